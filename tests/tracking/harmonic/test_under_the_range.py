import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from rtsinus import Settings, Tracker
from rtsinus.config.presets import preset_paths
from rtsinus.config.setup import Setup
from rtsinus.tracking.frame import out_of_range_hz
from tests.signals import RATE, cents, midi_hz, noise, times, tone

LEVELS = (0.05, 0.2, 0.1, 0.08, 0.04, 0.03, 0.02, 0.02)  # a slack string's second partial is its strongest


def frames_of(sound, settings):
    return list(Tracker(RATE, settings).process(sound * np.exp(-times(1.5)) + noise(1.5, 1e-4)))[45:]


@pytest.mark.parametrize("share", [0.9, 0.7])
@pytest.mark.parametrize("preset", sorted({*preset_paths()} - {"organ", "harpsichord"}))  # theirs would be under 14 Hz
def test_a_sound_under_the_range_is_named_within_50_cents_and_never_read_as_a_partial(preset, share):
    settings = Setup(preset=preset).settings
    note_hz, ratios = share * settings.lowest_hz, settings.partial_ratios
    if ratios:
        sound = sum(tone(note_hz * ratio, 1.5, [0.2 / number], seed=number) for number, ratio in enumerate(ratios, 1))
    else:
        sound = tone(note_hz, 1.5, LEVELS)
    frames = frames_of(sound, settings)
    assert not any(frame.pitch for frame in frames)
    assert cents(np.median([out_of_range_hz(frame) or 1 for frame in frames]), note_hz) == pytest.approx(0, abs=50)


@pytest.mark.parametrize("microphone_hz", [1, 200])
@pytest.mark.parametrize("semitones", [-12, -11, -7, -3, 3, 7])
@pytest.mark.parametrize(("preset", "string"), [("guitar", 40), ("bass-5", 23), ("violin", 55), ("ukulele", 69)])
def test_a_locked_string_is_read_within_5_cents_from_an_octave_slack_to_a_fifth_tight(
    preset, string, semitones, microphone_hz
):
    setup, string_hz = Setup(preset=preset), midi_hz(string + semitones)
    setup.lock(string)
    high_pass = butter(2, min(microphone_hz, 4 * string_hz), "highpass", fs=RATE, output="sos")
    frames = frames_of(sosfilt(high_pass, tone(string_hz, 1.5, LEVELS)), setup.settings)
    assert cents([frame.pitch.steady_hz if frame.pitch else 1 for frame in frames], string_hz) == pytest.approx(
        0, abs=5
    )


@pytest.mark.parametrize("melody", [64, 67, 71, 74])
def test_the_range_still_picks_a_melody_out_within_5_cents_over_as_loud_a_bass(melody):
    sound = tone(midi_hz(melody), 1.5, (0.2, 0.1, 0.06, 0.04)) + tone(midi_hz(33), 1.5, (0.2, 0.12, 0.05, 0.02))
    heard_hz = [frame.pitch.steady_hz if frame.pitch else 1 for frame in frames_of(sound, Settings(lowest_hz=180))]
    assert cents(heard_hz, midi_hz(melody)) == pytest.approx(0, abs=5)
