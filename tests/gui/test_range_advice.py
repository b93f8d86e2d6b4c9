import numpy as np
import pytest

from rtsinus.gui.window import MIN_SIZE, USUAL_SIZE
from tests.gui.user import RATE, note


def test_a_note_above_the_range_replaces_the_reading_and_the_advice_works(user):
    window = user.open(np.concatenate([note(110, 1.5), note(1760, 20, [0.2])]), preset="guitar", views=["strobe"])
    user.reads("A2", 0)
    user.until(lambda: user.shown.advice)
    assert (user.shown.note, user.shown.verdict, window.card.needle.position) == ("A6", None, None)
    assert "A6. Above the range. The range ends at F6 (1400 Hz)" in window.card.readout.accessibleDescription()
    assert "“Any instrument”, or restart with --highest 1900" in user.shown.advice
    assert window.feed.held is None and window.feed.target.note == "A2"
    user.pick(window.toolbar.preset, "Any instrument")
    user.reads("A6", 0)
    assert not user.shown.advice


@pytest.mark.parametrize("size", [MIN_SIZE, USUAL_SIZE])
def test_the_advice_stops_short_of_the_edge(user, size):
    window = user.open(note(1760, 20, [0.2]), preset="guitar", size=size)
    user.until(lambda: user.shown.advice)
    image = window.card.readout.grab().toImage()
    columns = range(image.width() - 10, image.width())
    assert len({image.pixel(x, y) for x in columns for y in range(image.height())}) == 1


def test_it_clears_when_the_sound_stops(user):
    window = user.open(np.concatenate([note(1760, 1.5, [0.2]), np.zeros(20 * RATE)]), preset="guitar")
    user.until(lambda: user.shown.advice)
    user.until(lambda: not user.shown.note)
    assert window.card.readout.hint == "No note now"


def test_a_file_that_ends_on_it_says_so(user):
    window = user.open(note(1760, 1, [0.2]), preset="guitar")
    user.until(lambda: window.card.readout.hint == "The last note, A6, was above the range")
    assert not user.shown.note


def test_a_wider_range_clears_it_in_a_pause(user):
    window = user.open(note(1760, 20, [0.2]), preset="guitar")
    user.until(lambda: user.shown.advice)
    user.click(window.toolbar.pause)
    user.settle()
    assert window.feed.unread.note.label == "A6"
    user.pick(window.toolbar.preset, "Violin")
    assert window.feed.unread is None
