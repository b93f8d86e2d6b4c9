"""An instrument's pattern of partials, and how well a frame's peaks fit it. Modes count from 0 here."""

from typing import Annotated

import numpy as np

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Float64s, Int64s, Records, record
from rtsinus.tracking.modal import anchor_partial
from rtsinus.tracking.modal.model import MODES
from rtsinus.tracking.modal.strikes import ModalLine
from rtsinus.tracking.settings import MAX_PARTIAL, Settings


@record
class Pattern:
    count: int
    anchor: int  # the mode that a note is found by
    ratios: Annotated[Float64s, MAX_PARTIAL]
    offsets_cents: Annotated[Float64s, MAX_PARTIAL]  # from the anchor
    leeway_cents: Annotated[Float64s, MAX_PARTIAL]
    weights: Annotated[Float64s, MAX_PARTIAL]
    credits: Annotated[Float64s, MAX_PARTIAL + 2]  # working memory, with a 0 at either end


def set_up_pattern(pattern: Pattern, settings: Settings) -> None:
    ratios = np.array(settings.partial_ratios)
    pattern.count, pattern.anchor = count, anchor = len(ratios), anchor_partial(settings) - 1
    pattern.ratios[:count], pattern.leeway_cents[:count] = ratios, settings.partial_leeway_cents
    pattern.offsets_cents[:count] = 1200 * np.log2(ratios / ratios[anchor])
    pattern.weights[:count] = MODES.fall ** np.abs(np.arange(count) - anchor)


@subkernel
def score_pattern(pattern: Pattern, anchor_cents: float, lines: Records[ModalLine]) -> float:
    """Return the weighted sum of the best peak for each mode.

    A mode counts for no more than the two on either side of it together, as an instrument's spectrum is smooth.
    So a faint neighbour an octave or a twelfth below cannot claim the struck note as a partial of its own.
    """
    credits, total = pattern.credits, 0.0
    for mode in range(pattern.count):
        credit, place, leeway = 0.0, anchor_cents + pattern.offsets_cents[mode], pattern.leeway_cents[mode]
        for line in lines[_count_under(lines, place - leeway) : _count_under(lines, place + leeway)]:
            credit = max(credit, _fit(pattern, mode, line.cents - anchor_cents) * line.salience)
        credits[mode + 1] = credit
    for mode in range(pattern.count):
        is_smooth = abs(pattern.offsets_cents[mode]) > MODES.smooth_from_cents
        most = credits[mode] + credits[mode + 2] if is_smooth else np.inf
        total += pattern.weights[mode] * min(credits[mode + 1], most)
    return total * 2 ** (-MODES.tilt * anchor_cents / 1200)


@subkernel
def assign_modes(pattern: Pattern, anchor_cents: float, lines: Records[ModalLine], places: Int64s) -> None:
    """Fill `places` with the index of each mode's peak, or -1. A peak serves only the mode that it fits best."""
    for mode in range(pattern.count):
        places[mode], pattern.credits[mode + 1] = -1, 0.0
    for i in range(len(lines)):
        best, best_fit = 0, 0.0
        for mode in range(pattern.count):
            fit = _fit(pattern, mode, lines[i].cents - anchor_cents)
            best, best_fit = (mode, fit) if fit > best_fit else (best, best_fit)
        if best_fit * lines[i].salience > pattern.credits[best + 1]:
            places[best], pattern.credits[best + 1] = i, best_fit * lines[i].salience


@subkernel
def _count_under(lines: Records[ModalLine], cents: float) -> int:
    low, high = 0, len(lines)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if lines[middle].cents < cents else (low, middle)
    return low


@subkernel
def _fit(pattern: Pattern, mode: int, cents: float) -> float:
    miss = ((cents - pattern.offsets_cents[mode]) / pattern.leeway_cents[mode]) ** 2
    return 1 - (1 - MODES.edge_share) * miss if miss <= 1 else 0.0
