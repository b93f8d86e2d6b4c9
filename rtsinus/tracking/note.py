"""Which note sounds: the verdicts of the rungs, weighed against each other and against the last frame's note."""

import numpy as np

from rtsinus.compiled import subkernel
from rtsinus.spectrum.peaks import MOST_CANDIDATES
from rtsinus.spectrum.records import Record, record
from rtsinus.tracking import views
from rtsinus.tracking.fundamental import find_fundamental, forget, is_same_note
from rtsinus.tracking.ladder import ENOUGH_PERIODS, FEWEST_PERIODS
from rtsinus.tracking.salience import weigh
from rtsinus.tracking.series import GUESS

_START_CONFIDENCE = 0.7  # a new note needs this
_KEEP_CONFIDENCE = 0.18  # and one that has lasted only this
_PROOF_WINDOWS, _PROOF_S = 1.5, 0.02  # how long that is: noise holds a false note for no longer than a window
_STREAK_LOBES, _STREAK_SHARE = 0.25, 0.02
_SURE_CONFIDENCE = 0.6  # with this, no other rung need be asked
_SURE_SCORE = 0.7
_LOYALTY = 0.04  # the share of merit that a rival must have over a settled note
_SETTLING_S = 0.15  # loyalty grows for this long, so that a wrong first guess gives way
_MEMORY_S = 0.25  # a note is remembered for so long after it was last heard
_LONGER_MARGIN = 0.15  # the confidence that a longer window must have over a shorter one that sees the same peaks
_SAME_MARGIN = 0.15
_BLIND_MARGIN = -0.1  # or over one that is too short to tell its partials apart
_BLIND_PERIODS = 5.6
_RUNG_LOYALTY = 0.15
_ATTACK_S, _HOPE_SNR_DB = 0.1, 11.0
_RELEASE_DB, _RELEASE_DB_PER_S = 14.0, 100.0
_RELEASE_FROM_DB = 2.0
_AHEAD = 0.0
_AFTER = 0.1
_CHALLENGE_S = 0.25
_FRY_S, _FRY_SCORE = 0.1, 0.45  # a note that falls so far under a line of this slope has been stopped

# `guess` is the held note, and `rung` the one whose verdict it is. `is_new` marks its first frame.
NOTE = record(
    guess=GUESS, rung="i8", age_s="f8", unheard_s="f8", ringing_db="f8", challenged_s="f8", is_heard="?", is_new="?", is_sure="?"
)


@subkernel
def follow_note(state: Record, arrays: tuple, ask_all: bool) -> None:
    """Bring `state.note` up to date with this frame."""
    note = state.note
    note.ringing_db -= _RELEASE_DB_PER_S * state.hop_s
    winner = _confirm(state, arrays) if not ask_all else -1
    if winner < 0:
        winner = _poll(state, arrays)
    if winner >= 0:
        _hear(state, _resist_drop(state, winner))
        return
    note.is_heard = note.is_new = note.is_sure = False
    note.unheard_s += state.hop_s
    if note.unheard_s > _MEMORY_S:
        forget_note(note)


@subkernel
def forget_note(note: Record) -> None:
    forget(note.guess)
    note.age_s = note.unheard_s = 0.0
    note.is_heard = note.is_new = note.is_sure = False


@subkernel
def _confirm(state: Record, arrays: tuple) -> int:
    """Return the held note's rung if that alone leaves no doubt of it, and otherwise -1."""
    note, r = state.note, state.note.rung
    if not note.is_heard or state.views[r].row < 0 or r < natural_rung(state, note.guess.frequency_hz, r):
        return -1
    best = _judge(state, arrays, r, state.highest_hz, _SURE_SCORE).best
    is_held = is_same_note(best.frequency_hz, note.guess.frequency_hz)
    return r if is_held and best.confidence > min(_SURE_CONFIDENCE, _needed_confidence(state, r) + 0.15) else -1


@subkernel
def _poll(state: Record, arrays: tuple) -> int:
    """Ask each rung, shortest first, and return the one to believe, or -1."""
    note, winner = state.note, -1
    for r in range(state.rung_count):
        if state.views[r].row < 0 or (r == 0 and note.age_s > _SETTLING_S and note.is_sure and state.rung_count > 1):
            continue
        highest_hz = state.highest_hz
        if winner >= 0:
            best = state.views[winner].verdict.best
            if best.confidence > _SURE_CONFIDENCE and r > natural_rung(state, best.frequency_hz, note.rung):
                if best.frequency_hz > state.rungs[r].top_hz:
                    break
                highest_hz = min(highest_hz, _BLIND_PERIODS * state.rungs[winner].lobe_hz)
        confidence = _judge(state, arrays, r, highest_hz, 2.0).best.confidence
        if confidence > _needed_confidence(state, r) and (winner < 0 or _overrules(state, r, winner)):
            winner = r
    return winner


@subkernel
def _judge(state: Record, arrays: tuple, r: int, highest_hz: float, enough_score: float) -> Record:
    """Return rung `r`'s verdict, reaching it if need be."""
    rung, view, note = state.rungs[r], state.views[r], state.note
    if not view.is_judged:
        peaks = views.peaks_of(state, arrays, r, 0.0)
        scratch = views.scratch_of(state, arrays)
        views.recent_levels(state, arrays, r, peaks, scratch[:MOST_CANDIDATES])
        is_hopeless = (
            note.age_s == 0 and state.envelope.since_onset_s > _ATTACK_S and _best_snr_db(peaks) < _HOPE_SNR_DB
        )
        weigh(peaks[: 0 if is_hopeless else len(peaks)], scratch, views.unseen_db(state, arrays, r), state.clues)
        lowest_hz = max(state.lowest_hz, FEWEST_PERIODS * rung.lobe_hz)
        loyalty = _LOYALTY * _settledness(state)
        find_fundamental(
            state.clues, rung.lobe_hz, lowest_hz, highest_hz, note.guess, loyalty, enough_score, scratch, view.verdict
        )
        view.is_judged, view.loudest_db, best = True, state.clues.loudest_db, view.verdict.best
        if not state.lowest_hz <= best.frequency_hz <= state.highest_hz:
            forget(best)
        leeway_hz = min(_STREAK_LOBES * rung.lobe_hz, _STREAK_SHARE * best.frequency_hz)
        if abs(best.frequency_hz - view.streak_hz) > leeway_hz or best.confidence < _KEEP_CONFIDENCE:
            view.streak_hz, view.streak_from = best.frequency_hz, state.next_frame
    return view.verdict


@subkernel
def _best_snr_db(peaks: Record) -> float:
    best_db = 0.0
    for peak in peaks:
        best_db = max(best_db, peak.snr_db)
    return best_db


@subkernel
def _needed_confidence(state: Record, r: int) -> float:
    """Return the confidence that rung `r`'s verdict needs, which falls as it persists."""
    view = state.views[r]
    best, note = view.verdict.best, state.note
    lasted_s = (state.next_frame - max(view.streak_from, state.origin)) / state.rate_hz
    faded = max(note.ringing_db - view.loudest_db - _RELEASE_FROM_DB, 0.0) / _RELEASE_DB
    is_held = is_same_note(best.frequency_hz, note.guess.frequency_hz)
    if is_held:
        lasted_s = max(lasted_s, note.age_s + state.hop_s)
    elif state.envelope.is_dying:
        return 1.0
    proof = min(lasted_s / (_PROOF_WINDOWS * state.rungs[r].window_s + _PROOF_S), 1.0)
    start = _START_CONFIDENCE - _AHEAD * state.aligned
    needed = start + proof * (_KEEP_CONFIDENCE - start) + faded
    return needed if is_held else min(needed, _START_CONFIDENCE + _AFTER)


@subkernel
def _resist_drop(state: Record, winner: int) -> int:
    """Return the rung to believe, staying with a sound note for a while when a fraction of it takes the lead."""
    note, view = state.note, state.views[state.note.rung]
    is_drop = state.views[winner].verdict.best.frequency_hz < 0.6 * note.guess.frequency_hz
    is_sound = note.is_heard and view.row >= 0 and view.is_judged and view.verdict.held.confidence > _FRY_SCORE
    if not (is_drop and is_sound) or note.age_s < _SETTLING_S:
        return winner
    if note.age_s > note.challenged_s + _FRY_S + _CHALLENGE_S:
        note.challenged_s = note.age_s
    if note.age_s >= note.challenged_s + _FRY_S:
        return winner
    view.verdict.best = view.verdict.held
    return note.rung


@subkernel
def natural_rung(state: Record, hz: float, now: int) -> int:
    """Return the shortest rung but one that holds enough periods, with a liking for the rung in use `now`."""
    for r in range(min(1, state.rung_count - 1), state.rung_count):
        if hz >= ENOUGH_PERIODS * state.rungs[r].lobe_hz * (0.92 if r == now else 1.0):
            return r
    return state.rung_count - 1


@subkernel
def _overrules(state: Record, r: int, shorter: int) -> bool:
    """Tell whether a longer rung's verdict should replace a shorter one's."""
    new, old = state.views[r].verdict.best, state.views[shorter].verdict.best
    if is_same_note(new.frequency_hz, old.frequency_hz):
        is_natural = r <= natural_rung(state, old.frequency_hz, state.note.rung)
        return is_natural or (old.confidence < _SURE_CONFIDENCE and new.confidence > old.confidence + _SAME_MARGIN)
    if old.frequency_hz > state.rungs[r].top_hz:
        return False
    is_blind = new.frequency_hz < _BLIND_PERIODS * state.rungs[shorter].lobe_hz
    margin = _BLIND_MARGIN if is_blind else _LONGER_MARGIN
    held_hz, loyalty = state.note.guess.frequency_hz, _RUNG_LOYALTY * _settledness(state)
    margin += loyalty * (int(is_same_note(old.frequency_hz, held_hz)) - int(is_same_note(new.frequency_hz, held_hz)))
    return new.confidence > old.confidence + margin


@subkernel
def _settledness(state: Record) -> float:
    """Return how far the held note has earned loyalty, from 0 to 1."""
    return min(state.note.age_s / _SETTLING_S, 1.0)


@subkernel
def _hear(state: Record, r: int) -> None:
    note, best = state.note, state.views[r].verdict.best
    note.is_new = not is_same_note(best.frequency_hz, note.guess.frequency_hz)
    note.age_s = 0.0 if note.is_new else note.age_s + state.hop_s
    note.challenged_s = -np.inf if note.is_new else note.challenged_s
    note.ringing_db = max(state.views[r].loudest_db, -400.0 if note.is_new else note.ringing_db)
    note.guess, note.rung, note.unheard_s = best, r, 0.0
    note.is_heard, note.is_sure = True, best.confidence > _SURE_CONFIDENCE
