"""What is remembered of the player, against which other sounds are faint: their level and their last note."""

from rtsinus.compiled import subkernel
from rtsinus.spectrum.decibels import NO_LEVEL_DB
from rtsinus.spectrum.records import record
from rtsinus.tracking.attack.audible import QUIET_DB, may_be_hum
from rtsinus.tracking.attack.envelope import MEMORY_S
from rtsinus.tracking.harmonic.harmonic_score import Candidate
from rtsinus.tracking.harmonic.model import PitchModel
from rtsinus.tracking.harmonic.note import HeldNote
from rtsinus.tracking.harmonic.search import is_overtone, is_same_note

# These say what a user expects, which no recording can, so they are not fitted.
_FAINT_DB = 23.0  # under the player. Less would lose their soft notes; more would read the peaks of distant talk
_FORGETTING_S = 6.0  # by when their level has fallen so far


@record
class Player:
    sensitivity: int  # -1, 0 or 1. At 1, every sound is taken for the player's
    level_db: float  # the most that their notes have lately reached
    level_age_s: float
    decay_db: float  # where their level would be had it fallen no faster than an instrument's
    frequency_hz: float  # of their last note
    unheard_s: float
    returned_s: float  # how long a faint sound has since kept to that note. Talk only passes through it


@subkernel
def restart_player(player: Player) -> None:
    player.level_db = player.decay_db = NO_LEVEL_DB
    player.level_age_s = player.frequency_hz = player.returned_s = 0.0
    player.unheard_s = MEMORY_S


@subkernel
def update_player(player: Player, model: PitchModel, note: HeldNote, hop_s: float) -> None:
    heard, brief_s = note.candidate, model.mean_s / 2
    player.level_age_s += hop_s
    player.unheard_s += hop_s
    player.decay_db -= model.decay_db_per_s * hop_s
    is_same = is_same_note(heard.frequency_hz, player.frequency_hz)
    player.returned_s = player.returned_s + hop_s * note.is_heard if is_same else 0.0
    if not note.is_heard or _may_be_hum(heard):
        return
    # A note that is dying away may come to be heard in another octave, and must not be lost for that.
    if player.unheard_s < min(brief_s + hop_s, MEMORY_S) and heard.level_db > player.decay_db - model.step_db:
        hz, last_hz = heard.frequency_hz, player.frequency_hz
        is_same |= is_overtone(hz, last_hz) or is_overtone(last_hz, hz)
    player.decay_db = max(player.decay_db, heard.level_db)
    if heard.level_db > _expected_db(player) and note.age_s > brief_s:
        player.level_db, player.level_age_s = heard.level_db, 0.0
    is_followed = is_same and (player.unheard_s < MEMORY_S or player.returned_s > MEMORY_S)
    if is_followed or heard.level_db > _expected_db(player) - _FAINT_DB:
        player.frequency_hz, player.unheard_s, player.returned_s = heard.frequency_hz, 0.0, 0.0


@subkernel
def is_ignored(player: Player, candidate: Candidate) -> bool:
    """Tell whether a sound is the room's and not the player's."""
    if player.sensitivity > 0:
        return False
    is_recent = player.unheard_s < MEMORY_S
    is_passing = is_recent and candidate.level_db > player.level_db - _FAINT_DB
    if _may_be_hum(candidate) and not is_passing:  # a quiet voice may glide through the mains frequency
        return True
    is_faint = candidate.level_db < _expected_db(player) - _FAINT_DB
    return is_faint and not (is_recent and is_same_note(candidate.frequency_hz, player.frequency_hz))


@subkernel
def is_quiet_newcomer(player: Player, candidate: Candidate) -> bool:
    """Tell whether a sound is quiet and follows no player. Hum is left to win, so that no part of it does."""
    is_quiet = _expected_db(player) + _FAINT_DB < candidate.level_db < QUIET_DB
    return is_quiet and player.sensitivity <= 0 and not _may_be_hum(candidate)


@subkernel
def _expected_db(player: Player) -> float:
    """Return the player's level, which holds at first and then falls ever faster."""
    return player.level_db - _FAINT_DB * (player.level_age_s / _FORGETTING_S) ** 4


@subkernel
def _may_be_hum(candidate: Candidate) -> bool:
    return may_be_hum(candidate.frequency_hz, candidate.level_db, 2)  # a rectifier's ripple is the second
