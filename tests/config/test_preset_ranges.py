"""A preset reads the lowest and the highest note of its instrument."""

import pytest

from rtsinus import Tracker
from rtsinus.config.setup import Setup
from rtsinus.music.notes import note_hz, parse_note
from tests.signals import RATE, noise, tone

# The lowest note with the lowest reference in use, and the highest with the highest.
ENDS = {
    "guitar-12": [("C2", 440), ("G6", 446)],
    "harp": [("B0", 415), ("G#7", 446)],
    "harpsichord": [("F0", 392), ("G7", 466)],
    "accordion": [("C1", 436), ("C#8", 446)],
    "organ": [("C0", 392), ("C9", 466)],
}


def read(setup, frequency_hz):
    frames = Tracker(RATE, setup.settings).process(tone(frequency_hz, 2.0) + noise(2.0, 1e-3))
    assert all(frame.pitch for frame in frames[-50:])
    return setup.tuning.read(frames[-1].pitch.steady_hz)


@pytest.mark.parametrize("off_cents", [-40, 40])
@pytest.mark.parametrize(("preset", "note", "a4_hz"), [(name, *end) for name, ends in ENDS.items() for end in ends])
def test_both_ends_are_read_within_half_a_cent_when_out_of_tune(preset, note, a4_hz, off_cents):
    setup = Setup({"a4_hz": a4_hz}, preset=preset)
    setup.lock(parse_note(note))
    reading = read(setup, note_hz(parse_note(note) + off_cents / 100, a4_hz))
    assert reading.error_cents == pytest.approx(off_cents, abs=0.5)


def test_each_string_of_a_twelve_string_guitar_is_its_own_target():
    setup = Setup(preset="guitar-12")
    for index, midi in enumerate(setup.tuning.strings):
        reading = read(setup, note_hz(midi - 0.3))
        assert reading.string == index
        assert reading.error_cents == pytest.approx(-30, abs=0.5)
