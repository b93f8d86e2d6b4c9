"""How much likelier a spectrum is if a candidate sounds than if no note does: a log-linear model."""

import math

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Float32s
from rtsinus.tracking.harmonic.harmonic_score import Candidate
from rtsinus.tracking.harmonic.model import PitchModel
from rtsinus.tracking.harmonic.path import TrellisStep
from rtsinus.tracking.harmonic.player import is_quiet_newcomer
from rtsinus.tracking.harmonic.search import is_overtone, is_same_note
from rtsinus.tracking.harmonic.state import PitchState
from rtsinus.tracking.resolution.spectra import level_from_db

_SENSITIVITY_GAIN = 1.5  # for each step of the setting
STRONG_PARTIALS = 4.5  # any of the partials under this number may outweigh all the rest of a low note


@subkernel
def log_likelihood(candidate: Candidate, pitch: PitchState, powers: Float32s) -> float:
    """Return the gain of an ideal note, less a cost for each way in which this one falls short.

    The part that favours hearing it, rather than its being right, is put in `candidate.bias`.
    """
    model, player, hz = pitch.model, pitch.player, candidate.frequency_hz
    is_held = is_same_note(hz, pitch.leader.candidate.frequency_hz)
    cost = model.inharmonic_cost * (1 - candidate.harmonicity) + model.isolation_cost * candidate.isolation
    # Noise and knocks easily make a few partials, or some that lie apart.
    cost += model.sparse_cost / (1 + (candidate.weight + candidate.run) / model.half_support)
    cost += model.noise_cost * max(0.0, 1 - candidate.snr_db / model.plain_snr_db)
    # Sound more than two octaves down, such as rumble or a hammer's thump, masks nothing.
    masking = model.masking_cost * max(0.0, level_from_db(powers, hz / 4) - candidate.level_db) / 10
    # A plain line is a tone however loud the noise. That is trusted of a note that has lasted, or when told to.
    plain = masking * min(max(2 * candidate.snr_db / model.plain_snr_db - 1, 0.0), 1.0)
    echo_db = max(0.0, player.decay_db - candidate.level_db)
    has_lasted = is_held and pitch.leader.age_s > model.firm_s and echo_db < model.step_db
    candidate.bias = _SENSITIVITY_GAIN * player.sensitivity + plain * (has_lasted or player.sensitivity > 0)
    fall_db = 0.0 if is_held else pitch.envelope.fall_db
    cost += masking + model.echo_cost * (fall_db + echo_db) / 10
    cost += model.quiet_cost * is_quiet_newcomer(player, candidate) + model.shortest_cost * (candidate.resolution == 0)
    gain = model.ideal_gain + model.high_note_gain * math.log2(max(hz / model.high_note_hz, 1.0))
    return gain + candidate.bias - cost


@subkernel
def confidence_of(model: PitchModel, candidate: Candidate, chance: float) -> float:
    """Return the chance that a note is right, from that of its state (Platt 1999). A bias for it is no evidence."""
    confidence = 1 / (1 + (max(1 - chance, 1e-15) / chance) ** model.odds_power)
    odds = math.exp(-candidate.log_likelihood)
    return confidence * (1 + odds) / (1 + odds * math.exp(max(candidate.bias, 0.0)))


@subkernel
def discount_bass(step: TrellisStep, pitch: PitchState) -> bool:
    """Set aside notes under the range while another sounds in it, since the range also picks a melody out over a bass.

    Its own first partials are never that other note. Tell whether the leader is such a bass.
    """
    if not pitch.alone_hz:
        return False
    for state in range(1, step.count):
        hz = step.candidates[state].frequency_hz
        is_root = is_overtone(pitch.alone_hz, hz) and pitch.alone_hz < STRONG_PARTIALS * hz
        if hz < pitch.lowest_hz and is_root and step.log_likelihood[state] > 0:
            return False
    for state in range(1, step.count):
        if step.candidates[state].frequency_hz < pitch.lowest_hz:
            step.log_likelihood[state] = -pitch.model.stop_cost
    return pitch.leader.candidate.frequency_hz < pitch.lowest_hz


@subkernel
def discount_overtones(step: TrellisStep, pitch: PitchState) -> None:
    """Lower the multiples of a note that still has partials of its own. Theirs began with it, so they are its."""
    held_hz, presence = pitch.leader.candidate.frequency_hz, 0.0
    for candidate in step.candidates[1 : step.count]:
        if is_same_note(candidate.frequency_hz, held_hz):
            presence = math.sqrt(min(candidate.run, 1.0))
    if presence == 0:
        return
    firmness = min(min(pitch.leader.age_s, pitch.envelope.since_attack_s) / pitch.model.firm_s, 1.0)
    for state in range(1, step.count):
        if is_overtone(step.candidates[state].frequency_hz, held_hz):
            step.log_likelihood[state] -= pitch.model.change_cost * presence * firmness
