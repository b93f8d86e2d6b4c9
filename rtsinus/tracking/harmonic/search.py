"""The fundamentals worth scoring in one spectrum. One of the heaviest peaks, an anchor, must be a partial of each."""

import math
from typing import Annotated

import numpy as np

from rtsinus.compiled import stage, subkernel
from rtsinus.spectrum.records import Int64s, Records, record, unsigned
from rtsinus.tracking.harmonic.harmonic_score import MAX_GAP, Candidate, likely_stiffness
from rtsinus.tracking.harmonic.model import SEARCH
from rtsinus.tracking.harmonic.salience import WeightedPeaks
from rtsinus.tracking.stiff_string import partial_number

# A pitch that moves less than this share between frames is the same note. More would soon join notes a semitone apart.
SAME_NOTE = 0.045
MAX_PROPOSALS = 4  # and as many anchors. More cost time; fewer leave the true note unscored
_HELD_GATE = 0.06  # of its frequency, by which a held note may have moved
_SIEVED_SHARE = 0.7  # of the best proposal's weight. One with less is not worth its score


@record
class Proposal:
    frequency_hz: float
    anchor: int
    number: int  # of the partial that the anchor would be
    weight: float  # by the sieve


@record
class Search:
    count: int
    proposals: Annotated[Records[Proposal], MAX_PROPOSALS + 2]  # the last places are for held notes
    anchor_count: int
    anchors: Annotated[Int64s, MAX_PROPOSALS]
    sieved: Annotated[Records[Proposal], MAX_PROPOSALS * MAX_GAP]  # each anchor as each partial


@subkernel
def is_same_note(hz: float, other_hz: float) -> bool:
    return abs(hz - other_hz) < SAME_NOTE * other_hz


@subkernel
def is_overtone(hz: float, of_hz: float) -> bool:
    number = round(hz / of_hz)
    return number > 1 and is_same_note(hz, number * of_hz)


@subkernel
def _choose_anchors(search: Search, peaks: WeightedPeaks) -> None:
    """Choose the anchors: the heaviest peaks, heaviest first, and the lowest that is half as heavy as they are.

    In a buzz of equal partials, the heaviest may all be too high to number.
    """
    weights, anchors, count = peaks.weight, search.anchors, 0
    for i in range(peaks.count):
        if count == MAX_PROPOSALS - 1 and weights[i] <= weights[anchors[count - 1]]:
            continue
        count = min(count + 1, MAX_PROPOSALS - 1)
        place = count - 1
        while place > 0 and weights[anchors[place - 1]] < weights[i]:
            anchors[place] = anchors[place - 1]
            place -= 1
        anchors[place] = i
    search.count, search.anchor_count = 0, count
    for i in range(peaks.count):
        if 2 * weights[i] >= weights[anchors[count - 1]]:
            anchors[count] = i
            search.anchor_count += weights[i] < weights[anchors[count - 1]]
            return


@stage
def propose_best(search: Search, peaks: WeightedPeaks, lobe_hz: float, lowest_hz: float, range_hz: float) -> None:
    """Propose the different notes that a harmonic sieve likes best, best first.

    They go down to `lowest_hz`, but only the best of those under `range_hz` is taken, and it sets no bar for the rest.
    """
    _choose_anchors(search, peaks)
    sieved, count, best, under = search.sieved, 0, 0.0, -1
    for anchor in search.anchors[: search.anchor_count]:
        anchor_hz = peaks.frequency_hz[anchor]
        for number in range(1, min(int(anchor_hz / lowest_hz), MAX_GAP) + 1):
            trial, hz = sieved[unsigned(count)], anchor_hz / number
            trial.frequency_hz, trial.anchor, trial.number = hz, anchor, number
            trial.weight = _sieve(peaks, hz, lobe_hz)
            if hz >= range_hz:
                best = max(best, trial.weight)
            elif under < 0 or trial.weight > sieved[under].weight:
                under = count
            count += 1
    for i in range(count):
        if sieved[i].weight >= _SIEVED_SHARE * best and (sieved[i].frequency_hz >= range_hz or i == under):
            _rank(search, sieved[i])


@stage
def propose_held(search: Search, peaks: WeightedPeaks, held: Candidate) -> None:
    """Propose an earlier frame's note, from the peak that is most surely one of its partials."""
    place, proposal, best = _place_of(search, held.frequency_hz), search.proposals[search.count], 0.0
    for i in range(peaks.count):
        exact = partial_number(peaks.frequency_hz[i] / held.frequency_hz, held.stiffness)
        number = max(1, int(exact + 0.5))
        if number > MAX_GAP:
            break
        miss = (exact - number) / min(_HELD_GATE * number, 0.3)
        weight = peaks.weight[i] * (1 - miss * miss) / math.sqrt(number)
        if weight > best:
            proposal.anchor, proposal.number, best = i, number, weight
    known, proposal.frequency_hz = search.proposals[place], held.frequency_hz
    is_new = place == search.count or known.anchor != proposal.anchor or known.number != proposal.number
    search.count += best > 0 and is_new


@subkernel
def _rank(search: Search, trial: Proposal) -> None:
    """Put a fundamental in its place among the proposals, unless they have a better one of its note or no room."""
    proposals, place = search.proposals, min(_place_of(search, trial.frequency_hz), MAX_PROPOSALS - 1)
    if place < search.count and trial.weight <= proposals[place].weight:
        return
    search.count = max(search.count, place + 1)
    while place > 0 and proposals[place - 1].weight < trial.weight:
        proposals[place] = proposals[place - 1]
        place -= 1
    proposals[place] = trial


@subkernel
def _place_of(search: Search, hz: float) -> int:
    for place in range(search.count):
        if is_same_note(hz, search.proposals[place].frequency_hz):
            return place
    return search.count


@subkernel
def _sieve(peaks: WeightedPeaks, hz: float, lobe_hz: float) -> float:
    """Return the weight near a fundamental's multiples. High ones count for less: any peak is one of something."""
    total, per_hz, tolerance = np.float32(0), np.float32(1 / hz), np.float32(SEARCH.gate_lobes * lobe_hz / hz)
    share = np.float32(SEARCH.gate_share + likely_stiffness(hz) / 2)
    for i in range(peaks.count + 15 >> 4 << 4):
        ratio = peaks.frequency_hz[i] * per_hz
        number = max(np.rint(ratio), np.float32(1))
        miss, gate = ratio - number, min(tolerance + share * ratio, np.float32(0.5))
        nearness = max(gate * gate - miss * miss, np.float32(0))
        total += peaks.weight[i] * nearness / (gate * gate * np.sqrt(np.sqrt(number)))
    return float(total)
