"""Number a frame's partials along the note's series, and let the series admit its fainter members."""

from rtsinus.compiled import stage, subkernel
from rtsinus.spectrum.decibels import NO_LEVEL_DB
from rtsinus.spectrum.records import Records
from rtsinus.tracking.partials.gathering import Partial
from rtsinus.tracking.partials.model import PARTIALS
from rtsinus.tracking.stiff_string import partial_number


@stage
def number_partials(partials: Records[Partial], first_hz: float, stiffness: float, lobe_hz: float) -> None:
    """Give each partial of a series its number.

    Each place is reckoned from the partials already numbered, so that a small error in the stiffness does not add up.
    """
    last_number = 0
    last, last_score, correction = -1, 0.0, 1.0
    for i in range(len(partials)):
        partial = partials[i]
        exact = correction * partial_number(partial.frequency_hz / first_hz, stiffness)
        k = int(exact + 0.5)
        if k > last_number + PARTIALS.max_gap:
            break
        miss = abs(exact - k) / min(
            PARTIALS.place_lobes * lobe_hz / first_hz + PARTIALS.place_share * k, PARTIALS.max_place_miss
        )
        score = partial.amplitude_db - PARTIALS.misplaced_db * miss * miss
        if k == 0 or miss > 1 or (k == last_number and score <= last_score):
            continue
        if last_number and k > last_number + PARTIALS.max_faint_gap and not partial.is_sure:
            continue
        if k == last_number:
            partials[last].harmonic = 0
        partial.harmonic, last, last_number, last_score = k, i, k, score
        partial.is_likely &= abs(exact - k) * first_hz < PARTIALS.likely_lobes * lobe_hz
        if partial.is_sure:
            correction *= 1 - (exact - k) * min(PARTIALS.max_correction_gain, PARTIALS.correction_gain / k)
    _admit_faint(partials)


@subkernel
def _admit_faint(partials: Records[Partial]) -> None:
    """Mark as sure the numbered partials that their neighbours hide, and those that go on from a run."""
    strongest_db, last_sure = NO_LEVEL_DB, 0
    for partial in partials:
        strongest_db = max(strongest_db, partial.amplitude_db)
    for partial in partials:  # `and` and `or` would branch, at random among peaks of noise
        is_in_run = (partial.harmonic <= last_sure + 1) & (partial.contrast_db > PARTIALS.in_run_snr_db)
        is_strong = partial.amplitude_db > strongest_db - PARTIALS.unresolved_range_db
        partial.is_sure |= (partial.harmonic > 0) & (is_in_run | is_strong)
        last_sure = max(last_sure, partial.harmonic * partial.is_sure)
    for partial in partials:
        partial.is_sure |= partial.is_likely & (partial.harmonic > 0) & (partial.harmonic <= last_sure + 1)
