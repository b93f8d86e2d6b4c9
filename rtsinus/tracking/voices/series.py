"""Climb a series of partials through a frame's peaks, refitting its pitch and stiffness at every step."""

import math

import numpy as np

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Record

# A partial may miss its place by this many 1/window_s, plus this share of its frequency, which shrinks as the fit
# firms up; but never by more than this share of the gap between partials.
_REACH_BINS = 0.48
_REACH_SHARE = 0.0055
_FIRMING = 0.021
_WIDEST_REACH = 0.29
# The stiffest string is a piano's: this much up to the knee, and rising with pitch above it.
_BASS_STIFFNESS = 0.0005
_KNEE_HZ = 200.0
# Holds the stiffness near 0 until partials far enough apart call for it.
_STIFFNESS_DOUBT = 670.0


@subkernel
def climb(
    clues: Record, guess_hz: float, is_stiff: bool, bin_hz: float, found: np.ndarray, fit: np.ndarray
) -> tuple[float, float]:
    """Return the series' first partial and stiffness.

    `found[k]` becomes the index of partial k's peak, or -1, and `fit[k]` how well it lies, from 0 to 1.
    """
    most_stiffness = _BASS_STIFFNESS * max(1.0, (guess_hz / _KNEE_HZ) ** 1.3) if is_stiff else 0.0
    doubt = _STIFFNESS_DOUBT * (_BASS_STIFFNESS / max(most_stiffness, 1e-9)) ** 2
    # A running regression of y = (f_k / k / guess)^2 on x = k^2, opened by the guess itself.
    total = sum_x = sum_xx = sum_y = sum_xy = 0.3
    level, slope, below = 1.0, 0.0, 0
    found[:], fit[:] = -1, 0.0
    for k in range(1, len(found)):
        place_hz = k * guess_hz * math.sqrt(level + slope * k * k)
        unknown_stretch = 0.25 * most_stiffness * k * k / (1 + (k / 4) ** 3)
        reach_hz = _REACH_BINS * bin_hz + place_hz * (_REACH_SHARE / (1 + _FIRMING * k) + unknown_stretch)
        reach_hz = min(reach_hz, _WIDEST_REACH * guess_hz)
        while below < len(clues) and clues[below].frequency_hz < place_hz - reach_hz:
            below += 1
        if below == len(clues):
            break
        found[k], fit[k] = _best_peak(clues, below, place_hz, reach_hz)
        if found[k] >= 0:
            clue = clues[found[k]]
            weight, x, y = clue.worth * fit[k] ** 2 * min(k, 4), k * k, (clue.frequency_hz / k / guess_hz) ** 2
            total, sum_x, sum_xx = total + weight, sum_x + weight * x, sum_xx + weight * x * x
            sum_y, sum_xy = sum_y + weight * y, sum_xy + weight * x * y
            slope = (sum_xy - sum_x * sum_y / total) / (sum_xx - sum_x * sum_x / total + doubt)
            slope = min(max(slope, 0.0), most_stiffness)
            level = max((sum_y - slope * sum_x) / total, 0.25)
    return guess_hz * math.sqrt(level + slope), slope / level


@subkernel
def _best_peak(clues: Record, first: int, place_hz: float, reach_hz: float) -> tuple[int, float]:
    best, best_fit, best_worth = -1, 0.0, 0.0
    for i in range(first, len(clues)):
        miss = (clues[i].frequency_hz - place_hz) / reach_hz
        if miss >= 1:
            break
        if (1 - miss * miss) * clues[i].worth > best_worth:
            best, best_fit = i, 1 - miss * miss
            best_worth = best_fit * clues[i].worth
    return best, best_fit
