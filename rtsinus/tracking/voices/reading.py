"""The pitch and the steady reading of one voice among several, by the kernels that read a single note."""

import numpy as np

from rtsinus.compiled import kernel, subkernel
from rtsinus.spectrum.peaks import SURE_SNR_DB, from_db
from rtsinus.spectrum.records import Record, record
from rtsinus.tracking.partials import PARTIAL
from rtsinus.tracking.steady import STEADY, follow_steady
from rtsinus.tracking.stiffness import MAX_POINTS, POINT, fit_series

# Another voice's peak pulls a partial if it lies within this many 1/window_s and is not this much weaker.
_PULL_BINS, _PULL_DB = 2.5, 20.0
# The error in a partial's frequency, in 1/window_s: from the peaks round it, and from noise at an SNR of 0 dB.
_LEAKAGE_BINS, _NOISE_BINS = 0.01, 0.55
# A partial after a longer gap may lie on the series by chance, and from so far out it would tilt the fit.
_LONGEST_GAP = 4

READING = record(time_s="f8", window_s="f8", hop_s="f8", steady=STEADY, points=(POINT, MAX_POINTS))


@kernel
def read_voice(
    states: Record, peaks: Record, voice: int, time_s: float, window_s: float, hop_s: float
) -> tuple[float, float, float, float]:
    """Return the first partial, the stiffness, and the steady reading with its error. The voice must have a peak."""
    state = states[0]
    is_new = state.window_s == 0
    state.time_s, state.window_s, state.hop_s = time_s, window_s, hop_s
    partials = _partials_of(peaks, voice, _PULL_BINS / window_s)
    if not len(partials):
        partials = _partials_of(peaks, voice, 0.0)
    for i in range(len(partials)):
        point = state.points[i]
        point.number, point.frequency_hz = partials[i].harmonic, partials[i].frequency_hz
        point.variance = (_LEAKAGE_BINS**2 + _NOISE_BINS**2 * from_db(-partials[i].snr_db)) / window_s**2
    first_hz, sigma_hz, stiffness = fit_series(state.points[: len(partials)], state.steady.stiffness)
    follow_steady(state, partials, first_hz, sigma_hz, is_new)
    return first_hz, stiffness, state.steady.frequency_hz, state.steady.sigma_hz


@subkernel
def _partials_of(peaks: Record, voice: int, clearance_hz: float) -> Record:
    """Return the voice's lowest partials that stand clear of other voices'."""
    partials, count, last = np.zeros(MAX_POINTS, PARTIAL), 0, 0
    weakest_db = np.inf  # the faintest peak is about as faint as the noise allows
    for peak in peaks:
        weakest_db = min(weakest_db, peak.amplitude_db)
    for peak in peaks:
        if peak.voice != voice:
            continue
        if count == MAX_POINTS or (last and peak.harmonic - last - 1 > _LONGEST_GAP):
            break
        is_clear, last = True, peak.harmonic
        for other in peaks:
            if other.voice != voice and other.voice and other.amplitude_db > peak.amplitude_db - _PULL_DB:
                is_clear &= abs(other.frequency_hz - peak.frequency_hz) >= clearance_hz
        partial = partials[count]
        partial.frequency_hz, partial.phase_rad, partial.harmonic = peak.frequency_hz, peak.phase_rad, peak.harmonic
        partial.snr_db, partial.is_sure = peak.amplitude_db - weakest_db + SURE_SNR_DB, True
        count += is_clear
    return partials[:count]
