"""Match a series of partials to a frame's peaks, refitting its pitch and stiffness at every step.

Unlike `pitch.harmonic_score`, it has other notes' peaks to keep clear of: its gates narrow as it rises, and its
stiffness is bounded and shrunk by ridge regression.
"""

import math

import numpy as np

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Records
from rtsinus.tracking.polyphonic.features import PeakFeatures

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
_TRIAL_WEIGHT = 0.3  # of the trial pitch itself in the fit
_MIN_LEVEL = 0.25  # of the line: it keeps the square roots real
# Holds the stiffness near 0 until partials far enough apart call for it.
_RIDGE_PENALTY = 670.0


@subkernel
def match_series(
    features: Records[PeakFeatures], trial_hz: float, is_stiff: bool, bin_hz: float, found: np.ndarray, fit: np.ndarray
) -> tuple[float, float]:
    """Return the series' first partial and stiffness.

    `found[k]` becomes the index of partial k's peak, or -1, and `fit[k]` how well it lies, from 0 to 1.
    """
    most_stiffness = _BASS_STIFFNESS * max(1.0, (trial_hz / _KNEE_HZ) ** _KNEE_POWER) if is_stiff else 0.0
    ridge = _RIDGE_PENALTY * (_BASS_STIFFNESS / max(most_stiffness, 1e-9)) ** 2
    # A running regression of y = (f_k / k / trial)^2 on x = k^2, opened by the trial pitch itself.
    total = sum_x = sum_xx = sum_y = sum_xy = _TRIAL_WEIGHT
    level, slope, below = 1.0, 0.0, 0
    found[:], fit[:] = -1, 0.0
    for k in range(1, len(found)):
        place_hz = k * trial_hz * math.sqrt(level + slope * k * k)
        unknown_stretch = _UNKNOWN_SHARE * most_stiffness * k * k / (1 + (k / _TELLING_NUMBER) ** 3)
        reach_hz = _REACH_BINS * bin_hz + place_hz * (_REACH_SHARE / (1 + _FIRMING * k) + unknown_stretch)
        reach_hz = min(reach_hz, _MAX_REACH * trial_hz)
        while below < len(features) and features[below].frequency_hz < place_hz - reach_hz:
            below += 1
        if below == len(features):
            break
        found[k], fit[k] = _best_peak(features, below, place_hz, reach_hz)
        if found[k] >= 0:
            feature = features[found[k]]
            weight, x, y = (
                feature.weight * fit[k] ** 2 * min(k, _TELLING_NUMBER),
                k * k,
                (feature.frequency_hz / k / trial_hz) ** 2,
            )
            total, sum_x, sum_xx = total + weight, sum_x + weight * x, sum_xx + weight * x * x
            sum_y, sum_xy = sum_y + weight * y, sum_xy + weight * x * y
            slope = (sum_xy - sum_x * sum_y / total) / (sum_xx - sum_x * sum_x / total + ridge)
            slope = min(max(slope, 0.0), most_stiffness)
            level = max((sum_y - slope * sum_x) / total, _MIN_LEVEL)
    return trial_hz * math.sqrt(level + slope), slope / level


@subkernel
def _best_peak(features: Records[PeakFeatures], first: int, place_hz: float, reach_hz: float) -> tuple[int, float]:
    best, best_fit, best_weight = -1, 0.0, 0.0
    for i in range(first, len(features)):
        miss = (features[i].frequency_hz - place_hz) / reach_hz
        if miss >= 1:
            break
        if (1 - miss * miss) * features[i].weight > best_weight:
            best, best_fit = i, 1 - miss * miss
            best_weight = best_fit * features[i].weight
    return best, best_fit
