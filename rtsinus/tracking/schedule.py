"""Which rungs to transform in a frame. Those in use go every time; the longer ones take turns to scout."""

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Record, record
from rtsinus.tracking.crowding import needed_rung
from rtsinus.tracking.note import natural_rung

_SCOUT_S, _CALM_SCOUT_S = 0.05, 0.08  # between scouts, and when a sure note has lasted
_CALM_S = 0.3
_ALERT_FROM, _ALERT_TO = 0.4, 1.0  # of a window, since an onset

# `scout` is this frame's extra rung, or -1.
SCHEDULE = record(since_scout_s="f8", last_scout="i8", scout="i8", is_alert="?")


@subkernel
def choose_rungs(state: Record) -> int:
    """Return this frame's rungs, as a bit for each."""
    schedule, note, last = state.schedule, state.note, state.rung_count - 1
    reach = max(min(1, last), needed_rung(state))
    if note.guess.frequency_hz > 0:
        reach = max(reach, note.rung, natural_rung(state, note.guess.frequency_hz))
    # After an onset, each longer rung is asked as soon as it is half full, until a note is sure.
    schedule.is_alert = False
    for r in range(2, last + 1):
        share = state.envelope.since_onset_s / state.rungs[r].window_s
        if _ALERT_FROM < share < _ALERT_TO and (not note.is_sure or r == 2):
            reach, schedule.is_alert = max(reach, r), True
    if state.aligned and not note.is_sure:  # this window sees a note coming, and a log can afford it
        reach = max(reach, min(2, last))
    is_calm = min(note.age_s, state.envelope.since_onset_s) > _CALM_S and note.is_sure
    schedule.scout = -1
    schedule.since_scout_s += state.hop_s
    if schedule.since_scout_s > (_CALM_SCOUT_S if is_calm else _SCOUT_S) - 1e-6:
        schedule.since_scout_s = 0.0
        schedule.scout = schedule.last_scout + 1 if 2 <= schedule.last_scout < last else min(2, last)
        schedule.last_scout = schedule.scout
    return (2 << reach) - 1 | (1 << schedule.scout if schedule.scout > 0 else 0)
