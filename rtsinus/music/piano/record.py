"""What is known of one piano, and of each visit to it."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from rtsinus.errors import RtsinusError
from rtsinus.music import notes
from rtsinus.music.piano.overpull import Overpull
from rtsinus.music.piano.stretch import KEYS, Style, fit_stiffness, stretch_cents, usual_stretch_cents

SUGGESTED_KEYS = (69, 57, 45, 33, 21, 81)  # the A's, out from A4. Higher keys have too few partials to measure well
MIN_KEYS = 3


class KeyReading(NamedTuple):
    """One partial of a key, and where the piano's curve would have it, without any overpull."""

    partial: int
    frequency_hz: float
    target_hz: float

    @property
    def error_cents(self) -> float:
        return notes.cents_between(self.frequency_hz, self.target_hz)


@dataclass(eq=False)
class Visit:
    """The keys as they were found and left, with the goal and the curve of that day."""

    date: datetime
    a4_hz: float
    stretch_cents: np.ndarray
    found: dict[int, KeyReading] = field(default_factory=dict)
    left: dict[int, KeyReading] = field(default_factory=dict)


@dataclass(eq=False)
class Piano:
    """A new one has a usual piano's curve, and nothing else.

    Attributes:
        a4_hz: the goal, which is not the reference that happened to be set while it was measured.
        stiffness: B for each key that has shown it.
        stretch_cents: the curve, for each of `KEYS`. It changes only with `refit`, so a stored one stays as it was.
    """

    name: str = ""
    remarks: str = ""
    a4_hz: float = 440.0
    stiffness: dict[int, float] = field(default_factory=dict)
    style: Style = field(default_factory=Style)
    overpull: Overpull = field(default_factory=Overpull)
    stretch_cents: np.ndarray = field(default_factory=usual_stretch_cents)
    visits: list[Visit] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.fitted_stiffness = fit_stiffness(self.stiffness)

    @property
    def next_key(self) -> int | None:
        """A key worth measuring next, or None when the compass is covered."""
        return next((key for key in SUGGESTED_KEYS if all(abs(key - known) > 4 for known in self.stiffness)), None)

    def refit(self) -> None:
        """Work the curve out again, after a change of stiffness or of style."""
        self.fitted_stiffness = fit_stiffness(self.stiffness)
        self.stretch_cents = stretch_cents(self.fitted_stiffness, self.style)

    def preset(self, title: str) -> dict[str, Any]:
        """Return the stretched tuning as the keys of a preset file."""
        if len(self.stiffness) < MIN_KEYS:
            raise RtsinusError(f"a stretch needs {MIN_KEYS} keys or more, from bass to treble; play some more")
        return {
            "title": title,
            "a4_hz": self.a4_hz,
            "in_tune_cents": 1,
            "lowest_hz": round(notes.note_hz(KEYS[0] - 2, self.a4_hz)),
            "highest_hz": round(notes.note_hz(KEYS[-1] + 2, self.a4_hz)),
            "stiffness": stiffness_table(self.stiffness),
            "stretch": stretch_table(self.stretch_cents),
        }


def stiffness_table(stiffness: dict[int, float]) -> dict[str, float]:
    """Return it by the names of notes, as files have it."""
    return {notes.note_name(key): float(f"{value:.4g}") for key, value in sorted(stiffness.items())}


def stretch_table(cents: np.ndarray) -> dict[str, float]:
    return {notes.note_name(key): round(each, 2) for key, each in zip(KEYS.tolist(), cents.tolist(), strict=True)}


def stretch_of_keys(pairs: tuple[tuple[int, float], ...]) -> np.ndarray:
    """Return the cents of each of `KEYS`, from those of some notes."""
    return np.interp(KEYS, *np.transpose(pairs))
