"""The local noise floor: the mean level in dB of the bins round about, with the hills that partials make cut off."""

import math

import numpy as np

from rtsinus.compiled import subkernel

BLOCK_BINS = 6.0  # of fs/M: the floor has one value for each block of about this width
_REACH = 3  # blocks on each side: some 25 independent bins in all, which know the floor to about 1 dB
_MEAN_OVER_LOG_MEAN_DB = 2.51  # for the power of Gaussian noise
_HILL_DB = 4.0  # a block this far over its surroundings holds more than noise

# The bits of a float32, read as an integer, are its logarithm to within 0.13 dB.
_DB_PER_BIT = 10 * math.log10(2) / 2**23
_BITS_OF_ONE = (127 - 0.0573) * 2**23


@subkernel
def noise_floor(power: np.ndarray, block: int, floor_db: np.ndarray, scratch: np.ndarray) -> None:
    """Fill `floor_db` with the level of the noise in each whole block of float32 `power`."""
    count, bits = len(power) // block, power.view(np.int32)
    for b in range(count):
        total = 0
        for value in bits[b * block : (b + 1) * block]:
            total += value
        scratch[b] = (total / block - _BITS_OF_ONE) * _DB_PER_BIT + _MEAN_OVER_LOG_MEAN_DB
    _smooth(scratch[:count], floor_db)
    for b in range(count):
        scratch[b] = min(scratch[b], floor_db[b] + _HILL_DB)
    _smooth(scratch[:count], floor_db)


@subkernel
def floor_at(floor_db: np.ndarray, block: int, position: float) -> float:
    """Return the floor at a position in bins."""
    place = min(max(position / block - 0.5, 0.0), len(floor_db) - 1.0)
    low = int(place)
    return floor_db[low] + (place - low) * (floor_db[min(low + 1, len(floor_db) - 1)] - floor_db[low])


@subkernel
def _smooth(levels: np.ndarray, out: np.ndarray) -> None:
    """Average each block with its neighbours: fewer of them near 0 Hz, where noise rises steeply."""
    count = len(levels)
    low = high = 0
    total = 0.0
    for b in range(count):
        while high < min(b + min(max(b, 1), _REACH) + 1, count):
            total += levels[high]
            high += 1
        if b > _REACH:
            total -= levels[low]
            low += 1
        out[b] = total / (high - low)
