"""A pyqtgraph plot in the window's colours, which zooms with the keys as well as the mouse."""

from functools import cached_property
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent, QMouseEvent, QPainter, QWheelEvent
from PySide6.QtWidgets import QGraphicsItem, QGraphicsScene, QGraphicsView, QVBoxLayout

from rtsinus.gui.plots.axes import Axis, Span
from rtsinus.gui.theme import colours
from rtsinus.gui.widgets import controls

ZOOM_STEP = 1.5
PAN_STEP = 0.15
AXIS_HEIGHT_PX = 20
KEYS = {
    "+ and −": "Zoom a plot, as the wheel does",
    "Page Up and Page Down": "Zoom a plot's height, as Ctrl and the wheel do",
    "Arrows": "Move along a plot, as dragging does",
    "Home": "Show all of a plot, as a double click does",
}


class ZoomBox(pg.ViewBox):
    """Where both axes zoom, the wheel takes the horizontal one, or with Ctrl the vertical."""

    def wheelEvent(self, event: Any, axis: int | None = None) -> None:
        if axis is None and all(self.mouseEnabled()):
            axis = int(bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier))
        super().wheelEvent(event, axis)


class Plot(pg.PlotWidget):
    """The base of the plots. `zooms` names the axes that do, of x and y.

    Attributes:
        box: holds the ranges.
        pointer: where the mouse is, in pixels, if it is over the data.
    """

    def __init__(self, name: str, *axes: Axis, zooms: str = "", left_px: int = 54) -> None:
        box = ZoomBox(enableMenu=False, defaultPadding=0)
        super().__init__(viewBox=box, axisItems={axis.orientation: axis for axis in axes}, enableMenu=False)
        self.box, self._axes, self._zooms = box, axes, zooms
        self.pointer: QPointF | None = None
        self.home: tuple[Span, Span] = ((0, 1), (0, 1))
        self.setAccessibleName(name)
        if zooms:
            self.setAccessibleDescription("Plus and minus zoom, the arrows pan, and Home shows everything")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus if zooms else Qt.FocusPolicy.NoFocus)
        self.setAcceptDrops(False)
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.BoundingRectViewportUpdate)
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)  # or all under it is repainted too
        self.setAntialiasing(True)
        self.setCacheMode(QGraphicsView.CacheModeFlag.CacheBackground)
        self.scene().setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)  # its few items move all the time
        self.hideButtons()
        self.getPlotItem().layout.setContentsMargins(0, 6, 12, 0)
        for axis in axes:
            axis.setWidth(left_px) if axis.orientation == "left" else axis.setHeight(AXIS_HEIGHT_PX)
            axis.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
            axis.show()
        box.disableAutoRange()
        box.setMouseEnabled(x="x" in zooms, y="y" in zooms)
        box.sigResized.connect(self._forget_area)
        box.sigResized.connect(self._rule)
        box.sigRangeChanged.connect(self._rule)
        self.hint = controls.label(style="hint", wrap=True)
        self.hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.hint.hide()
        QVBoxLayout(self).addWidget(self.hint, 0, Qt.AlignmentFlag.AlignCenter)
        Plot.restyle(self)

    def add(self, item: QGraphicsItem, z: float = 0) -> Any:
        """Put an item among the data, and return it."""
        self.box.addItem(item, ignoreBounds=True)
        item.setZValue(z)
        return item

    def add_curve(self, z: float = 0) -> pg.PlotCurveItem:
        """Add a line that breaks at NaN. It is stroked in segments, which for a wide pen is many times as fast."""
        curve = pg.PlotCurveItem(antialias=True, connect="finite")
        curve.setSegmentedLineMode("on")
        return self.add(curve, z)

    def show_hint(self, text: str) -> None:
        """Say, in the middle of an empty plot, what would fill it."""
        if text != self.hint.text():
            self.hint.setText(text)
            self.hint.setVisible(bool(text))

    def restyle(self) -> None:
        """Take up the theme's colours."""
        for axis in self._axes:
            axis.restyle()
        self._rule()

    def renew_axes(self) -> None:
        for axis in self._axes:
            axis.renew()
        self._rule()

    @cached_property
    def area(self) -> QRectF:
        """The part of the widget that holds the data."""
        area = self.box.mapRectToScene(self.box.rect())
        return QRectF(area.left(), area.top(), max(area.width(), 8), max(area.height(), 8))

    @property
    def x_span(self) -> Span:
        return tuple(self.box.viewRange()[0])

    @property
    def y_span(self) -> Span:
        return tuple(self.box.viewRange()[1])

    def x_px(self, values: np.ndarray | float) -> np.ndarray:
        low, high = self.x_span
        return self.area.left() + np.subtract(values, low) * (self.area.width() / (high - low))

    def y_px(self, values: np.ndarray | float) -> np.ndarray:
        low, high = self.y_span
        return self.area.bottom() - np.subtract(values, low) * (self.area.height() / (high - low))

    def set_home(self, x_span: Span, y_span: Span) -> None:
        """Show these ranges, and go back to them on Home or a double click."""
        self.home = (x_span, y_span)
        self.go_home()

    def with_room(self, low: float, high: float, room_px: float) -> Span:
        """Widen a vertical range, so that there is room for a label beyond each end."""
        room = (high - low) * room_px / max(self.area.height() - 2 * room_px, room_px)
        return low - room, high + room

    def go_home(self) -> None:
        self.box.setRange(xRange=self.home[0], yRange=self.home[1], padding=0)

    def point(self, pointer: QPointF | None) -> None:
        """Follow the mouse."""
        self.pointer = pointer

    def drawBackground(self, painter: QPainter, exposed: QRectF) -> None:
        """Qt keeps this. An axis could draw the grid, but would then lay out its labels whenever the data moved."""
        painter.fillRect(exposed, colours().card)
        area = self.area
        for axis in (axis for axis in self._axes if axis.is_ruled):
            if axis.orientation == "left":
                for y in self.y_px(np.array(axis.tickValues(*self.y_span, area.height())[0][1])).round():
                    painter.fillRect(QRectF(area.left(), y, area.width(), 1), colours().grid)
            else:
                for x in self.x_px(np.array(axis.tickValues(*self.x_span, area.width())[0][1])).round():
                    painter.fillRect(QRectF(x, area.top(), 1, area.height()), colours().grid)

    def _rule(self, *_: object) -> None:
        self.resetCachedContent()
        self.viewport().update()

    def _forget_area(self, *_: object) -> None:
        self.__dict__.pop("area", None)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and "hint" in vars(self):
            self.restyle()

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        self.box.setBorder(colours().line)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self.box.setBorder(None)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self._zooms:
            super().wheelEvent(event)
            event.accept()
        else:
            event.ignore()  # so that the views scroll

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        self.point(event.position() if self.area.contains(event.position()) else None)

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self.point(None)

    def mouseDoubleClickEvent(self, _event: QMouseEvent) -> None:
        self.go_home()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, first, last = Qt.Key, self._zooms[:1], self._zooms[-1:]
        zooms = {key.Key_Plus: (first, -1), key.Key_Equal: (first, -1), key.Key_Minus: (first, 1)}
        zooms |= {key.Key_PageUp: (last, -1), key.Key_PageDown: (last, 1)}
        pans = {key.Key_Left: (first, -1), key.Key_Right: (first, 1), key.Key_Down: (last, -1), key.Key_Up: (last, 1)}
        pressed = Qt.Key(event.key())
        if pressed in zooms:
            axis, way = zooms[pressed]
            self.box.scaleBy(center=self.zoom_centre(), **{axis: ZOOM_STEP**way})
        elif pressed in pans:
            axis, way = pans[pressed]
            self.box.translateBy(**{axis: way * PAN_STEP * np.ptp(self.x_span if axis == "x" else self.y_span)})
        elif pressed == key.Key_Home:
            self.go_home()
        else:
            event.ignore()

    def zoom_centre(self) -> tuple[float, float]:
        """Return the place that stays still when a key zooms."""
        return sum(self.x_span) / 2, sum(self.y_span) / 2
