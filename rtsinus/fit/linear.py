"""What needs no search: amplitudes at known frequencies, the log-likelihood and the Cramer-Rao bound."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from rtsinus.errors import SettingsError
from rtsinus.fit.band import Band
from rtsinus.fit.blas import on_one_thread
from rtsinus.fit.checks import check_count, check_frequencies, check_positive, check_rate, check_samples
from rtsinus.fit.noise import measure_noise
from rtsinus.fit.sinusoid import Sinusoid, describe, poles_and_phasors, standard_errors, synthesize

# Sums over the samples go this many at a time, so that memory does not grow with the stretch.
_CHUNK = 4096


@on_one_thread
def fit_amplitudes(
    samples: ArrayLike, rate_hz: float, frequencies_hz: ArrayLike, *, phases_rad: ArrayLike | None = None
) -> list[Sinusoid]:
    """Return the least-squares amplitude and phase at each known frequency, in the order given.

    If `phases_rad` are known too, only amplitudes are fitted; a negative one comes back with its phase turned by pi.

    >>> samples = 0.1 * np.cos(2 * np.pi * 50 * np.arange(100) / 8000 + 1)
    >>> [hum] = fit_amplitudes(samples, 8000, [50])
    >>> round(hum.amplitude_db, 3), round(hum.phase_rad, 3)
    (-20.0, 1.0)
    """
    samples = check_samples(samples)
    check_rate(rate_hz)
    length, duration_s = len(samples), len(samples) / rate_hz
    cycles = check_frequencies(frequencies_hz, rate_hz, length) * duration_s
    count, poles = len(cycles), 1j * math.tau * cycles
    directions = np.array([[1] * count, [1j] * count]) if phases_rad is None else _directions(phases_rad, count)

    band = Band(samples)
    gram, projections = np.zeros((directions.size, directions.size)), np.zeros(directions.size)
    for part, _, waves in _chunks(poles, length):
        rows = (directions[:, :, None] * waves).real.reshape(directions.size, -1)
        gram += rows @ rows.T
        projections += rows @ samples[part] / band.scale
    phasors = (np.linalg.lstsq(gram, projections)[0].reshape(-1, count) * directions).sum(axis=0)

    # Turn the Fisher matrix from the directions that were fitted to log amplitude and phase.
    changes = [phasors] if phases_rad is not None else [phasors, 1j * phasors]
    turn = np.block([[np.diag((change * direction.conj()).real) for direction in directions] for change in changes])
    residual = np.where(band.bins > 0, band.spectrum - band.model(poles, phasors), 0)
    noise_rms = np.sqrt(np.interp(cycles, band.bins, measure_noise(band, residual, cycles).power) / length)
    sigmas = np.zeros((4, count))
    sigmas[: len(changes)] = noise_rms * standard_errors(turn @ gram @ turn.T).reshape(-1, count)
    return describe(poles, phasors * band.scale, sigmas, duration_s)


def log_likelihood(
    samples: ArrayLike, rate_hz: float, sinusoids: Iterable[Sinusoid], *, noise_rms: float | None = None
) -> float:
    """Return the natural log of the density of the samples, given the sinusoids and white Gaussian noise.

    With `noise_rms` None, the noise has its most likely level, that of the residual.

    >>> round(log_likelihood(np.zeros(10), 8000, [], noise_rms=1), 3)
    -9.189
    """
    samples = check_samples(samples)
    mean_square = float(np.mean((samples - synthesize(sinusoids, len(samples), rate_hz)) ** 2))
    if noise_rms is not None:
        check_positive("noise_rms", noise_rms)
    variance = mean_square if noise_rms is None else noise_rms**2
    return -len(samples) / 2 * (math.log(math.tau * variance) + mean_square / variance) if variance else math.inf


@on_one_thread
def cramer_rao_bound(
    sinusoids: Iterable[Sinusoid], sample_count: int, rate_hz: float, *, noise_rms: float, decaying: bool = False
) -> list[Sinusoid]:
    """Return the sinusoids with the least standard errors that any unbiased estimator can have in white noise.

    The bound is exact, for all of them together: it rises for a close pair, and near 0 Hz and half the rate.
    With `decaying`, the decays are unknown too.

    >>> [bound] = cramer_rao_bound([Sinusoid(frequency_hz=1000)], 1024, 48_000, noise_rms=0.1)
    >>> round(bound.frequency_sigma_hz, 2)
    0.11
    """
    sinusoids = list(sinusoids)
    check_count("sample_count", sample_count)
    check_rate(rate_hz)
    check_positive("noise_rms", noise_rms)
    check_frequencies([each.frequency_hz for each in sinusoids], rate_hz, sample_count)
    poles, phasors = poles_and_phasors(sinusoids, sample_count / rate_hz)
    kinds = 3 + decaying
    information = np.zeros((kinds * len(poles), kinds * len(poles)))
    for _, times, waves in _chunks(poles, sample_count):
        waves = waves * phasors[:, None] / noise_rms
        rows = np.concatenate([waves.real, -waves.imag, -math.tau * times * waves.imag, -times * waves.real][:kinds])
        information += rows @ rows.T
    sigmas = np.zeros((4, len(poles)))
    sigmas[:kinds] = standard_errors(information).reshape(kinds, -1)
    return describe(poles, phasors, sigmas, sample_count / rate_hz)


def _directions(phases_rad: ArrayLike, count: int) -> np.ndarray:
    phases = np.atleast_1d(phases_rad)
    if phases.shape != (count,) or phases.dtype.kind not in "fiu" or not np.isfinite(phases).all():
        raise SettingsError(f"phases_rad is {phases_rad!r}; use one number for each frequency")
    return np.exp(1j * phases)[None]


def _chunks(poles: np.ndarray, length: int) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
    """Yield each chunk's place, its times as fractions of the stretch, and exp(pole time) for each pole."""
    times = np.arange(min(length, _CHUNK)) / length
    waves = np.exp(np.outer(poles, times))
    for start in range(0, length, _CHUNK):
        size, delay = min(_CHUNK, length - start), start / length
        yield slice(start, start + size), times[:size] + delay, waves[:, :size] * np.exp(poles * delay)[:, None]
