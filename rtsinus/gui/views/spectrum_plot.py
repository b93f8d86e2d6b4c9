"""The drawing of the spectrum: its curves, and the peaks marked on them."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QLinearGradient, QMouseEvent, QPainter, QPen, QResizeEvent

from rtsinus.gui.feed import Feed
from rtsinus.gui.theme import colours, faded, font
from rtsinus.gui.views.peak_captions import PeakCaptions, place_in_scale
from rtsinus.gui.views.peak_marks import Mark, draw_marks
from rtsinus.gui.widgets.drawing import draw_segments, draw_text, polygon
from rtsinus.gui.widgets.plot import Plot
from rtsinus.gui.widgets.ticks import FrequencyScale, Tick, number_ticks
from rtsinus.jobs.tuner.controller import ColouredFrame
from rtsinus.music.readout import format_signed
from rtsinus.spectrum.display import DisplaySpectrum, Pixels
from rtsinus.tracking.frame import PEAK

MIN_DB = -110.0
HEADROOM_PX = 30  # above 0 dB, for a peak's labels
CLICK_REACH_PX = 10  # from a peak, along the frequency axis
DRAG_PX = 4  # a press that moves farther pans the plot
LOWEST_HZ, HIGHEST_HZ = 20.0, 20_000.0


class SpectrumPlot(Plot):
    """The tracker's peaks, on a curve that has a transform of its own.

    Attributes:
        labels: the box and the text of each label of the last repaint.
    """

    margins = (58, 22, 6, 22)
    spectrum: DisplaySpectrum

    def __init__(self, feed: Feed) -> None:
        super().__init__("Spectrum plot", zoom_axis="x")
        self._feed = feed
        self._scale = FrequencyScale()
        self._pixels: tuple[object, Pixels] | None = None
        self.captions = PeakCaptions(feed)
        self.shows_hold = self.shows_floor = False
        self.labels: list[tuple[QRectF, str]] = []
        self._pressed: tuple[QPointF, tuple[float, int] | None] | None = None
        self._undo: tuple[int | None, float | None] | None = None

    def set_spectrum(self, spectrum: DisplaySpectrum) -> None:
        self.spectrum, self._pixels = spectrum, None

    def set_axis(self, *, logarithmic: bool) -> None:
        self._scale = scale = FrequencyScale(logarithmic)
        nyquist_hz = self.spectrum.rate_hz / 2
        low, high = scale.position(np.array([5.0 * logarithmic, nyquist_hz]))
        self.box.setLimits(xMin=low, xMax=high, minXRange=0.02 if logarithmic else 5)
        home = scale.position(np.array([LOWEST_HZ * logarithmic, min(HIGHEST_HZ, nyquist_hz)]))
        self.set_home(tuple(home), self._levels_db)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if event:
            self.home = self.home[0], self._levels_db
            self.box.setYRange(*self._levels_db, padding=0)

    @property
    def _levels_db(self) -> tuple[float, float]:
        headroom = min(HEADROOM_PX / self.area.height(), 0.15)
        return MIN_DB, -MIN_DB * headroom / (1 - headroom)

    def ticks(self) -> tuple[Sequence[Tick], Sequence[Tick], Sequence[Tick]]:
        area = self.area
        return (
            self._scale.ticks(self.x_span, area.width() / 80),
            number_ticks(MIN_DB + 1, 0, min(area.height() / 24, 7), " dB"),
            self._scale.note_ticks(self.x_span, self._feed.tuning, area.width() / 36),
        )

    def pointer_text(self) -> str:
        """Describe the place under the mouse."""
        if self.pointer is None:
            return ""
        frequency_hz = max(float(self._hz_at(np.array(self.pointer.x()))), 0.1)
        parts = [f"{frequency_hz:.1f} Hz", place_in_scale(self._feed.tuning, frequency_hz)]
        if self._feed.sound:
            levels_db = self._reduce(self.spectrum.level_db)
            parts.append(f"{format_signed(levels_db[self._columns(np.array(self.pointer.x()))], 1)} dB")
        return "   ".join(parts)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        is_on_peak = self._peak_at(event.position()) is not None
        self.viewport().setCursor(Qt.CursorShape.PointingHandCursor if is_on_peak else Qt.CursorShape.ArrowCursor)
        self.setToolTip("Click to tune this partial, and again to let it go" if is_on_peak else "")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        super().mousePressEvent(event)
        is_left = event.button() == Qt.MouseButton.LeftButton
        self._pressed, self._undo = (event.position(), self._peak_at(event.position())) if is_left else None, None

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        pressed, self._pressed = self._pressed, None
        if pressed and pressed[1] and (event.position() - pressed[0]).manhattanLength() <= DRAG_PX:
            self._undo = self._feed.setup.settings.partial, self._feed.tuning.lock
            self._feed.tune_peak(*pressed[1])

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """A double click only resets the zoom, so take back what its first click did."""
        super().mouseDoubleClickEvent(event)
        if self._undo:
            self._feed.choose_partial(self._undo[0])
            self._feed.lock(self._undo[1])

    def _peak_at(self, point: QPointF) -> tuple[float, int] | None:
        """Return the frequency and the number of the strongest peak near a point, if there is sound to track again."""
        coloured = self._feed.newest
        if not (coloured and self._feed.sound and self._feed.setup.settings.voices == 1 and self.area.contains(point)):
            return None
        peaks = self._visible(coloured)
        near = peaks[np.abs(self.x_px(self._scale.position(peaks["frequency_hz"])) - point.x()) <= CLICK_REACH_PX]
        if not len(near):
            return None
        peak = near[near["amplitude_db"].argmax()]
        return float(peak["frequency_hz"]), int(peak["harmonic"])

    def choose_labels(self) -> None:
        coloured = self._feed.newest
        if self.captions.choose(coloured, self._visible(coloured) if coloured else np.zeros(0, PEAK)):
            self.redraw()

    def paint_data(self, painter: QPainter) -> None:
        theme, area = colours(), self.area
        curve_y = None
        if self._feed.sound:
            curve_y = self._paint_curves(painter)
        if self.pointer is not None:
            painter.fillRect(QRectF(round(self.pointer.x()), area.top(), 1, area.height()), theme.faint)
        face = font(13, bold=True, figures=True)
        for row, (text, colour) in enumerate(self.captions.legend):
            draw_text(painter, area.left() + 10, area.top() + 20 + 17 * row, text, face, theme.voices[colour])
        self.labels = self._paint_peaks(painter, self._feed.newest, curve_y) if self._feed.newest else []

    def _paint_curves(self, painter: QPainter) -> np.ndarray:
        theme, area = colours(), self.area
        below = area.bottom() + 2
        y = np.minimum(self.y_px(self._reduce(self.spectrum.level_db)), below)
        x = area.left() + 0.5 + np.arange(len(y))
        wash = QLinearGradient(0, area.top(), 0, area.bottom())
        wash.setColorAt(0, faded(theme.accent, 0.55))
        wash.setColorAt(1, faded(theme.accent, 0.08))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(wash)
        painter.drawPolygon(polygon(np.r_[x[0], x, x[-1]], np.r_[below, y, below]))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if self.shows_hold:
            self._stroke(painter, x, np.minimum(self.y_px(self._reduce(self.spectrum.held_db)), below), theme.faint)
        self._stroke(painter, x, y, theme.accent)
        if self.shows_floor:
            floor_hz, floor_db = self.spectrum.noise_floor()
            floor_y = self.y_px(np.interp(self._hz_at(x[::4]), floor_hz, floor_db))
            painter.setPen(QPen(theme.off, 1, Qt.PenStyle.DashLine))
            painter.drawPolyline(polygon(x[::4], floor_y))
        return y

    def _stroke(self, painter: QPainter, x: np.ndarray, y: np.ndarray, colour: QColor) -> None:
        """Draw a curve from hairlines, a device pixel apart: a wider pen would cost twenty times as much."""
        painter.setPen(QPen(colour, 0))
        for shift in np.arange(0, 0.99, 1 / self.devicePixelRatioF()):
            painter.drawPolyline(polygon(x + shift, y + shift))

    def _paint_peaks(
        self, painter: QPainter, coloured: ColouredFrame, curve_y: np.ndarray | None
    ) -> list[tuple[QRectF, str]]:
        theme, area = colours(), self.area
        peaks = self._visible(coloured)
        x = self.x_px(self._scale.position(peaks["frequency_hz"]))
        if curve_y is None:
            y = self.y_px(peaks["amplitude_db"])
            draw_segments(painter, np.column_stack([x, y, x, np.full(len(x), area.bottom())]), theme.accent, 1.2)
        else:  # the tracker's window is not the curve's, so its level would float off the curve
            y = np.minimum.reduce([curve_y[self._columns(x + shift)] for shift in (-1, 0, 1)])
        marks = [
            Mark(at_x, at_y, harmonic, theme.voices[coloured.colour(voice)] if harmonic else theme.faint)
            for at_x, at_y, (*_, harmonic, voice) in zip(x.tolist(), y.tolist(), peaks.tolist(), strict=True)
        ]
        for mark in marks:
            if mark.harmonic == self._feed.setup.settings.partial:
                painter.setPen(QPen(theme.text, 1.5))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawEllipse(QPointF(mark.x, mark.y), 5.5, 5.5)
        return draw_marks(painter, area, marks, self.captions.texts(peaks["frequency_hz"]), curve_y)

    def _visible(self, coloured: ColouredFrame) -> np.ndarray:
        peaks = np.asarray(coloured.frame.peaks)
        position = self._scale.position(peaks["frequency_hz"])
        return peaks[(position > self.x_span[0]) & (position < self.x_span[1]) & (peaks["amplitude_db"] > MIN_DB)]

    def _columns(self, x: np.ndarray) -> np.ndarray:
        return np.clip(x - self.area.left(), 0, int(self.area.width()) - 1).astype(int)

    def _hz_at(self, x: np.ndarray) -> np.ndarray:
        (low, high), area = self.x_span, self.area
        return self._scale.hz(low + (x - area.left()) * (high - low) / area.width())

    def _reduce(self, level_db: np.ndarray) -> np.ndarray:
        area = self.area
        key = (self.x_span, area.width(), self._scale)
        if not self._pixels or self._pixels[0] != key:
            self._pixels = key, Pixels(self._hz_at(area.left() + np.arange(int(area.width()) + 1)), self.spectrum)
        return self._pixels[1].reduce(level_db)
