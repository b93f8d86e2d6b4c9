"""What the timeline's two plots share: the axis of time, a picture that is kept, the playhead and the selection."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPixmap, QWheelEvent
from PySide6.QtWidgets import QGraphicsItem, QGraphicsRectItem

from rtsinus.gui.feed import Feed
from rtsinus.gui.plots.axes import Axis, FrequencyScale, Span, TimeAxis, place_in_scale
from rtsinus.gui.plots.items import pen
from rtsinus.gui.plots.plot import AXIS_HEIGHT_PX, PAN_STEP, Plot
from rtsinus.gui.theme import colours, faded
from rtsinus.gui.views.spectrum.plot import DRAG_PX, level_text
from rtsinus.gui.widgets.controls import Throttle
from rtsinus.gui.widgets.drawing import clock_text
from rtsinus.jobs.timeline.measures import Spectrogram, level_at_db

SCALE = FrequencyScale()
LEFT_PX = 64
DOTTED_PX = 8.0  # frames that lie so far apart are each marked
SHORTEST_SPAN_S = 0.04
EXTEND_QUIETLY_S = 0.2  # while no note sounds
REFINED_SHARE = 0.34
NOTHING = math.inf, -math.inf


class Picture(QGraphicsItem):
    """A lane's drawing, of which only the stretches that have changed are drawn again, when it is next painted.

    After a zoom or a scroll it is drawn roughly, which is quick, and each `refine` then draws a share of it in full.

    Attributes:
        rough_s: the time from which it is still rough.
    """

    def __init__(self, lane: "Lane") -> None:
        super().__init__(lane.box)
        self._lane, self._pixmap = lane, QPixmap()
        self._made_for: object = None
        self._stale_s: Span = NOTHING
        self.rough_s = math.inf

    def refine(self) -> None:
        low_s, high_s = self._lane.x_span
        if self.rough_s < high_s and self._made_for == self._wanted_for:
            self.renew(self.rough_s, self.rough_s + REFINED_SHARE * (high_s - low_s))

    def renew(self, from_s: float = -math.inf, to_s: float = math.inf) -> None:
        left, right = self._columns(from_s, to_s)
        if left < right:
            self._stale_s = min(self._stale_s[0], from_s), max(self._stale_s[1], to_s)
            self.update(QRectF(left, 0, right - left, self._lane.area.height()))

    def resize(self) -> None:
        self.prepareGeometryChange()

    def boundingRect(self) -> QRectF:
        return QRectF(QPointF(), self._lane.area.size())

    def paint(self, painter: QPainter, *_: object) -> None:
        lane, ratio = self._lane, self._lane.devicePixelRatioF()
        if is_rough := self._wanted_for != self._made_for:
            self._made_for, self._stale_s = self._wanted_for, (-math.inf, math.inf)
            self.rough_s = lane.x_span[0] if lane.is_costly else math.inf
            self._pixmap = QPixmap((lane.area.size() * ratio).toSize())
            self._pixmap.setDevicePixelRatio(ratio)
            self._pixmap.fill(Qt.GlobalColor.transparent)
        elif self._stale_s[0] <= self.rough_s < self._stale_s[1]:
            self.rough_s = self._stale_s[1] if self._stale_s[1] < lane.x_span[1] else math.inf
        (left, right), self._stale_s = self._columns(*self._stale_s), NOTHING
        if left < right:
            with QPainter(self._pixmap) as drawing:
                strip = QRectF(left, 0, right - left, lane.area.height())
                drawing.setClipRect(strip)
                if not is_rough:  # a new picture is clear already
                    drawing.setCompositionMode(QPainter.CompositionMode.CompositionMode_Clear)
                    drawing.fillRect(strip, Qt.GlobalColor.black)
                    drawing.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceOver)
                drawing.translate(-lane.area.topLeft())
                lane.draw(
                    drawing, lane.time_s(lane.area.left() + left), lane.time_s(lane.area.left() + right), is_rough
                )
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.drawPixmap(0, 0, self._pixmap)

    @property
    def _wanted_for(self) -> object:
        return self._lane.area, self._lane.x_span, self._lane.y_span, self._lane.devicePixelRatioF(), colours()

    def _columns(self, from_s: float, to_s: float) -> tuple[int, int]:
        """With room for the width of a line."""
        area = self._lane.area
        left, right = (self._lane.x_px(np.array([from_s, to_s])) - area.left() + (-3, 3)).clip(0, area.width()).tolist()
        return math.floor(left), math.ceil(right)


class Lane(Plot):
    """A click moves the playhead, and a drag selects. `went_home` is sent when the user asks to see everything."""

    went_home = Signal()
    extend_every_s: float
    is_costly = False  # whether it draws differently when that may be rough
    spectrogram: Spectrogram  # measures the level under the pointer

    def __init__(self, name: str, side: Axis, feed: Feed) -> None:
        self._time_axis = TimeAxis()
        super().__init__(name, side, self._time_axis, zooms="xy", left_px=LEFT_PX)
        self.feed, self.timeline = feed, feed.timeline
        self.picture = Picture(self)
        self._selection, self._playhead = QGraphicsRectItem(self.box), QGraphicsRectItem(self.box)
        self._pressed: QPointF | None = None
        self._dragged_s: Span | None = None
        self._shown: object = None
        self._reached_s, self._extend_due = NOTHING, (Throttle(EXTEND_QUIETLY_S), Throttle(self.extend_every_s))
        self.box.setLimits(minXRange=SHORTEST_SPAN_S, yMin=2.5, yMax=17, minYRange=1 / 24)
        self.box.sigResized.connect(self.picture.resize)
        self.box.sigResized.connect(self.place_marks)
        self.box.sigXRangeChanged.connect(self.place_marks)
        self.viewport().setCursor(Qt.CursorShape.CrossCursor)

    def draw(self, painter: QPainter, from_s: float, to_s: float, is_rough: bool) -> None:
        """Draw a stretch, in the widget's pixels. The same place must come out the same in any stretch."""
        raise NotImplementedError

    def fit(self, *, is_forced: bool = False) -> None:
        """Choose the vertical range. Unless it `is_forced`, one that the user has chosen stays."""

    def extend(self) -> None:
        """Draw what has been added to the take."""
        if not self._extend_due[self.feed.sounding].is_due():
            return
        before_s, self._reached_s = self._reached_s, self.reached_s
        for from_s, to_s in zip(before_s, self._reached_s, strict=True):
            if to_s != from_s:
                self.picture.renew(*((from_s - self.reach_s, to_s) if from_s < to_s else ()))

    @property
    def reached_s(self) -> Span:
        """The times up to which it can draw the frames, and the sound."""
        raise NotImplementedError

    @property
    def reach_s(self) -> float:
        """How far back a new frame may be joined to an old one."""
        raise NotImplementedError

    @property
    def pixel_s(self) -> float:
        return (self.x_span[1] - self.x_span[0]) / self.area.width()

    def time_s(self, x_px: float) -> float:
        return self.x_span[0] + (x_px - self.area.left()) * self.pixel_s

    def frequency_hz(self, y_px: float) -> float:
        return float(SCALE.hz(self.box.mapSceneToView(QPointF(0, y_px)).y()))

    def show_times(self, is_shown: bool) -> None:
        self._time_axis.setStyle(showValues=is_shown)
        self._time_axis.setHeight(AXIS_HEIGHT_PX if is_shown else 7)

    def place_marks(self, *_: object) -> None:
        """Move the playhead and the selection."""
        height, left = self.area.height(), self.area.left()
        span_s = self._dragged_s or self.timeline.player.selection or (-1.0, -1.0)
        places = (self.x_px(np.array([self.timeline.playhead_s, *sorted(span_s)])) - left).clip(
            -9, self.area.width() + 9
        )
        head, first, last = places.round().tolist()
        if (shown := (first, last, height, colours(), span_s[0] < 0)) != self._shown:
            self._shown = shown
            self._playhead.setPen(Qt.PenStyle.NoPen)
            self._playhead.setBrush(colours().text)
            self._playhead.setRect(0, 0, 1, height)
            self._selection.setPen(pen(faded(colours().accent, 0.7)))
            self._selection.setBrush(faded(colours().accent, 0.13))
            self._selection.setRect(first + 0.5, -1, last - first, height + 2)
            self._selection.setVisible(span_s != (-1, -1))
        self._playhead.setX(head)

    def pointer_text(self) -> str:
        """Give the time, frequency, note and level under the mouse."""
        if self.pointer is None:
            return ""
        time_s, frequency_hz = self.time_s(self.pointer.x()), self.frequency_hz(self.pointer.y())
        place = place_in_scale(self.feed.tuning, frequency_hz)
        parts = clock_text(time_s, decimals=3 if self.pixel_s < 0.005 else 2), f"{frequency_hz:.1f} Hz", place
        calibration = self.feed.levels.calibration
        level_db = level_at_db(self.timeline.take, self.spectrogram, time_s, frequency_hz)
        level_db += float(calibration.correction_db(np.array(frequency_hz)))
        return "   ".join([*parts, *[f"{level_text(level_db)} {calibration.unit}"] * math.isfinite(level_db)])

    def click(self, place: QPointF) -> None:
        self.timeline.select(None, self.time_s(place.x()))

    def zoom_centre(self) -> tuple[float, float]:
        """The playhead stays still, if it is in view."""
        (low_s, high_s), middle = self.x_span, super().zoom_centre()
        return self.timeline.playhead_s if low_s <= self.timeline.playhead_s <= high_s else middle[0], middle[1]

    def go_home(self) -> None:
        self.went_home.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn = event.angleDelta()
        if abs(turn.x()) > abs(turn.y()) or event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.box.translateBy(x=-(turn.x() or turn.y()) / 120 * PAN_STEP * np.ptp(self.x_span))
            event.accept()
        else:
            super().wheelEvent(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self.area.contains(event.position()):
            self._pressed = event.position()
            self.timeline.input.hold()
        else:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if self._pressed is not None and (self._dragged_s or abs(event.position().x() - self._pressed.x()) > DRAG_PX):
            self._dragged_s = self.time_s(self._pressed.x()), self.time_s(event.position().x())
            self.place_marks()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        pressed, dragged_s, self._pressed, self._dragged_s = self._pressed, self._dragged_s, None, None
        if pressed is None:
            super().mouseReleaseEvent(event)
        elif dragged_s:
            self.timeline.select(dragged_s)
        elif event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            time_s, ends_s = self.time_s(pressed.x()), self.timeline.player.selection or [self.timeline.playhead_s]
            self.timeline.select((max(ends_s, key=lambda end_s: abs(end_s - time_s)), time_s))
        else:
            self.click(pressed)
        self.place_marks()


def draw_lines(painter: QPainter, ends: np.ndarray, colour: QColor, width: float) -> None:
    """Draw a line for each row of x, y, x and y."""
    ink = pen(colour, width * painter.device().devicePixelRatioF())
    ink.setCapStyle(Qt.PenCapStyle.SquareCap if width > 1 else Qt.PenCapStyle.FlatCap)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, ink.widthF() > 1)  # it would wash a hairline out
    painter.setPen(ink)
    if ink.widthF() > 1:  # a path would take far longer to stroke
        painter.drawLines([QLineF(*line) for line in ends.tolist()])
    else:
        painter.drawPath(pg.arrayToQPath(ends[:, ::2].ravel(), ends[:, 1::2].ravel(), "pairs", finiteCheck=False))


def draw_dots(painter: QPainter, x: np.ndarray, y: np.ndarray, colour: QColor, size_px: float) -> None:
    """Draw each place once."""
    codes = np.unique(x.clip(-9, 2**14).astype(int) + 9 << 16 | y.clip(-9, 2**14).astype(int) + 9)
    ink = pen(colour, size_px * painter.device().devicePixelRatioF())
    ink.setCapStyle(Qt.PenCapStyle.RoundCap if size_px > 2 else Qt.PenCapStyle.SquareCap)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, size_px > 2)
    painter.setPen(ink)
    painter.drawPointsNp((codes >> 16) - 8.5, (codes & 0xFFFF) - 8.5)  # type: ignore[arg-type]
