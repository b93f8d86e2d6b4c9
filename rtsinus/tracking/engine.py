"""The two kernels that make a frame. Between them, Python runs the transforms."""

import math

import numpy as np

from rtsinus.compiled import brief_kernel, subkernel
from rtsinus.spectrum import decimation
from rtsinus.spectrum.peaks import from_db, to_db
from rtsinus.spectrum.records import Record, record
from rtsinus.tracking import crowding, note, partials, schedule, steady, stiffness, tracks, views
from rtsinus.tracking.envelope import ENVELOPE, ENVELOPE_FROM_HZ, follow_level, start_envelope
from rtsinus.tracking.ladder import MAX_RUNGS, MAX_STAGES, RUNG
from rtsinus.tracking.salience import CLUES

_TURN = 2 * math.pi
_LEAKAGE_LOBES = 0.004  # the error that a partial's neighbours leave in its frequency
_NOISE_LOBES = 0.55  # and that of noise, at an SNR of 0 dB
_RICH_PARTIALS = 3  # so many partials move as one

# Sample numbers count from the first sample ever given. `origin` is the first since the last gap, and `next_frame`
# is where the next frame ends, or its centre if aligned. Each frame sets the fields from `time_s` to `pitch_hz`.
STATE = record(
    rate_hz="f8", hop_s="f8", lowest_hz="f8", highest_hz="f8", range_db="f8", hop="i8", lookahead="i8", size="i8",
    max_peaks="i8", rung_count="i8", stage_count="i8", aligned="?", must_restart="?",
    origin="i8", next_frame="i8", frame_count="i8",
    time_s="f8", window_s="f8", lobe_hz="f8", pitch_hz="f8",
    rungs=(RUNG, MAX_RUNGS), stages=(decimation.STAGE, MAX_STAGES), schedule=schedule.SCHEDULE, note=note.NOTE,
    steady=steady.STEADY, points=(stiffness.POINT, stiffness.MAX_POINTS), crowds=(crowding.CROWD, MAX_RUNGS),
    clues=CLUES, views=(views.VIEW, MAX_RUNGS), partials=(partials.PARTIAL, partials.MAX_PARTIALS),
    tracks=tracks.TRACKS, envelope=ENVELOPE,
)  # fmt: skip


@brief_kernel
def begin_frame(
    states: Record, rows: np.ndarray, memory: np.ndarray, tables: np.ndarray, block: np.ndarray, start: int
) -> tuple[int, int]:
    """Take samples from `start` until a frame is due. Return where that stopped, and how many rows to transform."""
    state = states[0]
    stages, arrays = state.stages[: state.stage_count], (rows, memory, memory, tables)
    if state.must_restart:
        _restart(state, memory)
    while True:
        wanted = state.next_frame + state.lookahead - state.origin - stages[0].count
        if wanted == 0:
            count = _load_rows(state, arrays)
            if count:
                return start, count
            state.next_frame += state.hop
        elif start == len(block):
            return start, 0
        else:
            # Filtering at fixed places, and not at the ends of blocks, makes even the rounding the same.
            room = decimation.CHUNK - stages[0].count % decimation.CHUNK
            count = min(wanted, room, len(block) - start)
            decimation.append(stages[0], memory, block[start : start + count])
            start += count
            if count == room:
                decimation.catch_up(stages, memory, views.scratch_of(state, arrays))


@brief_kernel
def finish_frame(
    states: Record, rows: np.ndarray, memory: np.ndarray, spectra: np.ndarray, tables: np.ndarray, out: Record
) -> tuple[int, float, float, float, float, float, float, float, float]:
    """Analyse the transformed rows, and put the peaks in `out`.

    Returns:
        How many peaks there are, the frame's time, window and level, and the fields of its pitch, which are 0 if
        there is none.
    """
    state, arrays = states[0], (rows, memory, spectra, tables)
    for r in range(state.rung_count):
        if state.views[r].row >= 0:
            views.take_spectrum(state, arrays, r)
    follow_level(state.envelope, to_db(views.power_from(state, arrays, 0, ENVELOPE_FROM_HZ)), state.hop_s)
    note.follow_note(state, arrays, state.schedule.is_alert or state.schedule.scout >= 0)
    home = _choose_home(state, arrays)
    centre = state.next_frame if state.aligned else state.views[home].centre
    state.time_s = centre / state.rate_hz
    state.window_s, state.lobe_hz = state.rungs[home].window_s, state.rungs[home].lobe_hz
    found = state.partials[: partials.gather(state, arrays, home)]
    count, sigma_hz, inharmonicity = _measure_pitch(state, found)
    tracks.link(state, found, state.pitch_hz if count >= _RICH_PARTIALS and not state.note.is_new else 0.0)
    published = _publish(state, arrays, found, centre, out)
    if state.pitch_hz:
        steady.follow_steady(state, found, state.pitch_hz, sigma_hz, state.note.is_new)
    level_db = views.level_db(state, arrays, home)
    state.next_frame += state.hop
    state.frame_count += 1
    return (
        published, state.time_s, state.window_s, level_db, state.pitch_hz, min(state.note.guess.confidence, 1.0),
        inharmonicity, state.steady.frequency_hz, state.steady.sigma_hz,
    )  # fmt: skip


@subkernel
def _restart(state: Record, memory: np.ndarray) -> None:
    """Forget all that came before `origin`."""
    decimation.clear(state.stages[: state.stage_count], memory)
    start_envelope(state.envelope)
    note.forget_note(state.note)
    state.note.ringing_db = -400.0
    crowding.forget_crowds(state)
    state.next_frame = (state.origin + state.hop - state.aligned) // state.hop * state.hop
    state.tracks.count = state.frame_count = 0
    state.must_restart = False


@subkernel
def _load_rows(state: Record, arrays: tuple) -> int:
    """Load this frame's rungs, but for those whose centre is still before the first sample."""
    chosen, count = schedule.choose_rungs(state), 0
    for r in range(state.rung_count):
        view = state.views[r]
        view.row = -1
        if chosen >> r & 1 and (r == 0 or count):
            decimation.catch_up(state.stages[: state.rungs[r].stage + 1], arrays[1], views.scratch_of(state, arrays))
            views.load_view(state, arrays, r, count)
            if view.centre < state.origin:
                view.row = -1
            count += view.row >= 0
    return count


@subkernel
def _choose_home(state: Record, arrays: tuple) -> int:
    """Return the rung that the frame describes: the note's own, or a longer one if the peaks need it."""
    held, scout = state.note, state.schedule.scout
    if held.is_new and held.is_sure and held.rung < crowding.needed_rung(state):
        crowding.forget_crowds(state)
    if scout > 0 and state.views[scout].row >= 0:
        peaks, recent_db = views.peaks_of(state, arrays, scout, 0.0), views.scratch_of(state, arrays)
        views.recent_levels(state, arrays, scout, peaks, recent_db)
        crowding.survey(state, scout, peaks, recent_db, views.power_from(state, arrays, scout, 0.0))
    own = held.rung if held.is_heard else int(state.rung_count > 1 and state.views[1].row >= 0)
    needed = crowding.needed_rung(state)
    if needed <= own or state.views[needed].row < 0:
        return own
    return needed


@subkernel
def _measure_pitch(state: Record, found: Record) -> tuple[int, float, float]:
    """Number the partials and set `pitch_hz` from them. Return how many it rests on, its error and the stiffness."""
    state.pitch_hz = 0.0
    if not state.note.is_heard:
        return 0, 0.0, 0.0
    guess, count = state.note.guess, 0
    partials.number(found, guess.frequency_hz, guess.stiffness, state.rungs[state.note.rung].lobe_hz)
    for partial in found:
        if partial.harmonic and partial.is_sure and count < stiffness.MAX_POINTS:
            point, lobe_hz = state.points[count], state.rungs[partial.rung].lobe_hz
            point.number, point.frequency_hz = partial.harmonic, partial.frequency_hz
            point.variance = lobe_hz**2 * (_LEAKAGE_LOBES**2 + _NOISE_LOBES**2 * from_db(-partial.snr_db))
            count += 1
    if count == 0:
        state.pitch_hz = guess.frequency_hz
        return 0, 0.2 * state.lobe_hz, 0.0
    known = 0.0 if state.note.is_new else state.steady.stiffness
    state.pitch_hz, sigma_hz, inharmonicity = stiffness.fit_series(state.points[:count], known)
    return count, sigma_hz, inharmonicity


@subkernel
def _publish(state: Record, arrays: tuple, found: Record, centre: int, out: Record) -> int:
    """Take the phase of each partial that has a track, and copy the strongest of them out."""
    count = 0
    for partial in found:
        if partial.track >= 0:
            turns = views.phase_of(state, arrays, partial.rung, partial.frequency_hz)
            turns += partial.frequency_hz * (centre - state.views[partial.rung].centre) / state.rate_hz
            partial.phase_rad = _TURN * (turns - np.rint(turns))
            peak = out[count]
            peak.frequency_hz, peak.amplitude_db = partial.frequency_hz, partial.amplitude_db
            peak.phase_rad, peak.track_id = partial.phase_rad, state.tracks.items[partial.track].id
            peak.harmonic, peak.voice = partial.harmonic, partial.harmonic > 0
            count += 1
        else:
            partial.is_sure = False
    return _keep_strongest(out[:count], state.max_peaks) if count > state.max_peaks else count


@subkernel
def _keep_strongest(peaks: Record, most: int) -> int:
    low_db, high_db = -400.0, 400.0
    for _ in range(24):
        middle_db, count = 0.5 * (low_db + high_db), 0
        for peak in peaks:
            count += peak.amplitude_db > middle_db
        low_db, high_db = (middle_db, high_db) if count > most else (low_db, middle_db)
        if count == most:
            break
    spare, kept = most, 0
    for peak in peaks:
        spare -= peak.amplitude_db > high_db
    for i in range(len(peaks)):
        is_tied = spare > 0 and low_db < peaks[i].amplitude_db <= high_db
        if peaks[i].amplitude_db > high_db or is_tied:
            peaks[kept] = peaks[i]
            kept, spare = kept + 1, spare - is_tied
    return kept
