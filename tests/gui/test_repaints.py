"""What is repainted, and that repainting only that leaves the same picture as repainting everything."""

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QRegion
from PySide6.QtWidgets import QApplication, QWidget

from rtsinus.gui import theme
from rtsinus.gui.widgets import needle
from rtsinus.gui.widgets.reading_texts import Shown
from rtsinus.music.readout import Verdict
from tests.gui.user import RATE, note
from tests.sources import Scripted

SMOOTHING_LEVELS = 20  # of 255. The edges of a large letter differ by up to 15 between two drawings of it
READING = Shown("G♯", "2", "+0.03", "+0.5", "target 103.826 Hz", "103.86", "0.03", Verdict.SHARP, True)


class Repaints(QObject):
    """The regions of a window's widgets that have been painted."""

    def __init__(self, window):
        super().__init__(window)
        self._regions = {}
        for widget in (window, *window.findChildren(QWidget)):
            widget.installEventFilter(self)

    def eventFilter(self, widget, event):
        if event.type() == QEvent.Type.Paint:
            self._regions[widget] = self._regions.get(widget, QRegion()).united(event.region())
        return False

    def after(self, change):
        QApplication.processEvents()
        self._regions = {}
        change()
        QApplication.processEvents()
        regions, self._regions = self._regions, {}
        return regions


@pytest.fixture
def window(user):
    """A window that has read a note, and then changes only as the test says."""
    window = user.open(Scripted(note(440, 0.5), rate_hz=RATE, kind="microphone", then_wait=True))
    user.until(lambda: window.feed.now_s == 0.5 and window.feed.newest and window.feed.newest.frame.time_s > 0.4)
    window.pacer.timer.blockSignals(True)
    return window


def assert_repaints_all_that_changes(widget, repaints, change):
    """Return the share of the widget that was repainted. Nothing else may be."""
    before = pixels(widget.grab().toImage())
    regions = repaints.after(change)
    assert list(regions) == [widget]
    levels = before.view(np.uint8).astype(int) - pixels(widget.grab().toImage()).view(np.uint8)
    is_stale = np.abs(levels).reshape(*before.shape, 4).max(axis=2) > SMOOTHING_LEVELS
    assert is_stale.any()
    for box in regions[widget]:
        is_stale[box.top() : box.bottom() + 1, box.left() : box.right() + 1] = False
    assert not is_stale.any(), np.argwhere(is_stale)[[0, -1]]
    return sum(box.width() * box.height() for box in regions[widget]) / is_stale.size


def pixels(image):
    return np.frombuffer(image.constBits(), np.uint32).reshape(image.height(), image.width()).copy()


def test_a_new_spectrum_repaints_only_the_inside_of_its_axes(user, window):
    plot = user.view("spectrum").plot
    user.settle()

    def move():
        plot.analyser.level_db -= 3
        plot.move_curve(is_new=True)
        QApplication.processEvents()

    move()  # whatever the last layout left is painted first
    [(widget, region)] = Repaints(window).after(move).items()
    assert widget is plot.viewport() and plot.area.adjusted(-3, -3, 3, 3).contains(region.boundingRect())


def test_the_needle_repaints_only_the_strip_that_it_crosses(window, monkeypatch):
    monkeypatch.setattr(needle, "GLIDE_S", 1e-9)
    widget, repaints = window.card.needle, Repaints(window)

    def point(cents):
        return lambda: widget.point(cents, theme.colours().off, 2)

    repaints.after(point(-4))
    for cents in (-3, -1, 0.5, 3, 2.9):
        assert assert_repaints_all_that_changes(widget, repaints, point(cents)) < 0.07
    assert repaints.after(point(2.901)) == {}
    for cents in (80, -80, None, 0):
        assert_repaints_all_that_changes(widget, repaints, point(cents))


@pytest.mark.parametrize(("size", "in_cents"), [((720, 520), False), ((1100, 760), True), ((1900, 1000), False)])
def test_the_readout_repaints_only_the_figures_that_change(user, window, size, in_cents):
    window.card.readout.cents_are_large = in_cents
    window.resize(*size)
    user.settle()
    widget, repaints = window.card.readout, Repaints(window)
    for field, texts in {
        "error_hz": ["−88.88", "+8888.8", "−88888", "+0"],
        "error_cents": ["−88.8", "+8888", "+0"],
        "measured": ["18888.888", "27"],
        "sigma": ["88.888", "0.0008", ""],
    }.items():
        widget.show_reading(READING, "")
        for text in texts:
            shown = READING._replace(**{field: text})
            assert assert_repaints_all_that_changes(widget, repaints, lambda s=shown: widget.show_reading(s, "")) < 0.5
    assert_repaints_all_that_changes(widget, repaints, lambda: widget.show_reading(READING._replace(octave="3"), ""))


def test_the_meter_repaints_only_the_segments_that_change(window):
    meter, repaints = window.toolbar.meter, Repaints(window)
    meter.show_level(-36, False)
    for peak_db in (-30, -42):
        assert assert_repaints_all_that_changes(meter, repaints, lambda db=peak_db: meter.show_level(db, False)) < 0.11
    assert_repaints_all_that_changes(meter, repaints, lambda: meter.show_level(0, True))


def test_a_paused_window_repaints_nothing(user, window, monkeypatch):
    monkeypatch.setattr(needle, "GLIDE_S", 1e-9)
    user.click(window.toolbar.pause)
    user.settle()
    assert Repaints(window).after(user.settle) == {}
