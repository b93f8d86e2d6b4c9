"""Additive synthesis from a stream of frames."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rtsinus.synthesis.oscillators import add_hop
from rtsinus.tracking.rows import PEAK

NO_PEAKS = np.zeros(0, PEAK)


class PeakFrame(NamedTuple):
    """All that synthesis needs of a frame. Its peaks are a plain array, which is far cheaper than a frame's."""

    time_s: float
    window_s: float
    peaks: np.ndarray


class Synthesiser:
    """Turn the peaks of successive frames into samples, from time 0.

    >>> synthesiser = Synthesiser(8000)
    >>> peaks = np.array([(2000.0, 0.0, 0.0, 1, 0, 0)], PEAK)
    >>> synthesiser.advance(0.0, peaks).size, synthesiser.advance(0.01, peaks)[:3].round(3).tolist()
    (0, [1.0, 0.0, -1.0])
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = float(rate_hz)
        self._position = 0.0
        self._peaks = NO_PEAKS

    def advance(self, time_s: float, peaks: np.ndarray) -> np.ndarray:
        """Return the samples from the last frame up to this one, which must not be earlier."""
        position = round(time_s * self._rate_hz, 3)  # so that a whole number of samples stays whole
        first = math.ceil(self._position)
        samples = np.zeros(math.ceil(position) - first, np.float32)
        if len(samples):
            add_hop(samples, first - self._position, position - self._position, self._peaks, peaks, self._rate_hz)
        self._position, self._peaks = position, peaks
        return samples

    def play(self, frames: Iterable[PeakFrame]) -> np.ndarray:
        """Return the samples up to the last of these frames."""
        return np.concatenate([self.advance(frame.time_s, frame.peaks) for frame in frames])
