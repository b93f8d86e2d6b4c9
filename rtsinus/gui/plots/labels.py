"""Texts over a plot's data that keep clear of each other."""

from collections.abc import Iterable
from typing import NamedTuple

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QFont, QTransform
from PySide6.QtWidgets import QGraphicsItem, QGraphicsSimpleTextItem

from rtsinus.gui.plots.plot import Plot
from rtsinus.gui.widgets.drawing import text_width

DIGIT_HEIGHT = 0.8  # of the font's size


class Label(NamedTuple):
    """A text whose middle is `rise_px` above a place in the data, with `gap_px` clear on each side."""

    x: float
    y: float
    rise_px: float
    text: str
    font: QFont
    colour: QColor
    gap_px: float = 3


class Labels:
    """They are Qt's plain items, since a score of pyqtgraph's would cost more to paint than the curve.

    Attributes:
        shown: each label for which there was room, with its box in pixels and its item.
    """

    def __init__(self, plot: Plot) -> None:
        self._plot = plot
        self._items: list[QGraphicsSimpleTextItem] = []
        self._looks: dict[QGraphicsSimpleTextItem, object] = {}
        self.shown: list[tuple[Label, QRectF, QGraphicsSimpleTextItem]] = []

    def show(self, labels: Iterable[Label]) -> None:
        """Show those that fit, taking the most important first."""
        area, (x_low, x_high), (y_low, y_high) = self._plot.area, self._plot.x_span, self._plot.y_span
        left, right, bottom = area.left(), area.right(), area.bottom()
        x_scale, y_scale = area.width() / (x_high - x_low), area.height() / (y_high - y_low)
        self.shown = []
        for label in labels:
            width, height = text_width(label.text, label.font), DIGIT_HEIGHT * label.font.pixelSize()
            x, y = left + (label.x - x_low) * x_scale - width / 2, bottom - (label.y - y_low) * y_scale - label.rise_px
            nudge_px = min(max(x, left + 1), right - width - 1) - x
            box = QRectF(x + nudge_px, y - height / 2, width, height)
            room = box.adjusted(-label.gap_px, -3, label.gap_px, 3)
            if area.contains(box) and not any(room.intersects(other) for _, other, _ in self.shown):
                self.shown.append((label, box, self._write(label, nudge_px)))
        for item in self._items[len(self.shown) :]:
            item.hide()

    def _write(self, label: Label, nudge_px: float) -> QGraphicsSimpleTextItem:
        if len(self.shown) == len(self._items):
            item = QGraphicsSimpleTextItem()
            item.setFlag(QGraphicsItem.GraphicsItemFlag.ItemIgnoresTransformations)
            item.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
            self._items.append(self._plot.add(item, 20))
        item = self._items[len(self.shown)]
        looks = label.text, label.font, label.colour, round(nudge_px), round(label.rise_px)
        if looks != self._looks.get(item):
            self._looks[item] = looks
            item.setText(label.text)
            item.setFont(label.font)
            item.setBrush(label.colour)
            middle = item.boundingRect().center()
            item.setTransform(
                QTransform.fromTranslate(round(nudge_px - middle.x()), round(-label.rise_px - middle.y()))
            )
        item.setPos(label.x, label.y)
        item.show()
        return item
