"""What the network sees of each key: the levels of the peaks at its harmonic places, in a long and a short window.

The peaks are drawn on a logarithmic axis, where a ratio is a fixed shift (harmonic stacking, Bittner et al. 2017).
Each key first takes the pitch near it that has the largest harmonic sum, so no tuning is assumed.
"""

import math
from typing import Annotated

import numpy as np

from rtsinus.compiled import stage, subkernel
from rtsinus.spectrum.decibels import NO_LEVEL_DB
from rtsinus.spectrum.peaks import MAX_SPECTRAL_PEAKS
from rtsinus.spectrum.records import Float32s, Int32s, Narrow, record, unsigned
from rtsinus.tracking.layers import RANGE_DB

STEP_S = 0.02
FIRST_KEY, KEYS = 18, 96  # MIDI numbers at A4 = 440 Hz: 23 Hz to 5.6 kHz
TOP_HZ = 8000.0
FADE_DB_PER_S = 7.5  # of the strongest peak of late, from which levels count

_CELLS_PER_KEY, _AXIS_START, _CELLS = 10, -12, 1792
_REACH = 6  # cells from a key to its farthest pitch
_FIRST_CELL = (FIRST_KEY - _AXIS_START) * _CELLS_PER_KEY - _REACH
_SEMITONES_PER_NEPER = 12 / math.log(2)


def _shifts(*ratios: float) -> Int32s:
    return np.rint(12 * _CELLS_PER_KEY * np.log2(ratios)).astype(np.int32)


# The fractions tell a key when it is another note's partial, or the root under two others.
_SUMMED = _shifts(*range(1, 9))
_EXACT = _shifts(*range(1, 13), 1 / 2, 1 / 3, 1 / 4, 2 / 3, 3 / 4, 4 / 3, 3 / 2, 5 / 2)
_NEAR = _shifts(*range(1, 9), 1 / 2, 1 / 3, 1 / 5, 3 / 2)
_SHORT = _shifts(*range(1, 9), 1 / 2, 1 / 3, 3 / 2)
_RISING = _shifts(*range(1, 7), 1 / 2, 3 / 2)
_HIGH, _BETWEEN = _shifts(*range(13, 21)), _shifts(*np.arange(3.5, 11))
FEATURES = len(_EXACT) + len(_NEAR) + 2 * len(_SHORT) + len(_RISING) + 10


@record
class HeardPeaks:
    """One window's peaks, up to `TOP_HZ`."""

    window_s: float  # 0 if there is no such window, as in a log
    count: int
    semitones: Annotated[Float32s, MAX_SPECTRAL_PEAKS]  # MIDI numbers with fractions
    levels_db: Annotated[Float32s, MAX_SPECTRAL_PEAKS]


@record
class Places:
    step: int
    top_db: float
    tops_db: Annotated[Float32s, 3]  # this and the next two are rings of the last steps
    near: Annotated[Float32s, 3 * _CELLS]  # the long window's peaks, each as wide as its main lobe
    short: Annotated[Float32s, 3 * _CELLS]  # likewise
    exact: Annotated[Float32s, _CELLS]  # the long window's, each as wide as its error
    sums: Annotated[Float32s, KEYS * _CELLS_PER_KEY + 32]
    cells: Annotated[Int32s, KEYS]  # each key's pitch


@subkernel
def restart_places(places: Places) -> None:
    places.step, places.top_db = 0, NO_LEVEL_DB
    for i in range(len(places.near)):
        places.near[i] = places.short[i] = 0
    for key in range(KEYS):
        places.cells[key] = _FIRST_CELL + _REACH + key * _CELLS_PER_KEY


@subkernel
def add_peak(heard: HeardPeaks, frequency_hz: float, level_db: float) -> None:
    if 1 < frequency_hz < TOP_HZ and heard.count < MAX_SPECTRAL_PEAKS:
        heard.semitones[heard.count] = 69 + 12 * math.log2(frequency_hz / 440)
        heard.levels_db[heard.count], heard.count = level_db, heard.count + 1


@subkernel
def pitch_of(places: Places, key: int) -> float:
    """Return the best pitch of a key, which counts from 0, as a MIDI number."""
    return _AXIS_START + places.cells[key] / _CELLS_PER_KEY


@subkernel
def strength_of(places: Places, key: int) -> float:
    """Return the harmonic sum at that pitch."""
    return places.sums[places.cells[key] - _FIRST_CELL]


@stage
def describe_keys(places: Places, long: HeardPeaks, short: HeardPeaks, out: Float32s) -> None:
    """Take the next step's peaks, and fill `out` with `FEATURES` rows of `KEYS`."""
    strongest_db = max(_strongest_db(long), _strongest_db(short))
    places.top_db = top_db = max(strongest_db, places.top_db - FADE_DB_PER_S * STEP_S)
    now, last, before = places.step % 3, (places.step + 2) % 3, (places.step + 1) % 3
    places.tops_db[now], places.step = top_db, places.step + 1
    near, brief = places.near[now * _CELLS :][:_CELLS], places.short[now * _CELLS :][:_CELLS]
    old_near, old_brief = places.near[before * _CELLS :], places.short[last * _CELLS :]
    near_drop, brief_drop = (top_db - places.tops_db[before]) / RANGE_DB, (top_db - places.tops_db[last]) / RANGE_DB
    _draw(long, top_db, near, False)
    _draw(short, top_db, brief, False)
    _draw(long, top_db, places.exact[:], True)
    _choose_pitches(places, out)
    row = _gather(places.exact[:], places.cells[:], _EXACT, out, 3)
    row = _gather(near, places.cells[:], _NEAR, out, row)
    row = _gather(brief, places.cells[:], _SHORT, out, row)
    row = _gather_rises(brief, old_brief, np.float32(brief_drop), places.cells[:], _SHORT, out, row)
    row = _gather_rises(near, old_near, np.float32(near_drop), places.cells[:], _RISING, out, row)
    low_flux = _flux(brief[400:1000], old_brief[400:], np.float32(brief_drop))
    high_flux = _flux(brief[1000:1320], old_brief[1000:], np.float32(brief_drop))
    level = max(1 + (strongest_db - top_db) / RANGE_DB, 0.0) if long.count else 0.0
    for key in range(KEYS):
        rest, high, between = out[row * KEYS + key :], np.float32(0), np.float32(0)
        for k in range(len(_HIGH)):
            high += places.exact[unsigned(places.cells[key] + _HIGH[k])]
            between += places.exact[unsigned(places.cells[key] + _BETWEEN[k])]
        rest[0], rest[KEYS], rest[2 * KEYS] = high / len(_HIGH), between / len(_HIGH), key / KEYS
        rest[3 * KEYS], rest[4 * KEYS], rest[5 * KEYS], rest[6 * KEYS] = low_flux, high_flux, level, short.window_s > 0


@subkernel
def _strongest_db(heard: HeardPeaks) -> float:
    most = NO_LEVEL_DB
    for i in range(heard.count):
        most = max(most, heard.levels_db[i])
    return most


@subkernel
def _draw(heard: HeardPeaks, top_db: float, axis: Float32s, is_exact: bool) -> None:
    """Draw each peak as a parabola. Its width has a part in cents, for a note's own errors, and the window's in Hz."""
    for cell in range(len(axis)):
        axis[cell] = 0
    for i in range(heard.count):
        level = np.float32(1 + (heard.levels_db[i] - top_db) / RANGE_DB)
        if level <= 0:
            continue
        hz = 440 * math.exp((heard.semitones[i] - 69) / _SEMITONES_PER_NEPER)
        bin_cells = _CELLS_PER_KEY * min(_SEMITONES_PER_NEPER / (hz * heard.window_s), 4.0)
        centre = np.float32((heard.semitones[i] - _AXIS_START) * _CELLS_PER_KEY)
        flat, slope = np.float32(0 if is_exact else 2.5), 2.5 + bin_cells / 4 if is_exact else 2 * bin_cells + 2.4
        curve = np.float32((level if is_exact else 0.4) / slope**2)
        for cell in range(max(int(centre - flat - slope) + 1, 0), int(centre + flat + slope) + 1):
            miss = max(abs(np.float32(cell) - centre) - flat, np.float32(0))
            axis[unsigned(cell)] = max(axis[unsigned(cell)], level - curve * miss * miss)


@subkernel
def _choose_pitches(places: Places, out: Float32s) -> None:
    """Move each key to its best pitch. The first three rows get its sum, its distance and how far it has moved."""
    sums = places.sums[:]
    for i in range(len(sums)):
        sums[i] = 0
    for k in range(len(_SUMMED)):
        levels, weight = places.exact[_FIRST_CELL + _SUMMED[k] :], np.float32(1 / (3 + k))
        for i in range(len(sums)):
            sums[i] += weight * levels[i] * levels[i]
    for key in range(KEYS):
        own, best = sums[key * _CELLS_PER_KEY :], _REACH
        for i in range(2 * _REACH + 1):
            best = i if own[i] > own[unsigned(best)] else best
        cell = _FIRST_CELL + key * _CELLS_PER_KEY + best
        out[key], out[KEYS + key] = own[best], abs(best - _REACH) / _REACH
        out[2 * KEYS + key], places.cells[key] = min(abs(cell - places.cells[key]) / _REACH, 1.0), cell


@subkernel
def _gather(axis: Float32s, cells: Int32s, shifts: Int32s, out: Float32s, row: int) -> int:
    for k in range(len(shifts)):
        own = out[(row + k) * KEYS :]
        for key in range(KEYS):
            own[key] = axis[unsigned(cells[key] + shifts[k])]
    return row + len(shifts)


@subkernel
def _gather_rises(
    axis: Float32s, old: Float32s, drop: Narrow, cells: Int32s, shifts: Int32s, out: Float32s, row: int
) -> int:
    for k in range(len(shifts)):
        own = out[(row + k) * KEYS :]
        for key in range(KEYS):
            cell = unsigned(cells[key] + shifts[k])
            own[key] = _rise(axis[cell], old[cell], drop)
    return row + len(shifts)


@subkernel
def _flux(axis: Float32s, old: Float32s, drop: Narrow) -> float:
    total = np.float32(0)
    for i in range(len(axis)):
        total += max(_rise(axis[i], old[i], drop), np.float32(0))
    return float(total / len(axis))


@subkernel
def _rise(level: Narrow, old: Narrow, drop: Narrow) -> Narrow:
    """Return a change of level, which counts up to 15 dB, and for less where the level is low."""
    old = min(max(old - drop, np.float32(0)), np.float32(1)) * np.float32(old > 0)
    return min(max(np.float32(4) * (level - old), np.float32(-1)), np.float32(1)) * max(level, old)
