"""From a spectrum's peaks to what the oscillators play: a phase for each, and a pair in the frame before."""

import math

import numpy as np
from numpy.typing import NDArray

from rtsinus.compiled import kernel, subkernel
from rtsinus.spectrum.peaks import SpectralPeak
from rtsinus.spectrum.records import Records
from rtsinus.tracking.rows import Peak


@kernel
def make_peaks(
    peaks: Records[Peak],
    found: Records[SpectralPeak],
    spectrum: NDArray[np.complex64],
    bin_hz: float,
    earlier: Records[Peak],
    reach_hz: float,
    next_id: int,
) -> int:
    """Fill `peaks` from those `found` in a zero-centred transform, and return the next unused track number."""
    for i in range(len(peaks)):
        position = found[i].frequency_hz / bin_hz
        below = int(position)
        value = spectrum[below] + (position - below) * (spectrum[below + 1] - spectrum[below])
        peaks[i].frequency_hz, peaks[i].amplitude_db = found[i].frequency_hz, found[i].amplitude_db
        peaks[i].phase_rad = math.atan2(value.imag, value.real)
    return _link(peaks, earlier, reach_hz, next_id)


@subkernel
def _link(peaks: Records[Peak], earlier: Records[Peak], reach_hz: float, next_id: int) -> int:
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
