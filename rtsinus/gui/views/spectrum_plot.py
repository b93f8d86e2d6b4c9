"""The drawing of the spectrum: its curves, and the peaks marked on them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QMouseEvent, QPainter, QPen, QResizeEvent

from rtsinus.audio.stream.worker import Status
from rtsinus.compilation.launcher import is_compiled, start_loading
from rtsinus.gui.feed import Feed
from rtsinus.gui.raster.marks import RASTER_KERNELS
from rtsinus.gui.theme import colours, font
from rtsinus.gui.views.peak_captions import PeakCaptions, place_in_scale
from rtsinus.gui.widgets.drawing import draw_text, polygon
from rtsinus.gui.widgets.plot import Plot
from rtsinus.gui.widgets.ticks import FrequencyScale, Tick, number_ticks
from rtsinus.jobs.tuner.controller import ColouredFrame
from rtsinus.music.readout import format_signed
from rtsinus.spectrum.display import SILENCE_DB, DisplaySpectrum, Pixels
from rtsinus.spectrum.picker import PICKING_KERNELS
from rtsinus.tracking.frame import peak_array
from rtsinus.tracking.rows import PEAK

if TYPE_CHECKING:
    from rtsinus.gui.views.spectrum_picture import SpectrumPicture

MIN_DB = -110.0
HEADROOM_PX = 30  # above 0 dB, for a peak's labels
CLICK_REACH_PX = 10  # from a peak, along the frequency axis
DRAG_PX = 4  # a press that moves farther pans the plot
LOWEST_HZ, HIGHEST_HZ = 20.0, 20_000.0


class SpectrumPlot(Plot):
    """The tracker's peaks, on a curve that has a transform of its own."""

    margins = (58, 22, 6, 22)
    spectrum: DisplaySpectrum

    def __init__(self, feed: Feed) -> None:
        super().__init__("Spectrum plot", zoom_axis="x")
        self._feed = feed
        self._scale = FrequencyScale()
        self._pixels: tuple[object, Pixels] | None = None
        self.captions = PeakCaptions(feed)
        self.shows_floor = False
        self._picture: SpectrumPicture | None = None
        self._pressed: tuple[QPointF, tuple[float, int] | None] | None = None
        self._undo: tuple[int | None, float | None] | None = None

    @property
    def labels(self) -> list[tuple[QRectF, str]]:
        """The box and the text of each label of the last repaint."""
        return self._picture.labels if self._picture else []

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
        peaks, x = self._visible(coloured)
        near = peaks[np.abs(x - point.x()) <= CLICK_REACH_PX]
        if not len(near):
            return None
        peak = near[near["amplitude_db"].argmax()]
        return float(peak["frequency_hz"]), int(peak["harmonic"])

    def choose_labels(self) -> None:
        coloured = self._feed.newest
        is_news = self.captions.choose(coloured, self._visible(coloured)[0] if coloured else np.zeros(0, PEAK))
        if is_news or (not self._picture and self._has_kernels()):
            self.redraw()

    def backdrop(self, axes: QImage) -> QImage:
        if not (self._picture or self._has_kernels()):
            return axes
        if not self._picture or self._picture.axes is not axes:
            from rtsinus.gui.views.spectrum_picture import SpectrumPicture  # it brings in the kernels

            self._picture = SpectrumPicture(axes, self.area)
        picture, newest, captions = self._picture, self._feed.newest, self.captions
        peaks, x = self._visible(newest) if newest else (np.zeros(0, PEAK), np.zeros(0))
        if self._feed.sound:
            held_db = self.spectrum.held_db
            held_y = None if held_db is None else self._curve_y(self._reduce(held_db))
            picture.draw_curves(self._curve_y(self._reduce(self.spectrum.level_db)), held_y)
        else:
            picture.draw_curves(self._curve_y(self._line_spectrum(peaks, x)))
        if newest:
            tuned = self._feed.setup.settings.partial
            picture.draw_marks(
                newest, peaks, x, tuned=tuned, captions=captions.texts, captioned=captions.find_peaks(peaks)
            )
        return picture.image

    def paint_data(self, painter: QPainter) -> None:
        theme, area = colours(), self.area
        if self._feed.sound and not self._picture:  # a bare curve, until the kernels have loaded
            edges_x, y = self._edges_x(), self._curve_y(self._reduce(self.spectrum.level_db))
            painter.setPen(QPen(theme.accent, 0))
            painter.drawPolyline(polygon((edges_x[:-1] + edges_x[1:]) / 2, y))
        if self._feed.sound and self.shows_floor and is_compiled(*PICKING_KERNELS):
            x, (floor_hz, floor_db) = np.arange(area.left() + 0.5, area.right(), 4), self.spectrum.noise_floor()
            painter.setPen(QPen(theme.off, 1, Qt.PenStyle.DashLine))
            painter.drawPolyline(polygon(x, self.y_px(np.interp(self._hz_at(x), floor_hz, floor_db))))
        if self.pointer is not None:
            painter.fillRect(QRectF(round(self.pointer.x()), area.top(), 1, area.height()), theme.faint)
        for row, (text, colour) in enumerate(self.captions.legend):
            face = font(13, bold=True, figures=True)
            draw_text(painter, area.left() + 10, area.top() + 20 + 17 * row, text, face, theme.voices[colour])

    def _has_kernels(self) -> bool:
        """They are not loaded while the tracker's are, which would delay the first reading."""
        sound = self._feed.sound
        return not (sound and sound.worker.status is Status.STARTING) and start_loading(*RASTER_KERNELS).is_set()

    def _curve_y(self, levels_db: np.ndarray) -> np.ndarray:
        return self.y_px(np.maximum(levels_db, MIN_DB - 1))

    def _line_spectrum(self, peaks: np.ndarray, x: np.ndarray) -> np.ndarray:
        """Return a level for each column from the peaks alone, for a log has no sound."""
        levels_db = np.full(len(self._edges_x()) - 1, SILENCE_DB)
        np.maximum.at(levels_db, self._columns(x), np.minimum(peaks["amplitude_db"], -SILENCE_DB))
        return levels_db

    def _visible(self, coloured: ColouredFrame) -> tuple[np.ndarray, np.ndarray]:
        """Return the peaks that are in view, and the x of each."""
        peaks, area = peak_array(coloured.frame), self.area
        x = self.x_px(self._scale.position(peaks["frequency_hz"]))
        visible = ((x > area.left()) & (x < area.right()) & (peaks["amplitude_db"] > MIN_DB)).nonzero()[0]
        return peaks.take(visible), x.take(visible)

    def _edges_x(self) -> np.ndarray:
        """Return the edges of the device's columns of pixels in the area."""
        area, ratio = self.area, self.devicePixelRatioF()
        return np.arange(round(area.left() * ratio), round(area.right() * ratio) + 1) / ratio

    def _columns(self, x: np.ndarray) -> np.ndarray:
        return np.searchsorted(self._edges_x()[1:-1], x, side="right")

    def _hz_at(self, x: np.ndarray) -> np.ndarray:
        (low, high), area = self.x_span, self.area
        return self._scale.hz(low + (x - area.left()) * (high - low) / area.width())

    def _reduce(self, level_db: np.ndarray) -> np.ndarray:
        key = (self.x_span, self.area, self.devicePixelRatioF(), self._scale)
        if not self._pixels or self._pixels[0] != key:
            self._pixels = key, Pixels(self._hz_at(self._edges_x()), self.spectrum)
        return self._pixels[1].reduce(level_db)
