"""A strobe. Each band is one partial's measured phase against that of its target, so it stands still in tune."""

import math
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QGradient, QLinearGradient, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from rtsinus.gui.feed import Feed
from rtsinus.gui.theme import colours, faded, font
from rtsinus.gui.views.view import WAITING, View
from rtsinus.gui.widgets.drawing import RIGHT, draw_hint, draw_text, fill_rounded

BANDS = 5
STRIPES = 3  # across the first band; band k has k times as many, so that harmonic partials move as one
BLUR_HZ = 25.0  # stripes any faster would seem to run backwards at 60 frames a second, so they blur, as on a disc
RANGE_DB = 60.0


class Band(NamedTuple):
    """`turns` is the phase by which a partial leads its target, and `strength` runs from 0 to 1."""

    turns: float = 0.0
    strength: float = 0.0


class StrobeView(View):
    title = "Strobe"
    summary = "A band for each of the lowest partials. It stands still in tune"

    def __init__(self, feed: Feed) -> None:
        super().__init__(feed)
        self.bands = Bands(feed)
        self.set_body(self.bands)
        self.caption.setText("← flat     sharp →")

    def refresh(self) -> None:
        self.bands.show_state(self._measure())

    def _measure(self) -> list[Band]:
        feed = self.feed
        if not (feed.held and feed.tuner.reading):
            return []
        peaks = np.asarray(feed.held.peaks)
        peaks = peaks[(peaks["harmonic"] > 0) & (peaks["voice"] <= 1)]
        bands = [Band()] * BANDS
        for frequency_hz, level_db, phase_rad, _, harmonic, _ in peaks[peaks["harmonic"] <= BANDS].tolist():
            target_hz = harmonic * feed.tuner.reading.target.frequency_hz
            sharpness = max(0.15, 1 - abs(frequency_hz - target_hz) / BLUR_HZ)
            loudness = max(0.15, 1 + (level_db - peaks["amplitude_db"].max()) / RANGE_DB)
            bands[harmonic - 1] = Band((phase_rad / math.tau - target_hz * feed.held.time_s) % 1, sharpness * loudness)
        return bands


class Bands(QWidget):
    def __init__(self, feed: Feed) -> None:
        super().__init__()
        self.setAccessibleName("Strobe bands")
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self._feed = feed
        self.state: list[Band] = []
        self._sounding = False

    def show_state(self, state: list[Band]) -> None:
        if (state, self._feed.sounding) != (self.state, self._sounding):
            self.state, self._sounding = state, self._feed.sounding
            self.update()

    def paintEvent(self, _event: QPaintEvent) -> None:
        theme = colours()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.card)
            if not self.state:
                draw_hint(painter, QRectF(self.rect()), WAITING)
                return
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            pitch = (self.height() - 6) // BANDS
            for number, band in enumerate(self.state, 1):
                box = QRectF(28, 6 + (BANDS - number) * pitch, self.width() - 34, pitch - 5)
                draw_text(painter, 16, box.center().y() + 4, str(number), font(11, bold=True), theme.muted, RIGHT)
                fill_rounded(painter, box, 5, theme.grid)
                if band.strength:
                    painter.setBrush(self._stripes(box, number, band))
                    painter.drawRoundedRect(box, 5, 5)

    def _stripes(self, box: QRectF, number: int, band: Band) -> QLinearGradient:
        theme = colours()
        period = box.width() / (STRIPES * number)
        start = box.left() + band.turns * period
        stripes = QLinearGradient(start, 0, start + period, 0)
        stripes.setSpread(QGradient.Spread.RepeatSpread)
        colour = theme.accent if self._sounding else theme.line
        edge = min(0.2, 4 / period)
        for place, opacity in ((0, 0), (edge, band.strength), (0.5, band.strength), (0.5 + edge, 0), (1, 0)):
            stripes.setColorAt(place, faded(colour, opacity))
        return stripes
