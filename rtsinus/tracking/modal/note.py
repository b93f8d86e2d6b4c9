"""The note that rings, and where each of its modes lies."""

from typing import Annotated

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Float64s, Int64s, Records, record
from rtsinus.tracking.modal.model import MODES
from rtsinus.tracking.modal.pattern import Pattern, assign_modes
from rtsinus.tracking.modal.strikes import ModalLine
from rtsinus.tracking.settings import MAX_PARTIAL

UNKNOWN_CENTS = 1e9  # the offset of a mode that has not been heard with the anchor


@record
class RingingNote:
    anchor_cents: float  # where the anchor was last heard, or 0 if there is no note
    offsets_cents: Annotated[Float64s, MAX_PARTIAL]  # from it, averaged by power over the frames that held both
    weights: Annotated[Float64s, MAX_PARTIAL]
    places: Annotated[Int64s, MAX_PARTIAL]  # the index of each mode's peak in this frame, or -1
    age_s: float
    unheard_s: float


@subkernel
def begin_note(note: RingingNote, pattern: Pattern, anchor_cents: float) -> None:
    note.anchor_cents, note.age_s, note.unheard_s = anchor_cents, 0.0, 0.0
    for mode in range(pattern.count):
        note.offsets_cents[mode], note.weights[mode] = UNKNOWN_CENTS * (mode != pattern.anchor), 0.0


@subkernel
def follow_note(note: RingingNote, pattern: Pattern, lines: Records[ModalLine], is_clear: bool) -> bool:
    """Find the note's modes, and tell whether there are any.

    It moves with the anchor, and learns the other modes' places against that: for good once clear of the strike.
    """
    assign_modes(pattern, note.anchor_cents, lines, note.places)
    anchor, is_heard = note.places[pattern.anchor], False
    note.anchor_cents = lines[anchor].cents if anchor >= 0 else note.anchor_cents
    for mode in range(pattern.count):
        if note.places[mode] < 0:
            continue
        line, offset = lines[note.places[mode]], note.offsets_cents[mode]
        if anchor >= 0:
            weight = min(line.amplitude, lines[anchor].amplitude) ** 2
            share = weight / (note.weights[mode] + weight)
            note.offsets_cents[mode] = (1 - share) * offset + share * (line.cents - note.anchor_cents)
            note.weights[mode] = (note.weights[mode] + weight) * is_clear
        elif abs(line.cents - note.anchor_cents - offset) >= MODES.follow_cents:
            note.places[mode] = -1
        is_heard |= note.places[mode] >= 0
    return is_heard


@subkernel
def is_struck_again(before: RingingNote, pattern: Pattern, lines: Records[ModalLine]) -> bool:
    """Tell whether the last strike was on the note that rang `before` it. That note then owes it all of its modes."""
    total = own = 0.0
    count = risen = 0
    for mode in range(pattern.count):
        before.places[mode], least = -1, MODES.follow_cents
        for i in range(len(lines)):
            miss = abs(lines[i].cents - before.anchor_cents - before.offsets_cents[mode])
            if miss < least:
                before.places[mode], least = i, miss
        if before.places[mode] >= 0:
            line = lines[before.places[mode]]
            count, risen = count + 1, risen + (line.salience > MODES.risen_share * line.amplitude)
            own += line.salience**2
    for line in lines:
        total += line.salience**2
    is_again = own > MODES.again_share * total or risen >= max(MODES.least_risen, count / 2)
    for mode in range(pattern.count):
        if is_again and before.places[mode] >= 0:
            lines[before.places[mode]].salience = lines[before.places[mode]].amplitude
    return is_again
