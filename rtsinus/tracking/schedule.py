"""Which rungs to transform in a frame. Those in use go every time; the longer ones take turns to scout."""

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Record, record
from rtsinus.tracking.crowding import needed_rung
from rtsinus.tracking.note import natural_rung

_ONSET_DB = 4.0  # over the level of the last moments
_LEVEL_FALL_DB_PER_S = 60.0
_SCOUT_S = 0.05  # between scouts, when nothing is happening

# `since_onset_s` is how long ago the sound last leapt. `scout` is this frame's extra rung, or -1.
SCHEDULE = record(since_onset_s="f8", since_scout_s="f8", recent_db="f8", last_scout="i8", scout="i8", is_alert="?")


@subkernel
def choose_rungs(state: Record) -> int:
    """Return this frame's rungs, as a bit for each."""
    schedule, note, last = state.schedule, state.note, state.rung_count - 1
    reach = max(min(1, last), needed_rung(state))
    if note.guess.frequency_hz > 0:
        reach = max(reach, note.rung, natural_rung(state, note.guess.frequency_hz, note.rung))
    # After an onset, each longer rung is asked as soon as it is half full, until a note is sure.
    schedule.is_alert = False
    for r in range(2, last + 1):
        share = schedule.since_onset_s / state.rungs[r].window_s
        if 0.4 < share < 1.0 and (not note.is_sure or r == 2):
            reach, schedule.is_alert = max(reach, r), True
    schedule.scout = -1
    schedule.since_scout_s += state.hop_s
    if schedule.since_scout_s > _SCOUT_S - 1e-6:
        schedule.since_scout_s = 0.0
        schedule.scout = schedule.last_scout + 1 if schedule.last_scout < last else min(2, last)
        schedule.last_scout = schedule.scout
    return (2 << reach) - 1 | (1 << schedule.scout if schedule.scout > 0 else 0)


@subkernel
def notice_onset(schedule: Record, level_db: float, hop_s: float) -> None:
    is_leap = level_db > schedule.recent_db + _ONSET_DB and schedule.since_onset_s > 0.05
    schedule.since_onset_s = hop_s if is_leap else schedule.since_onset_s + hop_s
    schedule.recent_db = max(level_db, schedule.recent_db - _LEVEL_FALL_DB_PER_S * hop_s)


@subkernel
def start_schedule(schedule: Record) -> None:
    schedule.since_onset_s, schedule.since_scout_s, schedule.recent_db, schedule.last_scout = 0.0, 0.0, -400.0, 1
