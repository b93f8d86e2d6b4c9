"""The peaks of one power spectrum that may be sinusoids: local maxima over the noise floor, refined by QIFFT."""

import math

import numpy as np

from rtsinus.compiled import inlined, subkernel, trailing_zeros
from rtsinus.spectrum import window_shape
from rtsinus.spectrum.decibels import bits_apart, rough_bits, series_db
from rtsinus.spectrum.floor import BLOCK_BINS, floor_at, noise_floor
from rtsinus.spectrum.leakage import LEAKAGE_STEPS_PER_BIN, has_deep_valleys, leakage_at, mark_side_lobes
from rtsinus.spectrum.qifft import parabola_vertex, unbias
from rtsinus.spectrum.records import Float32, Float32s, Int32s, Narrow, Records, record, unsigned

MAX_SPECTRAL_PEAKS = 320
MIRROR_LOBES = 1.6  # a peak any lower is mixed up with its mirror image
_HANN_BANDWIDTH_BINS = 1.5

# Each threshold trades faint partials found against peaks of noise.
SURE_SNR_DB = 13.0  # noise reaches this in one frame of some hundreds
FAINT_SNR_DB = 8.0  # enough for a peak that a track or a series expects
_UNRESOLVED_SNR_DB = -15.0  # partials that are barely resolved raise the floor over the weaker of them
_UNRESOLVED_RANGE_DB = 60.0  # but such a peak must be within this of the strongest bin
_UNRESOLVED_RISE_DB = 15.0  # and this far over the quietest part of the floor
_OVERFLOW_STEP_DB = 3.0  # by which the threshold rises while there are too many peaks

_GATHER_FLAGS = np.uint64(0x0102040810204080)
_LANES = 8  # of a vector. A loop over a multiple of this has no slow remainder
# The rows of the workspace. The second lot have a place for each peak, so that loops over peaks vectorise.
_FLOOR, _SURROUND, _FLOOR_WORK, _BLOCK_THRESHOLDS, _THRESHOLDS, _FLAGS = range(6)
_MAXIMA, _OFFSETS, _LEVELS, _SHARPNESS, _STEPS, _FLOORS, _SURROUNDS, _MASKERS, _IS_LEAK, _ROWS = range(6, 16)


@record
class Grid:
    """How one transform is laid out. Bins are its own, zero-padded ones."""

    bin_hz: float
    resolution_hz: float  # fs/M
    bandwidth_hz: float  # the window's equivalent noise bandwidth
    lowest_bin: int
    block: int  # bins that share one value of the noise floor
    half_curvature_db: float  # this and the next two are from `window_shape.lobe_fit`
    offset_bias: float
    height_bias_db: float


@record
class SpectralPeak:
    frequency_hz: float
    amplitude_db: Float32
    snr_db: Float32
    contrast_db: Float32  # over all that lies round it, other partials too. They disturb it as noise does
    sharpness: Float32  # the curvature over the window's own: 1 for a steady sinusoid, less for one that moves


def lobe_width(window: str) -> float:
    """Return the width of a window's main lobe over that of Hann, and at least 1."""
    return max(1.0, round(window_shape.measure_window(window).noise_bandwidth_bins / _HANN_BANDWIDTH_BINS, 3))


def lay_out_grid(grid: Grid, rate_hz: float, window: str, length: int, size: int) -> None:
    """Fill in the grid of a window of `length` samples in a transform of `size`."""
    padding, width = size / length, lobe_width(window)
    grid.bin_hz, grid.resolution_hz = rate_hz / size, rate_hz / length
    grid.bandwidth_hz = grid.resolution_hz * window_shape.measure_window(window).noise_bandwidth_bins
    grid.lowest_bin = round(MIRROR_LOBES * width * padding)
    grid.block = 2 ** max(3, round(math.log2(min(BLOCK_BINS * width * padding, size / 8))))
    grid.half_curvature_db, grid.offset_bias, grid.height_bias_db = window_shape.lobe_fit(window, padding)


def new_workspace(fft_size: int) -> Float32s:
    """Return the working memory of `find_peaks`, which has a row for each of its uses."""
    return np.zeros((_ROWS, fft_size + 32), np.float32)


@inlined
def find_peaks(
    power: Float32s,
    first: int,
    grid: Grid,
    leakage_db: Float32s,
    strongest_db: float,
    least_db: float,
    workspace: Float32s,
    peaks: Records[SpectralPeak],
) -> int:
    """Put the peaks from bin `first` up into `peaks`, lowest first, and return how many there are."""
    band = power[first:]
    blocks = len(band) // grid.block
    if blocks == 0:
        return 0
    floor_db, surround_db = workspace[_FLOOR][:blocks], workspace[_SURROUND][:blocks]
    noise_floor(band, grid.block, has_deep_valleys(leakage_db), floor_db, surround_db, workspace[_FLOOR_WORK])
    return peaks_over(floor_db, surround_db, power, first, grid, leakage_db, strongest_db, least_db, workspace, peaks)


@subkernel
def peaks_over(
    floor_db: Float32s,
    surround_db: Float32s,
    power: Float32s,
    first: int,
    grid: Grid,
    leakage_db: Float32s,
    strongest_db: float,
    least_db: float,
    workspace: Float32s,
    peaks: Records[SpectralPeak],
) -> int:
    """Do as `find_peaks`, over a floor that the caller has drawn."""
    band = power[first:]
    thresholds = workspace[_THRESHOLDS][: (len(floor_db) + 1) * grid.block].view(np.int32)
    maxima = workspace[_MAXIMA].view(np.int32)
    while True:
        _thresholds(floor_db, strongest_db, least_db, workspace[_BLOCK_THRESHOLDS].view(np.int32), thresholds)
        count = _local_maxima(band, thresholds, workspace[_FLAGS], maxima)
        if count <= len(peaks):
            break
        least_db += _OVERFLOW_STEP_DB
    skipped = 0
    while skipped < count and maxima[skipped] + first < grid.lowest_bin:
        skipped += 1
    tops = maxima[skipped:count]
    if len(tops) == 0:
        return 0
    offsets, levels_db, sharpness = workspace[_OFFSETS], workspace[_LEVELS], workspace[_SHARPNESS]
    _refine(band, tops, grid, offsets, levels_db, sharpness)
    steps, floors_db, surrounds_db = workspace[_STEPS][: len(tops)], workspace[_FLOORS], workspace[_SURROUNDS]
    floor_at(floor_db, grid.block, tops, floors_db)
    floor_at(surround_db, grid.block, tops, surrounds_db)
    bin_hz, steps_per_bin = grid.bin_hz, np.float32(LEAKAGE_STEPS_PER_BIN * grid.bin_hz / grid.resolution_hz)
    for i in range(len(tops)):
        steps[i] = (np.float32(tops[i]) + offsets[i]) * steps_per_bin
    is_leak, kept = workspace[_IS_LEAK].view(np.int32), 0
    mark_side_lobes(steps, levels_db, floors_db, leakage_db, workspace[_MASKERS].view(np.int32), is_leak)
    for i in range(len(tops)):
        peak, level_db = peaks[unsigned(kept)], levels_db[i]
        peak.frequency_hz = (first + tops[i] + np.float64(offsets[i])) * bin_hz
        peak.amplitude_db, peak.sharpness = level_db, sharpness[i]
        peak.snr_db, peak.contrast_db = level_db - floors_db[i], level_db - surrounds_db[i]
        kept += is_leak[i] == 0
    return kept


@subkernel
def leak_db(source: SpectralPeak, at_hz: float, resolution_hz: float, leakage_db: Float32s) -> float:
    """Return the level up to which a peak at `at_hz` may be a side lobe of `source`."""
    steps = (at_hz - source.frequency_hz) * LEAKAGE_STEPS_PER_BIN / resolution_hz
    return source.amplitude_db + leakage_at(leakage_db, np.float32(steps))


@subkernel
def _local_maxima(power: Float32s, least: Int32s, flag_room: Float32s, tops: Int32s) -> int:
    """Put the bins that top their neighbours and their thresholds in `tops`, and return how many."""
    bits, inner = power.view(np.int32), len(power) - 2
    words = flag_room[: inner // 8 * 2 + 2].view(np.uint64)
    words[-1] = 0
    flags = words.view(np.uint8)
    for i in range(inner):
        flags[i] = (bits[i + 1] > max(bits[i], least[i])) & (bits[i + 1] >= bits[i + 2])
    count = 0
    for first in range(0, len(words), 8):
        mask = np.uint64(0)
        for w in range(min(8, len(words) - first)):  # the product gathers a word's eight flags in its top byte
            mask |= (words[np.uint64(first + w)] * _GATHER_FLAGS) >> np.uint64(56) << np.uint64(8 * w)
        while mask:
            tops[np.uint64(count)] = 8 * first + np.int64(trailing_zeros(mask)) + 1
            mask &= mask - np.uint64(1)
            count += 1
    return count


@subkernel
def _thresholds(floor_db: Float32s, strongest_db: float, least_db: float, blocks: Int32s, out: Int32s) -> None:
    """Fill `out`, a block longer than the floor, with the bits of the power that a peak needs in each bin."""
    count, quietest = len(floor_db), np.int32(2**31 - 1)
    for b in range(count):
        blocks[b] = rough_bits(floor_db[b])
        quietest = min(quietest, blocks[b])
    unresolved = max(quietest + bits_apart(_UNRESOLVED_RISE_DB), rough_bits(strongest_db - _UNRESOLVED_RANGE_DB))
    low, high, least = bits_apart(_UNRESOLVED_SNR_DB), bits_apart(FAINT_SNR_DB), rough_bits(least_db)
    for b in range(count):
        blocks[b] = max(min(max(blocks[b] + low, unresolved), blocks[b] + high), least)
    blocks[count] = blocks[count - 1]
    pairs = out.view(np.int64)
    shift = 0
    while (count + 1) << (shift + 2) < len(out):
        shift += 1
    for cell in range(len(out) // 4):
        pairs[2 * cell] = pairs[2 * cell + 1] = np.int64(blocks[np.uint64(cell >> shift)]) * (2**32 + 1)


@subkernel
def _refine(
    power: Float32s, tops: Int32s, grid: Grid, offsets: Float32s, levels_db: Float32s, sharpness: Float32s
) -> None:
    """Fill the last three for each of the `tops`, by QIFFT. They first hold the power of its three bins."""
    for i in range(len(tops)):
        offsets[i], levels_db[i] = power[unsigned(tops[i] - 1)], power[unsigned(tops[i])]
        sharpness[i] = power[unsigned(tops[i] + 1)]
    half_curvature_db, offset_bias, height_bias_db = grid.half_curvature_db, grid.offset_bias, grid.height_bias_db
    padded = (len(tops) + _LANES - 1) // _LANES * _LANES
    for i in range(len(tops), padded):
        offsets[i] = levels_db[i] = sharpness[i] = 1
    for i in range(padded):
        left_db: Narrow = min(series_db(offsets[i] / levels_db[i]), np.float32(-1e-6))
        right_db = series_db(sharpness[i] / levels_db[i])
        offset, height_db = parabola_vertex(left_db, 0.0, right_db)
        offsets[i], height_db = unbias(offset, height_db, offset_bias, height_bias_db)
        # A null in the next bin would throw the parabola far higher than any main lobe can reach.
        levels_db[i] = series_db(levels_db[i]) + np.float32(min(height_db, -0.5 * half_curvature_db))
        sharpness[i] = (left_db + right_db) * np.float32(0.5 / half_curvature_db)
