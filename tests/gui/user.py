"""Someone at the window."""

from unittest import mock

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QAction, QKeySequence, QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QComboBox, QFileDialog, QLineEdit, QPushButton, QWidget

from rtsinus.config.setup import Setup
from rtsinus.gui.widgets.controls import Throttle
from rtsinus.gui.window import Window
from rtsinus.jobs.timeline.inputs import LiveSound
from rtsinus.jobs.timeline.opening import open_input
from tests.commands import PATIENCE_S
from tests.signals import noise, tone
from tests.sources import Scripted

RATE = 16_000  # a third of the usual work
STILL_TICKS = 4  # a request for a new layout climbs one level in each pass of the event loop


class User:
    """Opens windows and works them as a person would: by keys, clicks and menus."""

    def __init__(self, qtbot, folder):
        self._qtbot, self.folder = qtbot, folder
        self.window = None

    def write(self, sound, name="sound.wav"):
        soundfile.write(self.folder / name, sound, RATE, "FLOAT")
        return self.folder / name

    def open(self, what, *, views=None, preset=None, size=(1100, 760), workspace=None, **flags):
        """Open a path, a source, or samples at `RATE`."""
        self.close()
        setup = Setup(flags, preset=preset)
        if views is not None:
            setup.saved.update("window", {"views": views})
        if hasattr(what, "read"):
            opened = LiveSound(what, setup)
        else:
            opened = open_input(setup, self.write(what) if hasattr(what, "shape") else what)
        self.window = window = Window(setup, opened, workspace=workspace)
        window.resize(*size)
        window.show()
        self.activate(window)
        return window

    def close(self):
        if self.window:
            self.window.close()
            self.window.deleteLater()

    def activate(self, window):
        window.activateWindow()
        self.until(window.isActiveWindow)

    @property
    def shown(self):
        return self.window.card.readout.shown

    def view(self, name):
        return self.window.grid.views[name]

    def until(self, is_true):
        """Wait for the tracker to be compiled, and then for something."""
        sound = self.window.feed.sound
        if sound:
            self._qtbot.waitUntil(lambda: sound.worker.status.name != "COMPILING", timeout=1000 * PATIENCE_S)
        try:
            self._qtbot.waitUntil(lambda: bool(is_true()), timeout=1000 * PATIENCE_S)
        except self._qtbot.TimeoutError:
            pytest.fail(f"it never happened; the window shows {self.shown}, {self.window.banner.label.text()!r}")

    def reads(self, note, cents, within=0.15):
        def matches():
            shown = self.shown
            return shown.sounding and shown.note == note and abs(number(shown.error_cents) - cents) <= within

        self.until(matches)

    def is_told(self, text):
        self.until(lambda: self.window.banner.isVisible() and text in self.window.banner.label.text())

    def settle(self):
        """Tick, with even the slow parts refreshed, until nothing moves any more."""
        layouts = []
        with mock.patch.object(Throttle, "is_due", return_value=True):
            while layouts[-STILL_TICKS:] != layouts[-1:] * STILL_TICKS or not layouts:
                assert len(layouts) < 100, "the layout never comes to rest"
                self.window.tick()
                QApplication.processEvents()
                layouts.append([part.geometry() for part in self.window.findChildren(QWidget)])

    def press(self, keys):
        QTest.keySequence(QApplication.focusWidget() or self.window, QKeySequence(keys))

    def click(self, button):
        QTest.mouseClick(button, Qt.MouseButton.LeftButton)

    def click_tab(self, tabs, text):
        index = [*map(tabs.tabText, range(tabs.count()))].index(text)
        QTest.mouseClick(tabs, Qt.MouseButton.LeftButton, pos=tabs.tabRect(index).center())

    def click_through(self, holder, *texts):
        """Click items in turn, from a menu bar or from a button's menu."""
        if isinstance(holder, QPushButton):
            QTimer.singleShot(100, lambda: self.click_through(holder.menu(), *texts))
            self.click(holder)
            QTest.qWait(200)
            return
        for text in texts:
            [action] = [each for each in holder.actions() if each.text().replace("&", "") == text]
            QTest.mouseClick(holder, Qt.MouseButton.LeftButton, pos=holder.actionGeometry(action).center())
            holder = action.menu()

    def tab_to(self, widget):
        for _ in range(50):
            if widget.hasFocus():
                return
            self.press("Tab")
        pytest.fail(f"Tab never reaches {widget}")

    def press_through(self, keys, text):
        """Open a menu with a key, and go down to one of its items."""

        def choose():
            menu = QApplication.activePopupWidget()
            for _ in menu.actions():
                QTest.keyClick(menu, Qt.Key.Key_Down)
                if menu.activeAction().text() == text:
                    QTest.keyClick(menu, Qt.Key.Key_Return)
                    return

        QTimer.singleShot(100, choose)
        self.press(keys)
        QTest.qWait(200)

    def point(self, plot, frequency_hz, *, click=False):
        """Move the mouse to a frequency in a spectrum, and return the place."""
        place = QPoint(round(float(plot.x_px(plot.scale.position(frequency_hz)))), round(plot.area.center().y()))
        QTest.mouseMove(plot.viewport(), place)
        if click:
            QTest.mouseClick(plot.viewport(), Qt.MouseButton.LeftButton, pos=place)
        return place

    def drag(self, lane, from_s, to_s):
        """Drag across a lane of the timeline."""
        first, last = (QPoint(round(float(lane.x_px(s))), round(lane.area.center().y())) for s in (from_s, to_s))
        QTest.mousePress(lane.viewport(), Qt.MouseButton.LeftButton, pos=first)
        where = QPointF(last), QPointF(lane.viewport().mapToGlobal(last))
        how = Qt.MouseButton.NoButton, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
        QApplication.sendEvent(lane.viewport(), QMouseEvent(QEvent.Type.MouseMove, *where, *how))
        QTest.mouseRelease(lane.viewport(), Qt.MouseButton.LeftButton, pos=last)

    def pick(self, box, text):
        """Choose an item of a drop-down list with the keyboard."""
        row = box.findText(text, Qt.MatchFlag.MatchExactly if len(text) < 3 else Qt.MatchFlag.MatchStartsWith)
        assert row >= 0, [box.itemText(row) for row in range(box.count())]
        box.showPopup()
        for key in (Qt.Key.Key_Home, *[Qt.Key.Key_Down] * row, Qt.Key.Key_Return):
            QTest.keyClick(box.view(), key)
        self.activate(box.window())

    def type(self, box, text):
        box.setFocus()
        box.selectAll()
        QTest.keyClicks(box, text)
        QTest.keyClick(box, Qt.Key.Key_Return)

    def choose(self, text, within=None):
        """Trigger the menu item with this text."""
        [action] = [a for a in (within or self.window).findChildren(QAction) if a.text().replace("&", "") == text]
        action.trigger()

    def will_answer(self, answer):
        """Call `answer` with the next modal dialog."""

        def look():
            if dialog := QApplication.activeModalWidget():
                timer.stop()
                answer(dialog)

        timer = QTimer(self.window, interval=10)
        timer.timeout.connect(look)
        timer.start()

    def will_name(self, path, kind=None):
        """Type a path into the next file dialog."""

        def answer(dialog):
            assert isinstance(dialog, QFileDialog)
            if kind:
                self.pick(dialog.findChild(QComboBox, "fileTypeCombo"), kind)
            dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
            dialog.accept()

        self.will_answer(answer)


def number(text):
    return float(text.replace("−", "-").split()[0])


def note(first_hz, seconds=20.0, *arguments, **options):
    """A steady tone that outlasts a test."""
    return tone(first_hz, seconds, *arguments, rate=RATE, **options) + noise(seconds, 1e-4, rate=RATE)


def at_once(*sounds, kind="file"):
    """A source that gives its sound without waiting, and then holds still."""
    return Scripted(*sounds, rate_hz=RATE, kind=kind, then_wait=True)


def where_is(widget, colour):
    """Tell for each pixel whether it has about this colour."""
    image = widget.grab().toImage()
    rgb = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4)[..., 2::-1].astype(int)
    return np.abs(rgb - colour.getRgb()[:3]).max(axis=2) < 48


def pixels_of(widget, colour):
    return int(where_is(widget, colour).sum())


def rows_of(table):
    return [
        [table.cell(row, column).text() for column in range(table.columnCount())] for row in range(table.rowCount())
    ]
