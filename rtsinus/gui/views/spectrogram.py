"""A scrolling spectrogram, with the partial tracks drawn over it."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QImage

from rtsinus.gui.feed import Feed
from rtsinus.gui.plots.axes import Axis, FrequencyAxis, FrequencyScale, place_in_scale
from rtsinus.gui.plots.items import pen
from rtsinus.gui.plots.plot import Plot
from rtsinus.gui.plots.scrolling import EXTEND_EVERY_S, ScrollingPicture
from rtsinus.gui.theme import colours, faded
from rtsinus.gui.views.spectrum.plot import level_text
from rtsinus.gui.views.view import View
from rtsinus.gui.widgets.controls import Throttle
from rtsinus.jobs.tuner.controller import ColouredFrame
from rtsinus.spectrum.display import DisplaySpectrum, Pixels
from rtsinus.tracking.frame import peak_array

SPAN_S = 6.0
COLUMN_S = 1 / 60
COLUMNS = round(SPAN_S / COLUMN_S)
LENGTHS_S = {length_s: f"{1000 * length_s:g} ms" for length_s in (0.01, 0.02, 0.04, 0.08, 0.16, 0.32, 0.64)}
TOPS_DB = {top_db: f"{top_db} dBFS".replace("-", "−") for top_db in (0, -15, -30, -45, -60, -75)}
RANGES_DB = {range_db: f"{range_db} dB" for range_db in (20, 40, 60, 80, 100, 120)}
HOME_HZ = (40.0, 20_000.0)
TRACK_STEP_S = 0.03
JOINED_S = 0.3  # frames further apart lie on either side of a gap or a seek
MAX_TRACKS = 24
SCALE = FrequencyScale()


class SpectrogramView(View):
    title = "Spectrogram"
    summary = "The last six seconds, with the partial tracks"
    shown_past_s = SPAN_S

    def __init__(self, feed: Feed) -> None:
        super().__init__(feed)
        self.plot = SpectrogramPlot(feed)
        self.set_body(self.plot)
        menu, choice = self.add_menu(), feed.preferences.add_choice
        self._tracks = feed.preferences.add_toggle(menu, "Partial &tracks", "spectrogram_tracks", True, self.retune)
        self._length = choice(menu, "Window len&gth", "spectrogram_window_s", LENGTHS_S, 0.08, self.retune)
        self._top = choice(menu, "&Strongest colour at", "spectrogram_top_db", TOPS_DB, -15, self.retune)
        self._range = choice(menu, "Range of &levels", "spectrogram_range_db", RANGES_DB, 80, self.retune)
        menu.addSeparator()
        menu.addAction("&Reset zoom", self.plot.go_home)
        self.retune()

    def retune(self) -> None:
        levels_db = self._top.value - self._range.value, self._top.value
        self.plot.restart(self._length.value, levels_db)
        calibration = self.feed.levels.calibration
        low, high = (f"{each + calibration.full_scale_db:.0f}".replace("-", "−") for each in levels_db)
        self._settings = f"Hann, {LENGTHS_S[self._length.value]} · {low} to {high} {calibration.unit}"

    def refresh(self) -> None:
        self.plot.advance(with_tracks=self._tracks.isChecked() or not self.feed.sound)
        self.caption.setText(self.plot.pointer_text() or (self._settings if self.feed.sound else ""))


class SpectrogramPlot(Plot):
    """Only the newest columns are worked out at each tick."""

    def __init__(self, feed: Feed) -> None:
        super().__init__("Spectrogram plot", FrequencyAxis("left"), Axis("bottom", " s"), zooms="y", left_px=64)
        self._feed = feed
        self._picture = ScrollingPicture(self)
        self._linked: ColouredFrame | None = None
        self._column, self._extend = 0, Throttle(EXTEND_EVERY_S)
        self._cross = [self.add(pg.InfiniteLine(angle=angle), 5) for angle in (90, 0)]
        self.box.setLimits(yMin=3, yMax=17, minYRange=0.05)
        self.point(None)
        self.restyle()

    def restyle(self) -> None:
        super().restyle()
        table = pg.ColorMap(None, colours().heat).getLookupTable(nPts=256, mode=pg.ColorMap.QCOLOR)
        self._shades = np.array([colour.rgb() for colour in table], np.uint32)
        for line in self._cross:
            line.setPen(pen(colours().muted))

    def restart(self, window_s: float, levels_db: tuple[float, float]) -> None:
        """Draw everything afresh from what the feed still holds."""
        self._spectrum, self._levels_db = DisplaySpectrum(self._feed.rate_hz, "hann", window_s), levels_db
        home = tuple(SCALE.position(np.minimum(HOME_HZ, self._feed.rate_hz / 2)))
        if home != self.home[1]:
            self.set_home((-SPAN_S, 0), home)

    def advance(self, *, with_tracks: bool) -> None:
        feed = self._feed
        if self.x_span[0] != -SPAN_S * feed.input.pace:
            self.show_past(SPAN_S * feed.input.pace)
        if self._picture.scroll_to(feed.now_s, colours().card, (self._spectrum, feed.epoch)):
            edges_hz = SCALE.hz(np.linspace(*self.y_span, round(self.area.height()) + 1))
            self._pixels = Pixels(edges_hz, self._spectrum.frequencies_hz)
            calibration = feed.levels.calibration
            self._flattening_db = calibration.correction_db(edges_hz[1:]) - calibration.full_scale_db
            self._column, self._linked = -COLUMNS, None
        elif not self._extend.is_due():
            return
        if feed.sound:
            self._add_columns()
        if with_tracks:
            self._add_links(self._time_s(self._column) if feed.sound else feed.now_s)

    def point(self, pointer: QPointF | None) -> None:
        super().point(pointer)
        for line in self._cross:
            line.setVisible(pointer is not None)
            if pointer:
                line.setPos(self.box.mapSceneToView(pointer))

    def pointer_text(self) -> str:
        """Describe the place under the mouse. The level is measured again there, as the picture's are clipped."""
        if self.pointer is None:
            return ""
        feed, place, spectrum = self._feed, self.box.mapSceneToView(self.pointer), self._spectrum
        frequency_hz = float(SCALE.hz(place.y()))
        parts = [
            f"{place.x():z.2f} s".replace("-", "−"),
            f"{frequency_hz:.1f} Hz",
            place_in_scale(feed.tuning, frequency_hz),
        ]
        wanted_s = max(spectrum.window_s / 2 - place.x(), spectrum.window_s) + 0.001
        if len(samples := feed.samples(wanted_s)) >= wanted_s * feed.rate_hz - 1:
            level_db = np.interp(frequency_hz, spectrum.frequencies_hz, spectrum.level_db(samples[: spectrum.length]))
            calibration = feed.levels.calibration
            parts.append(
                f"{level_text(level_db + calibration.correction_db(np.array(frequency_hz)))} {calibration.unit}"
            )
        return "   ".join(parts)

    def _time_s(self, column: int) -> float:
        return column * COLUMN_S - self._spectrum.window_s / 2

    def _add_columns(self) -> None:
        now_s, spectrum = self._feed.now_s, self._spectrum
        newest = math.floor(now_s / COLUMN_S)
        if (count := min(newest - self._column, COLUMNS)) <= 0:
            return
        samples = self._feed.samples((count + 1) * COLUMN_S + spectrum.window_s)
        pixels = np.empty((len(self._flattening_db), count), np.uint32)
        for age in range(count):
            end = len(samples) - round((now_s - (newest - age) * COLUMN_S) * spectrum.rate_hz)
            levels_db = self._pixels.reduce(spectrum.level_db(samples[: max(end, 0)])) + self._flattening_db
            shades = np.interp(np.fmax(levels_db, self._levels_db[0]), self._levels_db, (0, 255))
            pixels[:, -1 - age] = self._shades[shades.astype(int)]
        self._column, (low, high) = newest, self.y_span
        with self._picture.painting() as painter:
            image = QImage(pixels.data, count, len(pixels), QImage.Format.Format_RGB32)
            painter.drawImage(QRectF(self._time_s(newest - count), low, count * COLUMN_S, high - low), image)

    def _add_links(self, until_s: float) -> None:
        """Draw the tracks as far as the picture under them has come."""
        feed, theme, links = self._feed, colours(), []
        since_s = max(feed.now_s + self.x_span[0], self._linked.frame.time_s if self._linked else -1)
        for coloured in (each for each in feed.frames_since(since_s) if each.frame.time_s <= until_s):
            if self._linked is None:
                self._linked = coloured
            elif coloured.frame.time_s - self._linked.frame.time_s >= TRACK_STEP_S - 1e-6:
                if coloured.frame.time_s - self._linked.frame.time_s < JOINED_S + feed.input.hop_s:
                    links.append(_link(self._linked, coloured))
                self._linked = coloured
        if links:
            rows = np.concatenate(links)
            palette = theme.voices if feed.setup.settings.voices > 1 or not feed.sound else [theme.off]
            for colour in set(rows[:, 4].astype(int).tolist()):
                ink = faded(theme.muted, 0.7) if colour < 0 else palette[colour % len(palette)]
                self._picture.draw_lines(rows[rows[:, 4] == colour, :4], ink, 1)


def _link(earlier: ColouredFrame, later: ColouredFrame) -> np.ndarray:
    """Join the strongest peaks of a frame to those of the same tracks in an earlier one.

    Each row has a time, a position, the next time and position, and a colour, which is -1 outside a series.
    """
    before = dict(peak_array(earlier.frame)[["track_id", "frequency_hz"]].tolist())
    peaks = peak_array(later.frame)
    strongest = peaks[np.argsort(-peaks["amplitude_db"])[:MAX_TRACKS]].tolist()
    rows = [
        (earlier.frame.time_s, before[track], later.frame.time_s, hz, later.colour(voice) if harmonic else -1)
        for hz, _, _, track, harmonic, voice in strongest
        if track in before
    ]
    links = np.array(rows, float).reshape(-1, 5)
    links[:, 1:4:2] = SCALE.position(links[:, 1:4:2])
    return links
