"""Markers that stay at their frequencies, with their harmonics and the difference between two."""

from dataclasses import dataclass
from itertools import count

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QAbstractItemView, QTableWidgetItem

from rtsinus.errors import RtsinusError
from rtsinus.gui.plots.items import pen
from rtsinus.gui.plots.labels import Label, Labels
from rtsinus.gui.theme import colours, faded, font
from rtsinus.gui.views.spectrum.plot import DRAG_PX, SpectrumPlot, level_text
from rtsinus.gui.widgets import controls
from rtsinus.gui.widgets.page import Page
from rtsinus.gui.widgets.table import Table
from rtsinus.music.notes import cents_between
from rtsinus.music.readout import format_signed

MOST_MARKERS, MOST_HARMONICS, HARMONIC_SPACING_PX = 12, 200, 5
HINT = "Click the curve to place a marker, and click a marker to remove it."
HARMONICS = 3  # the column


@dataclass(eq=False)
class Marker:
    name: str
    frequency_hz: float
    line: pg.InfiniteLine
    shows_harmonics: bool = False


class Markers(Page):
    """The difference is between the two that are chosen in the table, or else the last two."""

    def __init__(self, plot: SpectrumPlot) -> None:
        super().__init__(
            Table("List of markers", (34, 66, 56, 74), text_columns=1),
            controls.button("Remove", "Remove the chosen markers", self._remove_chosen, style="quiet"),
            controls.button("Remove all", "Remove every marker (Shift+M)", self.clear, style="quiet"),
        )
        self._plot = plot
        self.markers: list[Marker] = []
        self.harmonics = plot.add(pg.PlotCurveItem(connect="pairs"))
        self._names = Labels(plot)
        self._unit = ""
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.table.itemChanged.connect(self._take_tick)
        self.table.itemSelectionChanged.connect(self.refresh)
        plot.laid_out.connect(self._draw)

    def toggle(self, frequency_hz: float) -> None:
        """Place a marker, or remove the one that is there."""
        plot = self._plot
        x_px = plot.x_px(plot.scale.position(frequency_hz))
        if there := [each for each in self.markers if abs(plot.x_px(each.line.value()) - x_px) <= DRAG_PX]:
            self.keep([each for each in self.markers if each not in there])
            return
        if len(self.markers) >= MOST_MARKERS:
            raise RtsinusError(f"There can be {MOST_MARKERS} markers. Remove one first.")
        name = next(name for number in count(1) if (name := f"M{number}") not in {each.name for each in self.markers})
        marker = Marker(name, frequency_hz, pg.InfiniteLine(movable=True))
        marker.line.setCursor(Qt.CursorShape.SizeHorCursor)
        marker.line.sigDragged.connect(lambda: self._move(marker))
        self.keep([*self.markers, marker])

    def toggle_harmonics(self) -> None:
        """Do so for the chosen markers, or else the last."""
        if not self.markers:
            raise RtsinusError("Place a marker first. Its harmonics can then be shown.")
        for marker in self._chosen() or self.markers[-1:]:
            marker.shows_harmonics = not marker.shows_harmonics
        self.keep(self.markers)

    def clear(self) -> None:
        self.keep([])

    def refresh(self) -> None:
        analyser = self._plot.analyser
        if self._unit != analyser.calibration.unit:
            self._unit = analyser.calibration.unit
            tips = "Its name", "Its frequency", "The curve's level there", "Rule its whole multiples (H)"
            self.table.set_headings(dict(zip(("", "Hz", self._unit, "Harmonics"), tips, strict=True)))
        levels_db = {each: analyser.spot(each.frequency_hz).level_db for each in self.markers}
        with QSignalBlocker(self.table):
            self.table.show_rows(
                [
                    (each.name, f"{each.frequency_hz:.{analyser.decimals}f}", level_text(levels_db[each]))
                    for each in self.markers
                ]
            )
            for row, each in enumerate(self.markers):
                tick = Qt.CheckState.Checked if each.shows_harmonics else Qt.CheckState.Unchecked
                self.table.cell(row, HARMONICS).setCheckState(tick)
                self.table.cell(row, HARMONICS).setText("shown" if each.shows_harmonics else "hidden")
        chosen = self._chosen()
        if len(pair := chosen if len(chosen) == 2 else self.markers[-2:]) < 2:
            self.say(HINT)
            return
        first, second = pair
        steps = [f"{format_signed(second.frequency_hz - first.frequency_hz, analyser.decimals)} Hz"]
        steps.append(f"{format_signed(cents_between(second.frequency_hz, first.frequency_hz), 1)} ¢")
        if np.isfinite(rise_db := levels_db[second] - levels_db[first]):
            steps.append(f"{format_signed(rise_db, 1)} dB")
        self.say(f"From {first.name} to {second.name}:\n" + "   ".join(steps))

    def keep(self, markers: list[Marker]) -> None:
        for marker in {*self.markers} - {*markers}:
            self._plot.box.removeItem(marker.line)
        for marker in {*markers} - {*self.markers}:
            self._plot.add(marker.line, 6)
        self.markers = markers
        self._draw()
        self.refresh()

    def _chosen(self) -> list[Marker]:
        rows = {index.row() for index in self.table.selectedIndexes()}
        return [marker for row, marker in enumerate(self.markers) if row in rows]

    def _remove_chosen(self) -> None:
        doomed = self._chosen() or self.markers[-1:]
        self.table.clearSelection()
        self.keep([marker for marker in self.markers if marker not in doomed])

    def _take_tick(self, cell: QTableWidgetItem) -> None:
        self.markers[cell.row()].shows_harmonics = cell.checkState() == Qt.CheckState.Checked
        self.keep(self.markers)

    def _move(self, marker: Marker) -> None:
        marker.frequency_hz = self._plot.snap(float(np.clip(marker.line.value(), *self._plot.x_span)))
        self.keep(self.markers)

    def _draw(self, *_: object) -> None:
        plot, ink, bottom = self._plot, colours().good, self._plot.y_span[0]
        names, numbers, ruled = [], [], []
        for marker in self.markers:
            x = plot.scale.position(marker.frequency_hz * np.arange(1, MOST_HARMONICS + 1))
            marker.line.setValue(float(x[0]))
            marker.line.setPen(pen(faded(ink, 0.6)))
            marker.line.setHoverPen(pen(ink, 2))
            is_shown = (x > plot.x_span[0]) & (x < plot.x_span[1])
            is_shown[1:] &= marker.shows_harmonics & (np.diff(plot.x_px(x)) >= HARMONIC_SPACING_PX)
            beside = x + 12 * np.ptp(plot.x_span) / plot.area.width()
            for index in np.flatnonzero(is_shown):
                if index:
                    ruled.append(x[index])
                    numbers.append(Label(x[index], bottom, 10, f"×{index + 1}", font(10), ink))
                else:
                    names.append(Label(beside[0], bottom, 10, marker.name, font(11, bold=True), ink))
        self.harmonics.setData(np.repeat(ruled, 2), np.tile(plot.y_span, len(ruled)), pen=pen(faded(ink, 0.25)))
        self._names.show([*names, *numbers])
