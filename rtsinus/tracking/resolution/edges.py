"""What to assume before a sound's first sample and after its last, where a window hangs over the edge."""

import numpy as np

from rtsinus.spectrum.records import Float32s

MIN_PERIODS = 1.7  # of the lowest pitch, over which a Hann window lets only a tenth of a tone into the mean
# An offset counts if it is so many times the samples' deviation. Within a short span, a low note's crest is level too.
MIN_OFFSET, MIN_SHORT_OFFSET = 0.1, 10.0
_LARGEST = 1e12  # as in `decimation.append`


def resting_value(samples: Float32s, periods: float) -> float:
    """Return the DC offset of the samples at an edge, or 0. Silence at any other value would make a step there."""
    if len(samples) < 3:
        return 0.0
    values, weights = np.where(np.abs(samples) < _LARGEST, samples, 0).astype(float), np.hanning(len(samples))
    offset = float(np.average(values, weights=weights))
    return offset if abs(offset) > values.std() * (MIN_OFFSET if periods >= MIN_PERIODS else MIN_SHORT_OFFSET) else 0.0
