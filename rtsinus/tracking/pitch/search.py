"""The best candidate for one spectrum. One of the heaviest peaks, an anchor, must be some partial of it."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Int64s, record
from rtsinus.tracking.pitch.harmonic_score import (
    PLACE_SHARE,
    Candidate,
    SeriesWeights,
    clear_candidate,
    harmonic_weight,
    score_candidate,
)
from rtsinus.tracking.pitch.salience import WeightedPeaks
from rtsinus.tracking.stiff_string import partial_number

# A pitch that moves less than this share between frames is the same note. More would follow faster glides, but
# would soon join notes a semitone apart.
SAME_NOTE = 0.045
_MAX_HELD_MISS = 0.3  # in partial numbers: how far an anchor may lie from a partial of the held note
_HALF_SURE_EVIDENCE = 3.0  # with only this much, the confidence is half the score. Less lets more noise through

# All of these trade processor time against candidates that are never scored.
_ANCHORS = 3
_MIN_ANCHOR_WEIGHT = 0.3
_LOW_ANCHOR_WEIGHT = 0.4  # in a buzz of equal partials, the heaviest may all be too high to number
_MAX_ANCHOR_NUMBER = 16
_MIN_WEIGHTED_SCORE = 0.15  # less is never believed, so it is not sought
_BOUND_LOBES, _BOUND_SHARE = 0.2, 0.015  # how far from a plain multiple the quick bound still counts a peak
_BOUND_STIFF_HZ = 2000.0  # twice as far here, as short strings are stiff
_BOUND_DISCOUNT = 0.95  # the full score always loses a little to places that are not exact


class SearchLimits(NamedTuple):
    lowest_hz: float
    highest_hz: float
    hysteresis: float  # the share by which a rival must beat the held note's weighted score
    enough_score: float  # if the held note has this, no rival is sought


@record
class Search:
    """The result for one spectrum, and the search's working memory."""

    best: Candidate
    held: Candidate  # how the note of the last frame fares
    trial: Candidate
    anchors: Annotated[Int64s, _ANCHORS + 1]
    series: SeriesWeights


@subkernel
def find_fundamental(
    search: Search, peaks: WeightedPeaks, lobe_hz: float, held: Candidate, limits: SearchLimits
) -> None:
    """Set `search.best` and `search.held`, given the `held` note of the last frame."""
    clear_candidate(search.held)
    anchors = search.anchors[: _choose_anchors(peaks, search.anchors)]
    if held.frequency_hz > limits.lowest_hz:
        _score_held(search, peaks, anchors, lobe_hz, held)
    search.best = search.held
    to_beat = max(search.held.weighted_score * (1 + limits.hysteresis), _MIN_WEIGHTED_SCORE)
    for a in range(len(anchors) if search.held.score < limits.enough_score else 0):
        hz = peaks.frequency_hz[anchors[a]]
        last = min(int(hz / limits.lowest_hz), _MAX_ANCHOR_NUMBER)
        for number in range(max(1, math.ceil(hz / limits.highest_hz)), last + 1):
            if _score_bound(peaks, hz / number, lobe_hz) <= to_beat or _was_tried(peaks, anchors[:a], hz / number):
                continue
            if is_same_note(hz / number, search.held.frequency_hz):
                continue
            score_candidate(search.trial, peaks, anchors[a], number, lobe_hz, search.series)
            if search.trial.weighted_score > to_beat:
                search.best, to_beat = search.trial, search.trial.weighted_score
    if is_same_note(search.best.frequency_hz, held.frequency_hz):
        search.held = search.best
    _set_confidence(search.best)
    _set_confidence(search.held)


@subkernel
def is_same_note(hz: float, other_hz: float) -> bool:
    return abs(hz - other_hz) < SAME_NOTE * other_hz


@subkernel
def _set_confidence(candidate: Candidate) -> None:
    odds = (candidate.evidence / _HALF_SURE_EVIDENCE) ** 2
    candidate.confidence = max(candidate.score, 0.0) * odds / (1 + odds)


@subkernel
def _choose_anchors(peaks: WeightedPeaks, anchors: Int64s) -> int:
    """Put the heaviest peaks in `anchors`, heaviest first, then the lowest heavy one. Return how many there are."""
    weights, count = peaks.weight, 0
    for i in range(peaks.count):
        weight = weights[i]
        if weight < _MIN_ANCHOR_WEIGHT or (count == _ANCHORS and weight <= weights[anchors[count - 1]]):
            continue
        count = min(count + 1, _ANCHORS)
        place = count - 1
        while place > 0 and weights[anchors[place - 1]] < weight:
            anchors[place] = anchors[place - 1]
            place -= 1
        anchors[place] = i
    for i in range(peaks.count):
        if weights[i] >= _LOW_ANCHOR_WEIGHT:
            anchors[count] = i
            return count + (weights[i] < weights[anchors[count - 1]])
    return count


@subkernel
def _score_held(search: Search, peaks: WeightedPeaks, anchors: Int64s, lobe_hz: float, held: Candidate) -> None:
    """Score the held note from the heaviest anchor that is near one of its partials."""
    for anchor in anchors:
        exact = partial_number(peaks.frequency_hz[anchor] / held.frequency_hz, held.stiffness)
        number = max(1, int(exact + 0.5))
        if abs(exact - number) < min(SAME_NOTE * number, _MAX_HELD_MISS):
            score_candidate(search.held, peaks, anchor, number, lobe_hz, search.series)
            return


@subkernel
def _was_tried(peaks: WeightedPeaks, anchors: Int64s, hz: float) -> bool:
    """Tell whether an earlier anchor is a partial of this fundamental, and so has led to it already."""
    for anchor in anchors:
        ratio = peaks.frequency_hz[anchor] / hz
        if abs(ratio - np.rint(ratio)) < PLACE_SHARE * ratio and ratio < _MAX_ANCHOR_NUMBER:
            return True
    return False


@subkernel
def _score_bound(peaks: WeightedPeaks, hz: float, lobe_hz: float) -> float:
    """Return about the highest weighted score that a fundamental can have, by a harmonic sieve that vectorises."""
    total, per_hz, tolerance = np.float32(0), np.float32(1 / hz), np.float32(_BOUND_LOBES * lobe_hz / hz)
    share = np.float32(_BOUND_SHARE * (1 + hz / _BOUND_STIFF_HZ))
    for i in range(peaks.count + 15 >> 4 << 4):
        ratio = peaks.frequency_hz[i] * per_hz
        number = max(np.rint(ratio), np.float32(1))
        total += peaks.weight[i] * harmonic_weight(number) * np.float32(abs(ratio - number) < tolerance + share * ratio)
    return _BOUND_DISCOUNT * float(total) / peaks.total_weight
