"""How long a window the peaks need, whatever the pitch: to tell steady sinusoids apart, or to lift them from noise."""

from rtsinus.compiled import subkernel
from rtsinus.spectrum.peaks import from_db
from rtsinus.spectrum.records import Record, record

_MAX_REMEMBERED = 24
_RANGE_DB = 20.0  # under the strongest: weaker peaks are not worth a slower window
_CLEAN_SNR_DB = 15.0
_WANTED_SNR_DB = 20.0
_PLAIN_EVIDENCE = 9.0  # such a note needs no lifting: its own partials or vibrato have raised the floor
_SHARPNESS_LEEWAY = 0.2
_STILL_LOBES = 0.08  # how far a steady peak may move between two looks
_STILL_DB = 6.0
_APART_LOBES = 3.6
_SIDEBAND_HZ = 9.5  # peaks any closer are one partial with vibrato, or a beat
_STEADY_SHARE = 0.8  # of the power in the band

_MARK = record(frequency_hz="f8", amplitude_db="f8")
# What one rung remembers of its strong peaks, and the rung that they need. A faint one can miss a look, so the
# rung that lifts it from the noise is kept for the next.
CROWD = record(needed="i8", to_lift="i8", count="i8", marks=(_MARK, 2 * _MAX_REMEMBERED))


@subkernel
def survey(state: Record, r: int, peaks: Record, recent_db: Record, band_power: float) -> None:
    """Set the rung that is needed by the strong, steady peaks which rung `r` sees."""
    crowd, lobe_hz = state.crowds[r], state.rungs[r].lobe_hz
    strongest_db = max(state.views[r].strongest_db, state.views[0].strongest_db - 6.0)
    old, new = crowd.marks[: crowd.count], crowd.marks[_MAX_REMEMBERED:]
    count = to_part = 0
    last_hz = steady_power = best_snr_db = 0.0
    leads = False
    for i in range(len(peaks)):
        peak = peaks[i]
        if min(peak.amplitude_db, recent_db[i] + 6.0) < strongest_db - _RANGE_DB or count == _MAX_REMEMBERED:
            continue
        if peak.snr_db < _CLEAN_SNR_DB or abs(peak.sharpness - 1) > _SHARPNESS_LEEWAY:
            continue
        mark = new[count]
        mark.frequency_hz, mark.amplitude_db = peak.frequency_hz, peak.amplitude_db
        count += 1
        if _was_seen(old, mark, lobe_hz) and peak.frequency_hz > last_hz + _SIDEBAND_HZ:
            steady_power += from_db(peak.amplitude_db)
            leads |= peak.amplitude_db > strongest_db - 3.0
            halvings = _halvings((peak.frequency_hz - last_hz) / (_APART_LOBES * lobe_hz))
            to_part, last_hz = max(to_part, r - halvings), peak.frequency_hz
            best_snr_db = max(best_snr_db, peak.snr_db)
    for i in range(count):
        crowd.marks[i] = new[i]
    is_plain = state.note.is_sure and state.note.guess.evidence > _PLAIN_EVIDENCE
    to_lift = 0 if is_plain else r - max(0, int((best_snr_db - _WANTED_SNR_DB) / 3))  # 3 dB a rung
    # Vibrato also puts sharp peaks in a long window, at the ends of its swing, but leaves much power between them.
    needed = max(to_lift, crowd.to_lift, to_part if steady_power > _STEADY_SHARE * band_power else 0)
    crowd.needed = needed if leads else crowd.to_lift
    crowd.count, crowd.to_lift = count, to_lift if leads else 0


@subkernel
def needed_rung(state: Record) -> int:
    needed = 0
    for crowd in state.crowds[: state.rung_count]:
        needed = max(needed, crowd.needed)
    return needed


@subkernel
def forget_crowds(state: Record) -> None:
    for crowd in state.crowds:
        crowd.needed = crowd.to_lift = crowd.count = 0


@subkernel
def _was_seen(old: Record, mark: Record, lobe_hz: float) -> bool:
    for other in old:
        is_near = abs(other.frequency_hz - mark.frequency_hz) < _STILL_LOBES * lobe_hz
        if is_near and abs(other.amplitude_db - mark.amplitude_db) < _STILL_DB:
            return True
    return False


@subkernel
def _halvings(room: float) -> int:
    count = 0
    while room >= 2:
        room, count = room / 2, count + 1
    return count
