"""Lays out the read-out, the needle and the strings as one picture, as large as the room allows."""

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QWidget

from rtsinus.gui.feed import Feed
from rtsinus.gui.widgets import readout, strings
from rtsinus.gui.widgets.needle import Needle

# On the read-out's grid.
NEEDLE_WIDTH, NEEDLE_HEIGHT, GAP = 1240, 76, 8
MIN_HEIGHT_PX, MIN_NEEDLE_PX = 140, 48


class Dial(QWidget):
    def __init__(self, feed: Feed) -> None:
        super().__init__()
        self.readout, self.needle, self.strings = readout.Readout(), Needle(), strings.Strings(feed)
        for part in (self.readout, self.needle, self.strings):
            part.setParent(self)

    def retune(self) -> None:
        self.strings.retune()
        self.setMinimumHeight(MIN_HEIGHT_PX + self._strings_px)
        self._place()

    def resizeEvent(self, _event: QResizeEvent) -> None:
        self._place()

    @property
    def _strings_px(self) -> int:
        return strings.HEIGHT + 8 if self.strings.buttons else 0

    def _place(self) -> None:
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
        self.strings.setGeometry(0, top + needle_px + 4 + gap // 2, width, strings.HEIGHT)
