"""Refusing arguments that cannot be fitted."""

import math
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from rtsinus.errors import SettingsError

# A sinusoid has up to four parameters, and some samples must be left over to measure the noise.
SAMPLES_PER_SINUSOID = 6
FEWEST_SAMPLES = 8
MAX_SINUSOIDS = 1000


def check_samples(samples: ArrayLike) -> np.ndarray:
    """Return one channel of finite samples as float64."""
    array = np.asarray(samples)
    if array.ndim != 1 or array.dtype.kind not in "fiu":
        raise SettingsError(f"the samples are {array.dtype} of shape {array.shape}; use one channel of real numbers")
    if len(array) < FEWEST_SAMPLES:
        raise SettingsError(f"there are {len(array)} samples; a fit needs {FEWEST_SAMPLES} or more")
    if not np.isfinite(array).all():
        raise SettingsError("the samples include NaN or infinity; choose a stretch without them")
    return array.astype(float, copy=False)


def check_rate(rate_hz: float) -> None:
    """Refuse a sample rate that is not a positive number."""
    check_positive("rate_hz", rate_hz)


def check_positive(name: str, value: float) -> None:
    """Refuse a value that is not a finite number above 0."""
    if not isinstance(value, Real) or not 0 < value < math.inf:
        raise SettingsError(f"{name} is {value!r}; use a number above 0")


def check_count(name: str, value: int, most: float = math.inf) -> None:
    """Refuse a value that is not a whole number from 1 to `most`."""
    if not isinstance(value, Integral) or not 1 <= value <= most:
        raise SettingsError(f"{name} is {value!r}; use a whole number from 1{f' to {most}' * (most < math.inf)}")


def check_frequencies(frequencies_hz: ArrayLike, rate_hz: float, sample_count: int) -> np.ndarray:
    """Return distinct frequencies between 0 Hz and half the rate, few enough for the samples to determine."""
    array = np.atleast_1d(frequencies_hz)
    if array.ndim != 1 or array.dtype.kind not in "fiu" or not len(array):
        raise SettingsError(f"frequencies_hz is {frequencies_hz!r}; use a list of one or more numbers")
    outside = array[~((array > 0) & (array < rate_hz / 2))]
    if len(outside):
        raise SettingsError(f"{outside[0]:g} Hz cannot be fitted; use more than 0 and less than {rate_hz / 2:g} Hz")
    if len(np.unique(array)) < len(array):
        raise SettingsError("a frequency is given twice; give each sinusoid one of its own")
    most = min(sample_count // SAMPLES_PER_SINUSOID, MAX_SINUSOIDS)
    if len(array) > most:
        raise SettingsError(f"{len(array)} sinusoids are too many for {sample_count} samples; use {most} at most")
    return array.astype(float)


def check_band(band_hz: tuple[float, float] | None, rate_hz: float) -> tuple[float, float]:
    """Return the part of a band that lies below half the rate. None is all of it."""
    if band_hz is None:
        return 0.0, rate_hz / 2
    if np.shape(band_hz) != (2,) or not all(isinstance(edge, Real) for edge in band_hz):
        raise SettingsError(f"band_hz is {band_hz!r}; use two frequencies, as in (430, 450)")
    low_hz, high_hz = band_hz
    if not 0 <= low_hz < min(high_hz, rate_hz / 2):
        raise SettingsError(
            f"the band from {low_hz:g} to {high_hz:g} Hz is empty; use a rising range within 0 to {rate_hz / 2:g} Hz"
        )
    return low_hz, min(high_hz, rate_hz / 2)
