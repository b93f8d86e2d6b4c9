"""Which notes are played sharp or flat, gathered while this view is open."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from rtsinus.gui.dialogs.saving import ask_save
from rtsinus.gui.feed import Feed
from rtsinus.gui.theme import colours, faded, font
from rtsinus.gui.views.view import View
from rtsinus.gui.widgets import controls
from rtsinus.gui.widgets.drawing import Labels, draw_dot, fill_rounded
from rtsinus.gui.widgets.plot import Plot
from rtsinus.gui.widgets.ticks import Tick, number_ticks
from rtsinus.jobs.tuner.intonation import PlayedNotes
from rtsinus.logs.notes.files import report_csv
from rtsinus.music.intonation import NoteIntonation, report_intonation
from rtsinus.music.readout import Verdict, format_signed, judge

HINT = "Play or sing a piece. Each note gets a mark that shows how sharp or flat you play it."
MIN_COLUMNS = 8
MIN_REACH_CENTS = 15.0
LABEL_ROOM = 1.5  # the axis reaches this many times as far as the marks


class IntonationView(View):
    title = "Intonation"
    summary = "Which notes you play sharp or flat, over a whole piece"
    works_unseen = True

    def __init__(self, feed: Feed) -> None:
        super().__init__(feed)
        self.plot = IntonationPlot()
        self.set_body(self.plot)
        self.clear = controls.button("Clear", "Forget the notes so far", self._clear, style="quiet")
        self.save = controls.button("Save…", "Save the intonation report as CSV", self._ask_save, style="quiet")
        self.header.addWidget(self.clear)
        self.header.addWidget(self.save)
        self.played = PlayedNotes(feed)
        self.retune()

    def refresh(self) -> None:
        if self.played.update():
            self.retune()

    def retune(self) -> None:
        self.report = report = report_intonation(self.played.frequencies_hz, self.feed.tuning)
        self.plot.show_rows(report.rows, self.feed.tuning.in_tune_cents)
        for button in (self.clear, self.save):
            button.setEnabled(bool(report.rows))
        count = f"{report.note_count:,} note{'s' * (report.note_count > 1)}"
        self.caption.setText(f"Played at A4 = {report.implied_a4_hz:.1f} Hz · {count}" if report.rows else "")

    def _clear(self) -> None:
        self.played.clear()
        self.retune()

    def _ask_save(self) -> None:
        """Save the report as it stood when the user asked."""
        text = report_csv(self.report)
        with self.feed.reporting():
            if chosen := ask_save(self, self.feed, "Save the intonation report", "intonation", ["CSV (*.csv)"]):
                chosen[0].write_bytes(text.encode())
                self.feed.noticed.emit(f"Saved {chosen[0]}")


class IntonationPlot(Plot):
    """A column for each note that was played: a dot at its median error, on a bar that holds the middle half."""

    margins = (58, 24, 12, 22)

    def __init__(self) -> None:
        super().__init__("Intonation plot")
        self.rows: list[NoteIntonation] = []
        self._in_tune_cents = 0.0

    def show_rows(self, rows: list[NoteIntonation], in_tune_cents: float) -> None:
        self.rows, self._in_tune_cents, self.hint = rows, in_tune_cents, "" if rows else HINT
        reach = max([MIN_REACH_CENTS, *(LABEL_ROOM * abs(cents) for row in rows for cents in row.quartiles_cents)])
        middle, width = (len(rows) - 1) / 2, max(len(rows), MIN_COLUMNS)
        self.set_home((middle - width / 2, middle + width / 2), (-reach, reach))
        self.setAccessibleDescription(
            ", ".join(f"{row.target.label} {format_signed(row.median_cents, 0)} cents" for row in rows)
        )
        self.redraw_axes()

    def ticks(self) -> tuple[Sequence[Tick], Sequence[Tick], Sequence[Tick]]:
        columns = sorted(enumerate(self.rows), key=lambda column: -column[1].played)
        cents = sorted(number_ticks(*self.y_span, self.area.height() / 24), key=lambda tick: abs(tick.value))
        return (
            [Tick(index, row.target.label) for index, row in columns],
            [Tick(tick.value, f"{format_signed(tick.value, 0)} ¢", tick.value == 0) for tick in cents],
            [Tick(index, f"{row.played}×") for index, row in columns],
        )

    def paint_data(self, painter: QPainter) -> None:
        theme, area = colours(), self.area
        top, bottom = self.y_px(np.array([1, -1]) * self._in_tune_cents).tolist()
        painter.fillRect(QRectF(area.left(), top, area.width(), bottom - top), faded(theme.good, 0.1))
        labels, width = Labels(painter, area), min(18.0, 0.5 * area.width() / max(len(self.rows), 1))
        for index, row in sorted(enumerate(self.rows), key=lambda column: -abs(column[1].median_cents)):
            colour = theme.good if judge(row.median_cents, self._in_tune_cents) is Verdict.IN_TUNE else theme.off
            x, y = float(self.x_px(index)), float(self.y_px(row.median_cents))
            low, high = self.y_px(np.array(row.quartiles_cents)).tolist()
            fill_rounded(painter, QRectF(x - width / 2, high, width, low - high), 3, faded(colour, 0.35))
            draw_dot(painter, x, y, min(4.5, width / 2), colour)
            baseline = min(high, y - 4) - 6 if row.median_cents >= 0 else max(low, y + 4) + 15
            labels.add(x, baseline, format_signed(row.median_cents, 0), font(12, figures=True), theme.text)
