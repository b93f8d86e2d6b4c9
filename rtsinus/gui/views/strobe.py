"""A strobe. Each band is one partial's measured phase against that of its target, so it stands still in tune."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QGradient, QLinearGradient, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from rtsinus.gui.feed import Feed
from rtsinus.gui.theme import colours, faded, font
from rtsinus.gui.views.view import WAITING, View
from rtsinus.gui.widgets.drawing import RIGHT, draw_hint, draw_text, fill_rounded
from rtsinus.music.strobe import StrobeBand, strobe_bands, strobe_numbers
from rtsinus.tracking.modal import partial_read, ratio_of

STRIPES = 3  # across a band, times its ratio, so that partials that are in tune with each other move as one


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
        settings = self.feed.setup.settings
        ratios, read = settings.partial_ratios, partial_read(settings)
        shown = strobe_bands(frame, reading.target.frequency_hz, ratios, read) if frame and reading else []
        self.bands.show_state(shown, {number: ratio_of(settings, number) for number in strobe_numbers(ratios, read)})


class Bands(QWidget):
    def __init__(self, feed: Feed) -> None:
        super().__init__()
        self.setAccessibleName("Strobe bands")
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self._feed = feed
        self.state: list[StrobeBand] = []
        self._ratios: dict[int, float] = {}
        self._sounding = False

    def show_state(self, state: list[StrobeBand], ratios: dict[int, float]) -> None:
        """Show bands, given the number and the ratio of each one's partial."""
        if (state, ratios, self._feed.sounding) != (self.state, self._ratios, self._sounding):
            self.state, self._ratios, self._sounding = state, ratios, self._feed.sounding
            self.update()

    def paintEvent(self, _event: QPaintEvent) -> None:
        theme = colours()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.card)
            if not self.state:
                draw_hint(painter, QRectF(self.rect()), WAITING)
                return
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            pitch = (self.height() - 6) // len(self.state)
            for row, ((number, ratio), band) in enumerate(zip(self._ratios.items(), self.state, strict=True), 1):
                box = QRectF(28, 6 + (len(self.state) - row) * pitch, self.width() - 34, pitch - 5)
                draw_text(painter, 16, box.center().y() + 4, str(number), font(11, bold=True), theme.muted, RIGHT)
                fill_rounded(painter, box, 5, theme.grid)
                if band.strength:
                    painter.setBrush(self._stripes(box, ratio, band))
                    painter.drawRoundedRect(box, 5, 5)

    def _stripes(self, box: QRectF, ratio: float, band: StrobeBand) -> QLinearGradient:
        theme = colours()
        period = box.width() / max(STRIPES * ratio, 1)
        start = box.left() + band.turns * period
        stripes = QLinearGradient(start, 0, start + period, 0)
        stripes.setSpread(QGradient.Spread.RepeatSpread)
        colour = theme.accent if self._sounding else theme.line
        edge = min(0.2, 4 / period)
        for place, opacity in ((0, 0), (edge, band.strength), (0.5, band.strength), (0.5 + edge, 0), (1, 0)):
            stripes.setColorAt(place, faded(colour, opacity))
        return stripes
