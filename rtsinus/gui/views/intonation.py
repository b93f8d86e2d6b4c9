"""Which notes are played sharp or flat, gathered while this view is open."""

import numpy as np
import pyqtgraph as pg

from rtsinus.gui.dialogs.saving import save_intonation
from rtsinus.gui.feed import Feed
from rtsinus.gui.plots.axes import Axis, NamedAxis
from rtsinus.gui.plots.labels import Label, Labels
from rtsinus.gui.plots.plot import Plot
from rtsinus.gui.theme import colours, faded, font
from rtsinus.gui.views.view import View
from rtsinus.gui.widgets import controls
from rtsinus.jobs.tuner.intonation import PlayedNotes
from rtsinus.music.intonation import NoteIntonation, report_intonation
from rtsinus.music.readout import Verdict, format_signed, judge

HINT = "Play or sing a piece. Each note gets a mark that shows how sharp or flat you play it."
MIN_COLUMNS = 8
MIN_REACH_CENTS = 15.0
LABEL_ROOM_PX = 20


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
        save_intonation(self, self.feed, self.report)


class IntonationPlot(Plot):
    """A column for each note that was played: a dot at its median error, on a bar that holds the middle half."""

    def __init__(self) -> None:
        notes = NamedAxis("bottom", lambda *_: [(index, row.target.label) for index, row in self._most_played()])
        counts = NamedAxis(
            "top", lambda *_: [(index, f"{row.played}×") for index, row in self._most_played()], is_ruled=False
        )
        super().__init__("Intonation plot", Axis("left", " ¢", is_signed=True), notes, counts)
        self._zone = self.add(pg.LinearRegionItem(orientation="horizontal", movable=False, pen=pg.mkPen(None)))
        self._bars = self.add(pg.BarGraphItem(x=[0], height=[0], width=0, pen=pg.mkPen(None)), 1)
        self._dots = self.add(pg.ScatterPlotItem(pen=None, antialias=True), 2)
        self._labels = Labels(self)
        self.box.sigResized.connect(self._draw)
        self.rows: list[NoteIntonation] = []
        self._in_tune_cents = 0.0

    def show_rows(self, rows: list[NoteIntonation], in_tune_cents: float) -> None:
        self.rows, self._in_tune_cents = rows, in_tune_cents
        self.show_hint("" if rows else HINT)
        self.setAccessibleDescription(
            ", ".join(f"{row.target.label} {format_signed(row.median_cents, 0)} cents" for row in rows)
        )
        self.renew_axes()
        self._draw()

    def restyle(self) -> None:
        super().restyle()
        self._draw()

    def _most_played(self) -> list[tuple[int, NoteIntonation]]:
        return sorted(enumerate(self.rows), key=lambda column: -column[1].played)

    def _draw(self, *_: object) -> None:
        theme, x = colours(), np.arange(len(self.rows))
        farthest = max((abs(cents) for row in self.rows for cents in row.quartiles_cents), default=0)
        reach = max(self.with_room(-farthest, farthest, LABEL_ROOM_PX)[1], MIN_REACH_CENTS)
        middle, width = (len(x) - 1) / 2, max(len(x), MIN_COLUMNS)
        self.set_home((middle - width / 2, middle + width / 2), (-reach, reach))
        self._zone.setRegion((-self._in_tune_cents, self._in_tune_cents))
        self._zone.setBrush(faded(theme.good, 0.1))
        column_px = self.area.width() / width
        width_px = min(18.0, column_px / 2)
        cents = [row.median_cents for row in self.rows]
        inks = [theme.good if judge(each, self._in_tune_cents) is Verdict.IN_TUNE else theme.off for each in cents]
        self._dots.setData(x, cents, brush=inks, size=min(9, width_px))
        self._bars.setVisible(bool(self.rows))
        low, high = np.reshape([row.quartiles_cents for row in self.rows], (-1, 2)).T
        if self.rows:
            tints = [faded(ink, 0.35) for ink in inks]
            self._bars.setOpts(x=x, y0=low, height=high - low, width=width_px / column_px, brushes=tints)
        ends = [(high[index], 13) if each >= 0 else (low[index], -13) for index, each in enumerate(cents)]
        self._labels.show(
            Label(index, *ends[index], format_signed(cents[index], 0), font(12, figures=True), theme.text)
            for index in sorted(range(len(cents)), key=lambda index: -abs(cents[index]))
        )
