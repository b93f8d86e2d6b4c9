"""The peaks of a note's attack. A window that straddles it smears them into each other, and so raises the floor."""

from rtsinus.compiled import subkernel
from rtsinus.spectrum.decibels import NO_LEVEL_DB
from rtsinus.spectrum.records import Records
from rtsinus.tracking.partials.gathering import Partial
from rtsinus.tracking.partials.model import PARTIALS
from rtsinus.tracking.resolution.bank import MIN_PERIODS, WindowBank


@subkernel
def attack_resolution(bank: WindowBank, published: int, hz: float, age_s: float) -> int:
    """Return a shorter resolution that still parts a note's partials, if `published` reaches back to its attack."""
    while published > 0 and abs(age_s) < bank.resolutions[published].window_s:
        if hz < MIN_PERIODS * bank.resolutions[published - 1].lobe_hz:
            break
        published -= 1
    return published


@subkernel
def admit_attack(partials: Records[Partial], age_s: float, before_db: float) -> None:
    """Mark as sure the strong peaks of an attack that are each louder than all the sound before it."""
    if age_s > PARTIALS.attack_s:
        return
    strongest_db = NO_LEVEL_DB
    for partial in partials:
        strongest_db = max(strongest_db, partial.amplitude_db)
    for partial in partials:
        if not partial.is_sure and partial.amplitude_db > max(strongest_db - PARTIALS.attack_range_db, before_db):
            partial.is_sure = partial.is_attack = True


@subkernel
def admit_damped(partials: Records[Partial]) -> None:
    """Mark as sure the strong peaks under a plain line. A drum's low modes die fast, and so are broad in a roll."""
    strongest = 0
    for i in range(len(partials)):
        strongest = i if partials[i].amplitude_db > partials[strongest].amplitude_db else strongest
    for partial in partials[:strongest]:
        is_strong = partial.amplitude_db > partials[strongest].amplitude_db - PARTIALS.damped_range_db
        is_under_line = partials[strongest].snr_db > PARTIALS.line_snr_db
        partial.is_sure |= is_strong and is_under_line and partial.snr_db > PARTIALS.damped_snr_db
