"""Stored traces: they lie over the live curve, or it is shown as its difference from one."""

from collections.abc import Callable
from itertools import count
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QAbstractItemView, QFileDialog, QTableWidgetItem

from rtsinus.errors import RtsinusError
from rtsinus.gui.dialogs.saving import CSV, save_as
from rtsinus.gui.feed import Feed
from rtsinus.gui.theme import colours
from rtsinus.gui.views.spectrum.plot import SpectrumPlot
from rtsinus.gui.widgets import controls
from rtsinus.gui.widgets.page import Page
from rtsinus.gui.widgets.table import Table
from rtsinus.jobs.spectrum.traces import Trace, read_trace, tidy_name, trace_csv

COLOURS = (1, 2, 4, 5, 7, 9, 10, 8)  # among the voices', leaving out the curve's and the markers'
HINT = "Store a trace, change something in the room, and compare."
FILES = "Traces (*.csv *.CSV *.txt *.TXT *.frd);;All files (*)"


class Traces(Page):
    """`changed` is called when the plot must follow."""

    def __init__(self, feed: Feed, plot: SpectrumPlot, changed: Callable[[], None]) -> None:
        self._feed, self._plot, self._changed = feed, plot, changed
        self.difference = controls.button(
            "Difference", "Show the curve less the chosen trace (D)", self.compare, style="quiet"
        )
        self.difference.setCheckable(True)
        self.save = controls.button("Save…", "Save the chosen trace as CSV", self._ask_save, style="quiet")
        self.remove = controls.button("Remove", "Forget the chosen trace", self._remove_chosen, style="quiet")
        load = controls.button("Load…", "Load a trace from a file", self.ask_load, style="quiet")
        super().__init__(Table("List of traces", (1,), text_columns=1), self.difference, self.save, load, self.remove)
        self.traces: dict[Trace, int] = {}
        triggers = QAbstractItemView.EditTrigger
        self.table.setEditTriggers(triggers.DoubleClicked | triggers.EditKeyPressed)
        self.table.horizontalHeader().hide()
        self.table.itemChanged.connect(self._take_edit)
        self.table.itemSelectionChanged.connect(self._follow_choice)

    def store(self) -> None:
        taken = {trace.name for trace in self.traces}
        self._add(self._plot.analyser.trace(next(name for n in count(1) if (name := f"Trace {n}") not in taken)))

    def ask_load(self) -> None:
        for name in QFileDialog.getOpenFileNames(self, "Load traces", filter=FILES)[0]:
            self.load(Path(name))

    def load(self, path: Path) -> None:
        with self._feed.reporting():
            self._add(read_trace(path, self._plot.analyser.calibration.unit))

    def compare(self) -> None:
        """Show the difference from the chosen trace, or go back to the levels."""
        with self._feed.reporting():
            if not (self._chosen and self._feed.sound):
                raise RtsinusError(
                    "Store or load a trace first. The difference of the live curve from it can then be shown."
                )
            self._plot.analyser.compare(None if self._plot.analyser.reference else self._chosen)
        self._changed()

    def refresh(self) -> None:
        with QSignalBlocker(self.table):
            self.table.setRowCount(len(self.traces))
            for row, (trace, colour) in enumerate(self.traces.items()):
                cell = self.table.cell(row, 0)
                cell.setText(trace.name)
                cell.setData(Qt.ItemDataRole.DecorationRole, colours().voices[colour])
                cell.setCheckState(Qt.CheckState.Checked if trace in self._plot.overlays else Qt.CheckState.Unchecked)
        self.difference.setChecked(self._plot.analyser.reference is not None)
        for button in (self.difference, self.save, self.remove):
            button.setEnabled(bool(self.traces))
        self.say(self._advice(self._chosen) if self._chosen else HINT)

    @property
    def _chosen(self) -> Trace | None:
        traces = list(self.traces)
        return traces[min(self.table.currentRow(), len(traces) - 1)] if traces else None

    def _advice(self, trace: Trace) -> str:
        analyser = self._plot.analyser
        if trace.unit != analyser.calibration.unit:
            return f"It is in {trace.unit}, so it cannot be shown with a curve in {analyser.calibration.unit}."
        spectrum = analyser.spectrum
        if trace.window_s and (trace.window != spectrum.window or abs(trace.window_s / spectrum.window_s - 1) > 0.01):
            window = f"{trace.window.title()}, {1000 * trace.window_s:.0f} ms"
            return f"It was taken with another window ({window}), so its noise lies at another level."
        if trace.window_s and trace.mic_calibration != analyser.calibration.response_name:
            return "It was taken with another correction of the microphone."
        return "Double-click a name, or press F2, to change it."

    def _add(self, trace: Trace) -> None:
        if len(self.traces) == len(COLOURS):
            raise RtsinusError(f"There can be {len(COLOURS)} traces. Save and remove one first.")
        colour = next(colour for colour in COLOURS if colour not in self.traces.values())
        self.traces[trace] = self._plot.overlays[trace] = colour
        self.refresh()
        with QSignalBlocker(self.table):
            self.table.setCurrentCell(len(self.traces) - 1, 0)
        self._changed()

    def _remove_chosen(self) -> None:
        if trace := self._chosen:
            del self.traces[trace]
            self._plot.overlays.pop(trace, None)
            if self._plot.analyser.reference is trace:
                self._plot.analyser.compare(None)
            self._changed()
            self._feed.announce(f"{trace.name} is removed.", lambda: self._add(trace))

    def _follow_choice(self) -> None:
        if self._plot.analyser.reference:
            with self._feed.reporting():
                self._plot.analyser.compare(self._chosen)
        self._changed()

    def _take_edit(self, cell: QTableWidgetItem) -> None:
        trace = list(self.traces)[cell.row()]
        trace.name = tidy_name(cell.text()) or trace.name
        if cell.checkState() == Qt.CheckState.Checked:
            self._plot.overlays[trace] = self.traces[trace]
        else:
            self._plot.overlays.pop(trace, None)
        self._changed()

    def _ask_save(self) -> None:
        if trace := self._chosen:
            save_as(self, self._feed, "Save the trace", "trace", CSV, trace_csv(trace).encode())
