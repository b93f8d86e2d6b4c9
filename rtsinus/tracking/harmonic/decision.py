"""Which note sounds: each resolution's candidates go into the path, and the path's likeliest state comes out."""

import math

from rtsinus.compiled import stage, subkernel
from rtsinus.tracking.attack.envelope import Envelope, attack_share
from rtsinus.tracking.harmonic.background import freeze_background, learn_background, restart_background
from rtsinus.tracking.harmonic.harmonic_score import score_candidate
from rtsinus.tracking.harmonic.likelihood import (
    STRONG_PARTIALS,
    confidence_of,
    discount_bass,
    discount_overtones,
    log_likelihood,
)
from rtsinus.tracking.harmonic.note import HeldNote, forget_note, hear_note, miss_note
from rtsinus.tracking.harmonic.path import NO_PITCH, add_candidate, advance, begin_step, restart_path, smooth, step_at
from rtsinus.tracking.harmonic.player import is_ignored, restart_player, update_player
from rtsinus.tracking.harmonic.salience import Observation, weigh_peaks
from rtsinus.tracking.harmonic.search import begin_search, is_same_note, propose_best, propose_held, stands_alone
from rtsinus.tracking.harmonic.state import PitchState
from rtsinus.tracking.resolution.bank import MIN_PERIODS, WindowBank, natural_resolution
from rtsinus.tracking.resolution.schedule import NoteFeedback, Schedule
from rtsinus.tracking.resolution.spectra import (
    Spectra,
    is_transformed,
    octave_powers,
    out_of_band_db,
    peaks_of,
    recent_levels,
)

# The search is cut short where nothing is like a note. Looser limits save more, but lose faint notes in a hall.
_HOPELESS_LOG_LIKELIHOOD = -3.0
# A note under the range must be found, or one of its partials would be taken for it. This is an octave under A0.
_SEARCHED_FROM_HZ = 13.75
_RISING_SHARE = 0.5  # of an attack


@stage
def update_pitch(pitch: PitchState, spectra: Spectra, envelope: Envelope, schedule: Schedule) -> None:
    """Take in the newest frame, and bring `pitch.note` up to the frame `lag_frames` before it."""
    bank = spectra.bank
    begin_pitch(pitch, bank, envelope)
    for turn in range(bank.count):
        r = resolution_in_turn(pitch, bank, turn)
        if is_transformed(spectra.frame, r) and r >= pitch.search_from:
            peaks = peaks_of(spectra, r, 0.0)
            recent_levels(spectra, r, peaks, pitch.recent_db)
            octave_powers(spectra, r, pitch.powers)
            seen = Observation(peaks, pitch.recent_db[:], pitch.powers[:], out_of_band_db(spectra, r))
            observe(pitch, bank, r, seen, schedule)
    finish_pitch(pitch, bank, spectra.frame.number, schedule)


@subkernel
def restart_pitch(pitch: PitchState) -> None:
    restart_player(pitch.player)
    restart_path(pitch.path)
    forget_note(pitch.leader)
    forget_note(pitch.note)
    pitch.rival_resolution, pitch.is_silent = 0, False
    for background in pitch.backgrounds:
        restart_background(background)


@subkernel
def _feed_back(out: NoteFeedback, pitch: PitchState, note: HeldNote) -> None:
    held = note.candidate
    out.frequency_hz, out.stiffness, out.resolution = held.frequency_hz, held.stiffness, held.resolution
    out.rival_resolution, out.summed_snr_db = pitch.rival_resolution, held.summed_snr_db
    out.age_s, out.since_onset_s = note.age_s, pitch.envelope.since_attack_s
    out.is_silent, out.is_heard, out.is_new = pitch.is_silent, note.is_heard, note.is_new
    out.is_sure = note.is_heard and held.log_likelihood > pitch.model.change_cost


@subkernel
def begin_pitch(pitch: PitchState, bank: WindowBank, envelope: Envelope) -> None:
    pitch.envelope = envelope
    for background in pitch.backgrounds[: bank.count]:
        background.unseen_s += bank.hop_s
        if envelope.is_attack:
            freeze_background(background)
    begin_step(pitch.path, bank)
    pitch.is_silent &= attack_share(envelope) < _RISING_SHARE
    pitch.search_from, pitch.best_log_likelihood, pitch.alone_hz = 0, -math.inf, 0.0


@subkernel
def resolution_in_turn(pitch: PitchState, bank: WindowBank, turn: int) -> int:
    """The leader's own resolution goes first, as it may settle the frame. The others follow, longest first."""
    own = natural_resolution(bank, pitch.leader.candidate.frequency_hz, pitch.leader.candidate.resolution)
    return own if turn == 0 else bank.count - turn - (bank.count - turn <= own)


@stage
def observe(pitch: PitchState, bank: WindowBank, r: int, seen: Observation, schedule: Schedule) -> None:
    """Add resolution `r`'s candidates to the newest step of the path.

    A leader that is plainly still there settles the frame, but for its probe. So does a silence that goes on.
    """
    model, peaks, search = pitch.model, pitch.weighted_peaks, pitch.search
    lobe_hz, held = bank.resolutions[r].lobe_hz, pitch.leader.candidate
    lowest_hz = max(min(pitch.lowest_hz, _SEARCHED_FROM_HZ), MIN_PERIODS * lobe_hz)
    weigh_peaks(peaks, model, seen, pitch.backgrounds[r], lobe_hz)
    learn_background(pitch.backgrounds[r], model, seen.peaks, lobe_hz)
    begin_search(search, peaks)
    propose_best(search, model, peaks, lobe_hz, lowest_hz, pitch.lowest_hz)
    if held.frequency_hz > lowest_hz:
        propose_held(search, peaks, held.frequency_hz, held.stiffness)
    step, candidate = step_at(pitch.path, bank, 0), pitch.candidate
    may_settle = step.count == 1 and not schedule.follows_onset and not pitch.is_contested
    may_settle &= held.frequency_hz >= pitch.lowest_hz
    may_give_up, has_given_up = pitch.is_silent or pitch.search_from > 0, False
    for proposal in search.proposals[: search.count]:
        if has_given_up and not is_same_note(proposal.frequency_hz, held.frequency_hz):
            continue
        score_candidate(candidate, model, peaks, proposal.anchor, proposal.number, lobe_hz, pitch.credits)
        if candidate.frequency_hz < lowest_hz:
            continue
        candidate.resolution = r
        likelihood = candidate.log_likelihood = log_likelihood(candidate, pitch, seen.powers)
        pitch.best_log_likelihood = max(pitch.best_log_likelihood, likelihood)
        if likelihood > -model.stop_cost:
            add_candidate(step, bank, candidate, held.resolution)
        is_over_bass = 0 < held.frequency_hz < pitch.lowest_hz <= candidate.frequency_hz
        # A window that merges the bass's partials cannot tell its first few from another note.
        is_clear = held.frequency_hz > lowest_hz or candidate.frequency_hz > STRONG_PARTIALS * held.frequency_hz
        if is_over_bass and is_clear and likelihood > 0 and not pitch.alone_hz:
            pitch.alone_hz = candidate.frequency_hz * stands_alone(peaks, candidate.frequency_hz)
        if may_settle and likelihood > model.change_cost and is_same_note(candidate.frequency_hz, held.frequency_hz):
            pitch.search_from = min(r, held.resolution) if schedule.probe >= 0 else bank.count
            return
        has_given_up |= may_give_up and likelihood < _HOPELESS_LOG_LIKELIHOOD
        may_settle = may_give_up = False  # only the sieve's first choice can do either
    is_still_silent = pitch.is_silent and pitch.best_log_likelihood < _HOPELESS_LOG_LIKELIHOOD
    if is_still_silent and r == 1 and not schedule.follows_onset and schedule.probe < 0:
        pitch.search_from = bank.count


@stage
def finish_pitch(pitch: PitchState, bank: WindowBank, frame_number: int, schedule: Schedule) -> None:
    model, path, step = pitch.model, pitch.path, step_at(pitch.path, bank, 0)
    most, pitch.rival_resolution = 0.0, 0
    if not discount_bass(step, pitch):
        discount_overtones(step, pitch)
    for state in range(1, step.count):
        step.candidates[state].is_ignored = is_ignored(pitch.player, step.candidates[state])
        if step.log_likelihood[state] > most:
            most, pitch.rival_resolution = step.log_likelihood[state], step.candidates[state].resolution
    advance(path, model, bank, attack_share(pitch.envelope))
    best = smooth(path, bank, 0)
    pitch.is_contested = best == NO_PITCH or step.log_likelihood[best] < most
    if best == NO_PITCH:
        miss_note(pitch.leader, bank.hop_s)
    else:
        hear_note(pitch.leader, step.candidates[best], path.chances[best], bank.hop_s)
    pitch.is_silent = best == NO_PITCH and pitch.best_log_likelihood < _HOPELESS_LOG_LIKELIHOOD
    update_player(pitch.player, model, pitch.leader, bank.hop_s)
    _feed_back(schedule.leader, pitch, pitch.leader)
    if frame_number < bank.lag_frames:
        return
    if bank.lag_frames:
        step, best = step_at(path, bank, bank.lag_frames), smooth(path, bank, bank.lag_frames)
    hz = 0.0 if best == NO_PITCH or step.candidates[best].is_ignored else step.candidates[best].frequency_hz
    pitch.out_of_range_hz = 0.0 if pitch.lowest_hz <= hz <= pitch.highest_hz else hz
    if hz > 0 and not pitch.out_of_range_hz:
        heard = step.candidates[best]
        hear_note(pitch.note, heard, confidence_of(model, heard, path.chances[best]), bank.hop_s)
    else:
        miss_note(pitch.note, bank.hop_s)
    _feed_back(schedule.note, pitch, pitch.note)
