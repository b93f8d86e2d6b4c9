"""The best fundamental for one window's clues. One of the strongest peaks must be some partial of it."""

import math

import numpy as np

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Record, record
from rtsinus.tracking.series import GUESS, partial_ratio, score_series

SAME_NOTE = 0.045  # a pitch that moves less than this share between frames is the same note
_ANCHORS = 3
_LEAST_ANCHOR_WEIGHT = 0.3
_HIGHEST_ANCHOR_NUMBER = 16
_HALF_SURE_EVIDENCE = 3.0
_ROUGH_SLACK = 0.1  # the rough share can fall this far short of the true one

# `best` is the best fundamental, and `held` is how the note of the last frame fares.
VERDICT = record(best=GUESS, held=GUESS, trial=GUESS, anchors=("i8", _ANCHORS))


@subkernel
def find_fundamental(
    clues: Record,
    lobe_hz: float,
    lowest_hz: float,
    highest_hz: float,
    held: Record,
    loyalty: float,
    slots: np.ndarray,
    verdict: Record,
) -> None:
    """Fill `verdict`. A rival must beat the `held` note's score by `loyalty`."""
    forget(verdict.held)
    anchors = verdict.anchors[: _choose_anchors(clues, verdict.anchors)]
    if held.frequency_hz > 0:
        _score_held(clues, anchors, lobe_hz, held, slots, verdict.held)
        if not lowest_hz <= verdict.held.frequency_hz <= highest_hz:
            forget(verdict.held)
    verdict.best = verdict.held
    to_beat = verdict.held.score + loyalty if verdict.held.score > 0 else 0.0
    for a in range(len(anchors)):
        hz = clues.items[anchors[a]].frequency_hz
        for number in range(max(1, math.ceil(hz / highest_hz)), min(int(hz / lowest_hz), _HIGHEST_ANCHOR_NUMBER) + 1):
            if to_beat >= 1 or _was_tried(clues, anchors[:a], hz / number):
                continue
            if _rough_share(clues, hz / number, lobe_hz) + _ROUGH_SLACK <= to_beat:
                continue
            score_series(clues, anchors[a], number, lobe_hz, slots, verdict.trial)
            if verdict.trial.score > to_beat:
                verdict.best, to_beat = verdict.trial, verdict.trial.score
    if is_same_note(verdict.best.frequency_hz, held.frequency_hz):
        verdict.held = verdict.best
    _rate(verdict.best)
    _rate(verdict.held)


@subkernel
def is_same_note(hz: float, other_hz: float) -> bool:
    return abs(hz - other_hz) < SAME_NOTE * other_hz


@subkernel
def forget(guess: Record) -> None:
    guess.frequency_hz = guess.stiffness = guess.score = guess.evidence = guess.confidence = 0.0
    guess.partials = 0


@subkernel
def _rate(guess: Record) -> None:
    odds = (guess.evidence / _HALF_SURE_EVIDENCE) ** 2
    guess.confidence = max(guess.score, 0.0) * odds / (1 + odds)


@subkernel
def _choose_anchors(clues: Record, anchors: np.ndarray) -> int:
    """Put the heaviest clues in `anchors`, heaviest first, and return how many."""
    items, count = clues.items, 0
    for i in range(clues.count):
        weight = items[i].weight
        if weight < _LEAST_ANCHOR_WEIGHT or (count == _ANCHORS and weight <= items[anchors[count - 1]].weight):
            continue
        count = min(count + 1, _ANCHORS)
        place = count - 1
        while place > 0 and items[anchors[place - 1]].weight < weight:
            anchors[place] = anchors[place - 1]
            place -= 1
        anchors[place] = i
    return count


@subkernel
def _score_held(
    clues: Record, anchors: np.ndarray, lobe_hz: float, held: Record, slots: np.ndarray, guess: Record
) -> None:
    """Score the held note from the heaviest anchor that is near one of its partials."""
    for anchor in anchors:
        ratio = clues.items[anchor].frequency_hz / held.frequency_hz
        number = max(1, int(ratio / math.sqrt(1 + held.stiffness * ratio * ratio * 0.8) + 0.5))
        if abs(ratio - partial_ratio(number, held.stiffness)) < min(SAME_NOTE * number, 0.3):
            score_series(clues, anchor, number, lobe_hz, slots, guess)
            return


@subkernel
def _was_tried(clues: Record, anchors: np.ndarray, hz: float) -> bool:
    """Tell whether an earlier anchor is a partial of this fundamental, and so has led to it already."""
    for anchor in anchors:
        ratio = clues.items[anchor].frequency_hz / hz
        if abs(ratio - np.rint(ratio)) < 0.004 * ratio and ratio < _HIGHEST_ANCHOR_NUMBER:
            return True
    return False


@subkernel
def _rough_share(clues: Record, hz: float, lobe_hz: float) -> float:
    """Return about the most that a fundamental can explain, at a small part of the cost of walking its series."""
    total, per_hz, leeway = np.float32(0), np.float32(1 / hz), np.float32(0.2 * lobe_hz / hz)
    for i in range(clues.count):
        ratio = clues.items[i].frequency_hz * per_hz
        is_near = abs(ratio - np.rint(ratio)) < leeway + np.float32(0.025) * ratio
        total += clues.items[i].weight if is_near & (ratio > np.float32(0.5)) else np.float32(0)
    return total / clues.total_weight
