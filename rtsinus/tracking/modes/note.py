"""The note that rings, and where each of its modes lies."""

import numpy as np

from rtsinus.tracking.modes.pattern import Pattern

_FOLLOW_CENTS = 30.0  # a peak any farther from where its mode was is a stranger


class RingingNote:
    """Modes count from 0.

    Attributes:
        anchor_cents: where the anchor was last heard.
        offsets_cents: of each mode from the anchor, averaged by power over the frames that held both.
    """

    def __init__(self, pattern: Pattern, anchor_cents: float) -> None:
        self._pattern = pattern
        self._weights: dict[int, float] = {}
        self.anchor_cents = anchor_cents
        self.offsets_cents: dict[int, float] = {}
        self.age_s = self.unheard_s = 0.0
        self.keep_places()

    def modes_among(self, cents: np.ndarray, salience: np.ndarray) -> dict[int, int]:
        """Return the index of the peak of each mode that has one."""
        modes = self._pattern.assign(self.anchor_cents + self._pattern.offsets_cents, cents, salience)
        if self._pattern.anchor in modes:
            return modes
        places = {mode: self.anchor_cents + offset for mode, offset in self.offsets_cents.items()}
        return {mode: i for mode, i in modes.items() if abs(cents[i] - places.get(mode, np.inf)) < _FOLLOW_CENTS}

    def keep_places(self) -> None:
        """Remember where its modes lie, as a strike comes."""
        self._kept_cents = self.anchor_cents + np.array([0.0, *self.offsets_cents.values()])

    def own_peaks(self, cents: np.ndarray) -> np.ndarray:
        """Return the indices of the peaks that lie where its modes did before the last strike."""
        misses = np.abs(cents - self._kept_cents[:, None])
        return np.unique(misses.argmin(axis=1)[misses.min(axis=1) < _FOLLOW_CENTS])

    def follow(self, modes: dict[int, int], cents: np.ndarray, amplitudes: np.ndarray, *, is_clear: bool) -> None:
        """Move with the anchor, and learn the other modes' places against it, for good once clear of the strike."""
        anchor = modes.get(self._pattern.anchor)
        if anchor is None:
            return
        self.anchor_cents = float(cents[anchor])
        for mode, index in modes.items():
            weight, offset = float(min(amplitudes[index], amplitudes[anchor])) ** 2, self.offsets_cents.get(mode, 0.0)
            total = self._weights.get(mode, 0.0) + weight
            self._weights[mode] = total if is_clear else 0.0
            self.offsets_cents[mode] = offset + (float(cents[index]) - self.anchor_cents - offset) * weight / total
