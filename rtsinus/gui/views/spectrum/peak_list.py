"""The list of peaks, sorted by any column. Choosing a row puts the cursor on its peak."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QKeyEvent

from rtsinus.gui.feed import Feed
from rtsinus.gui.plots.axes import place_in_scale
from rtsinus.gui.views.spectrum.plot import SpectrumPlot, level_text
from rtsinus.gui.widgets import controls
from rtsinus.gui.widgets.page import Page
from rtsinus.gui.widgets.table import Table
from rtsinus.music.readout import format_signed

NO_PEAKS = "Nothing stands out of the noise. A longer average finds fainter lines."


class PeakTable(Table):
    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Left and Right choose the column to sort by, as a heading takes no keys."""
        header = self.horizontalHeader()
        if step := {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(Qt.Key(event.key())):
            header.sectionClicked.emit((header.sortIndicatorSection() + step) % self.columnCount())
        else:
            super().keyPressEvent(event)


class PeakList(Page):
    def __init__(self, feed: Feed, plot: SpectrumPlot, mark: Callable[[], None], save: Callable[[], None]) -> None:
        super().__init__(
            PeakTable("List of peaks", (60, 52, 76, 72)),
            controls.button("Mark", "Put a marker on the chosen peak (M)", mark, style="quiet"),
            controls.button("Save…", "Save this list as CSV (Ctrl+E)", save, style="quiet"),
        )
        self._feed, self._plot = feed, plot
        self._sorted_by, self._is_rising = 0, True
        self._listed_hz: list[float] = []
        self._headings: dict[str, str] = {}
        self.table.horizontalHeader().sectionClicked.connect(self._sort)
        self.table.itemSelectionChanged.connect(self._follow_choice)
        self.table.activated.connect(self._follow_choice)
        self.table.activated.connect(lambda: mark())

    def refresh(self) -> None:
        analyser = self._plot.analyser
        self._show_headings()
        key = ("frequency_hz", "level_db", "snr_db", "change_db" if analyser.reference else "frequency_hz")[
            self._sorted_by
        ]
        peaks = analyser.peaks[np.argsort(analyser.peaks[key] * (1 if self._is_rising else -1), kind="stable")]
        self._listed_hz = peaks["frequency_hz"].tolist()
        rows = [
            (
                f"{frequency_hz:.{analyser.decimals}f}",
                level_text(level_db),
                level_text(snr_db),
                self._last(frequency_hz, change_db),
            )
            for frequency_hz, level_db, snr_db, change_db, _, _ in peaks.tolist()
        ]
        with QSignalBlocker(self.table):
            self.table.show_rows(rows)
            if (cursor_hz := self._plot.cursor_hz) in self._listed_hz:
                if (
                    self.table.currentRow() != (row := self._listed_hz.index(cursor_hz))
                    or not self.table.selectedItems()
                ):
                    self.table.setCurrentCell(row, 0)
            else:
                self.table.clearSelection()
        self.say("" if rows else NO_PEAKS if self._feed.sound else "The log has no peaks here.")

    def _last(self, frequency_hz: float, change_db: float) -> str:
        if not self._plot.analyser.reference:
            return place_in_scale(self._feed.tuning, frequency_hz)
        return format_signed(change_db, 1) if np.isfinite(change_db) else ""

    def _show_headings(self) -> None:
        analyser = self._plot.analyser
        last = (
            ("Difference", "Its level less the trace's, in dB") if analyser.reference else ("Note", "The nearest note")
        )
        columns = [("Hz", "Its frequency"), (analyser.calibration.unit, "Its level")]
        columns += [("Over noise", "By how many dB it stands over the noise round it"), last]
        arrow = "↑" if self._is_rising else "↓"
        headings = {arrow * (place == self._sorted_by) + name: tip for place, (name, tip) in enumerate(columns)}
        if headings != self._headings:
            self._headings = headings
            self.table.set_headings(headings)
        self.table.horizontalHeader().setSortIndicator(self._sorted_by, Qt.SortOrder.AscendingOrder)

    def _sort(self, column: int) -> None:
        self._is_rising = not self._is_rising if column == self._sorted_by else column in (0, 3)
        self._sorted_by = column
        self.refresh()

    def _follow_choice(self) -> None:
        if self.table.selectedItems():
            self._plot.go_to(self._listed_hz[self.table.currentRow()])
