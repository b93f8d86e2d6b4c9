"""Where the ticks of an axis go. They come most important first, since a crowded axis drops the later ones."""

import math
from typing import NamedTuple

import numpy as np

from rtsinus.music.tuning import Target, Tuning

# The round numbers of a decade, by how many ticks it must have room for.
FACTORS = ((7, (1, 5, 2, 3, 7)), (2.4, (1, 5, 2)), (1.3, (1, 3)), (0, (1,)))


class Tick(NamedTuple):
    value: float
    text: str
    strong: bool = False


def round_values(low: float, high: float, max_count: float) -> list[float]:
    """Return the multiples of 1, 2 or 5 times a power of ten that lie in a range: as many as can be, up to `most`."""
    min_step = (high - low) / max(max_count, 1)
    power = 10 ** math.floor(math.log10(min_step))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= min_step)
    return [round(count * step, 9) for count in range(math.ceil(low / step), math.floor(high / step) + 1)]


def number_ticks(low: float, high: float, max_count: float, unit: str = "") -> list[Tick]:
    """Return ticks at round numbers."""
    return [Tick(value, f"{value:g}{unit}".replace("-", "−")) for value in round_values(low, high, max_count)]


class FrequencyScale(NamedTuple):
    """Turns frequencies into positions along a logarithmic or a linear axis."""

    logarithmic: bool = True

    def position(self, frequency_hz: np.ndarray | float) -> np.ndarray:
        return np.log2(np.maximum(frequency_hz, 1e-3)) if self.logarithmic else np.asarray(frequency_hz)

    def hz(self, position: np.ndarray | float) -> np.ndarray:
        return np.exp2(position) if self.logarithmic else np.asarray(position)

    def ticks(self, span: tuple[float, float], max_count: float) -> list[Tick]:
        """Return ticks in Hz."""
        low_hz, high_hz = self.hz(np.array(span))
        if self.logarithmic and high_hz > 10 * low_hz:
            per_decade = max_count / math.log10(high_hz / low_hz)
            factors = next(factors for least, factors in FACTORS if per_decade >= least)
            values = [float(factor * 10**power) for factor in factors for power in range(6)]
        else:
            values = round_values(low_hz, high_hz, max_count)
        return [Tick(float(self.position(hz)), _hz_text(hz)) for hz in values if low_hz <= hz <= high_hz]

    def note_ticks(self, span: tuple[float, float], tuning: Tuning, max_count: float) -> list[Tick]:
        """Return a tick for every note if there is room, or else for the naturals, or else for each C."""
        notes = tuning.targets_between(*self.hz(np.array(span)))
        if len(notes) > max_count:
            naturals = [note for note in notes if "#" not in note.note]
            notes = naturals if len(naturals) <= 0.7 * max_count else [note for note in notes if _starts_octave(note)]
        notes = sorted(notes, key=lambda note: (not _starts_octave(note), -note.frequency_hz))
        return [Tick(float(self.position(note.frequency_hz)), note_text(note), _starts_octave(note)) for note in notes]


def note_text(note: Target) -> str:
    """Name a note, with its degree in a scale where neighbours may share a name."""
    return note.label if note.degree is None else f"{note.label} · {note.degree}"


def _starts_octave(note: Target) -> bool:
    return note.note.rstrip("-0123456789") == "C" if note.degree is None else note.degree == 0


def _hz_text(hz: float) -> str:
    return f"{hz / 1000:g} kHz" if hz >= 1000 and hz % 100 == 0 else f"{hz:.7g} Hz"
