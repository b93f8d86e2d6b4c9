"""Maximum-likelihood fits of sinusoids whose frequencies are unknown."""

import math

import numpy as np
from numpy.typing import ArrayLike

from rtsinus.errors import SettingsError
from rtsinus.fit.band import Band, hann_power
from rtsinus.fit.blas import on_one_thread
from rtsinus.fit.checks import MAX_SINUSOIDS, check_band, check_count, check_frequencies, check_rate, check_samples
from rtsinus.fit.count import GUARD_BINS, add_sinusoids, peak_position, remove_doubtful
from rtsinus.fit.mixture import SEARCH_MARGIN, Mixture
from rtsinus.fit.sinusoid import Sinusoid

DEFAULT_MAX_COUNT = 100
# Less than this much of a cycle in the stretch is a drifting offset, and is not reported.
_DRIFT_CYCLES = 0.1


@on_one_thread
def fit_sinusoids(
    samples: ArrayLike, rate_hz: float, frequencies_hz: ArrayLike | None = None, *, decaying: bool = False
) -> list[Sinusoid]:
    """Fit a known number of sinusoids together, by maximum likelihood, and return them lowest first.

    Args:
        samples: one channel.
        rate_hz: the sample rate.
        frequencies_hz: where to start each one, within about rate_hz/len(samples) of the truth. None fits one
            sinusoid, starting from the QIFFT estimate of the highest peak.
        decaying: fit each one's decay too.

    >>> samples = np.cos(2 * np.pi * 440.25 * np.arange(800) / 8000)
    >>> round(fit_sinusoids(samples, 8000)[0].frequency_hz, 4)
    440.25
    """
    samples = check_samples(samples)
    check_rate(rate_hz)
    if not np.ptp(samples):
        raise SettingsError("the samples are silent; choose a stretch with sound in it")
    duration_s = len(samples) / rate_hz
    mixture = Mixture(Band(samples))
    if frequencies_hz is None:
        power = hann_power(mixture.centred_residual())
        cycles = np.array([peak_position(power, int(power.argmax()))])
    else:
        cycles = np.sort(check_frequencies(frequencies_hz, rate_hz, len(samples))) * duration_s
    mixture.poles, mixture.phasors = 1j * math.tau * cycles, np.zeros(len(cycles), complex)
    for most_steps in (0, 20):  # amplitudes alone at first, so that no sinusoid is drawn to a louder neighbour
        for group in mixture.groups():
            patch = mixture.patch(group, SEARCH_MARGIN, edges=False)
            mixture.replace(group, patch.solve(group, decaying=decaying, precision=1, most_steps=most_steps))
        mixture.refresh()
    mixture.update_noise()
    return mixture.settle(duration_s, decaying=decaying)


def find_sinusoids(
    samples: ArrayLike,
    rate_hz: float,
    *,
    band_hz: tuple[float, float] | None = None,
    decaying: bool | None = None,
    max_count: int = DEFAULT_MAX_COUNT,
) -> list[Sinusoid]:
    """Decide how many sinusoids there are, fit them, and return them lowest first. Noise alone gives none.

    Args:
        samples: one channel.
        rate_hz: the sample rate.
        band_hz: the lowest and the highest frequency to look at.
        decaying: whether the sinusoids decay. None decides for each group of neighbours.
        max_count: the most to return; the strongest are kept.

    Two sinusoids that make a single peak in a spectrum of a second:

    >>> time_s = np.arange(8000) / 8000
    >>> samples = np.cos(2 * np.pi * 440 * time_s) + np.cos(2 * np.pi * 440.5 * time_s)
    >>> [round(sinusoid.frequency_hz, 3) for sinusoid in find_sinusoids(samples, 8000)]
    [440.0, 440.5]
    """
    samples = check_samples(samples)
    check_rate(rate_hz)
    check_count("max_count", max_count, MAX_SINUSOIDS)
    return search_band(samples, rate_hz, check_band(band_hz, rate_hz), decaying, max_count)[0]


@on_one_thread
def search_band(
    samples: np.ndarray, rate_hz: float, band_hz: tuple[float, float], decaying: bool | None, max_count: int
) -> tuple[list[Sinusoid], Mixture]:
    """Do the work of `find_sinusoids`, and return the mixture too, for its residual."""
    duration_s = len(samples) / rate_hz
    low, high = band_hz[0] * duration_s, band_hz[1] * duration_s
    mixture = Mixture(Band(samples, low - GUARD_BINS - SEARCH_MARGIN, high + GUARD_BINS + SEARCH_MARGIN))
    add_sinusoids(mixture, (low, high), max_count, decaying=decaying is not False)
    remove_doubtful(mixture, decaying=decaying)
    found = mixture.settle(duration_s, decaying=decaying)
    lowest_hz = max(band_hz[0], _DRIFT_CYCLES / duration_s)
    return [each for each in found if lowest_hz <= each.frequency_hz <= band_hz[1]][:max_count], mixture
