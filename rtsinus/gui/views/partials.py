"""A table of the note's partials, and how far each lies from its ideal place."""

import numpy as np

from rtsinus.gui.feed import Feed
from rtsinus.gui.theme import colours
from rtsinus.gui.views.view import WAITING, View
from rtsinus.gui.widgets.controls import Throttle
from rtsinus.gui.widgets.table import Table
from rtsinus.music.medians import FrameMedians
from rtsinus.music.notes import cents_between
from rtsinus.music.readout import format_signed
from rtsinus.tracking.frame import Frame, Pitch, steady_partial_hz
from rtsinus.tracking.stiff_string import partial_ratio

ROWS = 32
REFRESH_EVERY_S = 0.25  # any oftener, and the figures could not be read
COLUMNS = {
    "No.": "Its number in the series",
    "Hz": "Its frequency",
    "dB": "Its level, 0 for a sinusoid at full scale",
    "Error Hz": "How far it lies above that multiple of the first partial",
    "Error ¢": "The same in cents",
    "After B ¢": "What is left of the error once the stiffness B is allowed for",
}
MODE_COLUMNS = {
    **dict(list(COLUMNS.items())[:3]),
    "Ratio": "Its frequency over that of the note, as read",
    "Error Hz": "How far it lies above its own target: the note's target times the instrument's ratio",
    "Error ¢": "The same in cents",
}
WIDTHS = (34, 76, 54, 66, 58, 64)  # in proportion, and enough for the longest figures in the narrowest view


class PartialsView(View):
    """Each partial keeps its row, present or not, so that the table holds still."""

    title = "Partials"
    summary = "A table of the partials, and the string's stiffness"

    def __init__(self, feed: Feed) -> None:
        super().__init__(feed)
        self.table = Table("Table of partials", WIDTHS)
        self.table.setRowCount(ROWS)
        self._cells = [[self.table.cell(row, column) for column in range(len(COLUMNS))] for row in range(ROWS)]
        self.set_body(self.table)
        self._due = Throttle(REFRESH_EVERY_S)
        self._shown: object = None
        self.retune()

    def retune(self) -> None:
        ratios, self._shown = self.feed.setup.settings.partial_ratios, None
        self.table.set_headings(MODE_COLUMNS if ratios else COLUMNS)
        for row in range(ROWS):
            self.table.setRowHidden(row, 0 < len(ratios) <= row)

    def refresh(self) -> None:
        frame, theme = self.feed.held, colours()
        state = (frame, self.feed.sounding, theme)
        if state == self._shown or not self._due.is_due():
            return
        self._shown = state
        pitch = frame.pitch if frame else None
        ratios, rows = self.feed.setup.settings.partial_ratios, {}
        if frame and pitch and ratios:
            target_hz = self.feed.tuning.read(pitch.steady_hz).target.frequency_hz
            rows = _mode_rows(frame, pitch.steady_hz, target_hz, ratios, self.feed.medians(frame))
        elif frame and pitch:
            rows = _rows(frame, pitch, self.feed.medians(frame))
        ink = theme.text if self.feed.sounding else theme.faint
        for number, cells in enumerate(self._cells, 1):
            for cell, text in zip(cells, (str(number), *rows.get(number, ["–"] * 5)), strict=True):
                cell.setText(text)
                cell.setForeground(ink if number in rows else theme.faint)
        if pitch is None:
            self.caption.setText(WAITING)
        elif ratios:
            self.caption.setText("Against " + " : ".join(f"{ratio:g}" for ratio in ratios))
        else:
            self.caption.setText(f"Stiffness B = {pitch.inharmonicity:.6f}" if pitch.inharmonicity > 0 else "")


def _rows(frame: Frame, pitch: Pitch, recent: FrameMedians) -> dict[int, list[str]]:
    rows, first_hz = {}, steady_partial_hz(frame, 1, 1) or pitch.steady_hz
    for peak in np.asarray(frame.peaks):
        _, level_db, _, _, number, voice = peak.item()
        if 0 < number <= ROWS and voice <= 1:
            frequency_hz = recent.partial_hz(peak)
            harmonic_hz = number * first_hz
            stiff_hz = first_hz * partial_ratio(number, pitch.inharmonicity)
            rows[number] = [
                f"{frequency_hz:.2f}",
                format_signed(level_db, 1),
                format_signed(frequency_hz - harmonic_hz, 2),
                format_signed(cents_between(frequency_hz, harmonic_hz), 1),
                format_signed(cents_between(frequency_hz, stiff_hz), 1) if stiff_hz > 0 else "–",
            ]
    return rows


def _mode_rows(
    frame: Frame, note_hz: float, target_hz: float, ratios: tuple[float, ...], recent: FrameMedians
) -> dict[int, list[str]]:
    rows = {}
    for peak in np.asarray(frame.peaks):
        _, level_db, _, _, number, voice = peak.item()
        if 0 < number <= len(ratios) and voice <= 1:
            frequency_hz, own_target_hz = recent.peak_hz(peak), ratios[number - 1] * target_hz
            rows[number] = [
                f"{frequency_hz:.2f}",
                format_signed(level_db, 1),
                f"{frequency_hz / note_hz:.3f}",
                format_signed(frequency_hz - own_target_hz, 2),
                format_signed(cents_between(frequency_hz, own_target_hz), 1),
            ]
    return rows
