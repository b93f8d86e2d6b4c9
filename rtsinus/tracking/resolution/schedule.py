"""Which resolutions to transform in a frame. Those in use go every time; the longer ones take turns as a probe."""

from rtsinus.compiled import stage, subkernel
from rtsinus.spectrum.records import record
from rtsinus.tracking.resolution.bank import WindowBank, natural_resolution
from rtsinus.tracking.resolution.model import WINDOWS

_FIRST_PROBE = 2  # the shorter resolutions are transformed in every frame
_NEAR_SHARE = 0.15  # of a locked note's frequency: about 250 cents


@record
class NoteFeedback:
    """What an estimator's search tells the shared stages of its note."""

    frequency_hz: float  # 0 if none is held
    stiffness: float
    known_stiffness: float  # what its reading has learnt, which stands until a frame disproves it
    resolution: int
    rival_resolution: int  # that of the last frame's best candidate, which may be about to take over
    age_s: float
    since_onset_s: float
    summed_snr_db: float  # over its partials
    is_silent: bool  # nothing is like a note
    is_heard: bool
    is_new: bool
    is_sure: bool


@record
class Schedule:
    leader: NoteFeedback  # the likeliest note in the newest frame
    note: NoteFeedback  # that of the frame that is being published
    expected_hz: float  # of a locked note, or 0
    since_probe_s: float
    last_probe: int
    probe: int  # this frame's extra resolution, or -1
    follows_onset: bool  # a resolution has been added because of an onset


@subkernel
def restart_schedule(schedule: Schedule) -> None:
    leader = schedule.leader
    leader.frequency_hz = leader.age_s = leader.since_onset_s = 0.0
    leader.rival_resolution, leader.is_silent, leader.is_sure = 0, False, False


@subkernel
def locked_resolution(schedule: Schedule, bank: WindowBank, note: NoteFeedback) -> int:
    """Return the resolution that shows a locked note's peak while another sound or none is the note, or else 0.

    A drum's modes lie as close as half of its pitch.
    """
    hz = schedule.expected_hz
    is_found = note.is_heard and abs(note.frequency_hz - hz) < _NEAR_SHARE * hz
    return natural_resolution(bank, hz / 2, 0) if hz > 0 and not (is_found or note.is_silent) else 0


@stage
def choose_resolutions(schedule: Schedule, bank: WindowBank, needed: int) -> int:
    """Return this frame's resolutions, as a bit for each. `needed` is the one that the peaks call for."""
    note, last = schedule.leader, bank.count - 1
    if last < _FIRST_PROBE:  # with so few there is nothing to choose
        schedule.probe = -1
        return (2 << last) - 1
    longest = max(min(1, last), needed, note.rival_resolution)
    if note.frequency_hz > 0:
        longest = max(longest, note.resolution, natural_resolution(bank, note.frequency_hz, note.resolution))
    # After an onset, each longer window is transformed as soon as it is half full, until a note is sure.
    schedule.follows_onset = False
    for r in range(_FIRST_PROBE, last + 1):
        share = note.since_onset_s / bank.resolutions[r].window_s
        if WINDOWS.onset_from < share < WINDOWS.onset_to and (not note.is_sure or r == _FIRST_PROBE):
            longest, schedule.follows_onset = max(longest, r), True
    if not (note.is_sure or note.is_silent):  # a longer window lifts a note out of noise, and a log can afford two
        longest = max(longest, min(_FIRST_PROBE + bank.aligned, last))
    longest = max(longest, locked_resolution(schedule, bank, note))
    if bank.hop_s > WINDOWS.probe_s:  # taking turns would be too slow
        longest = last
    is_settled = min(note.age_s, note.since_onset_s) > WINDOWS.settled_s and note.is_sure
    schedule.probe = -1
    schedule.since_probe_s += bank.hop_s
    if schedule.since_probe_s > (WINDOWS.settled_probe_s if is_settled else WINDOWS.probe_s) - 1e-6:
        has_next = _FIRST_PROBE <= schedule.last_probe < last
        schedule.since_probe_s = 0.0
        schedule.last_probe = schedule.probe = schedule.last_probe + 1 if has_next else min(_FIRST_PROBE, last)
    return (2 << longest) - 1 | (1 << schedule.probe if schedule.probe > 0 else 0)
