"""The lane of the spectrogram and the partial tracks."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter

from rtsinus.gui.feed import Feed
from rtsinus.gui.plots.axes import FrequencyAxis
from rtsinus.gui.theme import colours, faded
from rtsinus.gui.views.timeline.lane import DOTTED_PX, SCALE, Lane, draw_dots, draw_lines
from rtsinus.jobs.timeline.measures import Spectrogram, track_links
from rtsinus.jobs.timeline.samples import StoredSound

HOME_HZ = (50.0, 16_000.0)
MOST_SAMPLES = 2**22  # in all the windows of a picture. Longer windows share a column among some pixels
ROUGH_COLUMNS, ROUGH_ROWS = 160, 160
TRACK_STEP_PX = 4
LONGEST_TRACKED_S = 0.03  # of a pixel. Further out, the tracks would only hide the spectrogram


class SpectrogramLane(Lane):
    """Its columns are transformed afresh for each zoom."""

    is_costly, extend_every_s = True, 0.075

    def __init__(self, feed: Feed) -> None:
        super().__init__("Spectrogram and tracks", FrequencyAxis("left"), feed)
        self.shows_spectrogram = self.shows_tracks = True
        self.configure(0.08, (-95.0, -15.0))
        self.fit(is_forced=True)

    def configure(self, window_s: float, levels_db: tuple[float, float]) -> None:
        self.spectrogram, self._levels_db = Spectrogram(self.feed.rate_hz, window_s), levels_db
        self._shades: tuple[object, list[int]] = None, []
        self.picture.renew()

    @property
    def reached_s(self) -> tuple[float, float]:
        return self.timeline.take.frames.last_s, self.drawable_s

    @property
    def drawable_s(self) -> float:
        """A column waits for the whole of its window."""
        take = self.timeline.take
        if take.sound is None:
            return -math.inf
        return take.sound.span_s[1] - self.spectrogram.spectrum.window_s / 2 * (not take.sound.is_complete)

    @property
    def reach_s(self) -> float:
        return max(self._stride * self.timeline.take.hop_s, self._column_px * self.pixel_s)

    def fit(self, *, is_forced: bool = False) -> None:
        if is_forced:
            self.box.setYRange(*SCALE.position(np.minimum(HOME_HZ, self.feed.rate_hz / 2)), padding=0)

    def draw(self, painter: QPainter, from_s: float, to_s: float, is_rough: bool) -> None:
        sound = self.timeline.take.sound if self.shows_spectrogram else None
        if sound:
            self._draw_columns(painter, sound, max(from_s, sound.span_s[0]), min(to_s, self.drawable_s), is_rough)
        if (self.shows_tracks or not sound) and not (sound and (is_rough or self.pixel_s > LONGEST_TRACKED_S)):
            self._draw_tracks(painter, from_s, to_s)

    @property
    def _stride(self) -> int:
        return max(round(TRACK_STEP_PX * self.pixel_s / self.timeline.take.hop_s), 1)

    @property
    def _column_px(self) -> int:
        return max(round(self.area.width() * self.spectrogram.spectrum.length / MOST_SAMPLES), 1)

    def _draw_columns(self, painter: QPainter, sound: StoredSound, from_s: float, to_s: float, is_rough: bool) -> None:
        area, calibration = self.area, self.feed.levels.calibration
        width_px, rows = self._column_px, round(area.height())
        if is_rough:
            width_px, rows = width_px * math.ceil(area.width() / width_px / ROUGH_COLUMNS), min(rows, ROUGH_ROWS)
        first, end = ((self.x_px(np.array([from_s, to_s])) - area.left()) / width_px + 1e-6).astype(int).tolist()
        end += width_px > 1 and to_s < self.drawable_s - self.reach_s
        if end <= first:
            return
        edges_hz = SCALE.hz(np.linspace(*self.y_span, rows + 1))
        times_s = self.x_span[0] + (np.arange(first, end) + 0.5) * width_px * self.pixel_s
        low_db, high_db = self._levels_db
        offsets_db = calibration.correction_db(edges_hz[1:]) - calibration.full_scale_db - low_db
        shades = self.spectrogram.columns_db(sound, times_s, edges_hz) + offsets_db.astype(np.float32)[:, None]
        shades *= 255 / (high_db - low_db)
        pixels = np.fmin(np.fmax(shades[::-1], 0), 255).astype(np.uint8, order="C")
        image = QImage(pixels.data, end - first, len(pixels), end - first, QImage.Format.Format_Indexed8)
        if self._shades[0] is not colours():
            table = pg.ColorMap(None, colours().heat).getLookupTable(nPts=256, mode=pg.ColorMap.QCOLOR)
            self._shades = colours(), [colour.rgb() for colour in table]
        image.setColorTable(self._shades[1])
        place = QRectF(area.left() + first * width_px, area.top(), (end - first) * width_px, round(area.height()))
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, is_rough)
        painter.drawImage(place, image)

    def _draw_tracks(self, painter: QPainter, from_s: float, to_s: float) -> None:
        take, theme = self.timeline.take, colours()
        links, has_picture = track_links(take, (from_s, to_s), self._stride), take.sound and self.shows_spectrogram
        links = links[np.abs(SCALE.position(links[:, 3]) - np.mean(self.y_span)) < np.ptp(self.y_span)]
        palette = [theme.off] if take.frames.voices == 1 and has_picture else theme.voices
        for colour in np.unique(links[:, 4]).astype(int).tolist():
            own, ink = links[links[:, 4] == colour, :4], faded(theme.muted, 0.7) if colour < 0 else palette[colour]
            own[:, ::2], own[:, 1::2] = self.x_px(own[:, ::2]), self.y_px(SCALE.position(own[:, 1::2]))
            is_joined = own[:, 0] < own[:, 2]
            draw_lines(painter, own[is_joined], ink, 1)
            if take.hop_s / self.pixel_s >= DOTTED_PX:
                draw_dots(painter, own[:, 2], own[:, 3], ink, 4)
            elif not has_picture:
                draw_dots(painter, own[~is_joined, 2], own[~is_joined, 3], ink, 1)
