"""The drawing of the spectrum: its curves, the peaks marked on them, and a cursor that snaps to those."""

import math
from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent

from rtsinus.gui.feed import Feed
from rtsinus.gui.plots.axes import (
    Axis,
    FrequencyAxis,
    FrequencyScale,
    NamedAxis,
    Span,
    Tick,
    note_ticks,
    place_in_scale,
)
from rtsinus.gui.plots.items import Curve, pen
from rtsinus.gui.plots.labels import Label, Labels
from rtsinus.gui.plots.plot import Plot
from rtsinus.gui.theme import colours, font
from rtsinus.gui.views.spectrum.marks import PeakMarks
from rtsinus.gui.widgets.drawing import text_width
from rtsinus.jobs.spectrum.analyser import SpectrumAnalyser, Spot
from rtsinus.jobs.spectrum.traces import Trace
from rtsinus.music.readout import format_signed
from rtsinus.spectrum.display import SILENCE_DB, Pixels

HOME_DB, DIFFERENCE_DB = (-120.0, 0.0), (-40.0, 40.0)
HEADROOM_PX = 30  # above full scale, for a peak's labels
OVER_FULL_SCALE_DB = 15  # no level is higher, even once a microphone is corrected
SNAP_PX = 10  # from a peak, along the frequency axis
DRAG_PX = 4  # a press that moves farther pans the plot
LOWEST_HZ, HIGHEST_HZ = 20.0, 20_000.0


class SpectrumPlot(Plot):
    """Shows an analyser's curve, or its difference from a trace.

    Attributes:
        cursor_hz: where the mouse or a key has put the cursor.
        overlays: the traces that lie over the curve, with the number of each one's colour.
        clicked: sent with the cursor's frequency. A double click, which resets the zoom, then sends `unclicked`.
        laid_out: sent when the axes have changed.
    """

    clicked, unclicked, laid_out = Signal(float), Signal(), Signal()

    def __init__(self, feed: Feed, analyser: SpectrumAnalyser) -> None:
        levels, frequencies = Axis("left"), FrequencyAxis("bottom")
        notes = NamedAxis("top", self._note_ticks, is_ruled=False)
        super().__init__("Spectrum plot", levels, frequencies, notes, zooms="xy", left_px=48)
        self._feed, self.analyser, self._levels, self._frequencies = feed, analyser, levels, frequencies
        self.cursor_hz: float | None = None
        self.shows_floor = False
        self.overlays: dict[Trace, int] = {}
        self.legend: list[tuple[str, int]] = []
        self.unit = pg.LabelItem(parent=self.getPlotItem())
        self.curve, self._held, self._floor = (self.add(Curve(), z) for z in (3, 1, 4))
        self._overlaid: list[Curve] = []
        self._cursor = self.add(pg.InfiniteLine(), 5)
        self._zero = self.add(pg.InfiniteLine(0, angle=0))
        self._marks, self._legend = PeakMarks(self), Labels(self)
        self._pressed: QPointF | None = None
        self._has_clicked = False
        self._made_for: object = None
        self._homed_for: tuple[object, object] = None, None
        self._drawn_db: np.ndarray = np.zeros(0)
        self._goal_db: np.ndarray = self._drawn_db
        self.box.sigRangeChanged.connect(self.redraw)
        self.box.sigResized.connect(self._follow_size)

    @property
    def scale(self) -> FrequencyScale:
        return self._frequencies.frequency_scale

    @property
    def labels(self) -> list[tuple[QRectF, str]]:
        """The box and the text of each label on a peak."""
        return [(box, label.text) for label, box, _ in self._marks.labels.shown]

    def retune(self, *, logarithmic: bool) -> None:
        """Follow a change of axis, rate, unit or trace. An axis keeps its zoom unless its meaning has changed."""
        analyser, nyquist_hz = self.analyser, self.analyser.spectrum.rate_hz / 2
        full_db = None if analyser.reference else analyser.calibration.full_scale_db
        before, self._homed_for = self._homed_for, ((logarithmic, nyquist_hz), (full_db,))
        scale = self._frequencies.frequency_scale = FrequencyScale(logarithmic)
        x_span = tuple(scale.position(np.array([LOWEST_HZ * logarithmic, min(HIGHEST_HZ, nyquist_hz)])))
        self.home = x_span, self._home_db()
        low, high = scale.position(np.array([5.0 * logarithmic, nyquist_hz]))
        self.box.setLimits(xMin=low, xMax=high, minXRange=0.002 if logarithmic else 5)
        self.box.setLimits(yMin=SILENCE_DB, yMax=-SILENCE_DB, minYRange=1)
        if before[0] != self._homed_for[0]:
            self.box.setXRange(*self.home[0], padding=0)
        if before[1] != self._homed_for[1]:
            self.box.setYRange(*self.home[1], padding=0)
        self._levels.is_signed = full_db is None
        self._levels.highest = math.inf if full_db is None else full_db + OVER_FULL_SCALE_DB
        self._zero.setVisible(full_db is None)
        self.restyle()

    def restyle(self) -> None:
        super().restyle()
        theme = colours()
        self.unit.setText(
            "dB" if self.analyser.reference else self.analyser.calibration.unit, color=theme.muted, size="11px"
        )
        self.unit.setPos(max(47 - self.unit.itemRect().width(), -3), 0)
        self.curve.colour(theme.accent)
        self._held.colour(theme.faint)
        self._floor.colour(theme.off, dashed=True)
        self._cursor.setPen(pen(theme.faint))
        self._zero.setPen(pen(theme.faint))
        self.renew_axes()
        self._made_for = None
        self.redraw()

    def redraw(self, *_: object, share: float = 1.0) -> None:
        """Draw the curves, and choose their marks. The live one goes some share of the way to the analyser's."""
        made_for = (self.x_span, self.y_span, self.area, self.scale, self.analyser.spectrum)
        if is_new := made_for != self._made_for:
            self._made_for = made_for
            self._lay_out()
        self._aim()
        self._glide(1.0 if is_new else share)
        peaks, x = self._visible()
        tuned = self._feed.setup.settings.partial or 0
        self._marks.choose(peaks, x, self._drawn_db, self._inks(peaks), tuned=tuned, decimals=self.analyser.decimals)
        self._floor.setVisible(self.shows_floor and self._shows_levels)
        if self._floor.isVisible():
            floor_hz, floor_db = self.analyser.noise_floor()
            self._floor.draw(self._x[::4], np.interp(self.scale.hz(self._x[::4]), floor_hz, floor_db))
        self._write_legend()
        self.point(self.pointer) if self.pointer else self.put_cursor(self.cursor_hz)
        if is_new:
            self.laid_out.emit()

    def move_curve(self, *, is_new: bool, share: float = 1.0) -> None:
        """Take the curve, with its marks, some share of the way to the analyser's."""
        if is_new:
            self._aim()
        self._glide(share)
        self._marks.follow(self._drawn_db)

    def fit_levels(self) -> None:
        """Zoom the levels to the curve that is in view, with room for its labels."""
        if len(levels_db := self._drawn_db[self._drawn_db > SILENCE_DB + 1]):
            low, high = float(levels_db.min()), float(levels_db.max())
            room = 0.15 * (high - low) + 2
            self.box.setYRange(low - room, high + room, padding=0)

    def put_cursor(self, frequency_hz: float | None) -> None:
        """Put the cursor at a frequency, or on the peak there."""
        self.cursor_hz = frequency_hz and self.analyser.spot(frequency_hz).frequency_hz
        self._cursor.setVisible(self.cursor_hz is not None)
        if self.cursor_hz is not None:
            self._cursor.setValue(float(self.scale.position(self.cursor_hz)))

    def go_to(self, frequency_hz: float) -> None:
        """Put the cursor somewhere, whatever the mouse is over, and bring it into view."""
        self.pointer, x = None, float(self.scale.position(frequency_hz))
        if not self.x_span[0] < x < self.x_span[1]:
            self.box.translateBy(x=x - sum(self.x_span) / 2)
        self.put_cursor(frequency_hz)

    def point(self, pointer: QPointF | None) -> None:
        self.pointer = pointer
        self.put_cursor(self.snap(self.box.mapSceneToView(pointer).x()) if pointer else None)

    def snap(self, x: float) -> float:
        """Return the frequency of a place, or of the nearest peak within reach."""
        peaks, places = self._visible()
        distances_px = np.abs(self.x_px(places) - self.x_px(x))
        if distances_px.min(initial=np.inf) <= SNAP_PX:
            return float(peaks["frequency_hz"][distances_px.argmin()])
        return max(round(float(self.scale.hz(x)), self.analyser.decimals), 0.1)

    def describe(self, spot: Spot) -> str:
        parts = [
            f"{spot.frequency_hz:.{self.analyser.decimals}f} Hz",
            place_in_scale(self._feed.tuning, spot.frequency_hz),
        ]
        if np.isfinite(spot.change_db):
            parts.append(f"{format_signed(spot.change_db, 1)} dB")
        elif np.isfinite(spot.level_db):
            parts.append(f"{level_text(spot.level_db)} {self.analyser.calibration.unit}")
        return "   ".join(parts)

    def zoom_centre(self) -> tuple[float, float]:
        x, y = super().zoom_centre()
        return float(self.scale.position(self.cursor_hz)) if self.cursor_hz else x, y

    def mousePressEvent(self, event: QMouseEvent) -> None:
        super().mousePressEvent(event)
        is_left = event.button() == Qt.MouseButton.LeftButton and self.area.contains(event.position())
        self._pressed, self._has_clicked = event.position() if is_left else None, False

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        pressed, self._pressed = self._pressed, None
        if pressed and (event.position() - pressed).manhattanLength() <= DRAG_PX:
            self._has_clicked = True
            self.point(pressed)
            self.clicked.emit(self.cursor_hz)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        super().mouseDoubleClickEvent(event)
        if self._has_clicked:
            self.unclicked.emit()

    @property
    def _shows_levels(self) -> bool:
        return self._feed.sound is not None and self.analyser.reference is None

    def _home_db(self) -> Span:
        if self.analyser.reference:
            return DIFFERENCE_DB
        low, high = np.add(HOME_DB, self.analyser.calibration.full_scale_db).tolist()
        headroom = min(HEADROOM_PX / self.area.height(), 0.3)
        return low, high + (high - low) * headroom / (1 - headroom)

    def _follow_size(self, *_: object) -> None:
        is_home, self.home = np.allclose(self.y_span, self.home[1]), (self.home[0], self._home_db())
        if is_home:
            self.box.setYRange(*self.home[1], padding=0)
        self.redraw()

    def _note_ticks(self, span: Span, size_px: float) -> list[Tick]:
        return note_ticks(self.scale, span, self._feed.tuning, size_px / 36)

    def _lay_out(self) -> None:
        """Find which bins each column of pixels has, and draw the curves that do not move."""
        edges = np.linspace(*self.x_span, round(self.area.width()) + 1)
        self._x, edges_hz = (edges[:-1] + edges[1:]) / 2, self.scale.hz(edges)
        self._pixels = Pixels(edges_hz, self.analyser.spectrum.frequencies_hz)

        def reduced(trace: Trace) -> np.ndarray:
            return Pixels(edges_hz, trace.frequencies_hz).reduce(trace.level_db)

        reference = self.analyser.reference
        self._reference_db = reduced(reference) if reference else None
        while len(self._overlaid) < len(self._shown_overlays):
            self._overlaid.append(self.add(Curve(), 2))
        for place, curve in enumerate(self._overlaid):
            curve.setVisible(place < len(self._shown_overlays))
        pixel = QPointF(np.ptp(self.x_span) / self.area.width(), np.ptp(self.y_span) / self.area.height())
        for curve in (self.curve, self._held, self._floor, *self._overlaid):
            curve.fit(pixel, self.devicePixelRatioF())
        for curve, (trace, colour) in zip(self._overlaid, self._shown_overlays, strict=False):
            curve.colour(colours().voices[colour])
            self._draw(curve, reduced(trace))

    @property
    def _shown_overlays(self) -> list[tuple[Trace, int]]:
        unit = None if self.analyser.reference else self.analyser.calibration.unit
        return [(trace, colour) for trace, colour in self.overlays.items() if trace.unit == unit]

    def _aim(self) -> None:
        analyser = self.analyser
        levels_db = self._pixels.reduce(analyser.level_db) if self._feed.sound else self._line_spectrum()
        self._goal_db = levels_db if self._reference_db is None else levels_db - self._reference_db
        self._held.setVisible(analyser.held_db is not None and self._shows_levels)
        if analyser.held_db is not None:
            self._draw(self._held, self._pixels.reduce(analyser.held_db))

    def _glide(self, share: float) -> None:
        self._drawn_db = self._drawn_db + share * (self._goal_db - self._drawn_db) if share < 1 else self._goal_db
        self._draw(self.curve, self._drawn_db)

    def _draw(self, curve: Curve, levels_db: np.ndarray) -> None:
        is_whole = math.isfinite(levels_db[0] + levels_db[-1])  # only the ends can be unknown
        known = slice(None) if is_whole else np.isfinite(levels_db)
        curve.draw(self._x[known], levels_db[known])

    def _line_spectrum(self) -> np.ndarray:
        """Return a level for each column from the peaks alone, for a log has no sound."""
        peaks, x = self._visible()
        levels_db = np.full(len(self._x), SILENCE_DB)
        np.maximum.at(levels_db, np.searchsorted(self._x[:-1], x), peaks["level_db"].clip(SILENCE_DB, -SILENCE_DB))
        return levels_db

    def _visible(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the peaks that are in view, and the place of each."""
        peaks = self.analyser.peaks
        x = self.scale.position(peaks["frequency_hz"])
        is_visible = (x > self.x_span[0]) & (x < self.x_span[1])
        return peaks[is_visible], x[is_visible]

    def _inks(self, peaks: np.ndarray) -> list[QColor]:
        theme, newest = colours(), self.analyser.tracked or self._feed.newest
        colour_of: Callable[[int], int] = newest.colour if newest else lambda _: 0
        plain = theme.text if self.analyser.has_own_peaks else theme.muted
        return [
            theme.voices[colour_of(voice)] if number else plain
            for number, voice in peaks[["harmonic", "voice"]].tolist()
        ]

    def _write_legend(self) -> None:
        """Name the traces, and each of several voices."""
        reference, newest = self.analyser.reference, self._feed.newest
        legend = [(f"Difference from {reference.name}", 0)] if reference else []
        legend += [(trace.name, colour) for trace, colour in self._shown_overlays]
        if newest and len(newest.frame.voices) > 1:
            rising = sorted((voice.steady_hz, newest.colour(n)) for n, voice in enumerate(newest.frame.voices, 1))
            legend += [(place_in_scale(self._feed.tuning, frequency_hz), colour) for frequency_hz, colour in rising]
        self.legend, face = legend, font(13, bold=True, figures=True)
        (left, right), top = self.x_span, self.y_span[1]
        per_px = (right - left) / self.area.width()
        self._legend.show(
            Label(
                left + per_px * (10 + text_width(text, face) / 2),
                top,
                -14 - 17 * row,
                text,
                face,
                colours().voices[ink],
            )
            for row, (text, ink) in enumerate(legend)
        )


def level_text(level_db: float) -> str:
    return f"{level_db:z.1f}".replace("-", "−") if np.isfinite(level_db) else ""
