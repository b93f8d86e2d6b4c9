"""A small needle for each of several strings, one under another."""

import math
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from rtsinus.gui.theme import colours, faded, font
from rtsinus.gui.widgets.drawing import CENTRE, RIGHT, draw_dot, draw_hint, draw_text, fill_rounded, text_width
from rtsinus.gui.widgets.needle import place
from rtsinus.gui.widgets.reading_texts import coarse_figures
from rtsinus.gui.widgets.readout import verdict_colour
from rtsinus.music.notes import cents_between
from rtsinus.music.readout import Verdict, judge
from rtsinus.music.tuning import Reading, Target

SIGNS = {Verdict.FLAT: "▼", Verdict.IN_TUNE: "✓", Verdict.SHARP: "▲"}
MAX_ROW_PX, MIN_ROW_PX = 56, 13
MAX_WIDTH_PX = 1100


class Gauge(NamedTuple):
    """One string. If it has no error, `remark` says why."""

    name: str
    error_cents: float | None = None
    hz_text: str = ""
    cents_text: str = ""
    remark: str = ""


def measured(name: str, frequency_hz: float, sigma_hz: float, target: Target, *, error: bool) -> Gauge:
    """Describe a string that has been read. The figure in Hz is its `error`, or else its frequency."""
    error_cents = cents_between(frequency_hz, target.frequency_hz)
    reading = Reading(frequency_hz, target, frequency_hz - target.frequency_hz, error_cents)
    in_hz, in_cents = coarse_figures(reading, sigma_hz)
    return Gauge(
        name,
        error_cents,
        f"{(in_hz.error_hz if error else in_hz.frequency_hz).strip()} Hz",
        f"{in_cents.error_cents.strip()} ¢",
    )


class Gauges(QWidget):
    """Shows `rows` under a `headline`. With no rows, the headline is a hint."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.rows: list[Gauge] = []
        self.headline = ""
        self._is_live, self._in_tune_cents = False, 0.0

    def show_rows(self, rows: list[Gauge], headline: str, *, in_tune_cents: float, live: bool = True) -> None:
        state = (rows, headline, live, in_tune_cents)
        if state != (self.rows, self.headline, self._is_live, self._in_tune_cents):
            self.rows, self.headline, self._is_live, self._in_tune_cents = state
            spoken = (f"{row.name}: {row.remark or row.cents_text}" for row in rows)
            self.setAccessibleDescription("; ".join([headline, *spoken]))
            self.update()

    def paintEvent(self, _event: QPaintEvent) -> None:
        theme = colours()
        with QPainter(self) as painter:
            if not self.rows:
                draw_hint(painter, QRectF(self.rect()), self.headline)
                return
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            headed = 1.4 * bool(self.headline)
            columns = math.ceil(len(self.rows) / max(int(self.height() / MIN_ROW_PX - headed), 1))  # so that all fit
            per_column = math.ceil(len(self.rows) / columns)
            pitch = min(self.height() / (per_column + headed), MAX_ROW_PX)
            width = min(self.width() / columns - 12 * columns, MAX_WIDTH_PX)
            size, top = max(min(0.5 * pitch, width / 32), 11), (self.height() - (per_column + headed) * pitch) / 2
            if self.headline:
                large, ink = font(1.5 * size, bold=True, figures=True), theme.text if self._is_live else theme.faint
                draw_text(painter, self.width() / 2, top + pitch / 2 + 0.6 * size, self.headline, large, ink, CENTRE)
            for index, row in enumerate(self.rows):
                column, place = divmod(index, per_column)
                left = (column + 0.5) * self.width() / columns - width / 2
                self._draw_row(painter, row, QRectF(left, top + (headed + place) * pitch, width, pitch), size)

    def _draw_row(self, painter: QPainter, row: Gauge, box: QRectF, size: float) -> None:
        theme, middle = colours(), round(box.center().y())
        plain, bold, baseline = font(size, figures=True), font(size, bold=True, figures=True), middle + 0.36 * size
        is_read = row.error_cents is not None and self._is_live
        draw_text(painter, box.left(), baseline, row.name, bold, theme.text if is_read else theme.faint)
        left = box.left() + max(text_width(each.name, bold) for each in self.rows) + size
        if row.error_cents is None:
            draw_text(painter, left, baseline, row.remark, font(min(size, 14)), theme.muted)
            return
        cents_left = box.right() - text_width(" −000.0 ¢ ▼", bold)
        right = cents_left - text_width(
            " " + "0" * max(len("−00.00 Hz"), *(len(each.hz_text) for each in self.rows)), plain
        )
        centre, reach, half = (left + right) / 2, (right - left) / 2, min(box.height() / 3, 10)
        fill_rounded(painter, QRectF(left, middle - 1, right - left, 2), 1, theme.line)
        zone = QPointF(max(reach * place(self._in_tune_cents), 1), half)
        fill_rounded(
            painter, QRectF(QPointF(centre, middle) - zone, QPointF(centre, middle) + zone), 2, faded(theme.good, 0.25)
        )
        verdict = judge(row.error_cents, self._in_tune_cents)
        colour = verdict_colour(verdict, self._is_live)
        draw_dot(painter, centre + reach * place(row.error_cents), middle, max(0.65 * half, 3.5), colour)
        draw_text(painter, cents_left, baseline, row.hz_text, plain, theme.muted, RIGHT)
        draw_text(painter, box.right() - 1.4 * size, baseline, row.cents_text, bold, colour, RIGHT)
        draw_text(painter, box.right() - 0.45 * size, baseline, SIGNS[verdict], font(0.85 * size), colour, CENTRE)
