"""An instrument's pattern of partials, and how well a frame's peaks fit it."""

import numpy as np

from rtsinus.tracking.modes import anchor_partial
from rtsinus.tracking.settings import Settings

_FALL = 0.9  # of a mode's weight, for each place between it and the anchor
_TILT = 0.3  # halvings of the score for each octave. More trades a loud stray mode above for a neighbour below
_SMOOTH_FROM_CENTS = 1100  # a nearer mode, such as a drum's fifth, may be as loud as it likes
_EDGE_SHARE = 0.5  # of its weight that a peak keeps at the edge of the leeway


def to_cents(hz: np.ndarray | float) -> np.ndarray:
    """Return cents over 1 Hz."""
    return 1200 * np.log2(hz)


class Pattern:
    """The ratios and their leeway. Modes count from 0 here.

    Attributes:
        anchor: the mode that a note is found by.
        offsets_cents: of each mode from the anchor.
    """

    def __init__(self, settings: Settings) -> None:
        self.ratios = np.array(settings.partial_ratios)
        self.leeway_cents = np.broadcast_to(settings.partial_leeway_cents, self.ratios.shape)
        self.anchor = anchor_partial(settings) - 1
        self.offsets_cents = to_cents(self.ratios / self.ratios[self.anchor])
        self._weights = _FALL ** np.abs(np.arange(len(self.ratios)) - self.anchor)
        self._adjacent = np.eye(len(self.ratios), k=1) + np.eye(len(self.ratios), k=-1)

    def scores(self, anchors_cents: np.ndarray, peaks_cents: np.ndarray, salience: np.ndarray) -> np.ndarray:
        """Return, for each place of the anchor, the weighted sum of the best peak for each mode.

        A mode counts for no more than the two on either side of it together, as an instrument's spectrum is smooth.
        So a faint neighbour an octave or a twelfth below cannot claim the struck note as a partial of its own.
        """
        found = (self._fit(anchors_cents[:, None] + self.offsets_cents, peaks_cents) * salience).max(axis=-1)
        most = np.where(np.abs(self.offsets_cents) > _SMOOTH_FROM_CENTS, found @ self._adjacent, np.inf)
        return np.minimum(found, most) @ self._weights * 2 ** (-_TILT * anchors_cents / 1200)

    def assign(self, places_cents: np.ndarray, peaks_cents: np.ndarray, salience: np.ndarray) -> dict[int, int]:
        """Return the index of the peak of each mode that has one. A peak serves only the mode that it fits best."""
        fit = self._fit(places_cents, peaks_cents)
        credit = np.where(fit == fit.max(axis=0), fit * salience, 0.0)
        return {mode: int(index) for mode, index in enumerate(credit.argmax(axis=1)) if credit[mode, index] > 0}

    def _fit(self, places_cents: np.ndarray, peaks_cents: np.ndarray) -> np.ndarray:
        miss = ((peaks_cents - places_cents[..., None]) / self.leeway_cents[:, None]) ** 2
        return np.where(miss <= 1, 1 - (1 - _EDGE_SHARE) * miss, 0.0)
