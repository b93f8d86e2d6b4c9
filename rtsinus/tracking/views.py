"""What each rung of the ladder sees in this frame: its spectrum and its peaks."""

import numpy as np

from rtsinus.compiled import slicer, subkernel
from rtsinus.spectrum import decimation, transform
from rtsinus.spectrum.floor import rough_db
from rtsinus.spectrum.peaks import (
    CANDIDATE,
    LEAKAGE_BINS,
    LEAKAGE_STEPS_PER_BIN,
    MAX_CANDIDATES,
    find_peaks,
    to_db,
)
from rtsinus.spectrum.records import Record, record
from rtsinus.tracking.fundamental import VERDICT

RECENT_SPECTRA = 4  # of the shortest window: together they span a period of the lowest note
_ROUNDING_DB = -125.0  # under an offset from zero, what float32 leaves of it
_QUIETEST_DB = -200.0
_MARGIN_BLOCKS = 3  # below a band, for the floor to stand on

# `row` is the rung's row of the transforms, or -1 if it has none in this frame. `found_from_hz` is the frequency
# from which its peaks have been found, and `centre` the input sample at its centre.
VIEW = record(
    row="i8", centre="i8", offset="f8", strongest_db="f8", found_from_hz="f8", is_judged="?", count="i8",
    loudest_db="f8", streak_hz="f8", streak_from="i8", verdict=VERDICT, peaks=(CANDIDATE, MAX_CANDIDATES),
)  # fmt: skip


@subkernel
def load_view(state: Record, arrays: tuple, r: int, row: int) -> None:
    """Put rung `r`'s window of sound in a row of the transforms."""
    rows, memory, _, tables = arrays
    rung, view = state.rungs[r], state.views[r]
    stage, half = state.stages[rung.stage], rung.length // 2
    centre = stage.count - 1 - half
    if state.aligned:
        centre = (state.next_frame - state.origin + (1 << rung.stage >> 1)) >> rung.stage
    view.row, view.centre = row, state.origin + (centre << rung.stage)
    view.found_from_hz, view.is_judged = np.inf, False
    samples = decimation.span(stage, memory, centre - half, rung.length)
    window = tables[rung.window_start : rung.window_start + rung.length]
    view.offset = transform.load(samples, window, rows[0, row][: state.size])


@subkernel
def take_spectrum(state: Record, arrays: tuple, r: int) -> None:
    """Take the power of rung `r` from its transform."""
    view, power = state.views[r], power_of(state, arrays, r)
    transform.take_power(arrays[0][1, view.row], _twiddles(state, arrays), scratch_of(state, arrays), power)
    power[0] = power[1]  # the offset was taken out, and the hole that this leaves would drag the floor down
    view.strongest_db = strongest_db(power)


@slicer
def peaks_of(state: Record, arrays: tuple, r: int, from_hz: float) -> Record:
    """Return the peaks of rung `r` from about `from_hz` up, finding them if need be."""
    _find_peaks(state, arrays, r, from_hz)
    return state.views[r].peaks[: state.views[r].count]


@subkernel
def _find_peaks(state: Record, arrays: tuple, r: int, from_hz: float) -> None:
    rung, view = state.rungs[r], state.views[r]
    if from_hz < view.found_from_hz:
        block = rung.grid.block
        first = max(0, int(from_hz / rung.grid.bin_hz) // block - _MARGIN_BLOCKS) * block
        least_db = max(view.strongest_db, state.views[0].strongest_db) + state.range_db
        least_db = max(least_db, to_db(view.offset**2 + 1e-30) + _ROUNDING_DB, _QUIETEST_DB)
        power, leakage_db = power_of(state, arrays, r), leakage_of(state, arrays)
        view.count = find_peaks(
            power, first, rung.grid, leakage_db, view.strongest_db, least_db, scratch_of(state, arrays), view.peaks
        )
        view.found_from_hz = from_hz


@subkernel
def recent_levels(state: Record, arrays: tuple, depth: int, peaks: Record, levels_db: np.ndarray) -> None:
    """Fill `levels_db` with the most that the shortest window has found at each peak in the last `depth` frames.

    With a depth of 0, each peak's own level stands.
    """
    spectra, shortest = arrays[2], state.rungs[0]
    depth = min(depth, RECENT_SPECTRA, state.frame_count + 1)
    for i in range(len(peaks)):
        k = int(peaks[i].frequency_hz / shortest.grid.bin_hz + 0.5)
        if depth == 0 or k >= shortest.bins:
            levels_db[i] = peaks[i].amplitude_db
            continue
        k, power = max(k, shortest.grid.lowest_bin // 2), np.float32(0)
        for back in range(depth):
            power = max(power, spectra[np.uint64((state.frame_count - back) & (RECENT_SPECTRA - 1)), np.uint64(k)])
        levels_db[i] = rough_db(np.float32(power).view(np.int32))


@subkernel
def unseen_db(state: Record, arrays: tuple, r: int) -> float:
    """Return the level of the strongest sound above rung `r`'s band."""
    if state.views[0].strongest_db < state.views[r].strongest_db:
        return _QUIETEST_DB
    return strongest_db(power_of(state, arrays, 0)[int(state.rungs[r].top_hz / state.rungs[0].grid.bin_hz) + 2 :])


@subkernel
def level_db(state: Record, arrays: tuple, r: int) -> float:
    """Return the level of the sound: that in rung `r`'s band, and above it that of the shortest window."""
    power = power_from(state, arrays, r, 0.0)
    if r > 0:
        power += power_from(state, arrays, 0, state.rungs[r].top_hz)
    return max(to_db(power), _QUIETEST_DB)


@subkernel
def power_from(state: Record, arrays: tuple, r: int, from_hz: float) -> float:
    """Return the power that rung `r` sees from a frequency up: 1 for a sinusoid of amplitude 1."""
    grid, total = state.rungs[r].grid, transform.MIN_POWER
    power = power_of(state, arrays, r)[int(from_hz / grid.bin_hz) + 1 :]
    for i in range(len(power)):
        total += power[i]
    return total * grid.bin_hz / grid.bandwidth_hz


@subkernel
def phase_of(state: Record, arrays: tuple, r: int, hz: float) -> float:
    """Return the phase of one of rung `r`'s peaks at that rung's centre, in turns."""
    row = arrays[0][1, state.views[r].row]
    return transform.phase_between(row, _twiddles(state, arrays), hz / state.rungs[r].grid.bin_hz)


@slicer
def power_of(state: Record, arrays: tuple, r: int) -> np.ndarray:
    index = state.frame_count % RECENT_SPECTRA if r == 0 else RECENT_SPECTRA + r - 1
    return arrays[2][index][: state.rungs[r].bins]


@slicer
def leakage_of(state: Record, arrays: tuple) -> np.ndarray:
    return arrays[3][state.size + 2 :][: LEAKAGE_BINS * LEAKAGE_STEPS_PER_BIN]


@slicer
def scratch_of(state: Record, arrays: tuple) -> np.ndarray:
    return arrays[1][state.stages[state.stage_count - 1].limit + 4 * decimation.BATCH :]


@subkernel
def strongest_db(power: np.ndarray) -> float:
    # Positive floats are in the order of their bits, and an integer maximum vectorises where a float's does not.
    bits, most = power.view(np.int32), np.int32(1)
    for i in range(len(bits)):
        most = max(most, bits[i])
    return rough_db(most)


@slicer
def _twiddles(state: Record, arrays: tuple) -> np.ndarray:
    return arrays[3][: state.size + 2]
