"""The reading, in figures that can be read across a room. Every digit has its own place and stays there."""

from functools import reduce

from PySide6.QtCore import QPoint, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QRegion, QResizeEvent
from PySide6.QtWidgets import QWidget

from rtsinus.gui.theme import colours, faded, font
from rtsinus.gui.widgets.drawing import CENTRE, RIGHT, draw_text, elide, fill_rounded, text_width
from rtsinus.gui.widgets.reading_texts import Shown
from rtsinus.music.readout import Verdict, format_signed

# The design is drawn on a grid of this size, and scaled to fit.
WIDTH, HEIGHT = 1000, 156
BASELINE, DETAIL_BASELINE = 108, 142
NOTE_X, NOTE_WIDTH, LARGE_POINT_X, SMALL_POINT_X = 125, 220, 456, 868
REMARK_X = 290
WHOLE_PLACES = 3  # with the sign
LINE_WIDTH_PX = 470  # of the reading as one line
VERDICTS = {Verdict.FLAT: "▼  Flat", Verdict.IN_TUNE: "✓  In tune", Verdict.SHARP: "▲  Sharp"}
# Where the texts that change during a note lie, as left, top, right and bottom. Any other change repaints everything.
BOXES = {
    "error_hz": (230, 0, 720, 122),
    "error_cents": (730, 0, WIDTH, 84),
    "measured": (230, 123, 780, HEIGHT),
    "sigma": (230, 123, 780, HEIGHT),
}


def verdict_colour(verdict: Verdict | None, sounding: bool) -> QColor:
    theme = colours()
    return theme.faint if not sounding else theme.good if verdict is Verdict.IN_TUNE else theme.off


class Readout(QWidget):
    """Paints the texts in `shown`, or the `hint` before the first note.

    Attributes:
        cents_are_large: whether the two errors have changed places.
        clicked: sent at a click.
    """

    clicked = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Reading")
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.shown = Shown()
        self.hint = ""
        self.cents_are_large = self.is_one_line = False
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setToolTip("Click to swap the errors in Hz and in cents (U)")
        self._unit, self._origin = 1.0, QPoint()
        self._boxes = dict.fromkeys(BOXES, QRect())

    def show_reading(self, shown: Shown, hint: str) -> None:
        if (shown, hint) != (self.shown, self.hint):
            self._invalidate(shown, hint)
            self.shown, self.hint = shown, hint
            spoken = f"{shown.note}, {shown.verdict}, {shown.error_hz} hertz, {shown.error_cents} cents"
            spoken = ", ".join(filter(None, (spoken, shown.aside, shown.turn)))
            if shown.advice:
                spoken = f"{shown.note}. {shown.side.title()} the range. {shown.limit} {shown.advice}"
            self.setAccessibleDescription(spoken if shown.note else hint)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.clicked.emit()

    def resizeEvent(self, _event: QResizeEvent) -> None:
        self._unit = unit = min(self.width() / WIDTH, self.height() / HEIGHT)
        self._origin = QPoint(round((self.width() - WIDTH * unit) / 2), round((self.height() - HEIGHT * unit) / 2))
        for name, edges in BOXES.items():
            left, top, right, bottom = (round(unit * edge) for edge in edges)
            self._boxes[name] = QRect(left, top, right - left, bottom - top).translated(self._origin)

    def _invalidate(self, shown: Shown, hint: str) -> None:
        """Ask for a repaint of what differs from the texts now shown."""
        changed = {name for name, old, new in zip(Shown._fields, self.shown, shown, strict=True) if old != new}
        if self.is_one_line or hint != self.hint or not changed <= BOXES.keys():
            self.update()
            return
        for name in changed:
            self.update(self._box(name))

    def _box(self, name: str) -> QRect:
        swapped = {"error_hz": "error_cents", "error_cents": "error_hz"} if self.cents_are_large else {}
        return self._boxes[swapped.get(name, name)]

    @property
    def _errors(self) -> list[tuple[str, str, str]]:
        """The field, the figure and the unit of each, the large one first."""
        errors = [("error_hz", self.shown.error_hz, "Hz"), ("error_cents", self.shown.error_cents, "¢")]
        return errors[::-1] if self.cents_are_large else errors

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, shown, stale = colours(), self.shown, event.region()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.card)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self.is_one_line:
                self._draw_line(painter)
                return
            painter.translate(self._origin)
            if shown.advice:
                self._draw_unread(painter)
                return
            if shown.verdict is None:
                large = font(min(36 * self._unit, 28))
                draw_text(painter, WIDTH / 2 * self._unit, 92 * self._unit, self.hint, large, theme.muted, CENTRE)
                return
            self._draw_reading(painter, shown.verdict, stale)

    def _draw_reading(self, painter: QPainter, verdict: Verdict, stale: QRegion) -> None:
        """Leave out the texts that lie outside `stale`, since Qt would lay them out before it clipped them."""
        theme, shown = colours(), self.shown
        colour, plain = verdict_colour(verdict, shown.sounding), theme.muted if shown.sounding else theme.faint
        is_all = not reduce(QRegion.subtracted, map(QRegion, self._boxes.values()), stale).isEmpty()
        if is_all:
            self._draw_note(painter, theme.text if shown.sounding else theme.faint, plain)
            self._draw_verdict(painter, shown.turn or VERDICTS[verdict], colour)
        places = (LARGE_POINT_X, 104, 0), (SMALL_POINT_X, 46, 44)
        for (field, number, name), (point_x, size, rise) in zip(self._errors, places, strict=True):
            if is_all or stale.intersects(self._box(field)):
                self._draw_number(painter, number, name, point_x, size=size, colour=colour, rise=rise)
        if is_all or stale.intersects(self._boxes["measured"]):
            self._draw_measured(painter, plain)

    def _draw_unread(self, painter: QPainter) -> None:
        theme, unit, shown = colours(), self._unit, self.shown
        self._draw_note(painter, theme.muted, theme.muted)
        x, plain = REMARK_X * unit, font(23 * unit)
        draw_text(painter, x, 62 * unit, f"{shown.side.title()} the range", font(56 * unit, bold=True), theme.off)
        draw_text(painter, x, BASELINE * unit, shown.limit, plain, theme.text)
        draw_text(painter, x, DETAIL_BASELINE * unit, shown.advice, plain, theme.text)

    def _draw_note(self, painter: QPainter, colour: QColor, target_colour: QColor) -> None:
        """Draw the letter large, with its accidental above and its octave below, and its frequency under it."""
        unit, name = self._unit, self.shown.pitch_class
        letters = name.rstrip("♯♭")
        sign = name[len(letters) :]
        side = font(50 * unit, bold=True, figures=True)
        side_width = text_width("0" * len(self.shown.octave), side) + 4 * unit
        size = 132 * unit
        size *= min(1, (NOTE_WIDTH * unit - side_width) / text_width(letters, font(size, bold=True)))
        width = text_width(letters, font(size, bold=True)) + side_width
        x = draw_text(painter, NOTE_X * unit - width / 2, BASELINE * unit, letters, font(size, bold=True), colour)
        draw_text(painter, x + 4 * unit, BASELINE * unit, self.shown.octave, side, faded(colour, 0.6))
        draw_text(painter, x + 4 * unit, (BASELINE - 52) * unit, sign, font(58 * unit), colour)
        small = font(max(11, 16 * unit), figures=True)
        draw_text(painter, NOTE_X * unit, DETAIL_BASELINE * unit, self.shown.target, small, target_colour, CENTRE)

    def _draw_number(
        self, painter: QPainter, number: str, name: str, point_x: float, *, size: float, colour: QColor, rise: float
    ) -> None:
        """Draw a number with its point at `point_x`, and the unit after the last digit that is known."""
        unit = self._unit
        x, y = point_x * unit, (BASELINE - rise) * unit
        whole, point, fraction = number.partition(".")
        digits = font(size * unit, bold=True, figures=True)
        if len(whole) > WHOLE_PLACES:  # far from a locked note or a string, where decimals are of no use
            shrunk = font(size * unit * min(1, (WHOLE_PLACES + 2) / len(whole)), bold=True, figures=True)
            rounded = format_signed(float(number.replace("−", "-")), 0)
            end = draw_text(painter, x + text_width(".00", digits), y, rounded, shrunk, colour, RIGHT)
        else:
            draw_text(painter, x, y, whole, digits, colour, RIGHT)
            end = draw_text(painter, x, y, point + fraction, digits, colour)
        draw_text(painter, end + 8 * unit, y, name, font(max(0.36 * size, 32) * unit), faded(colour, 0.85))

    def _draw_line(self, painter: QPainter) -> None:
        theme, shown, y = colours(), self.shown, self.height() / 2 + 7
        if shown.verdict is None:
            text = f"{shown.note} is {shown.side} the range. {shown.limit}" if shown.advice else self.hint
            draw_text(painter, 10, y - 2, elide(text, font(14), self.width() - 10), font(14), theme.muted)
            return
        colour, large = verdict_colour(shown.verdict, shown.sounding), font(20, bold=True, figures=True)
        draw_text(painter, 10, y, shown.note, large, theme.text if shown.sounding else theme.faint)
        (_, first, first_name), (_, second, second_name) = self._errors
        draw_text(painter, 200, y, f"{first} {first_name}", large, colour, RIGHT)
        draw_text(painter, 282, y, f"{second} {second_name}", font(14, figures=True), colour, RIGHT)
        draw_text(painter, 298, y, shown.turn or VERDICTS[shown.verdict], font(14, bold=True), colour)
        draw_text(
            painter,
            384,
            y,
            shown.aside or f"{shown.measured} Hz",
            font(13, figures=True),
            theme.muted if shown.sounding else theme.faint,
        )

    def _draw_verdict(self, painter: QPainter, text: str, colour: QColor) -> None:
        unit = self._unit
        pill = QRectF((SMALL_POINT_X - 80) * unit, 84 * unit, 172 * unit, 46 * unit)
        is_filled = self.shown.verdict is Verdict.IN_TUNE and self.shown.sounding
        fill_rounded(painter, pill, pill.height() / 2, colour if is_filled else faded(colour, 0.14))
        ink = colours().card if is_filled else colour
        draw_text(painter, pill.center().x(), 115 * unit, text, font(23 * unit, bold=True), ink, CENTRE)

    def _draw_measured(self, painter: QPainter, colour: QColor) -> None:
        unit, shown = self._unit, self.shown
        small, y = font(max(11, 16 * unit), figures=True), DETAIL_BASELINE * unit
        measured = f"measured {shown.measured} Hz" + f"  ± {shown.sigma}" * bool(shown.sigma)
        text, strong = shown.remark or measured, font(max(12, 19 * unit), bold=True)
        aside_px = text_width(f"{shown.aside}   ", strong) * bool(shown.aside)
        x = (LARGE_POINT_X + 40) * unit + (aside_px - text_width(text, small)) / 2
        draw_text(painter, x - aside_px, y, shown.aside, strong, colours().text if shown.sounding else colour)
        draw_text(painter, x, y, text, small, colour)
