import numpy as np
import pytest

from rtsinus import RtsinusError
from rtsinus.config.presets import save_preset
from rtsinus.config.setup import Setup
from rtsinus.music.piano import SUGGESTED_KEYS, PianoSurvey
from rtsinus.music.piano.stretch import KEYS, fit_stiffness, stretch_cents
from rtsinus.tracking.tracker import Tracker
from tests.music.frames import frames_of
from tests.signals import RATE, cents, midi_hz, noise, times, tone

UPRIGHT = 1.1e-3 * np.exp(0.085 * (KEYS - 72)) + 5e-4 * np.exp(-0.07 * (KEYS - 21))


def stiffness_at(keys):
    return {key: UPRIGHT[key - 21] for key in keys}


def octave_beats_hz(stretch, pair):
    def partials_hz(number):
        return number * midi_hz(KEYS + stretch / 100) * np.sqrt((1 + UPRIGHT * number**2) / (1 + UPRIGHT))

    return np.abs(partials_hz(2 * pair)[:-12] - partials_hz(pair)[12:])


def test_six_keys_give_every_keys_stiffness_within_10_percent():
    assert fit_stiffness(stiffness_at(SUGGESTED_KEYS)) == pytest.approx(UPRIGHT, rel=0.1)


def test_one_misread_key_moves_no_target_by_two_cents():
    measured = stiffness_at(SUGGESTED_KEYS)
    misread = {**measured, 51: 10 * UPRIGHT[30]}
    assert stretch_cents(fit_stiffness(misread)) == pytest.approx(stretch_cents(fit_stiffness(measured)), abs=2)


def test_the_stretch_rises_smoothly_from_a_flat_bass_to_a_sharp_treble():
    stretch = stretch_cents(UPRIGHT)
    assert stretch[0] < -15 and stretch[69 - 21] == 0 and stretch[-1] > 20
    assert np.diff(stretch).min() > 0
    assert np.abs(np.diff(stretch, 2)).max() < 0.3


def test_strings_with_no_stiffness_need_no_stretch():
    assert stretch_cents(np.zeros(88)) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("keys", "pair"), [(slice(0, 12), 5), (slice(15, 27), 4), (slice(32, 44), 2), (slice(60, 76), 1)]
)
def test_the_pair_that_a_tuner_listens_to_beats_under_half_as_fast_as_without_a_stretch(keys, pair):
    stretched, plain = (octave_beats_hz(stretch, pair)[keys].mean() for stretch in (stretch_cents(UPRIGHT), 0))
    assert stretched < plain / 2


def test_keys_that_are_played_become_a_preset_with_their_stretch():
    struck = [np.exp(-2 * times(1.2)) * 0.1 / number for number in range(1, 17)]
    keys = [tone(midi_hz(key - 0.08), 1.2, struck, stiffness=b) for key, b in stiffness_at(SUGGESTED_KEYS).items()]
    sound = np.concatenate([np.pad(key, (0, RATE // 2)) for key in keys])
    survey = PianoSurvey()
    assert survey.next_key == 21
    assert survey.update(Tracker(RATE).process(sound + noise(len(sound) / RATE, 1e-4)))
    curve = survey.curve()
    assert survey.next_key is None
    assert survey.stiffness == pytest.approx(stiffness_at(SUGGESTED_KEYS), rel=0.05)
    assert curve.error_cents == pytest.approx({k: -8 - curve.stretch_cents[k - 21] for k in SUGGESTED_KEYS}, abs=0.5)

    setup = Setup(preset=save_preset("Aunt's upright", survey.preset("Aunt's upright")).stem)
    targets_hz = [setup.tuning.target(key).frequency_hz for key in KEYS]
    assert cents(targets_hz, midi_hz(KEYS)) == pytest.approx(stretch_cents(UPRIGHT), abs=2.5)
    assert PianoSurvey(440, setup.preset.stiffness).curve().stretch_cents == pytest.approx(
        curve.stretch_cents, abs=0.02
    )


def test_a_voice_and_a_brief_touch_are_not_keys():
    survey = PianoSurvey()
    assert not survey.update(frames_of((220, 2)) + frames_of((110, 0.2), stiffness=1e-4))
    with pytest.raises(RtsinusError, match="3 keys"):
        survey.preset("too few")


def test_a_top_key_shows_its_error_though_not_its_stiffness():
    survey = PianoSurvey()
    survey.update(frames_of((midi_hz(107.55), 0.6)))
    assert (survey.stiffness, survey.curve().measured_cents) == ({}, {107: pytest.approx(55)})
