"""Change points in a note's pitch. The network misses a small step that is taken slowly, with no change of level."""

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rtsinus.spectrum.records import Float64s

_CYCLE_STEPS = 18  # a mean over so many cancels a vibrato
_GLIDE_STEPS = 6  # on either side of a change, which belong to neither note
_STEP_SEMITONES = 0.65  # the least between two notes
_FLAT_SEMITONES = 0.25  # the most between the quartiles of either, or it is a glissando
_LEAST_STEPS = 30  # at either end of a note. A shorter plateau there is a scoop or a fall
_REACH_STEPS = _CYCLE_STEPS + _GLIDE_STEPS


def find_slurs(semitones: Float64s) -> list[int]:
    """Return the steps at which the pitch goes from one plateau to another, by the filtered derivative method.

    >>> find_slurs(np.r_[np.zeros(40), np.linspace(0, 1, 12), np.ones(40)])
    [46]
    """
    if len(semitones) <= 2 * _REACH_STEPS:
        return []
    means = np.convolve(semitones, np.full(_CYCLE_STEPS, 1 / _CYCLE_STEPS), "valid")
    apart = _CYCLE_STEPS + 2 * _GLIDE_STEPS
    changes = np.abs(means[apart:] - means[:-apart])
    around = sliding_window_view(np.pad(changes, _REACH_STEPS), 2 * _REACH_STEPS + 1)
    is_peak = (changes > _STEP_SEMITONES) & (around.argmax(axis=1) == _REACH_STEPS)
    peaks = (_REACH_STEPS + np.flatnonzero(is_peak)).tolist()
    if not peaks:
        return []
    plateaus = [
        np.percentile(means[first : end - _CYCLE_STEPS + 1], [25, 50, 75])
        for first, end in pairwise([0, *peaks, len(semitones)])
    ]
    slurs = [
        _crossing(semitones, peak, before[1], after[1])
        for peak, (before, after) in zip(peaks, pairwise(plateaus), strict=True)
        if abs(after[1] - before[1]) > _STEP_SEMITONES and max(np.ptp(before), np.ptp(after)) < _FLAT_SEMITONES
    ]
    return [slur for slur in slurs if _LEAST_STEPS <= slur <= len(semitones) - _LEAST_STEPS]


def _crossing(semitones: Float64s, near: int, before: float, after: float) -> int:
    """Return the step that best divides the pitches round a change between its two plateaus, by least squares."""
    first = near - _REACH_STEPS // 2
    towards = (semitones[first : near + _REACH_STEPS // 2] - (before + after) / 2) * np.sign(after - before)
    return first + 1 + int(np.cumsum(towards).argmin())
