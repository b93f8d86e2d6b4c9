"""What is remembered of the player, against which other sounds are faint: their level and their last note."""

from rtsinus.compiled import subkernel
from rtsinus.spectrum.decibels import NO_LEVEL_DB
from rtsinus.spectrum.records import record
from rtsinus.tracking.attack.audible import may_be_hum
from rtsinus.tracking.attack.envelope import MEMORY_S
from rtsinus.tracking.attack.model import ENVELOPE
from rtsinus.tracking.harmonic.harmonic_score import Candidate
from rtsinus.tracking.harmonic.note import HeldNote
from rtsinus.tracking.harmonic.search import is_overtone, is_same_note

# These say what a user expects, which no recording can, so they are not fitted.
_FAINT_DB = 23.0  # under the player. Less would lose their soft notes; more would read the peaks of distant talk
_FORGETTING_S = 6.0  # by when their level has fallen so far
_BRIEF_S = 0.05  # a gap or a note any shorter is a slip of the estimator
_SLUR_RATIO = 1.3  # four frets: what one hand reaches
_ROUGH_HUM_HZ = 85.0  # as which the first period or two of a hum may be read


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
def update_player(player: Player, note: HeldNote, hop_s: float) -> None:
    heard = note.candidate
    player.level_age_s += hop_s
    player.unheard_s += hop_s
    player.decay_db -= ENVELOPE.decay_db_per_s * hop_s
    is_same = is_same_note(heard.frequency_hz, player.frequency_hz)
    player.returned_s = player.returned_s + hop_s * note.is_heard if is_same else 0.0
    if not note.is_heard or _may_be_hum(heard):
        return
    # A note that is dying away may come to be heard in another octave, and must not be lost for that.
    if _is_unbroken(player, heard, hop_s):
        hz, last_hz = heard.frequency_hz, player.frequency_hz
        is_same |= is_overtone(hz, last_hz) or is_overtone(last_hz, hz) or _is_slur(player, heard)
    player.decay_db = max(player.decay_db, heard.level_db)
    if heard.level_db > _expected_db(player) and note.age_s > _BRIEF_S:
        player.level_db, player.level_age_s = heard.level_db, 0.0
    is_followed = is_same and (player.unheard_s < MEMORY_S or player.returned_s > MEMORY_S)
    if is_followed or heard.level_db > _expected_db(player) - _FAINT_DB:
        player.frequency_hz, player.unheard_s, player.returned_s = heard.frequency_hz, 0.0, 0.0


@subkernel
def is_ignored(player: Player, candidate: Candidate, hop_s: float, is_rough: bool) -> bool:
    """Tell whether a sound is the room's and not the player's. Its pitch `is_rough` if its window is too short."""
    if player.sensitivity > 0:
        return False
    is_recent = player.unheard_s < MEMORY_S
    is_passing = is_recent and player.level_db > NO_LEVEL_DB and candidate.level_db > player.level_db - _FAINT_DB
    is_like_hum = _may_be_hum(candidate) or (is_rough and not is_recent and _may_be_rough_hum(candidate))
    if is_like_hum and not is_passing:  # a quiet voice may glide through the mains frequency
        return True
    is_faint = candidate.level_db < _expected_db(player) - _FAINT_DB
    is_slur = _is_unbroken(player, candidate, hop_s) and _is_slur(player, candidate)
    return is_faint and not (is_slur or (is_recent and is_same_note(candidate.frequency_hz, player.frequency_hz)))


@subkernel
def _is_unbroken(player: Player, candidate: Candidate, hop_s: float) -> bool:
    """Tell whether a sound follows the player's with no gap, and no fall that is too steep for an instrument."""
    return (
        player.unheard_s < min(_BRIEF_S + hop_s, MEMORY_S) and candidate.level_db > player.decay_db - ENVELOPE.step_db
    )


@subkernel
def _is_slur(player: Player, candidate: Candidate) -> bool:
    hz, last_hz = candidate.frequency_hz, player.frequency_hz
    return max(hz, last_hz) < _SLUR_RATIO * min(hz, last_hz)


@subkernel
def _expected_db(player: Player) -> float:
    """Return the player's level, which holds at first and then falls ever faster."""
    return player.level_db - _FAINT_DB * (player.level_age_s / _FORGETTING_S) ** 4


@subkernel
def _may_be_rough_hum(candidate: Candidate) -> bool:
    return candidate.frequency_hz < _ROUGH_HUM_HZ and may_be_hum(60.0, candidate.level_db, 1)


@subkernel
def _may_be_hum(candidate: Candidate) -> bool:
    """A rectifier's ripple is the second partial, and in noise a hum may be heard an octave low."""
    hz, level_db = candidate.frequency_hz, candidate.level_db
    return may_be_hum(hz, level_db, 2) or may_be_hum(2 * hz, level_db, 1)
