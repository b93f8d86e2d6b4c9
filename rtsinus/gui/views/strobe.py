"""A strobe. Each band is one partial's measured phase against that of its target, so it stands still in tune."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QGradient, QLinearGradient, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from rtsinus.gui.feed import Feed
from rtsinus.gui.theme import colours, faded, font
from rtsinus.gui.views.view import WAITING, View
from rtsinus.gui.widgets.drawing import RIGHT, draw_hint, draw_text, fill_rounded
from rtsinus.music.strobe import BANDS, StrobeBand, strobe_bands

STRIPES = 3  # across the first band; band k has k times as many, so that harmonic partials move as one


class StrobeView(View):
    title = "Strobe"
    summary = "A band for each of the lowest partials. It stands still in tune"

    def __init__(self, feed: Feed) -> None:
        super().__init__(feed)
        self.bands = Bands(feed)
        self.set_body(self.bands)
        self.caption.setText("← flat     sharp →")

    def refresh(self) -> None:
        frame, reading = self.feed.held, self.feed.tuner.reading
        self.bands.show_state(strobe_bands(frame, reading.target.frequency_hz) if frame and reading else [])


class Bands(QWidget):
    def __init__(self, feed: Feed) -> None:
        super().__init__()
        self.setAccessibleName("Strobe bands")
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self._feed = feed
        self.state: list[StrobeBand] = []
        self._sounding = False

    def show_state(self, state: list[StrobeBand]) -> None:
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

    def _stripes(self, box: QRectF, number: int, band: StrobeBand) -> QLinearGradient:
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
