"""Which note sounds: the network scores a frame's candidates, and the path's likeliest state comes out.

The network is not asked while a plain note, or a silence, goes on as it was.
"""

import math

from rtsinus.compiled import inlined, stage, subkernel
from rtsinus.tracking.attack.audible import QUIET_DB
from rtsinus.tracking.attack.envelope import Envelope, attack_share
from rtsinus.tracking.harmonic.background import freeze_background, restart_background
from rtsinus.tracking.harmonic.candidates import gather_candidates, score_leader, weigh_window
from rtsinus.tracking.harmonic.harmonic_score import Candidate
from rtsinus.tracking.harmonic.likelihood import nearest_remembered, restart_likelihood, score_candidates
from rtsinus.tracking.harmonic.model import SEARCH
from rtsinus.tracking.harmonic.note import HeldNote, forget_note, hear_note, miss_note
from rtsinus.tracking.harmonic.path import NO_PITCH, TrellisStep, advance, begin_step, restart_path, smooth, step_at
from rtsinus.tracking.harmonic.player import is_ignored, restart_player, update_player
from rtsinus.tracking.harmonic.search import is_same_note
from rtsinus.tracking.harmonic.state import PitchState
from rtsinus.tracking.resolution.bank import WindowBank, natural_resolution
from rtsinus.tracking.resolution.schedule import NoteFeedback, Schedule
from rtsinus.tracking.resolution.spectra import Spectra, is_transformed

_SENSITIVITY_GAIN = 1.5  # in log-likelihood, for each step of the setting


@subkernel
def restart_pitch(pitch: PitchState) -> None:
    restart_player(pitch.player)
    restart_likelihood(pitch.likelihood)
    restart_path(pitch.path)
    forget_note(pitch.leader)
    forget_note(pitch.note)
    pitch.rival.frequency_hz, pitch.is_plain, pitch.is_silent = 0.0, False, False
    for background in pitch.backgrounds:
        restart_background(background)


@stage
def update_pitch(pitch: PitchState, spectra: Spectra, envelope: Envelope, schedule: Schedule) -> None:
    """Take in the newest frame, and bring `pitch.note` up to the frame `lag_frames` before it."""
    bank, likelihood = spectra.bank, pitch.likelihood
    for background in pitch.backgrounds[: bank.count]:
        background.unseen_s += bank.hop_s
        if envelope.is_attack:
            freeze_background(background)
    likelihood.searched, likelihood.elapsed_s = 0, likelihood.elapsed_s + bank.hop_s
    step = begin_step(pitch.path, bank)
    is_due = schedule.follows_onset or likelihood.elapsed_s > SEARCH.settled_s * (1 if schedule.probe >= 0 else 2)
    is_resting = pitch.is_silent and attack_share(envelope) < SEARCH.rising_share
    is_judged = is_due or not (pitch.may_settle and (is_resting or _settle(pitch, spectra, step)))
    if is_judged:
        for r in range(bank.count):
            if is_transformed(spectra.frame, r):
                weigh_window(pitch, spectra, r)
        gather_candidates(pitch, spectra, step)
    for candidate in step.candidates[1 : step.count]:
        is_rough = candidate.resolution < natural_resolution(bank, candidate.frequency_hz, candidate.resolution)
        candidate.is_ignored = is_ignored(pitch.player, candidate, bank.hop_s, is_rough)
    if is_judged:
        score_candidates(likelihood, step, bank, envelope)
        if pitch.may_settle:
            _keep_to_plain_facts(step, pitch.leader)
    _follow_leader(pitch, bank, envelope, is_judged)
    _feed_back(schedule.leader, pitch, pitch.leader, envelope, pitch.is_plain)
    if spectra.frame.number >= bank.lag_frames:
        _publish_note(pitch, bank)
        _feed_back(schedule.note, pitch, pitch.note, envelope, _is_alone(pitch.note.candidate, envelope))


@subkernel
def _keep_to_plain_facts(step: TrellisStep, leader: HeldNote) -> None:
    """Overrule the network in two cases.

    A note hardly begins with next to nothing in the partials that are its own, and none ends while a partial is clear.
    """
    most, is_clear = -math.inf, False
    for candidate in step.candidates[1 : step.count]:
        is_held = leader.age_s > SEARCH.held_s and is_same_note(candidate.frequency_hz, leader.candidate.frequency_hz)
        hollowness = 0.0 if is_held else max(1 - candidate.own_share / SEARCH.least_own_share, 0.0)
        candidate.log_likelihood -= SEARCH.hollow_cost * hollowness
        most, is_clear = max(most, candidate.log_likelihood), is_clear or candidate.snr_db > SEARCH.clear_snr_db
    for candidate in step.candidates[1 : step.count]:
        candidate.log_likelihood += max(SEARCH.clear_log_likelihood - most, 0.0) * (is_clear and leader.is_heard)


@inlined
def _settle(pitch: PitchState, spectra: Spectra, step: TrellisStep) -> bool:
    """Fill the step from one window, and tell whether that shows a plain note to be as the network last found it."""
    bank, found, judged, held = spectra.bank, pitch.candidate, pitch.judged, pitch.leader.candidate
    r = natural_resolution(bank, held.frequency_hz, held.resolution)
    if not (pitch.is_plain and is_transformed(spectra.frame, r)):
        return False
    weigh_window(pitch, spectra, r)
    if not (score_leader(pitch, bank, r) and is_same_note(found.frequency_hz, held.frequency_hz)):
        return False
    if found.harmonicity < judged.harmonicity - SEARCH.harmonicity_drop:
        return False
    if abs(found.level_db - judged.level_db) > SEARCH.level_change_db:
        return False
    found.log_likelihood = judged.log_likelihood
    step.candidates[1], step.count = found, 2
    place = nearest_remembered(pitch.likelihood, held.frequency_hz)
    if place >= 0:  # the network's memory of the note must move with it
        pitch.likelihood.last[place].frequency_hz = found.frequency_hz
    return True


@stage
def _follow_leader(pitch: PitchState, bank: WindowBank, envelope: Envelope, is_judged: bool) -> None:
    path, step, bias = pitch.path, step_at(pitch.path, bank, 0), _SENSITIVITY_GAIN * pitch.player.sensitivity
    advance(path, bank, attack_share(envelope), bias)
    best = smooth(path, bank, 0)
    if best == NO_PITCH:
        miss_note(pitch.leader, bank.hop_s)
    else:
        hear_note(pitch.leader, step.candidates[best], path.chances[best], bank.hop_s)
    update_player(pitch.player, pitch.leader, bank.hop_s)
    if not is_judged:
        return
    most, pitch.rival.frequency_hz = -math.inf, 0.0
    for state in range(1, step.count):
        if state != best and step.candidates[state].log_likelihood > most:
            most, pitch.rival = step.candidates[state].log_likelihood, step.candidates[state]
    pitch.judged = judged = pitch.leader.candidate
    is_sure = path.chances[best] > SEARCH.sure_chance
    is_quiet = envelope.level_db < max(envelope.lasting_db - SEARCH.silent_db, QUIET_DB)
    pitch.is_silent = is_sure and best == NO_PITCH and most + bias < 0 and is_quiet
    pitch.is_plain = (
        is_sure and best != NO_PITCH and judged.log_likelihood > max(most, 0.0) and _is_alone(judged, envelope)
    )


@subkernel
def _is_alone(note: Candidate, envelope: Envelope) -> bool:
    return note.level_db > envelope.level_db - SEARCH.plain_db


@subkernel
def _publish_note(pitch: PitchState, bank: WindowBank) -> None:
    step, best = step_at(pitch.path, bank, bank.lag_frames), smooth(pitch.path, bank, bank.lag_frames)
    heard = step.candidates[best]
    hz = 0.0 if best == NO_PITCH or heard.is_ignored else heard.frequency_hz
    pitch.out_of_range_hz = 0.0 if pitch.lowest_hz <= hz <= pitch.highest_hz else hz
    if hz > 0 and not pitch.out_of_range_hz:
        hear_note(pitch.note, heard, _confidence(heard, pitch.path.chances[best], pitch.player.sensitivity), bank.hop_s)
    else:
        miss_note(pitch.note, bank.hop_s)


@subkernel
def _confidence(note: Candidate, chance: float, sensitivity: int) -> float:
    """Return the chance that a note is right, from that of its state. A high sensitivity is no evidence for it."""
    odds = math.exp(-note.log_likelihood)
    return calibrated(chance * (1 + odds * math.exp(-_SENSITIVITY_GAIN * max(sensitivity, 0))) / (1 + odds))


@subkernel
def calibrated(chance: float) -> float:
    """The path is surer of recordings than it should be, having been trained on other sound (Platt 1999)."""
    return 1 / (1 + (max(1 - chance, 1e-15) / chance) ** SEARCH.odds_power / SEARCH.odds_gain)


@subkernel
def _feed_back(out: NoteFeedback, pitch: PitchState, note: HeldNote, envelope: Envelope, is_sure: bool) -> None:
    held, rival = note.candidate, pitch.rival
    out.frequency_hz, out.stiffness, out.resolution = held.frequency_hz, held.stiffness, held.resolution
    is_rival = rival.frequency_hz > 0 and rival.log_likelihood > SEARCH.rival_log_likelihood and not pitch.is_plain
    out.rival_resolution, out.summed_snr_db = rival.resolution * is_rival, held.summed_snr_db
    out.age_s, out.since_onset_s = note.age_s, envelope.since_attack_s
    out.is_silent, out.is_heard, out.is_new = pitch.is_silent, note.is_heard, note.is_new
    out.is_sure = note.is_heard and is_sure
