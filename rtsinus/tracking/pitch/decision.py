"""Which note sounds: the resolutions' estimates, weighed against each other and against the last frame's note."""

import numpy as np

from rtsinus.compiled import subkernel
from rtsinus.spectrum.peaks import NO_LEVEL_DB, to_db
from rtsinus.tracking.pitch.envelope import ENVELOPE_FROM_HZ, restart_envelope, update_envelope
from rtsinus.tracking.pitch.estimate import best_candidate, hysteresis
from rtsinus.tracking.pitch.harmonic_score import clear_candidate
from rtsinus.tracking.pitch.search import is_same_note
from rtsinus.tracking.pitch.state import HeldNote, PitchState, ResolutionEstimate
from rtsinus.tracking.pitch.voicing import voicing_threshold
from rtsinus.tracking.resolution.bank import ENOUGH_PERIODS, WindowBank, natural_resolution
from rtsinus.tracking.resolution.framing import Framing
from rtsinus.tracking.resolution.schedule import NoteFeedback
from rtsinus.tracking.resolution.spectra import Spectra, is_transformed, power_from

# Lower values save time, but leave a wrong note standing until the next probe.
_SURE_CONFIDENCE = 0.6  # with this, no other resolution need be searched
_SURE_SCORE = 0.7  # and with this, no rival sought
_YOUNG_S = 0.15  # until then a note may well be a wrong first estimate
# Higher margins favour the shorter window: quicker changes of note, but more bass notes read by an upper partial.
_CLEAR_MARGIN = 0.15  # of confidence: more than its own jitter
_LONGER_MARGIN = 0.1  # the confidence that a longer window must have over a shorter one that sees the same peaks
_UNRESOLVED_MARGIN = -0.1  # or over one that is too short to tell its partials apart
# These trade a note that drops out as it fades against one that goes on in the room's echo.
_MEMORY_S = 0.25  # a note is remembered for so long after it was last heard
_DECAY_DB_PER_S = 100.0  # a note that falls faster has been stopped
_STRUCK_S, _STRUCK_DB_PER_S = 0.25, 250.0  # but a short string falls this fast just after it is struck
# These trade a drop in vocal fry or scratchy bowing against the delay of a true leap down.
_SUBHARMONIC_RATIO = 0.6  # a pitch under this share of the note's may be a fraction of it
_HOLD_S, _HOLD_CONFIDENCE = 0.06, 0.45  # a note that keeps this confidence outlasts such a pitch for so long
_HOLD_OFF_S = 0.25  # and is not held again for this long, in which every resolution has been probed


@subkernel
def update_pitch(pitch: PitchState, spectra: Spectra, search_all: bool) -> None:
    """Bring `pitch.note` up to date. Unless `search_all` is set, a plain note is checked in one resolution alone."""
    note, hop_s = pitch.note, spectra.bank.hop_s
    update_envelope(pitch.envelope, to_db(power_from(spectra, 0, ENVELOPE_FROM_HZ)), hop_s)
    for estimate in pitch.estimates:
        estimate.is_current = False
    note.decay_db -= (_STRUCK_DB_PER_S if pitch.envelope.since_onset_s < _STRUCK_S else _DECAY_DB_PER_S) * hop_s
    winner = -1 if search_all else _confirm_held(pitch, spectra)
    if winner < 0:
        winner = _compare_resolutions(pitch, spectra)
    if winner >= 0:
        winner = _hold_against_subharmonic(pitch, winner)
        _accept(note, pitch.estimates[winner], winner, hop_s)
        return
    note.is_heard = note.is_new = note.is_sure = False
    note.unheard_s += hop_s
    if note.unheard_s > _MEMORY_S:
        _forget(note)


@subkernel
def restart_pitch(pitch: PitchState) -> None:
    restart_envelope(pitch.envelope)
    _forget(pitch.note)
    pitch.note.decay_db = NO_LEVEL_DB


@subkernel
def note_feedback(pitch: PitchState) -> NoteFeedback:
    note = pitch.note
    return NoteFeedback(
        frequency_hz=note.candidate.frequency_hz,
        resolution=note.resolution,
        age_s=note.age_s,
        since_onset_s=pitch.envelope.since_onset_s,
        evidence=note.candidate.evidence,
        is_heard=note.is_heard,
        is_new=note.is_new,
        is_sure=note.is_sure,
    )


@subkernel
def _forget(note: HeldNote) -> None:
    clear_candidate(note.candidate)
    note.age_s = note.unheard_s = 0.0
    note.is_heard = note.is_new = note.is_sure = False


@subkernel
def _confirm_held(pitch: PitchState, spectra: Spectra) -> int:
    """Return the held note's resolution if that alone makes it plain, and otherwise -1."""
    note, r, bank = pitch.note, pitch.note.resolution, spectra.bank
    held_hz = note.candidate.frequency_hz
    if not note.is_heard or not is_transformed(spectra.framing, r) or r < natural_resolution(bank, held_hz, r):
        return -1
    best = best_candidate(pitch, spectra, r, pitch.highest_hz, _SURE_SCORE)
    threshold = voicing_threshold(pitch.estimates[r], note, pitch.envelope, bank, spectra.framing, r)
    is_plain = best.confidence > max(threshold, min(_SURE_CONFIDENCE, threshold + _CLEAR_MARGIN))
    return r if is_plain and is_same_note(best.frequency_hz, held_hz) else -1


@subkernel
def _compare_resolutions(pitch: PitchState, spectra: Spectra) -> int:
    """Search each resolution, shortest first, and return the one to believe, or -1."""
    note, bank, framing, winner = pitch.note, spectra.bank, spectra.framing, -1
    for r in range(int(note.age_s > _YOUNG_S and note.is_sure and bank.count > 1), bank.count):
        if not is_transformed(framing, r):
            continue
        highest_hz = pitch.highest_hz
        if winner >= 0:
            best = pitch.estimates[winner].search.best
            if best.confidence > _SURE_CONFIDENCE and r > natural_resolution(bank, best.frequency_hz, note.resolution):
                if best.frequency_hz > bank.resolutions[r].top_hz:
                    break
                if is_same_note(best.frequency_hz, note.candidate.frequency_hz):  # seek only what that one cannot see
                    highest_hz = min(highest_hz, ENOUGH_PERIODS * bank.resolutions[winner].lobe_hz)
        confidence = best_candidate(pitch, spectra, r, highest_hz, np.inf).confidence
        is_voiced = confidence > voicing_threshold(pitch.estimates[r], note, pitch.envelope, bank, framing, r)
        if is_voiced and (winner < 0 or _overrules(pitch, bank, framing, r, winner)):
            winner = r
    return winner


@subkernel
def _overrules(pitch: PitchState, bank: WindowBank, framing: Framing, r: int, shorter: int) -> bool:
    """Tell whether a longer resolution's candidate should replace a shorter one's."""
    note, new, old = pitch.note, pitch.estimates[r].search.best, pitch.estimates[shorter].search.best
    if is_same_note(new.frequency_hz, old.frequency_hz):
        is_clearer = old.confidence < min(_SURE_CONFIDENCE, new.confidence - _CLEAR_MARGIN)
        return is_clearer or r <= natural_resolution(bank, old.frequency_hz, note.resolution)
    if old.frequency_hz > bank.resolutions[r].top_hz:
        return new.confidence > max(_SURE_CONFIDENCE, old.confidence + _CLEAR_MARGIN)
    natural = natural_resolution(bank, new.frequency_hz, note.resolution)
    # A window longer than the note needs has no special claim if the note's own has run, or if it holds older sound.
    is_stale = is_transformed(framing, natural) or bank.resolutions[r].window_s > pitch.envelope.since_onset_s
    is_unresolved = new.frequency_hz < ENOUGH_PERIODS * bank.resolutions[shorter].lobe_hz
    margin = _UNRESOLVED_MARGIN if is_unresolved and not (r > natural and is_stale) else _LONGER_MARGIN
    held_hz = note.candidate.frequency_hz
    held_side = int(is_same_note(old.frequency_hz, held_hz)) - int(is_same_note(new.frequency_hz, held_hz))
    return new.confidence > old.confidence + margin + held_side * hysteresis(note)


@subkernel
def _hold_against_subharmonic(pitch: PitchState, winner: int) -> int:
    """Return the resolution to believe, staying with a good note for a while when a fraction of it takes the lead."""
    note, own = pitch.note, pitch.estimates[pitch.note.resolution]
    is_drop = pitch.estimates[winner].search.best.frequency_hz < _SUBHARMONIC_RATIO * note.candidate.frequency_hz
    is_good = note.is_heard and own.is_current and own.search.held.confidence > _HOLD_CONFIDENCE
    if not (is_drop and is_good) or note.age_s < _YOUNG_S:
        return winner
    if note.age_s > note.challenged_s + _HOLD_S + _HOLD_OFF_S:
        note.challenged_s = note.age_s
    if note.age_s >= note.challenged_s + _HOLD_S:
        return winner
    own.search.best = own.search.held
    return note.resolution


@subkernel
def _accept(note: HeldNote, estimate: ResolutionEstimate, r: int, hop_s: float) -> None:
    best = estimate.search.best
    note.is_new = not is_same_note(best.frequency_hz, note.candidate.frequency_hz)
    if note.is_new:
        note.age_s, note.challenged_s, note.decay_db = 0.0, -np.inf, estimate.loudest_db
    else:
        note.age_s, note.decay_db = note.age_s + hop_s, max(note.decay_db, estimate.loudest_db)
    note.candidate, note.resolution, note.unheard_s = best, r, 0.0
    note.is_heard, note.is_sure = True, best.confidence > _SURE_CONFIDENCE
