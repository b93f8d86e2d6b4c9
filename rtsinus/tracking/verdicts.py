"""One rung's verdict on the fundamental, and the confidence that it needs to be believed."""

from rtsinus.compiled import subkernel
from rtsinus.spectrum.peaks import to_db
from rtsinus.spectrum.records import Record
from rtsinus.tracking import views
from rtsinus.tracking.fundamental import find_fundamental, forget, is_same_note
from rtsinus.tracking.ladder import FEWEST_PERIODS
from rtsinus.tracking.salience import weigh

_START_CONFIDENCE = 0.64  # a new note needs this
_KEEP_CONFIDENCE = 0.14  # and one that has lasted only this
_PROOF_S = 0.02  # it must last a window and this much more, as noise holds a false note for no longer than a window
_STREAK_LOBES, _STREAK_SHARE, _WIDEST_STREAK = 0.2, 0.005, 0.02  # how still it must hold meanwhile
_FADING_DB, _FADED_DB = 2.0, 19.0  # under the last note's ringing: the need rises by 1 between these
_MAX_NEEDED = 0.9  # of a new note in a lull, or one that is faint beside the last
_LOYALTY = 0.05  # the share by which a rival must beat a settled note
_SETTLING_S = 0.3  # loyalty grows for this long, so that a wrong first guess gives way
_ATTACK_S = 0.15  # after an onset
_HOPE_SNR_DB = 11.0  # in a lull, a sound with no peak this high is not searched


@subkernel
def judge(state: Record, arrays: tuple, r: int, highest_hz: float, enough_score: float) -> Record:
    """Return rung `r`'s best guess, reaching its verdict if need be. See `find_fundamental` for the limits."""
    rung, view, held = state.rungs[r], state.views[r], state.note.guess
    best = view.verdict.best
    if view.is_judged:
        return best
    peaks, scratch = views.peaks_of(state, arrays, r, 0.0), views.scratch_of(state, arrays)
    if _is_lull(state) and _best_snr_db(peaks) < _HOPE_SNR_DB:
        peaks = peaks[:0]
    depth = min(r, 1 + int(1 / (held.frequency_hz * state.hop_s))) if held.frequency_hz else r  # spans a period
    views.recent_levels(state, arrays, depth, peaks, scratch)
    band_db = to_db(views.power_from(state, arrays, r, 0.0))
    weigh(peaks, scratch, band_db, views.unseen_db(state, arrays, r), state.clues)
    lowest_hz = max(state.lowest_hz, FEWEST_PERIODS * rung.lobe_hz)
    find_fundamental(
        state.clues, rung.lobe_hz, lowest_hz, highest_hz, held, loyalty(state), enough_score, scratch, view.verdict
    )
    view.is_judged, view.loudest_db = True, state.clues.loudest_db
    if not state.lowest_hz <= best.frequency_hz <= state.highest_hz:
        forget(best)
    leeway_hz = min(
        _STREAK_LOBES * rung.lobe_hz + _STREAK_SHARE * best.frequency_hz, _WIDEST_STREAK * best.frequency_hz
    )
    if abs(best.frequency_hz - view.streak_hz) > leeway_hz or best.confidence < _KEEP_CONFIDENCE:
        view.streak_hz, view.streak_from = best.frequency_hz, state.next_frame
    return best


@subkernel
def needed_confidence(state: Record, r: int) -> float:
    """Return the confidence that rung `r`'s guess needs: less as it persists, and more if it is a mere echo."""
    view, note = state.views[r], state.note
    lasted_s = (state.next_frame - max(view.streak_from, state.origin)) / state.rate_hz
    is_held = is_same_note(view.verdict.best.frequency_hz, note.guess.frequency_hz)
    if is_held:
        lasted_s = max(lasted_s, note.age_s + state.hop_s)
    elif state.envelope.is_dying:
        return 1.0
    proof = min(lasted_s / (state.rungs[r].window_s + _PROOF_S), 1.0)
    faded = max(note.ringing_db - view.loudest_db - _FADING_DB, 0.0) / (_FADED_DB - _FADING_DB)
    start = _MAX_NEEDED if _is_lull(state) else _START_CONFIDENCE
    needed = start + proof * (_KEEP_CONFIDENCE - start) + faded
    return needed if is_held else min(needed, _MAX_NEEDED)


@subkernel
def loyalty(state: Record) -> float:
    """Return the share by which a rival must beat the held note."""
    return _LOYALTY * min(state.note.age_s / _SETTLING_S, 1.0)


@subkernel
def _is_lull(state: Record) -> bool:
    """Tell whether there is no note, nor any attack that might begin one."""
    return state.note.guess.frequency_hz == 0 and state.envelope.since_onset_s > _ATTACK_S


@subkernel
def _best_snr_db(peaks: Record) -> float:
    best_db = 0.0
    for peak in peaks:
        best_db = max(best_db, peak.snr_db)
    return best_db
