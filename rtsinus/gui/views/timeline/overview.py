"""The waveform of the whole take, with the part that is in view. A click or a drag moves that part."""

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QWidget

from rtsinus.gui.feed import Feed
from rtsinus.gui.plots.axes import Span
from rtsinus.gui.theme import colours, faded
from rtsinus.gui.views.timeline.lane import LEFT_PX
from rtsinus.gui.widgets.controls import Throttle

HEIGHT_PX, RIGHT_PX = 36, 12
GROWTH_EVERY_S = 0.5
QUIETEST = 0.003  # a quieter take is not magnified to the full height
MOST_LOG_COLUMNS = 300


class Overview(QWidget):
    """It sends `moved` with the time that should be in the middle of the view."""

    moved = Signal(float)

    def __init__(self, feed: Feed) -> None:
        super().__init__()
        self._timeline = feed.timeline
        self.span_s: Span = 0.0, 1.0
        self._marks: tuple[int, ...] = ()
        self._wave, self._growth_due = QPixmap(), Throttle(GROWTH_EVERY_S)
        self._made_for: object = None
        self._reached: object = None
        self.setFixedHeight(HEIGHT_PX)
        self.setAccessibleName("Waveform of the whole take")
        self.setCursor(Qt.CursorShape.OpenHandCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def refresh(self, view_s: Span) -> None:
        timeline, take = self._timeline, self._timeline.take
        start_s, end_s = take.span_s
        self.span_s = min(start_s, view_s[0]), max(end_s, view_s[1])
        reached = self.span_s, take.sound.span_s if take.sound else take.frames.last_s
        made_for = take, self.size(), colours(), self.devicePixelRatioF()
        if made_for != self._made_for or (reached != self._reached and self._growth_due.is_due()):
            self._made_for, self._reached, self._wave = made_for, reached, QPixmap()
            self.update()
        marks = tuple(map(self._x_px, (*view_s, *(timeline.player.selection or (-1e9, -1e9)), timeline.playhead_s)))
        if marks != self._marks and not (timeline.is_listening and marks[:4] == self._marks[:4] and self._wave):
            self._marks = marks
            self.update()

    def paintEvent(self, _event: QPaintEvent) -> None:
        theme = colours()
        if self._wave.isNull():
            self._draw_wave()
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._wave)
            if self._marks:
                left, right, first, last, head = self._marks
                for x, width in ((LEFT_PX, left - LEFT_PX), (right, self.width() - RIGHT_PX - right)):
                    painter.fillRect(x, 0, width, HEIGHT_PX, faded(theme.card, 0.55))
                painter.fillRect(first, 0, max(last - first, first > 0), HEIGHT_PX, faded(theme.accent, 0.3))
                painter.setPen(theme.faint)
                painter.drawRect(QRectF(left, 0, max(right - left - 1, 2), HEIGHT_PX - 1))
                painter.fillRect(head, 0, not self._timeline.is_listening, HEIGHT_PX, theme.text)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.moved.emit(float(np.interp(event.position().x(), (LEFT_PX, self.width() - RIGHT_PX), self.span_s)))

    def _x_px(self, time_s: float) -> int:
        share = (time_s - self.span_s[0]) / (self.span_s[1] - self.span_s[0])
        return -9 if share < -0.5 else round(LEFT_PX + min(share, 1) * (self.width() - LEFT_PX - RIGHT_PX))

    def _draw_wave(self) -> None:
        """A log has no waveform, so its strongest peaks stand in."""
        take, count = self._timeline.take, max(self.width() - LEFT_PX - RIGHT_PX, 1)
        if take.sound:
            peaks = take.sound.peaks(*self.span_s, count)
        else:
            levels_db = take.frames.levels_db(*self.span_s, min(count, MOST_LOG_COLUMNS))
            peaks = np.nan_to_num(10 ** (levels_db.clip(None, 20) / 20))[np.arange(count) * len(levels_db) // count]
        halves = 0.5 + (HEIGHT_PX / 2 - 3) * peaks / max(float(peaks.max()), QUIETEST)
        self._wave = QPixmap(self.size() * self.devicePixelRatioF())
        self._wave.setDevicePixelRatio(self.devicePixelRatioF())
        self._wave.fill(colours().card)
        with QPainter(self._wave) as painter:
            painter.setPen(colours().muted)
            first, last = map(self._x_px, take.span_s)
            painter.fillRect(first, HEIGHT_PX // 2 - 1, last - first, 1, colours().line)
            middle, columns = HEIGHT_PX / 2, enumerate(halves.tolist(), LEFT_PX)
            painter.drawLines([QLineF(x, middle - half, x, middle + half - 1) for x, half in columns if half > 0.5])
