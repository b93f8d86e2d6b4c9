"""A sinusoid with its standard errors, and the sound that a list of them makes."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rtsinus.fit.checks import check_count, check_rate

DB_PER_NEPER = 20 / math.log(10)


@dataclass(frozen=True, kw_only=True)
class Sinusoid:
    """The signal A exp(-d t) cos(2 pi f t + phase), where t is 0 at the first sample.

    Attributes:
        frequency_hz: f.
        amplitude_db: A, 0 for an amplitude of 1.
        phase_rad: from -pi to pi.
        decay_db_per_s: d, 0 for a steady sinusoid and negative for one that swells.
        frequency_sigma_hz, amplitude_sigma_db, phase_sigma_rad, decay_sigma_db_per_s: their standard errors, 0 for
            a value that was given rather than estimated.

    >>> Sinusoid(frequency_hz=440, amplitude_db=-20).amplitude
    0.1
    """

    frequency_hz: float
    frequency_sigma_hz: float = 0.0
    amplitude_db: float = 0.0
    amplitude_sigma_db: float = 0.0
    phase_rad: float = 0.0
    phase_sigma_rad: float = 0.0
    decay_db_per_s: float = 0.0
    decay_sigma_db_per_s: float = 0.0

    @property
    def amplitude(self) -> float:
        """The amplitude as a plain number."""
        return 10 ** (self.amplitude_db / 20)


def synthesize(sinusoids: Iterable[Sinusoid], sample_count: int, rate_hz: float) -> np.ndarray:
    """Return the sum of some sinusoids. Subtract it from the samples that were fitted to get the residual.

    >>> synthesize([Sinusoid(frequency_hz=1000)], 3, 6000).round(2).tolist()
    [1.0, 0.5, -0.5]
    """
    check_count("sample_count", sample_count)
    check_rate(rate_hz)
    return waveform(*poles_and_phasors(sinusoids, sample_count / rate_hz), sample_count)


def waveform(poles: np.ndarray, phasors: np.ndarray, length: int) -> np.ndarray:
    """Return the real part of the sum of phasor exp(pole n / length), for n from 0 to length - 1.

    A pole is -decay + 2 pi i frequency, in nepers and cycles over the whole stretch. Splitting n into a row and a
    column takes 2 sqrt(length) exponentials for each pole, and leaves the rest to a matrix product.
    """
    width = math.isqrt(length) + 1
    steps = np.arange(width)[:, None] / length
    rows, columns = phasors * np.exp(steps * width * poles), np.exp(steps * poles).conj()
    return (rows.view(float) @ columns.view(float).T).ravel()[:length]


def poles_and_phasors(sinusoids: Iterable[Sinusoid], duration_s: float) -> tuple[np.ndarray, np.ndarray]:
    """Convert sinusoids to the terms of `waveform`."""
    sinusoids = list(sinusoids)
    poles = [complex(-each.decay_db_per_s / DB_PER_NEPER, math.tau * each.frequency_hz) for each in sinusoids]
    phasors = [each.amplitude * np.exp(1j * each.phase_rad) for each in sinusoids]
    return duration_s * np.array(poles, complex), np.array(phasors, complex)


def describe(poles: np.ndarray, phasors: np.ndarray, sigmas: np.ndarray, duration_s: float) -> list[Sinusoid]:
    """Convert the terms of `waveform` to sinusoids.

    `sigmas` has a column for each, and rows for the errors of log amplitude, phase, cycles and nepers of decay.
    """
    return [
        Sinusoid(
            frequency_hz=pole.imag / math.tau / duration_s,
            frequency_sigma_hz=cycles / duration_s,
            amplitude_db=20 * math.log10(abs(phasor)) if phasor else -math.inf,
            amplitude_sigma_db=DB_PER_NEPER * log_amplitude,
            phase_rad=math.atan2(phasor.imag, phasor.real),
            phase_sigma_rad=phase,
            decay_db_per_s=0.0 - DB_PER_NEPER * pole.real / duration_s,
            decay_sigma_db_per_s=DB_PER_NEPER * nepers / duration_s,
        )
        for pole, phasor, (log_amplitude, phase, cycles, nepers) in zip(
            poles.tolist(), phasors.tolist(), sigmas.T.tolist(), strict=True
        )
    ]


def standard_errors(information: np.ndarray) -> np.ndarray:
    """Return the standard errors that a Fisher matrix implies. A parameter that it leaves open gets a huge one."""
    scale = np.sqrt(np.maximum(information.diagonal(), 1e-200))
    values, vectors = np.linalg.eigh(information / np.outer(scale, scale))
    return np.sqrt(vectors**2 @ (1 / np.maximum(values, np.finfo(float).eps))) / scale
