"""The level envelope: attacks, and falls that are too fast for a note."""

import math

from rtsinus.compiled import subkernel
from rtsinus.spectrum.decibels import NO_LEVEL_DB, from_db, to_db
from rtsinus.spectrum.records import record
from rtsinus.tracking.attack.model import ENVELOPE
from rtsinus.tracking.layers import RANGE_DB
from rtsinus.tracking.resolution.bank import MIN_PERIODS
from rtsinus.tracking.resolution.spectra import Spectra, power_from

MEMORY_S = 0.25  # a note that comes back within this time is not a new one


@record
class Envelope:
    is_attack: bool  # one begins with this frame
    level_db: float
    held_db: float  # a peak hold, which bridges the periods of a low note
    mean_amplitude: float  # a running mean of that
    rise_db: float  # of the one over the other
    since_attack_s: float
    before_db: float  # the mean when that came
    decay_db: float  # where the level would be had it fallen no faster than an instrument's
    fall_db: float  # under that, as in a knock
    top_db: float  # the highest level of late
    lasting_db: float  # likewise, and slower to fade
    floor_db: float  # the lowest of late


@subkernel
def restart_envelope(envelope: Envelope) -> None:
    envelope.held_db = envelope.decay_db = envelope.before_db = NO_LEVEL_DB
    envelope.top_db = envelope.lasting_db = NO_LEVEL_DB
    envelope.floor_db = math.inf
    envelope.mean_amplitude = envelope.rise_db = envelope.since_attack_s = 0.0


@subkernel
def attack_level_db(spectra: Spectra) -> float:
    """Return the level of what the shortest window resolves. Below that, the level of mere rumble leaps about."""
    return to_db(power_from(spectra, 0, MIN_PERIODS * spectra.bank.resolutions[0].lobe_hz))


@subkernel
def update_envelope(envelope: Envelope, level_db: float, hop_s: float) -> None:
    """Take the next frame's level."""
    model, envelope.level_db = ENVELOPE, level_db
    was_rising = envelope.rise_db > model.step_db
    envelope.held_db = max(level_db, envelope.held_db - model.step_db * hop_s / model.mean_s)
    envelope.top_db = max(level_db, envelope.top_db - model.top_db_per_s * hop_s)
    envelope.lasting_db = max(level_db, envelope.lasting_db - model.lasting_db_per_s * hop_s)
    envelope.floor_db = min(level_db, max(envelope.floor_db + model.floor_db_per_s * hop_s, level_db - RANGE_DB))
    fall_db = envelope.decay_db - model.decay_db_per_s * hop_s - level_db
    envelope.fall_db = min(max(fall_db, 0.0), model.decay_db_per_s * MEMORY_S)  # or a bang would deafen it for long
    envelope.decay_db = level_db + envelope.fall_db
    amplitude = from_db(envelope.held_db / 2)
    envelope.rise_db = 2 * to_db(amplitude / (envelope.mean_amplitude + 1e-30))
    envelope.mean_amplitude -= (amplitude - envelope.mean_amplitude) * math.expm1(-hop_s / model.mean_s)
    envelope.is_attack = is_attack = envelope.rise_db > model.step_db and not was_rising
    if is_attack:
        envelope.before_db = envelope.held_db - envelope.rise_db
    envelope.since_attack_s = hop_s if is_attack else envelope.since_attack_s + hop_s


@subkernel
def attack_share(envelope: Envelope) -> float:
    """Return from 0 to 1 how near the rise in level is to an attack."""
    return min(max(envelope.rise_db / ENVELOPE.step_db, 0.0), 1.0)
