"""Give each peak to its voice, and divide one that several voices share."""

import math

import numpy as np

from rtsinus.compiled import kernel, subkernel
from rtsinus.spectrum.records import Records, dtype_of, record
from rtsinus.tracking.polyphonic.series import WeighedPeak, match_series
from rtsinus.tracking.rows import PEAK, Peak

_PARTIALS = 200
# A voice's own level at a shared partial is judged from its unshared ones, this many to each side at most.
_NEIGHBOURS = 3
# A voice that has none there is given what the others leave, but at least this share of the peak.
_MIN_REMAINDER = 0.3
# And one whose neighbours are silent keeps this much of that, so that a lone claim still stands.
_MIN_EXPECTED = 1e-3
# A smaller share is not weight a peak of its own.
_MIN_SHARE = 0.05


@record
class VoiceSeries:
    frequency_hz: float
    is_stiff: bool


SERIES = dtype_of(VoiceSeries)


@kernel
def share_peaks(
    peaks: Records[Peak], weighed: Records[WeighedPeak], voices: Records[VoiceSeries], bin_hz: float
) -> Records[Peak]:
    """Return the peaks with `voice`, counting from 1 in `voices`, and `harmonic`.

    A shared peak comes once for each voice, with the same frequency, phase and track. The amplitudes add up to its own.
    """
    found = np.empty((len(voices), _PARTIALS + 1), np.int64)
    fits = np.empty(found.shape)
    numbers = np.zeros((len(peaks), len(voices)), np.int64)
    for v in range(len(voices)):
        match_series(weighed, voices[v].frequency_hz, voices[v].is_stiff, bin_hz, found[v], fits[v])
        for k in range(1, _PARTIALS + 1):
            if found[v, k] >= 0:
                numbers[found[v, k], v] = k
    out: Records[Peak] = np.empty(len(peaks) * max(len(voices), 1), PEAK)
    shares, count = np.zeros(len(voices)), 0
    for i in range(len(peaks)):
        out[count] = peaks[i]
        out[count].voice = out[count].harmonic = 0
        if not _claims(numbers[i]):
            count += 1
            continue
        _divide(peaks, i, numbers, found, fits, shares)
        for v in range(len(voices)):
            if shares[v]:
                out[count] = peaks[i]
                out[count].voice, out[count].harmonic = v + 1, numbers[i, v]
                out[count].amplitude_db += 20 * math.log10(shares[v])
                count += 1
    return out[:count]


@subkernel
def _claims(numbers: np.ndarray) -> int:
    count = 0
    for number in numbers:
        count += number > 0
    return count


@subkernel
def _divide(
    peaks: Records[Peak], i: int, numbers: np.ndarray, found: np.ndarray, fits: np.ndarray, shares: np.ndarray
) -> None:
    """Fill `shares` in proportion to the power that each voice is expected to have at peak `i`."""
    amplitude = left = 10 ** (peaks[i].amplitude_db / 20)
    for v in range(len(shares)):
        shares[v] = _expected_amplitude(peaks, numbers, found[v], numbers[i, v]) if numbers[i, v] else 0.0
        left -= max(shares[v], 0.0)
    for v in range(len(shares)):
        k = numbers[i, v]
        if k:
            # Neighbours say little of a first partial, which often towers over them.
            remainder = max(left, _MIN_REMAINDER * amplitude) / k
            expected = (
                remainder if shares[v] < 0 else max(shares[v], remainder if k == 1 else _MIN_EXPECTED * remainder)
            )
            shares[v] = (expected / amplitude * fits[v, k]) ** 2 + 1e-30
    _normalise(shares, _MIN_SHARE)
    _normalise(shares, 0.0)


@subkernel
def _normalise(shares: np.ndarray, least: float) -> None:
    total = 0.0
    for share in shares:
        total += share
    for v in range(len(shares)):
        shares[v] = shares[v] / total if shares[v] > least * total else 0.0


@subkernel
def _expected_amplitude(peaks: Records[Peak], numbers: np.ndarray, found: np.ndarray, k: int) -> float:
    """Return the mean amplitude of the nearest unshared partial on each side, or -1 if there is none."""
    total, count = 0.0, 0
    for side in (-1, 1):
        for distance in range(1, _NEIGHBOURS + 1):
            near = k + side * distance
            if 1 <= near <= _PARTIALS and (found[near] < 0 or _claims(numbers[found[near]]) <= 1):
                total += 10 ** (peaks[found[near]].amplitude_db / 20) if found[near] >= 0 else 0.0
                count += 1
                break
    return total / count if count else -1.0
