"""The level envelope: the time since the last onset, and whether the sound decays as fast as a knock."""

from rtsinus.compiled import subkernel
from rtsinus.spectrum.peaks import NO_LEVEL_DB
from rtsinus.spectrum.records import record

ENVELOPE_FROM_HZ = 120.0  # below this, the level of mere rumble leaps about
# These trade soft attacks that are missed against beats and noise that pass for attacks.
_ONSET_DB = 3.0  # over the peak-held level
_RELEASE_DB_PER_S = 60.0  # of that peak hold
_ONSET_S = 0.05  # an attack that lasts this long is still one onset
# These trade knocks that are read as notes against short treble strings that are not.
_TRANSIENT_DB, _TRANSIENT_DB_PER_S = 4.0, 200.0  # no string falls so far under a line this steep


@record
class Envelope:
    since_onset_s: float
    held_db: float
    steep_db: float  # a peak hold that is released at _TRANSIENT_DB_PER_S
    last_db: float
    is_transient: bool


@subkernel
def restart_envelope(envelope: Envelope) -> None:
    envelope.since_onset_s = 0.0
    envelope.held_db = envelope.steep_db = envelope.last_db = NO_LEVEL_DB


@subkernel
def update_envelope(envelope: Envelope, level_db: float, hop_s: float) -> None:
    is_onset = level_db > envelope.held_db + _ONSET_DB and envelope.since_onset_s > _ONSET_S
    envelope.since_onset_s = hop_s if is_onset else envelope.since_onset_s + hop_s
    envelope.held_db = max(level_db, envelope.held_db - _RELEASE_DB_PER_S * hop_s)
    envelope.steep_db = max(level_db, envelope.steep_db - _TRANSIENT_DB_PER_S * hop_s)
    envelope.is_transient = level_db < min(envelope.steep_db - _TRANSIENT_DB, envelope.last_db)
    envelope.last_db = level_db
