"""The frame's list of partials: gathered from the rungs, and numbered along the note's series."""

from rtsinus.compiled import subkernel
from rtsinus.spectrum.peaks import MAX_CANDIDATES, SURE_SNR_DB, leak_db
from rtsinus.spectrum.records import Record, record
from rtsinus.tracking import views
from rtsinus.tracking.series import partial_number

MAX_PARTIALS = MAX_CANDIDATES + 64
_SHARPEST = 2.2  # a narrower peak is no sinusoid, however high
_ENDED_DB = 25.0  # a peak that the shortest window finds so much weaker is only a memory, or yet to come
_PLACE_LOBES, _PLACE_SHARE, _WIDEST_PLACE = 0.3, 0.012, 0.2  # how far a partial may lie from its place
_LONGEST_GAP, _LONGEST_FAINT_GAP = 12, 3  # in places; after a longer one, a match is chance
_LIKELY_SHARPNESS, _LIKELY_LOBES = 0.35, 0.25  # a faint peak this near a sinusoid's shape and its place is a partial
_MISPLACED_DB = 12.0  # of two peaks for one place, the worse placed must be up to so much stronger
_CROWDED_RANGE_DB = 12.0
_NUMBERED_SNR_DB = 9.0  # enough for a peak whose neighbour in the series is there too

# `is_sure` says that it is published with no track to vouch for it, and `is_likely` that its series may.
# `track` is its place among the tracks, or -1.
PARTIAL = record(
    frequency_hz="f8", phase_rad="f8", amplitude_db="f4", snr_db="f4", rung="i4", harmonic="i4", track="i4",
    is_sure="?", is_likely="?",
)  # fmt: skip


@subkernel
def gather(state: Record, arrays: tuple, home: int) -> int:
    """Fill `state.partials` from the home rung, and above its band from each shorter one. Return how many there are."""
    partials, count, from_hz = state.partials, 0, 0.0
    for r in range(home, -1, -1):
        rung = state.rungs[r]
        if state.views[r].row < 0 or rung.top_hz < from_hz + 2 * rung.lobe_hz:
            continue
        peaks = views.peaks_of(state, arrays, r, from_hz)
        recent_db = views.scratch_of(state, arrays)
        views.recent_levels(state, arrays, r if r == home else 0, peaks, recent_db)
        for i in range(len(peaks)):
            peak = peaks[i]
            if not from_hz < peak.frequency_hz <= rung.top_hz or count == MAX_PARTIALS:
                continue
            if peak.sharpness > _SHARPEST or recent_db[i] < peak.amplitude_db - _ENDED_DB:
                continue
            while count and partials[count - 1].rung > r and _is_side_lobe(state, arrays, partials[count - 1], peak):
                count -= 1
            partial = partials[count]
            partial.frequency_hz, partial.amplitude_db = peak.frequency_hz, peak.amplitude_db
            partial.snr_db, partial.is_sure = peak.snr_db, peak.snr_db > SURE_SNR_DB
            partial.is_likely = abs(peak.sharpness - 1) < _LIKELY_SHARPNESS
            partial.rung, partial.harmonic, partial.track = r, 0, -1
            count += 1
        # A partial on the border is taken from one side, whichever way each rung's estimate of it errs.
        from_hz = max(rung.top_hz - rung.lobe_hz, partials[count - 1].frequency_hz + 2 * rung.lobe_hz if count else 0)
    return count


@subkernel
def _is_side_lobe(state: Record, arrays: tuple, partial: Record, above: Record) -> bool:
    """Tell whether a partial is the side lobe of a peak just above its own rung's band."""
    resolution_hz = state.rungs[partial.rung].grid.resolution_hz
    return partial.amplitude_db < leak_db(above, partial.frequency_hz, resolution_hz, views.leakage_of(state, arrays))


@subkernel
def number(partials: Record, first_hz: float, stiffness: float, lobe_hz: float) -> None:
    """Give each partial of a series its number.

    Each place is reckoned from the partials already numbered, so that a small error in the stiffness does not add up.
    """
    last_number = 0
    last, last_merit, correction = -1, 0.0, 1.0
    for i in range(len(partials)):
        partial = partials[i]
        exact = correction * partial_number(partial.frequency_hz / first_hz, stiffness)
        k = int(exact + 0.5)
        if k > last_number + _LONGEST_GAP:
            break
        miss = abs(exact - k) / min(_PLACE_LOBES * lobe_hz / first_hz + _PLACE_SHARE * k, _WIDEST_PLACE)
        merit = partial.amplitude_db - _MISPLACED_DB * miss * miss
        if k == 0 or miss > 1 or (k == last_number and merit <= last_merit):
            continue
        if last_number and k > last_number + _LONGEST_FAINT_GAP and not partial.is_sure:
            continue
        if k == last_number:
            partials[last].harmonic = 0
        partial.harmonic, last, last_number, last_merit = k, i, k, merit
        partial.is_likely &= abs(exact - k) * first_hz < _LIKELY_LOBES * lobe_hz
        if partial.is_sure:
            correction *= 1 - (exact - k) * min(0.1, 0.4 / k)
    _vouch(partials)


@subkernel
def _vouch(partials: Record) -> None:
    """Let a series vouch for its fainter members: those that crowding hides, and those that go on from a run."""
    strongest_db, last_sure = -400.0, 0
    for partial in partials:
        strongest_db = max(strongest_db, partial.amplitude_db)
    for partial in partials:
        if partial.harmonic:
            is_in_run = partial.harmonic <= last_sure + 1 and partial.snr_db > _NUMBERED_SNR_DB
            partial.is_sure |= is_in_run or partial.amplitude_db > strongest_db - _CROWDED_RANGE_DB
            if partial.is_sure:
                last_sure = partial.harmonic
    for partial in partials:
        partial.is_sure |= partial.is_likely and 0 < partial.harmonic <= last_sure + 1
