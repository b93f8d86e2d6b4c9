"""Which note was struck.

Such a note cannot change without a strike, and its modes die at different rates. So each frame's scores are summed
from the last strike on, and the loud start outweighs a tail in which only a fifth or a neighbour is left.
"""

import math
from typing import Annotated

import numpy as np

from rtsinus.compiled import subkernel
from rtsinus.spectrum.decibels import from_db
from rtsinus.spectrum.records import Float32s, Int64s, Records, record
from rtsinus.tracking.attack.audible import STEER_CENTS, STEER_RANGE_DB
from rtsinus.tracking.attack.onsets import CELL_CENTS, CELLS, cell_of
from rtsinus.tracking.modal.model import MODES
from rtsinus.tracking.modal.pattern import Pattern, score_pattern
from rtsinus.tracking.modal.strikes import ModalLine, ModalLines

_CANDIDATES = 12  # the most salient peaks are tried as the anchor


@record
class Tally:
    """The evidence for each place of the anchor. Places are in cents over 1 Hz."""

    lowest_cents: float
    highest_cents: float
    expected_cents: float  # or 0
    evidence: Annotated[Float32s, CELLS]
    tried: Annotated[Int64s, _CANDIDATES + 1]
    scores: Annotated[Float32s, CELLS]  # of this frame


@subkernel
def fade_evidence(tally: Tally, share: float) -> None:
    for cell in range(CELLS):
        tally.evidence[cell] = tally.evidence[cell] * share + 1e-25  # subnormal floats are slow


@subkernel
def add_evidence(tally: Tally, pattern: Pattern, lines: ModalLines, age_s: float, window_s: float) -> int:
    """Score a frame so long after the strike. Return the peak with the most evidence as the anchor, or -1."""
    count = _try_peaks(tally, lines, tally.expected_cents) if tally.expected_cents else 0
    count, items = count or _try_peaks(tally, lines, 0.0), lines.items[: lines.count]
    # The first full window counts most. Before it some modes have no peak, and after it neighbours swell.
    weight = max(math.exp((window_s - age_s) / MODES.start_s), MODES.tail_weight)
    weight = (age_s / window_s) ** MODES.filling_power if age_s < window_s else weight
    for cell in range(CELLS):
        tally.scores[cell] = 0
    for i in tally.tried[:count]:
        _score_place(tally, pattern, items, items[i].cents, 1)
    # The most salient peak may be the next mode of an anchor that is yet to show, as under a drumstick's thump.
    after = pattern.anchor + 1
    if count and after < pattern.count:
        cents = items[tally.tried[0]].cents - pattern.offsets_cents[after]
        _score_place(tally, pattern, items, cents, round(pattern.leeway_cents[after] / CELL_CENTS))
    for cell in range(CELLS):
        tally.evidence[cell] += np.float32(weight) * tally.scores[cell]
    best = -1
    for i in tally.tried[:count]:
        if best < 0 or evidence_at(tally, items[i].cents, 0) > evidence_at(tally, items[best].cents, 0):
            best = i
    return best


@subkernel
def note_under_range(tally: Tally, pattern: Pattern, lines: ModalLines, index: int) -> int:
    """Return the anchor of a note under the range that has this peak as a mode and fits better, or -1."""
    items = lines.items[: lines.count]
    if items[0].cents >= tally.lowest_cents:
        return -1
    found, most = -1, score_pattern(pattern, items[index].cents, items)
    for i in range(index):
        if items[i].cents >= tally.lowest_cents:
            break
        for mode in range(pattern.anchor + 1, pattern.count):
            if abs(items[index].cents - items[i].cents - pattern.offsets_cents[mode]) < pattern.leeway_cents[mode]:
                score = score_pattern(pattern, items[i].cents, items)
                found, most = (i, score) if score > most else (found, most)
    return found


@subkernel
def evidence_at(tally: Tally, cents: float, reach: int) -> float:
    most = 0.0
    for cell in range(cell_of(cents) - reach, cell_of(cents) + reach + 1):
        most = max(most, tally.evidence[cell])
    return most


@subkernel
def confidence_at(tally: Tally, cents: float) -> float:
    """Return a note's share of the evidence, against its best rival."""
    rival, own = 0.0, cell_of(cents)
    for cell in range(CELLS):
        if tally.evidence[cell] > rival and abs(cell - own) > 3:
            rival = tally.evidence[cell]
    return 1 / (1 + min(rival / evidence_at(tally, cents, 1), 100.0) ** MODES.confidence_power)


@subkernel
def _score_place(tally: Tally, pattern: Pattern, lines: Records[ModalLine], cents: float, reach: int) -> None:
    """Score an anchor at this place, for the cells within `reach` of it that have no better score."""
    score, own = score_pattern(pattern, cents, lines), cell_of(cents)
    for cell in range(max(own - reach, 0), min(own + reach + 1, CELLS)):
        tally.scores[cell] = max(tally.scores[cell], score)


@subkernel
def _try_peaks(tally: Tally, lines: ModalLines, near_cents: float) -> int:
    """List the most salient of the strong peaks near a place, or for 0 of those in the range. Return their count."""
    count, least = 0, lines.strongest * from_db(-STEER_RANGE_DB / 2)
    for i in range(lines.count):
        line, place = lines.items[i], count
        is_near = abs(line.cents - near_cents) < STEER_CENTS and line.amplitude > least
        if is_near if near_cents else tally.lowest_cents <= line.cents <= tally.highest_cents:
            while place and lines.items[tally.tried[place - 1]].salience < line.salience:
                tally.tried[place], place = tally.tried[place - 1], place - 1
            tally.tried[place], count = i, min(count + 1, _CANDIDATES)
    return count
