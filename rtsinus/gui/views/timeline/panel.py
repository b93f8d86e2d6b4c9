"""The pages beside the timeline: the notes by their error, and what a selection holds."""

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QMenu, QVBoxLayout

from rtsinus.gui.dialogs.saving import CSV, ask_export, save_as, save_intonation
from rtsinus.gui.feed import Feed
from rtsinus.gui.plots.axes import Axis, FrequencyAxis, note_text
from rtsinus.gui.plots.items import pen
from rtsinus.gui.plots.plot import Plot
from rtsinus.gui.preferences import Choice
from rtsinus.gui.theme import colours, font
from rtsinus.gui.views.timeline.lane import SCALE
from rtsinus.gui.views.timeline.pitch import CLOSE_CENTS, error_ink
from rtsinus.gui.widgets import controls
from rtsinus.gui.widgets.drawing import clock_text
from rtsinus.gui.widgets.page import Page
from rtsinus.gui.widgets.table import Table
from rtsinus.jobs.spectrum.traces import Trace, trace_csv
from rtsinus.jobs.timeline import measures
from rtsinus.jobs.timeline.comparison import marks_csv
from rtsinus.music.intonation import report_intonation
from rtsinus.music.readout import format_signed
from rtsinus.spectrum.display import Pixels

ORDERS = {
    "furthest": "Furthest off first",
    "flattest": "Flattest first",
    "sharpest": "Sharpest first",
    "time": "By time",
}
MOST_ROWS = 200
MEAN_POINTS, MEAN_RANGE_DB, MEAN_LOWEST_HZ = 400, 80, 40.0
ROOM_FOR_SPECTRUM_PX = 320


class NotesPage(Page):
    """Choosing a row selects its note, and sends `chosen`."""

    chosen = Signal()

    def __init__(self, feed: Feed) -> None:
        self.ordering = controls.button(ORDERS["furthest"], "The order of the list. W goes down it", style="quiet")
        self.save = controls.button("Save report…", "Save each note's error as CSV", self.ask_save, style="quiet")
        super().__init__(Table("Notes", (7, 7, 7, 7), text_columns=2), self.ordering, self.save)
        self._feed, self._timeline = feed, feed.timeline
        self.table.set_headings(
            {"Time": "When it begins", "Note": "The note that was meant", "Cents": "Its error", "Hz": "Its error in Hz"}
        )
        self.ordering.setProperty("menu", True)
        self.ordering.setMenu(menu := QMenu(self.ordering))
        self._order = Choice(menu, ORDERS, "furthest", lambda _: self.refresh())
        self._shown: object = None
        self._marks = self._timeline.marks
        self.table.itemSelectionChanged.connect(self._go_to_row)
        self.table.cellClicked.connect(self._go_to_row)

    def refresh(self) -> None:
        timeline, order = self._timeline, self._order.value
        if (timeline.version, order, colours()) == self._shown:
            return
        is_same_order = isinstance(self._shown, tuple) and self._shown[1] == order
        chosen_s = self._marks["start_s"][self.table.currentRow()] if self.table.selectedItems() else np.nan
        self._shown, self._marks = (timeline.version, order, colours()), timeline.ranked(order)[:MOST_ROWS]
        self.ordering.setText(ORDERS[order])
        with QSignalBlocker(self.table):
            self.table.show_rows([self._texts(mark) for mark in self._marks])
            for row, cents in enumerate(self._marks["cents"].tolist()):
                self.table.cell(row, 2).setForeground(error_ink(cents))
            rows = np.flatnonzero((self._marks["start_s"] == chosen_s) & is_same_order)
            self.table.setCurrentCell(int(rows[0]) if len(rows) else -1, 0)
        self.save.setEnabled(bool(len(self._marks)))
        self.say(self._summary())

    def step(self, way: int) -> None:
        """Go to the next row, or with -1 the one before."""
        self.refresh()
        if count := len(self._marks):
            row = self.table.currentRow() if self.table.selectedItems() else -(way > 0)
            with QSignalBlocker(self.table):
                self.table.setCurrentCell((row + way) % count, 0)
            self._go_to_row()

    def ask_save(self) -> None:
        self._timeline.look()
        if not len(self._timeline.marks):
            self._feed.noticed.emit("There are no notes to report yet. Play or sing some first.")
            return
        text = marks_csv(self._timeline.ranked("time"), self._feed.tuning)
        save_as(self, self._feed, "Save the report of the notes", "report", CSV, text.encode())

    def _texts(self, mark: np.void) -> list[str]:
        place = [clock_text(max(mark["start_s"], 0)), note_text(self._feed.tuning.nearest(mark["target_hz"]))]
        if mark["played"] < 0:
            return [*place, "missed", ""]
        return [*place, format_signed(mark["cents"], 0), format_signed(mark["frequency_hz"] - mark["target_hz"], 1)]

    def _summary(self) -> str:
        marks = self._timeline.marks
        if not len(marks):
            is_live = self._timeline.take.is_live
            return (
                "Each note is listed here with its error, about a second after it ends." if is_live else "No notes yet."
            )
        close, missed = np.sum(np.abs(marks["cents"].round()) <= CLOSE_CENTS), np.sum(marks["played"] < 0)
        text = f"{close:,} of {len(marks):,} within {CLOSE_CENTS:g} cents" + f", {missed:,} missed" * bool(missed)
        return f"{text}." + f" The first {MOST_ROWS} are listed." * (len(marks) > MOST_ROWS)

    def _go_to_row(self, *_: object) -> None:
        if self.table.selectedItems() and (row := self.table.currentRow()) < len(self._marks):
            self._timeline.select_mark(self._marks[row])
            self.chosen.emit()


class SelectionPage(Page):
    """With nothing selected, it describes the whole take.

    Attributes:
        trace: the mean spectrum, or None for a log.
    """

    def __init__(self, feed: Feed) -> None:
        self.export = controls.button(
            "Export…", "Save as sound, a log, MIDI or labels", self._ask_export, style="quiet"
        )
        self.save = controls.button("Report…", "Save the intonation report as CSV", self._ask_report, style="quiet")
        self.keep = controls.button("Spectrum…", "Save the mean spectrum as a trace", self._ask_trace, style="quiet")
        super().__init__(Table("Intonation", (6, 5, 7, 7), text_columns=1), self.export, self.save, self.keep)
        self._feed, self._timeline = feed, feed.timeline
        self.table.set_headings(
            {"Note": "", "Count": "", "Cents": "The median error", "Spread": "The interquartile range, in cents"}
        )
        self.table.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.heading = controls.label(wrap=True)
        self.heading.setFont(font(12, figures=True))
        self.plot = Plot("Mean spectrum", Axis("left", " dB"), FrequencyAxis("bottom"), left_px=50)
        self._curve = self.plot.add_curve()
        column = self.layout()
        assert isinstance(column, QVBoxLayout)
        column.insertWidget(0, self.heading)
        column.insertWidget(1, self.plot, 1)
        self.trace: Trace | None = None
        self.report = report_intonation([], feed.tuning)
        self._shown: object = None

    def refresh(self) -> None:
        timeline, calibration = self._timeline, self._feed.levels.calibration
        take, span_s, is_changing = timeline.take, timeline.span_s, timeline.is_listening
        is_waiting = is_changing or take.progress is not None
        self.plot.setVisible(bool(take.sound) and not is_waiting and self.height() > ROOM_FOR_SPECTRUM_PX)
        if (shown := is_waiting or (take, span_s, timeline.version, colours(), id(calibration))) == self._shown:
            return
        self._shown, self.trace = shown, None
        self.report = report_intonation([] if is_waiting else measures.frequencies_in(take, span_s), self._feed.tuning)
        if is_waiting:
            self.heading.setText("Drag across a stretch, or click a note." if is_changing else "Analysing…")
        else:
            self._measure()
        self.table.show_rows(
            [
                (note_text(row.target), str(row.played), format_signed(row.median_cents, 1), f"{row.spread_cents:.1f}")
                for row in self.report.rows
            ]
        )
        self.say(f"Played at A4 = {self.report.implied_a4_hz:.1f} Hz" if self.report.rows else "")
        self.save.setEnabled(bool(self.report.rows))
        self.keep.setEnabled(self.trace is not None)

    def _measure(self) -> None:
        take, span_s = self._timeline.take, self._timeline.span_s
        ends = " to ".join(clock_text(time_s, decimals=3) for time_s in span_s)
        what = f"{ends} ({span_s[1] - span_s[0]:.3f} s)" if self._timeline.player.selection else "The whole take"
        swing = measures.vibrato_in(take, span_s)
        vibrato = f"Vibrato {swing.rate_hz:.1f} Hz, ± {swing.depth_cents:.0f} ¢" if swing else "No regular vibrato"
        self.heading.setText(f"{what}\n{vibrato}")
        if take.sound and span_s[1] > span_s[0]:
            self.trace = trace = measures.mean_spectrum(take.sound, span_s, self._feed.levels.calibration)
            edges = SCALE.position(np.geomspace(MEAN_LOWEST_HZ, take.rate_hz / 2, MEAN_POINTS + 1))
            levels_db = Pixels(SCALE.hz(edges), trace.frequencies_hz).reduce(trace.level_db)
            top_db = float(np.nanmax(levels_db)) + 5
            self._curve.setData((edges[1:] + edges[:-1]) / 2, levels_db, pen=pen(colours().accent))
            self.plot.set_home((edges[0], edges[-1]), (top_db - MEAN_RANGE_DB, top_db))

    def _ask_export(self) -> None:
        ask_export(self, self._feed)

    def _ask_report(self) -> None:
        save_intonation(self, self._feed, self.report)

    def _ask_trace(self) -> None:
        if self.trace:
            save_as(self, self._feed, "Save the mean spectrum", "spectrum", CSV, trace_csv(self.trace).encode())
