"""The course of the sound's level: when it last leapt, and whether it is dying as a knock does."""

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Record, record

ENVELOPE_FROM_HZ = 120.0  # below this, the level of mere rumble leaps about
_ONSET_DB = 3.0  # over the level of the last moments
_ONSET_FALL_DB_PER_S = 60.0  # how fast that level is forgotten
_ONSET_S = 0.05  # an attack that lasts this long is still one onset
_DYING_DB, _DYING_DB_PER_S = 4.0, 200.0  # no string falls so far under a line this steep

ENVELOPE = record(since_onset_s="f8", recent_db="f8", steep_db="f8", last_db="f8", is_dying="?")


@subkernel
def start_envelope(envelope: Record) -> None:
    envelope.since_onset_s = 0.0
    envelope.recent_db = envelope.steep_db = envelope.last_db = -400.0


@subkernel
def follow_level(envelope: Record, level_db: float, hop_s: float) -> None:
    is_leap = level_db > envelope.recent_db + _ONSET_DB and envelope.since_onset_s > _ONSET_S
    envelope.since_onset_s = hop_s if is_leap else envelope.since_onset_s + hop_s
    envelope.recent_db = max(level_db, envelope.recent_db - _ONSET_FALL_DB_PER_S * hop_s)
    envelope.steep_db = max(level_db, envelope.steep_db - _DYING_DB_PER_S * hop_s)
    envelope.is_dying = level_db < min(envelope.steep_db - _DYING_DB, envelope.last_db)
    envelope.last_db = level_db
