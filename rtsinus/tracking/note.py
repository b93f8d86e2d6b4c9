"""Which note sounds: the verdicts of the rungs, weighed against each other and against the last frame's note."""

import numpy as np

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Record, record
from rtsinus.tracking.fundamental import forget, is_same_note
from rtsinus.tracking.ladder import ENOUGH_PERIODS
from rtsinus.tracking.series import GUESS
from rtsinus.tracking.verdicts import judge, loyalty, needed_confidence

_SURE_CONFIDENCE = 0.6  # with this, no other rung need be asked
_SURE_SCORE = 0.7  # and with this, no rival sought until the next scout
_CLEAR_MARGIN = 0.15  # of confidence: more than its own jitter
_LONGER_MARGIN = 0.1  # the confidence that a longer window must have over a shorter one that sees the same peaks
_BLIND_MARGIN = -0.1  # or over one that is too short to tell its partials apart
_HOME_LIKING = 0.92  # a note keeps its rung down to this share of the periods that would bring it there
_YOUNG_S = 0.15  # until then a note may well be a wrong first guess
_MEMORY_S = 0.25  # a note is remembered for so long after it was last heard
_RINGING_DB_PER_S = 100.0  # a note that falls faster has been stopped
_STRUCK_S, _STRUCK_DB_PER_S = 0.25, 250.0  # but a short string falls this fast just after it is struck
_FRY_S, _FRY_CONFIDENCE = 0.06, 0.45  # a note that keeps this confidence outlasts a fraction of itself for so long
_FRY_REST_S = 0.25  # and does not resist again for this long, in which every rung has its say

# `guess` is the held note, and `rung` the one whose verdict it is. `is_new` marks its first frame. `ringing_db` is
# where its level would be had it fallen no faster than a string's, and `challenged_s` its age when it last resisted.
NOTE = record(
    guess=GUESS, rung="i8", age_s="f8", unheard_s="f8", ringing_db="f8", challenged_s="f8", is_heard="?", is_new="?",
    is_sure="?",
)  # fmt: skip


@subkernel
def follow_note(state: Record, arrays: tuple, ask_all: bool) -> None:
    """Bring `state.note` up to date with this frame."""
    note = state.note
    is_struck = state.envelope.since_onset_s < _STRUCK_S
    note.ringing_db -= (_STRUCK_DB_PER_S if is_struck else _RINGING_DB_PER_S) * state.hop_s
    winner = -1 if ask_all else _confirm(state, arrays)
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
def natural_rung(state: Record, hz: float) -> int:
    """Return the shortest rung but one that holds enough periods of a note."""
    for r in range(1, state.rung_count):
        if hz >= ENOUGH_PERIODS * state.rungs[r].lobe_hz * (_HOME_LIKING if r == state.note.rung else 1.0):
            return r
    return state.rung_count - 1


@subkernel
def _confirm(state: Record, arrays: tuple) -> int:
    """Return the held note's rung if that alone leaves no doubt of it, and otherwise -1."""
    note, r = state.note, state.note.rung
    if not note.is_heard or state.views[r].row < 0 or r < natural_rung(state, note.guess.frequency_hz):
        return -1
    best = judge(state, arrays, r, state.highest_hz, _SURE_SCORE)
    needed = needed_confidence(state, r)
    is_plain = best.confidence > max(needed, min(_SURE_CONFIDENCE, needed + _CLEAR_MARGIN))
    return r if is_plain and is_same_note(best.frequency_hz, note.guess.frequency_hz) else -1


@subkernel
def _poll(state: Record, arrays: tuple) -> int:
    """Ask each rung, shortest first, and return the one to believe, or -1."""
    note, winner = state.note, -1
    for r in range(int(note.age_s > _YOUNG_S and note.is_sure and state.rung_count > 1), state.rung_count):
        if state.views[r].row < 0:
            continue
        highest_hz = state.highest_hz
        if winner >= 0:
            best = state.views[winner].verdict.best
            if best.confidence > _SURE_CONFIDENCE and r > natural_rung(state, best.frequency_hz):
                if best.frequency_hz > state.rungs[r].top_hz:
                    break
                if is_same_note(best.frequency_hz, note.guess.frequency_hz):  # then seek only what that rung cannot see
                    highest_hz = min(highest_hz, ENOUGH_PERIODS * state.rungs[winner].lobe_hz)
        confidence = judge(state, arrays, r, highest_hz, np.inf).confidence
        if confidence > needed_confidence(state, r) and (winner < 0 or _overrules(state, r, winner)):
            winner = r
    return winner


@subkernel
def _overrules(state: Record, r: int, shorter: int) -> bool:
    """Tell whether a longer rung's verdict should replace a shorter one's."""
    new, old = state.views[r].verdict.best, state.views[shorter].verdict.best
    if is_same_note(new.frequency_hz, old.frequency_hz):
        is_clearer = old.confidence < min(_SURE_CONFIDENCE, new.confidence - _CLEAR_MARGIN)
        return is_clearer or r <= natural_rung(state, old.frequency_hz)
    if old.frequency_hz > state.rungs[r].top_hz:
        return new.confidence > max(_SURE_CONFIDENCE, old.confidence + _CLEAR_MARGIN)
    natural = natural_rung(state, new.frequency_hz)
    # A rung longer than the note needs has no special claim if the note's own has spoken, or if it holds older sound.
    is_stale = state.views[natural].row >= 0 or state.rungs[r].window_s > state.envelope.since_onset_s
    is_blind = new.frequency_hz < ENOUGH_PERIODS * state.rungs[shorter].lobe_hz and not (r > natural and is_stale)
    held_hz = state.note.guess.frequency_hz
    favour = int(is_same_note(old.frequency_hz, held_hz)) - int(is_same_note(new.frequency_hz, held_hz))
    return new.confidence > old.confidence + (_BLIND_MARGIN if is_blind else _LONGER_MARGIN) + favour * loyalty(state)


@subkernel
def _resist_drop(state: Record, winner: int) -> int:
    """Return the rung to believe, staying with a sound note for a while when a fraction of it takes the lead."""
    note, view = state.note, state.views[state.note.rung]
    is_drop = state.views[winner].verdict.best.frequency_hz < 0.6 * note.guess.frequency_hz
    is_sound = note.is_heard and view.row >= 0 and view.is_judged and view.verdict.held.confidence > _FRY_CONFIDENCE
    if not (is_drop and is_sound) or note.age_s < _YOUNG_S:
        return winner
    if note.age_s > note.challenged_s + _FRY_S + _FRY_REST_S:
        note.challenged_s = note.age_s
    if note.age_s >= note.challenged_s + _FRY_S:
        return winner
    view.verdict.best = view.verdict.held
    return note.rung


@subkernel
def _hear(state: Record, r: int) -> None:
    note, view = state.note, state.views[r]
    best = view.verdict.best
    note.is_new = not is_same_note(best.frequency_hz, note.guess.frequency_hz)
    if note.is_new:
        note.age_s, note.challenged_s, note.ringing_db = 0.0, -np.inf, view.loudest_db
    else:
        note.age_s, note.ringing_db = note.age_s + state.hop_s, max(note.ringing_db, view.loudest_db)
    note.guess, note.rung, note.unheard_s = best, r, 0.0
    note.is_heard, note.is_sure = True, best.confidence > _SURE_CONFIDENCE
