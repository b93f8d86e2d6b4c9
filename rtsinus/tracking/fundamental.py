"""The best fundamental for one window's clues. One of the strongest peaks must be some partial of it."""

import math

import numpy as np

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Record, record
from rtsinus.tracking.series import GUESS, PLACE_SHARE, favour, partial_number, score_series

SAME_NOTE = 0.045  # a pitch that moves less than this share between frames is the same note
_ANCHORS = 3
_MIN_ANCHOR_WEIGHT = 0.3
_LOW_ANCHOR_WEIGHT = 0.4  # in a buzz of equal partials, the heaviest may all be too high to number
_HIGHEST_ANCHOR_NUMBER = 16
_HALF_SURE_EVIDENCE = 3.0  # with only this much, the confidence is half the score
_MIN_MERIT = 0.15  # less is never believed, so it is not sought
_ROUGH_LOBES, _ROUGH_SHARE = 0.2, 0.015  # how far from a plain multiple the quick bound still counts a peak
_ROUGH_STIFF_HZ = 2000.0  # twice as far here, as short strings are stiff
_ROUGH_DISCOUNT = 0.95  # a walk always loses a little to places that are not exact

# `best` is the best fundamental, and `held` is how the note of the last frame fares.
VERDICT = record(best=GUESS, held=GUESS, trial=GUESS, anchors=("i8", _ANCHORS + 1))


@subkernel
def find_fundamental(
    clues: Record,
    lobe_hz: float,
    lowest_hz: float,
    highest_hz: float,
    held: Record,
    loyalty: float,
    enough_score: float,
    slots: np.ndarray,
    verdict: Record,
) -> None:
    """Fill `verdict`, seeking rivals to the `held` note between two frequencies.

    They must beat its merit by the share `loyalty`, and are not sought if it has `enough_score`.
    """
    forget(verdict.held)
    anchors = verdict.anchors[: _choose_anchors(clues, verdict.anchors)]
    if held.frequency_hz > lowest_hz:
        _score_held(clues, anchors, lobe_hz, held, slots, verdict.held)
    verdict.best = verdict.held
    to_beat = max(verdict.held.merit * (1 + loyalty), _MIN_MERIT)
    for a in range(len(anchors) if verdict.held.score < enough_score else 0):
        hz = clues.frequency_hz[anchors[a]]
        for number in range(max(1, math.ceil(hz / highest_hz)), min(int(hz / lowest_hz), _HIGHEST_ANCHOR_NUMBER) + 1):
            if _rough_merit(clues, hz / number, lobe_hz) <= to_beat or _was_tried(clues, anchors[:a], hz / number):
                continue
            if is_same_note(hz / number, verdict.held.frequency_hz):
                continue
            score_series(clues, anchors[a], number, lobe_hz, slots, verdict.trial)
            if verdict.trial.merit > to_beat:
                verdict.best, to_beat = verdict.trial, verdict.trial.merit
    if is_same_note(verdict.best.frequency_hz, held.frequency_hz):
        verdict.held = verdict.best
    _rate(verdict.best)
    _rate(verdict.held)


@subkernel
def is_same_note(hz: float, other_hz: float) -> bool:
    return abs(hz - other_hz) < SAME_NOTE * other_hz


@subkernel
def forget(guess: Record) -> None:
    guess.frequency_hz = guess.stiffness = guess.score = guess.merit = guess.evidence = guess.confidence = 0.0
    guess.partials = 0


@subkernel
def _rate(guess: Record) -> None:
    odds = (guess.evidence / _HALF_SURE_EVIDENCE) ** 2
    guess.confidence = max(guess.score, 0.0) * odds / (1 + odds)


@subkernel
def _choose_anchors(clues: Record, anchors: np.ndarray) -> int:
    """Put the heaviest clues in `anchors`, heaviest first, then the lowest heavy one. Return how many there are."""
    weights, count = clues.weight, 0
    for i in range(clues.count):
        weight = weights[i]
        if weight < _MIN_ANCHOR_WEIGHT or (count == _ANCHORS and weight <= weights[anchors[count - 1]]):
            continue
        count = min(count + 1, _ANCHORS)
        place = count - 1
        while place > 0 and weights[anchors[place - 1]] < weight:
            anchors[place] = anchors[place - 1]
            place -= 1
        anchors[place] = i
    for i in range(clues.count):
        if weights[i] >= _LOW_ANCHOR_WEIGHT:
            anchors[count] = i
            return count + (weights[i] < weights[anchors[count - 1]])
    return count


@subkernel
def _score_held(
    clues: Record, anchors: np.ndarray, lobe_hz: float, held: Record, slots: np.ndarray, guess: Record
) -> None:
    """Score the held note from the heaviest anchor that is near one of its partials."""
    for anchor in anchors:
        ratio = clues.frequency_hz[anchor] / held.frequency_hz
        exact = partial_number(ratio, held.stiffness)
        number = max(1, int(exact + 0.5))
        if abs(exact - number) < min(SAME_NOTE * number, 0.3):
            score_series(clues, anchor, number, lobe_hz, slots, guess)
            return


@subkernel
def _was_tried(clues: Record, anchors: np.ndarray, hz: float) -> bool:
    """Tell whether an earlier anchor is a partial of this fundamental, and so has led to it already."""
    for anchor in anchors:
        ratio = clues.frequency_hz[anchor] / hz
        if abs(ratio - np.rint(ratio)) < PLACE_SHARE * ratio and ratio < _HIGHEST_ANCHOR_NUMBER:
            return True
    return False


@subkernel
def _rough_merit(clues: Record, hz: float, lobe_hz: float) -> float:
    """Return about the most merit that a fundamental can have, at a small part of the cost of walking its series."""
    total, per_hz, leeway = np.float32(0), np.float32(1 / hz), np.float32(_ROUGH_LOBES * lobe_hz / hz)
    share = np.float32(_ROUGH_SHARE * (1 + hz / _ROUGH_STIFF_HZ))
    for i in range(clues.count + 15 >> 4 << 4):
        ratio = clues.frequency_hz[i] * per_hz
        number = max(np.rint(ratio), np.float32(1))
        total += clues.weight[i] * favour(number) * np.float32(abs(ratio - number) < leeway + share * ratio)
    return _ROUGH_DISCOUNT * total / clues.total_weight
