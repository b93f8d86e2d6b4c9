"""A curve and a dot that are cheap enough to move sixty times a second."""

import math
from functools import lru_cache

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPixmap
from PySide6.QtWidgets import QGraphicsItem, QGraphicsPathItem, QGraphicsPixmapItem


def pen(colour: QColor, width: float = 1, *, dashed: bool = False) -> QPen:
    """Return a pen whose width is in pixels, at any zoom."""
    made = QPen(colour, width, Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine)
    made.setCosmetic(True)
    return made


class Curve(QGraphicsPathItem):
    """A hairline. It leaves out the bookkeeping of pyqtgraph's curve, which costs as much as the drawing."""

    def __init__(self) -> None:
        super().__init__()
        self._twin = QGraphicsPathItem(self)  # doubles it on a dense screen, where a wider pen would be far slower

    def colour(self, colour: QColor, *, dashed: bool = False) -> None:
        for line in (self, self._twin):
            line.setPen(pen(colour, 0, dashed=dashed))

    def fit(self, pixel: QPointF, pixel_ratio: float) -> None:
        """Take the size of one of the widget's pixels, in the units of the data."""
        self._twin.setVisible(pixel_ratio >= 1.5)
        self._twin.setPos(pixel / pixel_ratio)

    def draw(self, x: np.ndarray, y: np.ndarray) -> None:
        """Join finite points."""
        self.setPath(path := pg.arrayToQPath(x, y, finiteCheck=False))
        if self._twin.isVisibleTo(self):
            self._twin.setPath(path)


class Dot(QGraphicsPixmapItem):
    """It keeps its size at any zoom. With a `rim_px` it is a ring."""

    def __init__(self, radius_px: float, rim_px: float = 0) -> None:
        super().__init__()
        self._size = radius_px, rim_px
        self._looks: tuple[int, float] | None = None
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemIgnoresTransformations)
        self.setShapeMode(QGraphicsPixmapItem.ShapeMode.BoundingRectShape)
        self.setOffset(-math.ceil(radius_px + rim_px), -math.ceil(radius_px + rim_px))

    def colour(self, colour: QColor, pixel_ratio: float) -> None:
        if (looks := (colour.rgb(), pixel_ratio)) != self._looks:
            self._looks = looks
            self.setPixmap(_dot_picture(*self._size, *looks))


@lru_cache(maxsize=64)
def _dot_picture(radius_px: float, rim_px: float, rgb: int, pixel_ratio: float) -> QPixmap:
    half = math.ceil(radius_px + rim_px)
    picture = QPixmap(*[math.ceil(2 * half * pixel_ratio)] * 2)
    picture.setDevicePixelRatio(pixel_ratio)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor(rgb), rim_px) if rim_px else QPen(Qt.PenStyle.NoPen))
        painter.setBrush(Qt.BrushStyle.NoBrush if rim_px else QColor(rgb))
        painter.drawEllipse(QPointF(half, half), radius_px, radius_px)
    return picture
