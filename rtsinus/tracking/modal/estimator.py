"""The modal estimator as the engine sees it: the note whose modes fit a frame's peaks, and the reading of one mode."""

import math

from rtsinus.compiled import inlined, stage, subkernel
from rtsinus.spectrum.records import record
from rtsinus.tracking.attack.audible import STEER_CENTS, is_audible
from rtsinus.tracking.attack.onsets import Onsets
from rtsinus.tracking.estimator import Evidence, FrameOutput, search_nothing
from rtsinus.tracking.modal import partial_read
from rtsinus.tracking.modal.choice import (
    Tally,
    add_evidence,
    confidence_at,
    evidence_at,
    fade_evidence,
    note_under_range,
)
from rtsinus.tracking.modal.model import MODES
from rtsinus.tracking.modal.note import UNKNOWN_CENTS, RingingNote, begin_note, follow_note, is_struck_again
from rtsinus.tracking.modal.pattern import Pattern, set_up_pattern
from rtsinus.tracking.modal.strikes import Strikes, restart_strikes, weigh_lines
from rtsinus.tracking.reading.steady import restart_reading, set_up_reading
from rtsinus.tracking.reading.voice import LoneReading, begin_voice, read_lone_partial
from rtsinus.tracking.settings import SENSITIVITIES, Settings


@record
class ModalState:
    sensitivity: int
    read: int  # the mode that the reading comes from
    pattern: Pattern
    strikes: Strikes
    tally: Tally
    note: RingingNote
    before: RingingNote  # the note that rang when the last strike came, as it was then
    is_unchanged: bool  # it is still the note
    is_new: bool  # the note has not been read yet
    reading: LoneReading


def set_up(state: ModalState, settings: Settings) -> None:
    state.sensitivity, state.read = SENSITIVITIES.index(settings.sensitivity) - 1, partial_read(settings) - 1
    set_up_pattern(state.pattern, settings)
    set_up_reading(state.reading.steady, settings.response)
    tally, ratio = state.tally, state.pattern.ratios[state.pattern.anchor]
    limits_hz = settings.lowest_hz, settings.highest_hz, settings.expected_hz
    cents = (1200 * math.log2(hz * ratio) if hz else 0.0 for hz in limits_hz)
    tally.lowest_cents, tally.highest_cents, tally.expected_cents = cents


@subkernel
def restart(state: ModalState) -> None:
    restart_strikes(state.strikes)
    restart_reading(state.reading.steady)
    fade_evidence(state.tally, 0.0)
    state.note.anchor_cents = state.before.anchor_cents = 0.0


@inlined
def describe(state: ModalState, seen: Evidence, out: FrameOutput) -> None:
    hop_s = seen.spectra.bank.hop_s
    weigh_lines(state.strikes, seen.onsets, out, hop_s)
    if _find_note(state, seen.onsets, out, hop_s) and _write_note(state, out):
        peak, ratio = out.peaks[state.note.places[state.read]], state.pattern.ratios[state.read]
        read_lone_partial(state.reading, peak, seen.partials, seen.spectra, state.is_new, ratio, out.voices[0])
        state.is_new = False


@stage
def _find_note(state: ModalState, onsets: Onsets, out: FrameOutput, hop_s: float) -> bool:
    """Bring the note up to date, and tell whether any of its modes is in this frame."""
    note, tally, now = state.note, state.tally, state.strikes.now
    lines, age_s, window_s = now.items[: now.count], onsets.since_strike_s, out.row.window_s
    if onsets.is_struck:
        state.before, state.is_unchanged = note, True
        state.before.anchor_cents *= note.age_s > window_s / 2
    fade_evidence(tally, 0.0 if onsets.is_struck else math.exp(-hop_s / MODES.evidence_s))
    is_again = state.before.anchor_cents != 0 and is_struck_again(state.before, state.pattern, lines)
    best = add_evidence(tally, state.pattern, now, age_s, window_s)
    under = note_under_range(tally, state.pattern, now, best) if best >= 0 and not tally.expected_cents else -1
    if under >= 0 and is_audible(out.peaks[under], onsets.items[under], out.row, state.sensitivity):
        if not note.anchor_cents or note.age_s < window_s:  # it may have begun before the low mode had a peak
            note.anchor_cents = 0.0
            out.row.out_of_range_hz = lines[under].frequency_hz / state.pattern.ratios[state.pattern.anchor]
    elif best >= 0:
        cents, is_late = lines[best].cents, age_s > MODES.again_windows * window_s
        is_due = is_late if is_again and state.is_unchanged else age_s >= MODES.change_windows * window_s
        held = evidence_at(tally, note.anchor_cents, 1) * (MODES.late_hysteresis if is_late else MODES.hysteresis)
        if note.places[state.pattern.anchor] < 0 and abs(cents - note.anchor_cents) < STEER_CENTS:
            held = 0.0  # its anchor was drawn aside by a mode that merged with it, and has been left there
        wins = is_due and abs(cents - note.anchor_cents) >= MODES.same_cents and evidence_at(tally, cents, 0) >= held
        may_begin = is_audible(out.peaks[best], onsets.items[best], out.row, state.sensitivity)
        if may_begin and (wins or not note.anchor_cents):
            begin_note(note, state.pattern, cents)
            state.is_unchanged, state.is_new = False, True
    if not note.anchor_cents:
        return False
    is_heard = follow_note(note, state.pattern, lines, age_s >= window_s)
    note.age_s, note.unheard_s = note.age_s + hop_s, 0.0 if is_heard else note.unheard_s + hop_s
    if note.unheard_s > MODES.lost_s:
        fade_evidence(tally, 0.0)
        note.anchor_cents = 0.0
    return is_heard


@stage
def _write_note(state: ModalState, out: FrameOutput) -> bool:
    """Number the note's peaks and write its voice. Tell whether the mode to read is there, or another stands in."""
    note, peaks, voice, read, loudest = state.note, out.peaks, out.voices[0], state.read, -1
    for mode in range(state.pattern.count):
        if note.places[mode] >= 0:
            peak = peaks[note.places[mode]]
            peak.harmonic, peak.voice = mode + 1, 1
            loudest = mode if loudest < 0 or peak.amplitude_db > peaks[note.places[loudest]].amplitude_db else loudest
    is_there = note.places[read] >= 0
    if is_there or note.offsets_cents[read] != UNKNOWN_CENTS:
        mode = read if is_there else loudest
        hz = peaks[note.places[mode]].frequency_hz * 2 ** ((note.offsets_cents[read] - note.offsets_cents[mode]) / 1200)
        begin_voice(voice, hz / state.pattern.ratios[read], confidence_at(state.tally, note.anchor_cents))
        voice.steady_hz, out.row.voice_count = voice.frequency_hz, 1
        voice.steady_sigma_hz = voice.frequency_hz * (2 ** (MODES.stand_in_cents / 1200) - 1)
    return is_there


State, search = ModalState, search_nothing
