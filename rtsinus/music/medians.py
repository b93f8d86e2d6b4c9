"""Frequencies that hold still enough to be read: the steady reading's, or else a median over some frames."""

from statistics import median

import numpy as np

from rtsinus.tracking.frame import Frame, peak_array, steady_partial_hz
from rtsinus.tracking.rows import PEAK

SAME_NOTE_RATIO = 0.04  # wider than a vibrato, and less than a semitone
_SAME_PEAK_BINS = 0.5  # of 1/window_s. The centre of two strings that the window parts is neither one's frequency


class FrameMedians:
    """The first of `frames` is the one shown."""

    def __init__(self, frames: list[Frame]) -> None:
        self._frame = frames[0]
        self._peaks = np.frombuffer(b"".join(peak_array(frame).tobytes() for frame in frames), PEAK)

    def partial_hz(self, peak: np.void) -> float:
        """Return the frequency of the partial that one of its peaks belongs to."""
        return self._steady_hz(peak) or self._median_hz(peak)

    def peak_hz(self, peak: np.void) -> float:
        """Return the frequency of one of its peaks: its partial's, unless the window shows that as several peaks."""
        median_hz = self._median_hz(peak)
        partial_hz = self._steady_hz(peak) or median_hz
        return median_hz if abs(partial_hz - median_hz) * self._frame.window_s > _SAME_PEAK_BINS else partial_hz

    def _steady_hz(self, peak: np.void) -> float | None:
        return steady_partial_hz(self._frame, int(peak["voice"]), int(peak["harmonic"]))

    def _median_hz(self, peak: np.void) -> float:
        return median(self._peaks["frequency_hz"][self._peaks["track_id"] == peak["track_id"]].tolist())
