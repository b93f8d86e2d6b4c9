"""Windowed, zero-centred, zero-padded transforms of real sound.

N real samples are transformed as N/2 complex ones and untangled afterwards, in the loop that takes their power.
That is twice as fast as FFTW's own real transform.
"""

import math
from collections.abc import Callable

import numpy as np
import pyfftw
from numba import uint64

from rtsinus.compiled import subkernel

LEAST_POWER = np.float32(1e-30)  # keeps logarithms finite in digital silence
_ROW_GAP = 16  # floats after each row: room for the bin that wraps round, in steps that keep the alignment


def fast_size(least: float) -> int:
    """Return the first size from `least` up at which FFTW is at its best."""
    return min(factor * 2 ** max(5, math.ceil(math.log2(least / factor))) for factor in (1, 3, 5))


def twiddles(size: int) -> np.ndarray:
    """Return the cosines, then the sines, that untangle a transform."""
    angle = 2 * np.pi * np.arange(size // 2 + 1) / size
    return np.r_[np.cos(angle), np.sin(angle)].astype(np.float32)


class Transforms:
    """Rows of one size, of which the first few are transformed in one call. `rows[0]` goes in, `rows[1]` comes out."""

    def __init__(self, size: int, count: int) -> None:
        self.rows = pyfftw.zeros_aligned((2, count, size + _ROW_GAP), np.float32)
        source, result = self.rows.view(np.complex64)[:, :, : size // 2]
        self.run: dict[int, Callable[[], None]] = {
            # Measuring takes a tenth of a second for each plan, and gains under a tenth.
            used: pyfftw.FFTW(source[:used], result[:used], flags=("FFTW_ESTIMATE",)).execute
            for used in range(1, count + 1)
        }


@subkernel
def load(samples: np.ndarray, window: np.ndarray, row: np.ndarray) -> float:
    """Put windowed samples in a row with their centre at index 0, less their offset from zero, which is returned.

    The window is of odd length and sums to 1.
    """
    offset = np.float32(0)
    for i in range(len(window)):
        offset += samples[i] * window[i]
    half = len(window) // 2
    _weigh(samples[half:], offset, window[half:], row)
    padding = row[half + 1 : len(row) - half]
    for i in range(len(padding)):
        padding[i] = 0
    _weigh(samples, offset, window[:half], row[len(row) - half :])
    return offset


@subkernel
def _weigh(samples: np.ndarray, offset: float, window: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(window)):
        out[i] = (samples[i] - offset) * window[i]


@subkernel
def untangle(row: np.ndarray, twiddle: np.ndarray, k: int) -> tuple[float, float]:
    """Return the real and imaginary parts of bin `k`, scaled so that a sinusoid's peak is its amplitude."""
    here, mirror = uint64(2 * k), uint64(2 * (len(twiddle) // 2 - 1 - k))
    odd_re, odd_im = row[here + uint64(1)] + row[mirror + uint64(1)], row[mirror] - row[here]
    even_re, even_im = row[here] + row[mirror], row[here + uint64(1)] - row[mirror + uint64(1)]
    cos, sin = twiddle[uint64(k)], twiddle[uint64(len(twiddle) // 2 + k)]
    return even_re + cos * odd_re + sin * odd_im, even_im + cos * odd_im - sin * odd_re


@subkernel
def take_power(row: np.ndarray, twiddle: np.ndarray, power: np.ndarray) -> None:
    """Fill `power` from a transformed row, from bin 0 up."""
    size = len(twiddle) - 2
    row[size], row[size + 1] = row[0], row[1]
    for k in range(len(power)):
        re, im = untangle(row, twiddle, k)
        power[k] = re * re + im * im + LEAST_POWER


@subkernel
def phase_between(row: np.ndarray, twiddle: np.ndarray, position: float) -> float:
    """Return the phase at a position between two bins."""
    k = int(position)
    low_re, low_im = untangle(row, twiddle, k)
    high_re, high_im = untangle(row, twiddle, k + 1)
    share = np.float32(position - k)
    return math.atan2(low_im + share * (high_im - low_im), low_re + share * (high_re - low_re))
