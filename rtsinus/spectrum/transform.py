"""Windowed, zero-centred, zero-padded transforms of real sound.

N real samples are transformed as N/2 complex ones and untangled afterwards, in the loop that takes their power.
That is twice as fast as FFTW's own real transform.
"""

import math

import numpy as np
from numba import uint64

from rtsinus.compiled import subkernel
from rtsinus.spectrum.fft import aligned_zeros, plan_fft
from rtsinus.spectrum.records import Float32s, Narrow

MIN_POWER = np.float32(1e-30)  # keeps logarithms finite in digital silence
_ROW_GAP = 16  # floats after each row: room for the bin that wraps round, in steps that keep the alignment


def fast_size(least: float) -> int:
    """Return the first size from `least` up at which FFTW is at its best."""
    return min(factor * 2 ** max(5, math.ceil(math.log2(least / factor))) for factor in (1, 3, 5))


def twiddles(size: int) -> Float32s:
    """Return the cosines, then the sines, that untangle a transform."""
    angle = 2 * np.pi * np.arange(size // 2 + 1) / size
    return np.r_[np.cos(angle), np.sin(angle)].astype(np.float32)


class Transforms:
    """Rows of one size, of which the first few are transformed from `rows[0]` to `rows[1]` in one call.

    Attributes:
        run: that call, for each number of rows.
        calls: the `id` of each, by which a kernel makes it.
    """

    def __init__(self, size: int, count: int) -> None:
        self.rows = aligned_zeros((2, count, size + _ROW_GAP), np.float32)
        source, result = self.rows.view(np.complex64)[:, :, : size // 2]
        self.run = {used: plan_fft(source[:used], result[:used]) for used in range(1, count + 1)}
        self.calls = np.array([0, *map(id, self.run.values())], np.int64)


@subkernel
def load(samples: Float32s, window: Float32s, row: Float32s) -> Narrow:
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
def _weigh(samples: Float32s, offset: Narrow, window: Float32s, out: Float32s) -> None:
    for i in range(len(window)):
        out[i] = (samples[i] - offset) * window[i]


@subkernel
def take_power(row: Float32s, twiddle: Float32s, mirror: Float32s, power: Float32s) -> None:
    """Fill `power` from a transformed row, from bin 0 up, so that a sinusoid's peak is its amplitude squared.

    `mirror` gets the row in reverse, which is all that `phase_between` needs later.
    """
    half = len(twiddle) // 2 - 1
    pairs, mirrored = row.view(np.int64), mirror[: 2 * half + 2].view(np.int64)
    pairs[half] = pairs[0]
    for k in range(half + 1):  # a loop that reads both ways at once does not vectorise
        mirrored[k] = pairs[uint64(half - k)]
    sines = twiddle[half + 1 :]
    for k in range(len(power)):
        re, im = _untangle(row[2 * k], row[2 * k + 1], mirror[2 * k], mirror[2 * k + 1], twiddle[k], sines[k])
        power[k] = re * re + im * im + MIN_POWER


@subkernel
def phase_between(mirror: Float32s, twiddle: Float32s, position: float) -> float:
    """Return the phase at a position between two bins, in turns."""
    half, low = len(twiddle) // 2 - 1, int(position)
    real = imaginary = 0.0
    for k in range(low, low + 2):
        here, there, one = uint64(2 * (half - k)), uint64(2 * k), uint64(1)
        cos, sin = twiddle[uint64(k)], twiddle[uint64(half + 1 + k)]
        re, im = _untangle(mirror[here], mirror[here + one], mirror[there], mirror[there + one], cos, sin)
        real += re * (1 - abs(position - k))
        imaginary += im * (1 - abs(position - k))
    return angle_turns(real, imaginary)


@subkernel
def angle_turns(x: float, y: float) -> float:
    """Return the angle of a point, within ±0.5 turns and to 1e-8 of one, at a third of the cost of atan2."""
    small, large = min(abs(x), abs(y)), max(abs(x), abs(y), 1e-300)
    is_steep = small > (math.sqrt(2) - 1) * large  # then turn it back by an eighth, so that the series is short
    z = (small - large * is_steep) / (large + small * is_steep)
    s = z * z
    series = z * (1 - s * (1 / 3 - s * (1 / 5 - s * (1 / 7 - s * (1 / 9 - s * (1 / 11 - s * (1 / 13 - s / 17)))))))
    turns = series / (2 * math.pi) + 0.125 * is_steep
    turns = 0.25 - turns if abs(y) > abs(x) else turns
    return math.copysign(0.5 - turns if x < 0 else turns, y)


@subkernel
def _untangle(re: float, im: float, mirror_re: float, mirror_im: float, cos: float, sin: float) -> tuple[float, float]:
    """Return a bin of the real transform from that bin of the half-size one and its mirror image."""
    odd_re, odd_im = im + mirror_im, mirror_re - re
    return re + mirror_re + cos * odd_re + sin * odd_im, im - mirror_im + cos * odd_im - sin * odd_re
