"""The kernels that pick a spectrum's sinusoids for resynthesis.

The tracker asks which peaks are surely partials. Here the question is which are not noise, so the floor is drawn
through the valleys between partials, and a peak that a vibrato or an attack has smeared is kept too.
"""

import math

import numpy as np

from rtsinus.compiled import kernel, subkernel
from rtsinus.spectrum.qifft import parabola_vertex
from rtsinus.spectrum.records import Records
from rtsinus.tracking.frame import Peak

# The floor is the mean of this many blocks to each side...
_SMOOTHED_BLOCKS = 3
# ...but little more than the deepest valley within this many. It takes a valley on both sides to lower it, so that
# noise that falls with frequency is not taken for a hill.
_VALLEY_BLOCKS, _OVER_VALLEY_DB = 24, 5.0
_MEAN_OVER_LOG_MEAN_DB = 2.5  # for the power of Gaussian noise
_MIN_SNR_DB = 11.5  # noise reaches this in one bin of some thousands, given the floor's own error
_RANGE_DB = 55.0  # the side lobes of a Blackman window are 58 dB down
_LOWEST_BIN = 3  # any lower, and a peak is mixed up with its mirror image
_MAX_OVERSHOOT_DB = 0.5  # a null in the next bin would throw the parabola far higher than a main lobe can reach


@kernel
def draw_floors(blocks_db: np.ndarray) -> np.ndarray:
    """Return the level of the noise, from the mean level in dB of each block of bins of each frame."""
    floors_db = np.empty_like(blocks_db)
    for frame in range(len(blocks_db)):
        levels_db = blocks_db[frame]
        for b in range(len(levels_db)):
            reach = min(b, _SMOOTHED_BLOCKS)
            near, total = levels_db[b - reach : b + reach + 1], 0.0
            for level_db in near:
                total += level_db
            below_db = _least(levels_db[max(b - _VALLEY_BLOCKS, 0) : b + 1])
            above_db = _least(levels_db[b : b + _VALLEY_BLOCKS + 1])
            valley_db = max(below_db, above_db) + _OVER_VALLEY_DB
            floors_db[frame, b] = min(total / len(near), valley_db) + _MEAN_OVER_LOG_MEAN_DB
    return floors_db


@kernel
def pick_peaks(
    spectrum: np.ndarray, levels_db: np.ndarray, floor_db: np.ndarray, block: int, bin_hz: float, peaks: Records[Peak]
) -> int:
    """Put the strongest peaks of a zero-centred transform in `peaks`, lowest first, and return how many there are."""
    least_db = -np.inf
    for level_db in levels_db:
        least_db = max(least_db, level_db - _RANGE_DB)
    count = -1
    while count < 0:
        count = _pick_over(least_db, spectrum, levels_db, floor_db, block, bin_hz, peaks)
        least_db += 3.0
    return count


@kernel
def link_peaks(peaks: Records[Peak], earlier: Records[Peak], reach_hz: float, next_id: int) -> int:
    """Give each peak the track of an earlier one within reach, or else a new one. Return the next unused number.

    The oscillators need only pairs from one frame to the next, so this has none of the prediction and the memory of
    `tracking.partials.tracks`.
    """
    e = 0
    for peak in peaks:
        while e < len(earlier) and earlier[e].frequency_hz < peak.frequency_hz - reach_hz:
            e += 1
        if e < len(earlier) and earlier[e].frequency_hz < peak.frequency_hz + reach_hz:
            peak.track_id = earlier[e].track_id
            e += 1
        else:
            peak.track_id = next_id
            next_id += 1
    return next_id


@subkernel
def _pick_over(
    least_db: float,
    spectrum: np.ndarray,
    levels_db: np.ndarray,
    floor_db: np.ndarray,
    block: int,
    bin_hz: float,
    peaks: Records[Peak],
) -> int:
    """Return how many peaks are over `least_db` and the floor, or -1 if there is no room for them all."""
    count = 0
    for b in range(len(floor_db)):
        needed_db = max(least_db, floor_db[b] + _MIN_SNR_DB)
        for k in range(max(b * block, _LOWEST_BIN), min((b + 1) * block, len(levels_db) - _LOWEST_BIN)):
            if levels_db[k] > needed_db and levels_db[k - 1] < levels_db[k] >= levels_db[k + 1]:
                if count == len(peaks):
                    return -1
                _refine(spectrum, levels_db, k, bin_hz, peaks[count])
                count += 1
    return count


@subkernel
def _refine(spectrum: np.ndarray, levels_db: np.ndarray, k: int, bin_hz: float, peak: Peak) -> None:
    offset, height_db = parabola_vertex(levels_db[k - 1], levels_db[k], levels_db[k + 1])
    value = spectrum[k] + abs(offset) * (spectrum[k + 1 if offset > 0 else k - 1] - spectrum[k])
    peak.frequency_hz, peak.phase_rad = (k + offset) * bin_hz, math.atan2(value.imag, value.real)
    peak.amplitude_db = min(height_db, levels_db[k] + _MAX_OVERSHOOT_DB)


@subkernel
def _least(values: np.ndarray) -> float:
    least = values[0]
    for value in values:
        least = min(least, value)
    return least
