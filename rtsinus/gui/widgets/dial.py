"""Lays out the read-out, the needle and the strings as one picture, as large as the room allows, or as one line."""

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QWidget

from rtsinus.gui.feed import Feed
from rtsinus.gui.widgets import readout, strings
from rtsinus.gui.widgets.needle import Needle

# On the read-out's grid.
NEEDLE_WIDTH, NEEDLE_HEIGHT, GAP = 1240, 76, 8
MIN_HEIGHT_PX, MIN_NEEDLE_PX = 128, 42
LINE_NEEDLE_PX = 560


class Dial(QWidget):
    def __init__(self, feed: Feed) -> None:
        super().__init__()
        self.readout, self.needle, self.strings = readout.Readout(), Needle(), strings.Strings(feed)
        for part in (self.readout, self.needle, self.strings):
            part.setParent(self)

    @property
    def full_px(self) -> int:
        """The least height at which it is more than one line."""
        return MIN_HEIGHT_PX + self._strings_px

    def retune(self) -> None:
        self.strings.retune()
        self.place()

    def resizeEvent(self, _event: QResizeEvent) -> None:
        self.place()

    def place(self) -> None:
        self.strings.setVisible(bool(self.strings.buttons) and not self.readout.is_one_line)
        if self.readout.is_one_line:
            height, needle_width = (
                min(self.height(), MIN_NEEDLE_PX),
                min(self.width() - readout.LINE_WIDTH_PX, LINE_NEEDLE_PX),
            )
            top, figures_width = (self.height() - height) // 2, self.width() - needle_width
            self.readout.setGeometry(0, top, figures_width, height)
            self.needle.setGeometry(figures_width, top, needle_width, height)
            return
        width, height = self.width(), self.height() - self._strings_px
        unit = min(width / readout.WIDTH, height / (readout.HEIGHT + NEEDLE_HEIGHT + 3 * GAP))
        figures_px, needle_px = round(unit * readout.HEIGHT), max(round(unit * NEEDLE_HEIGHT), MIN_NEEDLE_PX)
        spare = max(height - figures_px - needle_px, 0)
        gap = round(min(spare / 3, 5 * GAP * unit))
        top = max((spare - 2 * gap) // 2, 0)
        figures_width, needle_width = round(unit * readout.WIDTH), min(round(unit * NEEDLE_WIDTH), width - 16)
        self.readout.setGeometry((width - figures_width) // 2, top, figures_width, figures_px)
        top += figures_px + gap
        self.needle.setGeometry((width - needle_width) // 2, top, needle_width, needle_px)
        self.strings.setGeometry(0, top + needle_px + 2 + gap // 2, width, strings.HEIGHT)

    @property
    def _strings_px(self) -> int:
        return strings.HEIGHT + 4 if self.strings.buttons else 0
