"""Welch's average of overlapping power spectra, and how far noise can still stray from its mean in it."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from rtsinus.spectrum.display import DisplaySpectrum, Levels, power_db
from rtsinus.spectrum.windows import make_window

MAX_HOP = 1 / 3  # of the window. With Hann's, a smaller one would steady the average by only 4 % more
FORGOTTEN = 5  # time constants, after which a sound has no weight to speak of
MIN_BAND_BINS, MAX_BAND_BINS = 64, 512  # the bands in which the noise's level is followed are octaves, within these
_ORDERS = np.arange(1, 4)[:, None]  # of the moments of its level


class Scatter(NamedTuple):
    """How many independent spectra would leave noise with the same variance, and with the same skewness."""

    by_variance: np.ndarray
    by_skewness: np.ndarray


class WelchAverage:
    """The mean power of each bin, with the time constant `average_s`. That is 0 for none, and inf for no end."""

    def __init__(self, spectrum: DisplaySpectrum, average_s: float) -> None:
        self.spectrum, self.average_s = spectrum, average_s
        self._is_steadied = average_s > spectrum.window_s / 2  # or else it is much like one spectrum
        edges = [0]
        while edges[-1] < len(spectrum.frequencies_hz):
            edges.append(edges[-1] + min(max(edges[-1], MIN_BAND_BINS), MAX_BAND_BINS))
        self._band_starts = np.array(edges[:-2] or [0])
        self._band_widths = np.diff(self._band_starts, append=len(spectrum.frequencies_hz))
        self.restart()
        precision = float if math.isinf(average_s) else np.float32  # in which an endless mean would stall within hours
        self._power = spectrum.power(np.zeros(0, np.float32)).astype(precision)
        self.level_db: Levels = power_db(self._power)

    def restart(self) -> None:
        """Forget the past. The curve stays until the next sound is added."""
        self._heard_s = self._weight_s = 0.0
        self._moments = np.zeros((3, len(self._band_starts)))

    @property
    def span_s(self) -> float:
        """How much sound has gone into it since the last restart, up to the time constant."""
        return min(self._heard_s, self.average_s)

    def needed_s(self, elapsed_s: float) -> float:
        """Return how much of the newest sound `add` can use."""
        return min(elapsed_s, FORGOTTEN * self.average_s) + self.spectrum.window_s + 0.001

    def add(self, samples: np.ndarray, elapsed_s: float) -> None:
        """Take the sound that ends `elapsed_s` after the last, with a window's worth before that if there is any."""
        spectrum = self.spectrum
        new = min(round(elapsed_s * spectrum.rate_hz), len(samples) - spectrum.length)
        if new < 0:  # the sound's sudden start would stay in the average as a click
            if self._weight_s and self.average_s > spectrum.window_s:
                return
            self.restart()
            self._power[:] = spectrum.power(samples)
        else:
            new = max(new, 1)
            count = math.ceil(new / (MAX_HOP * spectrum.length)) if self.average_s else 1
            step_s = new / count / spectrum.rate_hz
            if (missed_s := elapsed_s - count * step_s) > 1 / spectrum.rate_hz:
                self._fade(missed_s)
            for age in reversed(range(count)):
                self._add_one(spectrum.power(samples[: len(samples) - age * new // count]), step_s)
        self.level_db = power_db(self._power)

    def scatter(self, bins: np.ndarray) -> Scatter:
        """Describe the noise round some bins. A spectrum that was louder than the rest has outweighed them."""
        first, second, third = self._moments[:, np.searchsorted(self._band_starts, bins, side="right") - 1] + 1e-300
        second_s, third_s = (spread * self.spectrum.window_s for spread in _correlation_spans(self.spectrum.window))
        by_variance = first / second * first / second_s
        by_skewness = (second / third) ** 2 * second * second_s**3 / third_s**4
        return Scatter(np.maximum(by_variance, 1), np.maximum(np.minimum(by_skewness, by_variance), 1))

    def _add_one(self, power: Levels, step_s: float) -> None:
        self._fade(step_s)
        self._weight_s += step_s
        self._heard_s += step_s
        self._power *= 1 - step_s / self._weight_s
        self._power += step_s / self._weight_s * power
        if self._is_steadied:
            noise = np.exp(np.add.reduceat(np.log(power), self._band_starts) / self._band_widths)  # lines hardly count
            self._moments += step_s * noise**_ORDERS

    def _fade(self, elapsed_s: float) -> None:
        kept = math.exp(-elapsed_s / self.average_s) if self.average_s else 0.0
        self._weight_s *= kept
        if self._is_steadied:
            self._moments *= kept**_ORDERS


@cache
def _correlation_spans(window: str) -> tuple[float, float]:
    """Return how far apart, in windows, two spectra count as independent: for the variance, and for the skewness."""
    shape = make_window(window, 256)
    response = np.abs(np.fft.fft(shape, 1024)) ** 2 / np.sum(shape**2) / len(shape)
    return float(np.mean(response**2) * len(shape)), float(np.sqrt(np.mean(response**3) * len(shape)))
