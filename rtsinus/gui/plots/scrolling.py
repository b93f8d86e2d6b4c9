"""A picture that scrolls along a plot's axis of time, so that only its newest part need be painted.

pyqtgraph's image and curves paint all of their data at every frame, which nearly doubles the window's cost.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPixmap, QTransform
from PySide6.QtWidgets import QGraphicsItem

from rtsinus.gui.plots.items import pen
from rtsinus.gui.plots.plot import Plot

# Beyond the present, the picture has room for the end of a line, and for some frames before its pixels must be moved.
MARGIN_PX, SPARE_PX = 8, 256
EXTEND_EVERY_S = 0.025  # a picture scrolls at every tick, but is added to only at every second one


class ScrollingPicture(QGraphicsItem):
    """It fills a plot whose horizontal axis ends now."""

    def __init__(self, plot: Plot) -> None:
        super().__init__(plot.box)
        self._plot, self._picture, self._bounds = plot, QPixmap(), QRectF()
        self._made_for: object = None
        self._shown = QRectF()  # the part of the picture
        self._transform = QTransform()

    def scroll_to(self, now_s: float, background: QColor, key: object) -> bool:
        """Scroll up to a time. True means that the picture is blank, as the plot or the `key` has changed."""
        plot, ratio = self._plot, self._plot.devicePixelRatioF()
        made_for = (plot.area, plot.x_span, plot.y_span, ratio, background, key)
        left = self._left(now_s)
        if is_blank := made_for != self._made_for or left < self._shown.left():
            self.prepareGeometryChange()
            self._made_for, self._bounds = made_for, QRectF(0, 0, plot.area.width(), plot.area.height())
            width, height = round(self._bounds.width() * ratio), round(self._bounds.height() * ratio)
            self._picture, self._shown = QPixmap(width + SPARE_PX + MARGIN_PX, height), QRectF(0, 0, width, height)
            self._picture.fill(background)
            per_s, per_y = width / -plot.x_span[0], height / (plot.y_span[1] - plot.y_span[0])
            self._transform = QTransform(per_s, 0, 0, -per_y, width - now_s * per_s, plot.y_span[1] * per_y)
        elif left != self._shown.left():
            if left > SPARE_PX:
                self._move_left(left, background)
            self._shown.moveLeft(self._left(now_s))
            self.update()
        return is_blank

    @contextmanager
    def painting(self) -> Iterator[QPainter]:
        """Give a painter whose coordinates are the time of the sound and the plot's own y."""
        with QPainter(self._picture) as painter:
            painter.setTransform(self._transform)
            yield painter
        self.update()

    def draw_lines(self, ends: np.ndarray, colour: QColor, width: float) -> None:
        """Draw a line for each row of time, y, time and y."""
        ink = pen(colour, width * self._plot.devicePixelRatioF())
        ink.setCapStyle(Qt.PenCapStyle.SquareCap if width > 1 else Qt.PenCapStyle.FlatCap)
        with self.painting() as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, ink.widthF() > 1)  # it would wash a hairline out
            painter.setPen(ink)
            painter.drawLines([QLineF(*line) for line in ends.tolist()])

    def boundingRect(self) -> QRectF:
        return self._bounds

    def paint(self, painter: QPainter, *_: object) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.drawPixmap(self._bounds, self._picture, self._shown)

    def _left(self, now_s: float) -> int:
        return round(now_s * self._transform.m11() + self._transform.dx() - self._shown.width())

    def _move_left(self, count: int, background: QColor) -> None:
        self._transform *= QTransform.fromTranslate(-count, 0)
        count = min(count, self._picture.width())
        self._picture.scroll(-count, 0, self._picture.rect())
        with QPainter(self._picture) as painter:
            painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_Source)
            painter.fillRect(self._picture.width() - count, 0, count, self._picture.height(), background)
