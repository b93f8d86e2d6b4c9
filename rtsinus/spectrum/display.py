"""The spectrum that is drawn.

It has its own transform, at one window length, so the curve holds still when the tracker changes its own.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from rtsinus.spectrum.decibels import DB_PER_NEPER
from rtsinus.spectrum.fft import aligned_zeros, plan_fft
from rtsinus.spectrum.windows import unit_window

Levels = NDArray[np.float32]

SILENCE_DB = -200.0
LOUDEST = 1e6  # a larger sample is taken for a fault
# With twice as many bins as samples, a Hann peak that falls between two bins is drawn 0.35 dB low at most.
MIN_PADDING = 2


class DisplaySpectrum:
    """A transform in which a sinusoid of amplitude 1 is at 0 dB.

    >>> spectrum = DisplaySpectrum(8000, "hann", 0.1)
    >>> round(float(spectrum.level_db(0.5 * np.cos(2 * np.pi * 1000 * np.arange(800) / 8000)).max()))
    -6

    Attributes:
        padding: the transform's points to each sample of the window.
    """

    def __init__(self, rate_hz: float, window: str, window_s: float) -> None:
        self.rate_hz, self.window = rate_hz, window
        self.length = max(2, round(window_s * rate_hz))
        size = _fast_size(MIN_PADDING * self.length)
        self.window_s, self.bin_hz, self.padding = self.length / rate_hz, rate_hz / size, size / self.length
        self.frequencies_hz = np.arange(size // 2 + 1) * self.bin_hz
        self._window = unit_window(window, self.length)
        self._padded, self._bins = aligned_zeros(size, np.float32), aligned_zeros(size // 2 + 1, np.complex64)
        self._transform = plan_fft(self._padded, self._bins)

    def power(self, samples: np.ndarray) -> Levels:
        """Transform the last `length` samples. Missing and non-finite ones count as silence."""
        samples = samples[-self.length :]
        if not np.abs(samples).max(initial=0) < LOUDEST:
            samples = np.where(np.abs(samples) < LOUDEST, samples, 0)
        if len(samples) < self.length:
            samples = np.concatenate((np.zeros(self.length - len(samples), np.float32), samples))
        np.multiply(samples - float(samples.sum()) / self.length, self._window, out=self._padded[: self.length])
        self._transform()
        power = np.abs(self._bins)
        power *= power
        power += 10 ** (SILENCE_DB / 10)
        return power

    def powers(self, rows: np.ndarray, bins: int | None = None) -> Levels:
        """Transform several rows of `length` samples at once, and keep the lowest `bins` of each."""
        if not -LOUDEST < rows.min() <= rows.max() < LOUDEST:
            rows = np.where(np.abs(rows) < LOUDEST, rows, np.float32(0))
        rows, powers = (
            rows - rows.mean(axis=1, keepdims=True),
            np.empty((len(rows), bins or len(self._bins)), np.float32),
        )
        rows *= self._window
        padded, used = self._padded[: self.length], self._bins[:bins]
        for row, power in zip(rows, powers, strict=True):
            padded[:] = row
            self._transform()
            np.abs(used, out=power)
        powers *= powers
        powers += 10 ** (SILENCE_DB / 10)
        return powers

    def level_db(self, samples: np.ndarray) -> Levels:
        return power_db(self.power(samples))


def power_db(power: np.ndarray) -> Levels:
    return np.log(power, dtype=np.float32) * np.float32(DB_PER_NEPER)  # under half the time of log10


def _fast_size(count: int) -> int:
    """Round up to a power of two times 16 or less. The next power of two can take twice as long to transform."""
    step = 1 << max(count.bit_length() - 4, 1)
    return -(-count // step) * step


class Pixels:
    """Reduces levels at rising `frequencies_hz` to the pixels between `edges_hz`.

    A pixel has the level that is interpolated for its centre, or that of a higher bin within it, so no peak is lost.
    One that lies beyond the frequencies has NaN.
    """

    def __init__(self, edges_hz: np.ndarray, frequencies_hz: np.ndarray) -> None:
        last = len(frequencies_hz) - 1
        edges = np.interp(edges_hz, frequencies_hz, np.arange(last + 1))
        self._first_bins = np.ceil(edges).astype(np.intp)
        self._holds_a_bin = np.diff(self._first_bins) > 0
        centres = (edges[:-1] + edges[1:]) / 2
        self._below = np.minimum(centres.astype(np.intp), last - 1)
        self._fraction = (centres - self._below).astype(np.float32)
        self._beyond = np.flatnonzero(edges[:-1] == edges[1:])

    def reduce(self, levels: Levels, to_db: Callable[[Levels], Levels] = np.asarray) -> Levels:
        """Return a level for each pixel, along the last axis. Levels that are not in dB need `to_db`."""
        below_db, above_db = to_db(levels.take(self._below, -1)), to_db(levels.take(self._below + 1, -1))
        levels_db = below_db + self._fraction * (above_db - below_db)
        highest_db = to_db(np.maximum.reduceat(levels, self._first_bins, axis=-1)[..., :-1])
        np.maximum(levels_db, highest_db, out=levels_db, where=self._holds_a_bin)
        levels_db[..., self._beyond] = np.nan
        return levels_db
