"""Which frames and peaks go into a log."""

import math
from dataclasses import dataclass

import numpy as np

from rtsinus.errors import Option, SettingsError
from rtsinus.tracking.frame import FrameBlock
from rtsinus.tracking.settings import MAX_PEAKS, check_range

LONGEST_INTERVAL_S = 86_400


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Ways to keep a log small. None of them changes the analysis.

    Attributes:
        max_peaks: keep this many of a frame's strongest peaks, of those that pass the other tests.
        min_level_db: drop weaker peaks.
        band_hz: drop peaks outside these two frequencies.
        interval_s: keep one frame in this time, which is rounded to whole hops.
    """

    max_peaks: int | None = None
    min_level_db: float | None = None
    band_hz: tuple[float, float] | None = None
    interval_s: float | None = None

    def __post_init__(self) -> None:
        if self.max_peaks is not None:
            check_range(Option("{}", "max_peaks"), self.max_peaks, 1, MAX_PEAKS, whole=True)
        if self.min_level_db is not None:
            check_range(Option("{}", "min_level"), self.min_level_db, -300, 0)
        if self.interval_s is not None:
            check_range(Option("{}", "interval"), self.interval_s, 0.001, LONGEST_INTERVAL_S)
        if self.band_hz and not 0 <= self.band_hz[0] < self.band_hz[1] < math.inf:
            raise SettingsError("the band must rise from 0 Hz or more", Option(", as in {}", "band", "80:2000"))

    def hops_apart(self, hop_s: float) -> int:
        """Return the number of hops from one kept frame to the next."""
        return max(1, round((self.interval_s or 0) / hop_s))

    def choose(self, block: FrameBlock, hop_s: float) -> FrameBlock:
        """Apply the selection."""
        if (apart := self.hops_apart(hop_s)) > 1:
            block = block.with_frames(np.rint(block.rows["time_s"] / hop_s) % apart == 0)
        keeps_all = (self.max_peaks, self.min_level_db, self.band_hz) == (None, None, None)
        return block if keeps_all else block.with_peaks(self._kept_peaks(block))

    def _kept_peaks(self, block: FrameBlock) -> np.ndarray:
        frequency_hz, amplitude_db = block.peaks["frequency_hz"], block.peaks["amplitude_db"]
        low_hz, high_hz = self.band_hz or (0, math.inf)
        min_db = -math.inf if self.min_level_db is None else self.min_level_db
        kept = np.flatnonzero((amplitude_db >= min_db) & (frequency_hz >= low_hz) & (frequency_hz <= high_hz))
        if self.max_peaks is None:
            return kept
        owner = np.searchsorted(block.peak_bounds, kept, "right")
        strongest_first = kept[np.lexsort((-amplitude_db[kept], owner))]
        rank = np.arange(len(kept)) - np.searchsorted(owner, owner)
        return np.sort(strongest_first[rank < self.max_peaks])
