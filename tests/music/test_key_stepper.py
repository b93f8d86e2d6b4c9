import numpy as np
import pytest

from rtsinus import Settings, Tracker
from rtsinus.music.guides.key_stepper import KeyStepper
from rtsinus.music.piano.stretch import stretch_cents
from rtsinus.music.tuning import Tuning
from tests.pianos import UPRIGHT, key, partial_hz
from tests.signals import RATE, cents, midi_hz, noise, times, tone


class Pianist:
    def __init__(self, first_key=None, **attributes):
        self.stepper, self._tracker = KeyStepper(Tuning(), first_key), Tracker(RATE, Settings(lowest_hz=24))
        vars(self.stepper).update(attributes)

    def play(self, *sounds):
        """Return the keys that were measured."""
        sound = np.concatenate(sounds)
        self.frames = self.stepper.hear(self._tracker.process(sound + noise(len(sound) / RATE, 1e-4)))
        self.measurements = self.stepper.take_measurements()
        return [each.key for each in self.measurements]


@pytest.mark.parametrize("flat_cents", [0, 40, 90])
def test_a_chromatic_run_files_every_key_within_a_cent(flat_cents):
    scatter = np.random.default_rng(0).normal(0, 6, 88)
    pitches = dict(enumerate(np.arange(21, 109) + (stretch_cents(UPRIGHT) + scatter - flat_cents) / 100, 21))
    pianist = Pianist(21)
    assert pianist.play(*(key(pitch, 0.8, of=midi) for midi, pitch in pitches.items())) == list(pitches)
    for each in pianist.measurements:
        assert cents(each.early_hz, partial_hz(pitches[each.key], each.partial, of=each.key)) == pytest.approx(
            0, abs=1
        ), each
    assert [pianist.measurements[midi - 21].partial for midi in (21, 45, 57, 69, 108)] == [6, 4, 2, 1, 1]


@pytest.mark.parametrize("flat_cents", [43, 70, 120])
def test_a_measurement_goes_to_the_chosen_key(flat_cents):
    assert Pianist(33).play(key(33 - flat_cents / 100, of=33)) == [33]


def test_a_key_that_still_rings_is_not_filed_under_the_next_that_is_chosen():
    pianist, ringing = Pianist(60), key(60, 2)
    pianist.play(ringing[:RATE])
    pianist.stepper.step(1)
    assert pianist.play(ringing[RATE:]) == [] and not any(frame.pitch for frame in pianist.frames)
    assert pianist.play(key(60.1, of=61)) == [61]


def test_a_partial_that_cannot_be_heard_gives_way_to_the_nearest_that_can():
    pianist = Pianist(45, stiffness=UPRIGHT)
    pianist.play(key(45.1, levels=[0.1, 0.1, 0.1, 1e-3, 1e-3, 0.05, 0.05, 0.05]))
    assert pianist.stepper.partial == 3
    assert cents(pianist.frames[70].pitch.steady_hz, midi_hz(45)) == pytest.approx(10, abs=0.3)


def test_a_key_that_is_pulled_up_a_semitone_is_not_taken_for_its_neighbour():
    pianist = Pianist(57, is_tuning=True)
    pulled = key(56.1 + 0.3 * np.clip(times(2) - 1, 0, 1), 2, of=57)
    assert pianist.play(pulled, key(56.75, of=57), key(57.1, of=57)) == [57] * 3
    assert pianist.play(key(57.6, of=58)) == [58]


def test_in_a_pitch_raise_nor_is_one_that_was_pulled_in_silence():
    assert Pianist(57, is_tuning=True, is_raising=True).play(key(56.1, of=57), key(57.1, of=57)) == [57, 57]


def test_a_far_key_is_followed_but_not_the_octave_that_checks_a_tuning():
    assert Pianist(57).play(key(57), key(45), key(80)) == [57, 45, 80]
    assert Pianist(57, is_tuning=True).play(key(57), key(45), key(80)) == [57, 80]
    assert Pianist(57, follows=False).play(key(57), key(80), key(60)) == [57]


def test_a_voice_and_the_common_fundamental_of_two_keys_are_not_keys():
    pianist = Pianist()
    assert pianist.play(tone(220, 1.5), np.zeros(RATE)) == []
    assert {*pianist.play(key(53, 2) + key(57, 2))} <= {53, 57}
