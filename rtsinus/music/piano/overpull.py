"""The overpull of a pitch raise: each string is left sharp by what it will lose as the others are pulled up."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rtsinus.errors import SettingsError
from rtsinus.music.piano.stretch import KEYS
from rtsinus.tracking.settings import check_range

MOST_PERCENT, MOST_LIMIT_CENTS = 50, 50
MIN_FOUND_KEYS = 3
_SMOOTHED_KEYS = 4  # on either side. A key falls with the load on its part of the soundboard, not with its own


@dataclass(frozen=True, kw_only=True)
class Overpull:
    """Each section's share of its flatness, and the most that any key is pulled past its target.

    The defaults are technicians' published figures, which docs/piano.md cites.
    """

    bass_percent: float = 12.0
    tenor_percent: float = 25.0
    treble_percent: float = 30.0
    limit_cents: float = 25.0
    last_bass_key: int = 50
    first_treble_key: int = 72

    def __post_init__(self) -> None:
        for name in ("bass_percent", "tenor_percent", "treble_percent"):
            check_range(name, getattr(self, name), 0, MOST_PERCENT)
        check_range("limit_cents", self.limit_cents, 0, MOST_LIMIT_CENTS)
        for name in ("last_bass_key", "first_treble_key"):
            check_range(name, getattr(self, name), KEYS[0], KEYS[-1], whole=True)
        if self.last_bass_key >= self.first_treble_key:
            raise SettingsError("the bass must end below the treble's first key")

    def cents(self, found_cents: Mapping[int, float]) -> np.ndarray:
        """Return what to add to each of `KEYS`' targets, from the errors of some keys as found.

        >>> Overpull().cents({33: -40, 57: -40, 81: -100})[[0, 36, 87]].round(1).tolist()
        [4.8, 10.0, 25.0]
        """
        keys = np.array(sorted(found_cents))
        errors = np.array([found_cents[key] for key in keys])
        smoothed = [np.median(errors[np.abs(keys - key) <= _SMOOTHED_KEYS]) for key in keys]
        sections = [self.last_bass_key >= KEYS, self.first_treble_key > KEYS]
        percent = np.select(sections, [self.bass_percent, self.tenor_percent], self.treble_percent)
        return np.clip(-percent / 100 * np.interp(KEYS, keys, smoothed), -self.limit_cents, self.limit_cents)
