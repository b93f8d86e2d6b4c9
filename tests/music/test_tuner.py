from dataclasses import replace

import numpy as np
import pytest

from rtsinus.music.tuner import Tuner
from rtsinus.music.tuning import Tuning
from tests.music.frames import frames_of

GUITAR = Tuning(strings=(40, 45, 50, 55, 59, 64))


def tuner_after(*spans, tuning=GUITAR):
    tuner = Tuner(tuning)
    tuner.update(frames_of(*spans))
    return tuner


def test_the_last_reading_stays_when_the_sound_stops():
    tuner = tuner_after((111, 0.3), (None, 0.3))
    assert (tuner.reading.target.note, tuner.verdict, tuner.sounding) == ("A2", "sharp", False)


def test_the_reading_that_stays_is_not_that_of_the_damping():
    frames = frames_of((110, 1), (108.8, 0.1), (None, 0.3))
    for frame in frames[100:110]:
        frame.pitch = frame.pitch._replace(steady_sigma_hz=0.5)
    tuner = Tuner(GUITAR)
    tuner.update(frames)
    assert (tuner.reading.frequency_hz, tuner.verdict, tuner.sounding) == (110, "in tune", False)


def test_a_dropout_does_not_dim_it_and_a_blip_does_not_replace_it():
    tuner = tuner_after((110, 0.3), (None, 0.05), (330, 0.02), (None, 0.02))
    assert (tuner.reading.target.note, tuner.sounding) == ("A2", True)


def test_a_new_note_shows_within_50_ms():
    assert tuner_after((110, 0.3), (196, 0.05)).reading.target.note == "G3"


@pytest.mark.parametrize(
    ("spans", "ticked"),
    [
        ([(110, 0.7), (None, 1), (196, 0.7)], {1, 3}),
        ([(111, 3)], set()),
        ([(np.linspace(108, 112, 200), 2)], set()),  # turned through its target
        ([(110, 0.3), (None, 1), (110, 0.3)], set()),
        ([(110, 0.7), (None, 1), (110.5, 0.4)], {1}),  # the sharp start of another pluck
        ([(110, 0.7), (None, 1), (110.5, 1.2)], set()),
    ],
)
def test_a_string_is_ticked_while_it_holds_in_tune(spans, ticked):
    assert tuner_after(*spans).ticked == ticked


def test_a_lock_keeps_the_ticks_and_another_reference_clears_them():
    tuner = tuner_after((110, 0.7))
    tuner.retune(replace(GUITAR, lock=50))
    assert (tuner.ticked, tuner.reading.target.note) == ({1}, "D3")
    tuner.retune(replace(GUITAR, a4_hz=442))
    assert (tuner.ticked, tuner.verdict) == (set(), "flat")


def test_a_strum_ticks_only_the_strings_that_it_read():
    tuner = tuner_after((110, 0.7), (196, 0.7))
    tuner.tick_strum([0.5, 9.0, None, None, -3.0, -1.0])
    assert tuner.ticked == {0, 3, 5}
