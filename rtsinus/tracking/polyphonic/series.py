"""Match a series of partials to a frame's peaks, refitting its pitch and stiffness at every step.

Unlike `pitch.harmonic_score`, it has other notes' peaks to keep clear of: its gates narrow as it rises, and its
stiffness is bounded and shrunk by ridge regression.
"""

import math

import numpy as np

from rtsinus.compiled import kernel, subkernel
from rtsinus.spectrum.decibels import from_db
from rtsinus.spectrum.records import Records, dtype_of, record
from rtsinus.tracking.rows import Peak

# Wider gates trade partials that are lost for other voices' partials that are taken.
# A partial may miss its place by this many 1/window_s, plus this share of its frequency, which shrinks as the fit
# firms up; but never by more than this share of the gap between partials.
_REACH_BINS = 0.48
_REACH_SHARE = 0.0055
_FIRMING = 0.021
_MAX_REACH = 0.29
# The stiffest string is a piano's: this much up to the knee, and rising with pitch above it.
_BASS_STIFFNESS = 0.0005
_KNEE_HZ = 200.0
_KNEE_POWER = 1.3
# The gate allows for this share of that stiffness, until about this partial has shown what it is.
_UNKNOWN_SHARE, _TELLING_NUMBER = 0.25, 4
_MAX_GAP = 12  # after so many missing partials, a peak lies on the series by chance
_TRIAL_WEIGHT = 0.3  # of the trial pitch itself in the fit
_MIN_LEVEL = 0.25  # of the line: it keeps the square roots real
# Holds the stiffness near 0 until partials far enough apart call for it.
_RIDGE_PENALTY = 670.0
# A stiff series can reach more peaks by chance, so it gives up a share of their weight. So many partials are compared.
_STIFFNESS_COST, _COMPARED_PARTIALS = 0.045, 24
# Weight is amplitude to this power, so that many weak partials can outvote one strong one.
_COMPRESSION = 0.53
# Weight halves below and above these: rumble, and the hiss and clatter where series are too dense to tell apart.
_RUMBLE_HZ, _HISS_HZ = 38.0, 5500.0


@record
class WeighedPeak:
    frequency_hz: float
    weight: float  # about 1 for the strongest


_WEIGHED = dtype_of(WeighedPeak)


@kernel
def weigh_peaks(peaks: Records[Peak]) -> Records[WeighedPeak]:
    weighed: Records[WeighedPeak] = np.empty(len(peaks), _WEIGHED)
    top_db = -np.inf
    for peak in peaks:
        top_db = max(top_db, peak.amplitude_db)
    for i in range(len(peaks)):
        hz, weight = peaks[i].frequency_hz, from_db(_COMPRESSION / 2 * (peaks[i].amplitude_db - top_db))
        weighed[i].frequency_hz, weighed[i].weight = (
            hz,
            weight / (1 + (_RUMBLE_HZ / hz) ** 4) / (1 + (hz / _HISS_HZ) ** 2),
        )
    return weighed


@subkernel
def favour_for_stiffness(weighed: Records[WeighedPeak], trial_hz: float, bin_hz: float) -> float:
    """Return how much more weight a stiff series meets than a rigid one does."""
    found, fit, favour = np.empty(_COMPARED_PARTIALS + 1, np.int64), np.empty(_COMPARED_PARTIALS + 1), 0.0
    for kind in range(2):
        match_series(weighed, trial_hz, kind == 1, bin_hz, found, fit)
        for k in range(1, len(found)):
            if found[k] >= 0:
                favour += (1 - _STIFFNESS_COST if kind else -1) * weighed[found[k]].weight * fit[k]
    return favour


@subkernel
def match_series(
    weighed: Records[WeighedPeak], trial_hz: float, is_stiff: bool, bin_hz: float, found: np.ndarray, fit: np.ndarray
) -> tuple[float, float]:
    """Return the series' first partial and stiffness.

    `found[k]` becomes the index of partial k's peak, or -1, and `fit[k]` how well it lies, from 0 to 1.
    """
    most_stiffness = _BASS_STIFFNESS * max(1.0, (trial_hz / _KNEE_HZ) ** _KNEE_POWER) if is_stiff else 0.0
    ridge = _RIDGE_PENALTY * (_BASS_STIFFNESS / max(most_stiffness, 1e-9)) ** 2
    # A running regression of y = (f_k / k / trial)^2 on x = k^2, opened by the trial pitch itself.
    total = sum_x = sum_xx = sum_y = sum_xy = _TRIAL_WEIGHT
    level, slope, below, last = 1.0, 0.0, 0, 0
    found[:], fit[:] = -1, 0.0
    for k in range(1, len(found)):
        place_hz = k * trial_hz * math.sqrt(level + slope * k * k)
        unknown_stretch = _UNKNOWN_SHARE * most_stiffness * k * k / (1 + (k / _TELLING_NUMBER) ** 3)
        reach_hz = _REACH_BINS * bin_hz + place_hz * (_REACH_SHARE / (1 + _FIRMING * k) + unknown_stretch)
        reach_hz = min(reach_hz, _MAX_REACH * trial_hz)
        while below < len(weighed) and weighed[below].frequency_hz < place_hz - reach_hz:
            below += 1
        if below == len(weighed) or k > last + _MAX_GAP:
            break
        found[k], fit[k] = _best_peak(weighed, below, place_hz, reach_hz)
        if found[k] >= 0:
            peak, last = weighed[found[k]], k
            weight, x, y = (
                peak.weight * fit[k] ** 2 * min(k, _TELLING_NUMBER),
                k * k,
                (peak.frequency_hz / k / trial_hz) ** 2,
            )
            total, sum_x, sum_xx = total + weight, sum_x + weight * x, sum_xx + weight * x * x
            sum_y, sum_xy = sum_y + weight * y, sum_xy + weight * x * y
            slope = (sum_xy - sum_x * sum_y / total) / (sum_xx - sum_x * sum_x / total + ridge)
            slope = min(max(slope, 0.0), most_stiffness)
            level = max((sum_y - slope * sum_x) / total, _MIN_LEVEL)
    return trial_hz * math.sqrt(level + slope), slope / level


@subkernel
def _best_peak(weighed: Records[WeighedPeak], first: int, place_hz: float, reach_hz: float) -> tuple[int, float]:
    best, best_fit, best_weight = -1, 0.0, 0.0
    for i in range(first, len(weighed)):
        miss = (weighed[i].frequency_hz - place_hz) / reach_hz
        if miss >= 1:
            break
        if (1 - miss * miss) * weighed[i].weight > best_weight:
            best, best_fit = i, 1 - miss * miss
            best_weight = best_fit * weighed[i].weight
    return best, best_fit
