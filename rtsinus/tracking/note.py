"""Which note sounds: the verdicts of the rungs, weighed against each other and against the last frame's note."""

from rtsinus.compiled import subkernel
from rtsinus.spectrum.peaks import MOST_CANDIDATES
from rtsinus.spectrum.records import Record, record
from rtsinus.tracking import views
from rtsinus.tracking.fundamental import find_fundamental, forget, is_same_note
from rtsinus.tracking.ladder import ENOUGH_PERIODS, FEWEST_PERIODS
from rtsinus.tracking.salience import weigh
from rtsinus.tracking.series import GUESS

_START_CONFIDENCE = 0.6  # a new note needs this
_KEEP_CONFIDENCE = 0.25  # and the held one only this
_SURE_CONFIDENCE = 0.7  # with this, no other rung need be asked
_LOYALTY = 0.15  # the score that a rival must have over a settled note
_SETTLING_S = 0.15  # loyalty grows for this long, so that a wrong first guess gives way
_MEMORY_S = 0.15  # a note is remembered for so long after it was last heard
_LONGER_MARGIN = 0.15  # the confidence that a longer window must have over a shorter one that sees the same peaks
_BLIND_MARGIN = -0.25  # or over one that is too short to tell its partials apart
_BLIND_PERIODS = 3.6

# `guess` is the held note, and `rung` the one whose verdict it is. `is_new` marks its first frame.
NOTE = record(guess=GUESS, rung="i8", age_s="f8", unheard_s="f8", is_heard="?", is_new="?", is_sure="?")


@subkernel
def follow_note(state: Record, arrays: tuple, ask_all: bool) -> None:
    """Bring `state.note` up to date with this frame."""
    note = state.note
    if not ask_all and note.is_heard and state.views[note.rung].row >= 0:
        held = judge(state, arrays, note.rung).held
        if held.confidence > _SURE_CONFIDENCE and _is_unrivalled(state, note.rung):
            _hear(state, note.rung)
            return
    winner = -1
    for r in range(state.rung_count):
        if state.views[r].row < 0 or (r == 0 and note.age_s > _SETTLING_S and note.is_sure and state.rung_count > 1):
            continue
        best = judge(state, arrays, r).best
        is_held = is_same_note(best.frequency_hz, note.guess.frequency_hz)
        if best.confidence > (_KEEP_CONFIDENCE if is_held else _START_CONFIDENCE):
            if winner < 0 or _overrules(state, r, winner):
                winner = r
    if winner >= 0:
        _hear(state, winner)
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
def judge(state: Record, arrays: tuple, r: int) -> Record:
    """Return rung `r`'s verdict, reaching it if need be."""
    rung, view, note = state.rungs[r], state.views[r], state.note
    if not view.is_judged:
        peaks = views.peaks_of(state, arrays, r, 0.0)
        scratch = views.scratch_of(state, arrays)
        views.recent_levels(state, arrays, r, peaks, scratch[:MOST_CANDIDATES])
        weigh(peaks, scratch, views.unseen_db(state, arrays, r), state.clues)
        lowest_hz = max(state.lowest_hz, FEWEST_PERIODS * rung.lobe_hz)
        loyalty = _LOYALTY * min(note.age_s / _SETTLING_S, 1.0)
        find_fundamental(
            state.clues, rung.lobe_hz, lowest_hz, state.highest_hz, note.guess, loyalty, scratch, view.verdict
        )
        view.is_judged = True
    return view.verdict


@subkernel
def natural_rung(state: Record, hz: float, now: int) -> int:
    """Return the shortest rung but one that holds enough periods, with a liking for the rung in use `now`."""
    for r in range(min(1, state.rung_count - 1), state.rung_count):
        if hz >= ENOUGH_PERIODS * state.rungs[r].lobe_hz * (0.92 if r == now else 1.0):
            return r
    return state.rung_count - 1


@subkernel
def _is_unrivalled(state: Record, r: int) -> bool:
    verdict = state.views[r].verdict
    return verdict.best.frequency_hz == verdict.held.frequency_hz and r >= natural_rung(
        state, verdict.held.frequency_hz, r
    )


@subkernel
def _overrules(state: Record, r: int, shorter: int) -> bool:
    """Tell whether a longer rung's verdict should replace a shorter one's."""
    new, old = state.views[r].verdict.best, state.views[shorter].verdict.best
    if is_same_note(new.frequency_hz, old.frequency_hz):
        is_natural = r <= natural_rung(state, old.frequency_hz, state.note.rung)
        return is_natural or (old.confidence < _SURE_CONFIDENCE and new.confidence > old.confidence + _LONGER_MARGIN)
    if old.frequency_hz > state.rungs[r].top_hz:
        return False
    is_blind = new.frequency_hz < _BLIND_PERIODS * state.rungs[shorter].lobe_hz
    margin = _BLIND_MARGIN if is_blind else _LONGER_MARGIN
    held_hz, loyalty = state.note.guess.frequency_hz, _LOYALTY * min(state.note.age_s / _SETTLING_S, 1.0)
    margin += loyalty * (int(is_same_note(old.frequency_hz, held_hz)) - int(is_same_note(new.frequency_hz, held_hz)))
    return new.confidence > old.confidence + margin


@subkernel
def _hear(state: Record, r: int) -> None:
    note, best = state.note, state.views[r].verdict.best
    note.is_new = not is_same_note(best.frequency_hz, note.guess.frequency_hz)
    note.age_s = 0.0 if note.is_new else note.age_s + state.hop_s
    note.guess, note.rung, note.unheard_s = best, r, 0.0
    note.is_heard, note.is_sure = True, best.confidence > _SURE_CONFIDENCE
