"""pyqtgraph's axes, with units, frequencies on either scale, and the names of notes."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF

from rtsinus.gui.theme import colours, font
from rtsinus.gui.widgets.drawing import clock_text, text_width
from rtsinus.music.notes import cents_between
from rtsinus.music.readout import format_signed
from rtsinus.music.tuning import Target, Tuning

FONT_PX, ROW_PX, GAP_PX = 11, 14, 12
# The round numbers of a decade, by how many ticks it must have room for.
FACTORS = ((7, (1, 5, 2, 3, 7)), (2.4, (1, 5, 2)), (1.3, (1, 3)), (0, (1,)))
TIME_STEPS_S = (
    *(factor * 10.0**power for power in (-3, -2, -1) for factor in (1, 2, 5)),
    *(factor * unit for unit in (1, 60) for factor in (1, 2, 5, 10, 15, 30)),
    *(3600 * hours for hours in (1, 2, 3, 6, 12)),
)
Span = tuple[float, float]
Tick = tuple[float, str]
TickLevels = list[tuple[float, list[float]]]


class FrequencyScale(NamedTuple):
    """Turns frequencies into positions along a logarithmic or a linear axis."""

    logarithmic: bool = True

    def position(self, frequency_hz: np.ndarray | float) -> np.ndarray:
        return np.log2(np.maximum(frequency_hz, 1e-3)) if self.logarithmic else np.asarray(frequency_hz)

    def hz(self, position: np.ndarray | float) -> np.ndarray:
        return np.exp2(position) if self.logarithmic else np.asarray(position)


class Axis(pg.AxisItem):
    """Round numbers with a unit after each, and a line of the grid if it `is_ruled`."""

    _bounds: QRectF | None = None
    highest = math.inf  # of its ticks

    def __init__(self, side: str, unit: str = "", *, is_signed: bool = False, is_ruled: bool = True) -> None:
        super().__init__(side, maxTickLength=0 if is_ruled else 4)
        self.unit, self.is_signed, self.is_ruled = unit, is_signed, is_ruled
        self.setStyle(tickFont=font(FONT_PX), tickAlpha=255, maxTickLevel=0, maxTextLevel=0, tickTextOffset=5)
        self.setStyle(hideOverlappingLabels=False)
        self._bounds = None

    def restyle(self) -> None:
        self.setPen(colours().card)
        self.setTickPen(colours().card if self.is_ruled else colours().faint)
        self.setTextPen(colours().muted)

    def resizeEvent(self, event: object = None) -> None:
        super().resizeEvent(event)
        self._bounds = None

    def boundingRect(self) -> QRectF:
        """Qt asks for this at every frame."""
        self._bounds = self._bounds or super().boundingRect()
        return self._bounds

    def renew(self) -> None:
        """Ask for the ticks again, though the range is the same."""
        self.setTicks(None)

    def tickValues(self, low: float, high: float, size_px: float) -> TickLevels:
        wanted_px = 40 if self.orientation == "left" else 90
        levels = [self.tickSpacing(low, high, size_px * stretch)[0][0] for stretch in (0.3, 1, 3, 10)]
        step = min(levels, key=lambda step: abs(math.log(step * size_px / (high - low) / wanted_px)))
        counts = range(math.ceil(low / step), math.floor(min(high, self.highest) / step) + 1)
        return [(step, [count * step for count in counts])]

    def tickStrings(self, values: list[float], _scale: float, _spacing: float) -> list[str]:
        return [f"{value:{'+' * (self.is_signed and value != 0)}zg}{self.unit}".replace("-", "−") for value in values]


class TimeAxis(Axis):
    """Minutes and seconds."""

    def __init__(self) -> None:
        super().__init__("bottom")

    def tickValues(self, low: float, high: float, size_px: float) -> TickLevels:
        least_s = (high - low) / size_px * 75
        step = next((step for step in TIME_STEPS_S if step >= least_s), math.ceil(least_s / 86_400) * 86_400)
        return [(step, [count * step for count in range(math.ceil(low / step), math.floor(high / step) + 1)])]

    def tickStrings(self, values: list[float], _scale: float, spacing: float) -> list[str]:
        return [clock_text(value, decimals=max(math.ceil(-math.log10(spacing) - 1e-9), 0)) for value in values]


class NamedAxis(Axis):
    """Its ticks come from `named`, the most important first. Those for which there is no room are left out."""

    def __init__(self, side: str, named: Callable[[Span, float], Sequence[Tick]], *, is_ruled: bool = True) -> None:
        super().__init__(side, is_ruled=is_ruled)
        self._named = named
        self.texts: dict[float, str] = {}

    def tickValues(self, low: float, high: float, size_px: float) -> TickLevels:
        taken: list[Span] = []
        self.texts = {}
        for value, text in self._named((low, high), size_px):
            middle = (value - low) / (high - low) * size_px
            half = (ROW_PX if self.orientation == "left" else text_width(text, font(FONT_PX)) + GAP_PX) / 2
            if low <= value <= high and all(abs(middle - other) >= half + room for other, room in taken):
                taken.append((middle, half))
                self.texts[value] = text
        return [(1.0, list(self.texts))]

    def tickStrings(self, values: list[float], _scale: float, _spacing: float) -> list[str]:
        return [self.texts.get(value, "") for value in values]


class FrequencyAxis(NamedAxis):
    def __init__(self, side: str) -> None:
        super().__init__(side, self.frequency_ticks)
        self.frequency_scale = FrequencyScale()

    def frequency_ticks(self, span: Span, size_px: float) -> list[Tick]:
        low_hz, high_hz = self.frequency_scale.hz(np.array(span)).tolist()
        if self.frequency_scale.logarithmic and high_hz > 8 * low_hz:
            per_decade_px = size_px / math.log10(high_hz / low_hz)
            room = per_decade_px / (2 * ROW_PX if self.orientation == "left" else 80)
            factors = next(factors for least, factors in FACTORS if room >= least)
            values = [float(factor * 10**power) for factor in factors for power in range(6)]
        else:
            [(_, values)] = Axis.tickValues(self, low_hz, high_hz, size_px)
        inside_hz = [round(hz, 6) for hz in values if low_hz <= hz <= high_hz]
        return [(float(self.frequency_scale.position(hz)), _hz_text(hz)) for hz in inside_hz]


def note_ticks(scale: FrequencyScale, span: Span, tuning: Tuning, max_count: float) -> list[Tick]:
    """Return a tick for every note if there is room, or else for the naturals, or else for each C."""
    notes = tuning.targets_between(*scale.hz(np.array(span)))
    if len(notes) > max_count:
        naturals = [note for note in notes if "#" not in note.note]
        octaves = [note for note in notes if _starts_octave(note)]
        notes = naturals if len(naturals) <= 0.7 * max_count or len(octaves) < 2 else octaves
    notes = sorted(notes, key=lambda note: (not _starts_octave(note), -note.frequency_hz))
    return [(float(scale.position(note.frequency_hz)), note_text(note)) for note in notes]


def note_text(note: Target) -> str:
    """Name a note, with its degree in a scale where neighbours may share a name."""
    return note.label if note.degree is None else f"{note.label} · {note.degree}"


def place_in_scale(tuning: Tuning, frequency_hz: float) -> str:
    """Name the nearest note, and the cents by which a frequency misses it."""
    note = tuning.nearest(frequency_hz)
    return f"{note_text(note)} {format_signed(cents_between(frequency_hz, note.frequency_hz), 0)} ¢"


def _starts_octave(note: Target) -> bool:
    return note.note.rstrip("-0123456789") == "C" if note.degree is None else note.degree == 0


def _hz_text(hz: float) -> str:
    return f"{hz / 1000:g} kHz" if hz >= 1000 and hz % 100 == 0 else f"{hz:.7g} Hz"
