"""How long a window the peaks need, whatever the pitch: to tell steady sinusoids apart, or to lift them from noise."""

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Record, record

_MOST_REMEMBERED = 24
_RANGE_DB = 20.0  # under the strongest: weaker peaks are not worth a slower window
_CLEAN_SNR_DB = 15.0
_WANTED_SNR_DB = 18.0
_SHARPNESS_LEEWAY = 0.2
_STILL_LOBES = 0.08  # how far a steady peak may move between two looks
_STILL_DB = 6.0
_APART_LOBES = 3.6
_LOOKS = 2  # a peak must be found again so many times, since a change of note also makes close pairs for a while

_MARK = record(frequency_hz="f8", amplitude_db="f8", looks="i8")
# What one rung remembers of its strong peaks, and the rung that they need.
CROWD = record(needed="i8", count="i8", marks=(_MARK, 2 * _MOST_REMEMBERED))


@subkernel
def survey(state: Record, r: int, peaks: Record, recent_db: Record) -> None:
    """Set the rung that is needed by the strong, steady peaks which rung `r` sees."""
    crowd, lobe_hz = state.crowds[r], state.rungs[r].lobe_hz
    strongest_db = max(state.views[r].strongest_db, state.views[0].strongest_db - 6.0)
    old, new = crowd.marks[: crowd.count], crowd.marks[_MOST_REMEMBERED:]
    count = needed = 0
    last_hz, leads = 0.0, False
    for i in range(len(peaks)):
        peak = peaks[i]
        if min(peak.amplitude_db, recent_db[i] + 6.0) < strongest_db - _RANGE_DB or count == _MOST_REMEMBERED:
            continue
        if peak.snr_db < _CLEAN_SNR_DB or abs(peak.sharpness - 1) > _SHARPNESS_LEEWAY:
            continue
        mark = new[count]
        mark.frequency_hz, mark.amplitude_db = peak.frequency_hz, peak.amplitude_db
        mark.looks = _looks(old, mark, lobe_hz)
        count += 1
        if mark.looks >= _LOOKS:
            leads |= peak.amplitude_db > strongest_db - 3.0
            halvings = _halvings((peak.frequency_hz - last_hz) / (_APART_LOBES * lobe_hz))
            if peak.amplitude_db > strongest_db - 6.0:
                halvings = min(halvings, max(0, int((peak.snr_db - _WANTED_SNR_DB) / 3)))
            needed, last_hz = max(needed, r - halvings), peak.frequency_hz
    for i in range(count):
        crowd.marks[i] = new[i]
    crowd.count, crowd.needed = count, needed if leads else 0


@subkernel
def needed_rung(state: Record) -> int:
    needed = 0
    for crowd in state.crowds[: state.rung_count]:
        needed = max(needed, crowd.needed)
    return needed


@subkernel
def forget_crowds(state: Record) -> None:
    for crowd in state.crowds:
        crowd.needed = crowd.count = 0


@subkernel
def _looks(old: Record, mark: Record, lobe_hz: float) -> int:
    for other in old:
        is_near = abs(other.frequency_hz - mark.frequency_hz) < _STILL_LOBES * lobe_hz
        if is_near and abs(other.amplitude_db - mark.amplitude_db) < _STILL_DB:
            return other.looks + 1
    return 0


@subkernel
def _halvings(room: float) -> int:
    count = 0
    while room >= 2:
        room, count = room / 2, count + 1
    return count
