"""This stage's output: the frame's spectra, and what later stages ask of them.

Finding peaks is the dearest step, and most frames need few resolutions' peaks, so they are found on first request.
"""

import math
from typing import NamedTuple

import numpy as np

from rtsinus.compiled import inlined, stage, subkernel
from rtsinus.spectrum import transform
from rtsinus.spectrum.decibels import rough_db, to_db
from rtsinus.spectrum.peaks import SpectralPeak, find_peaks
from rtsinus.spectrum.records import Float32Cube, Float32Rows, Float32s, Records
from rtsinus.tracking.resolution.bank import WindowBank
from rtsinus.tracking.resolution.framing import FrameSpectra, FrameTiming, frame_centre

_RECENT_SPECTRA, _RECENT_STEP_S = 4, 0.01  # of the shortest window: together they span a period of the lowest note
_LOWEST_OCTAVE_HZ, OCTAVES = 3.75, 12
_ROUNDING_DB = -125.0  # under an offset from zero, what float32 leaves of it
_QUIETEST_DB = -200.0
_MARGIN_BLOCKS = 3  # below a band, for the floor to stand on


class Spectra(NamedTuple):
    bank: WindowBank
    frame: FrameSpectra
    mirrors: Float32Rows  # from `new_mirror_rows`: those of this frame
    power: Float32Cube  # from `new_power_rows`
    twiddles: Float32s
    peak_workspace: Float32Rows


def new_power_rows(bank: WindowBank) -> Float32s:
    """Return room for the power spectra of the frames that wait and of the recent ones: a power of two of frames."""
    behind = bank.lag_frames + (_RECENT_SPECTRA - 1) * _recent_step(bank) * (bank.count > 1)
    return np.zeros((1 << int(behind).bit_length(), bank.count, bank.fft_size // 2 + 16), np.float32)


def new_mirror_rows(bank: WindowBank) -> Float32s:
    """Return room for the transforms of each frame that waits."""
    return np.zeros((bank.lag_frames + 1, bank.count, bank.fft_size + 16), np.float32)


@stage
def take_power(spectra: Spectra, transformed: Float32Rows) -> None:
    """Take the power of each row that has been transformed, and keep the row."""
    for r in range(spectra.bank.count):
        spectrum = spectra.frame.spectra[r]
        if spectrum.row >= 0:
            power = _power_of(spectra, r)
            transform.take_power(transformed[spectrum.row], spectra.twiddles, spectra.mirrors[r], power)
            power[0] = power[1]  # the offset was taken out, and the hole that this leaves would drag the floor down
            spectrum.strongest_db = _strongest_db(power)


@subkernel
def is_transformed(frame: FrameSpectra, r: int) -> bool:
    return frame.spectra[r].row >= 0


@subkernel
def timing_of(spectra: Spectra, r: int) -> FrameTiming:
    bank, resolution = spectra.bank, spectra.bank.resolutions[r]
    time_s = frame_centre(spectra.frame, bank, r) / bank.rate_hz
    return FrameTiming(time_s, resolution.window_s, resolution.lobe_hz, bank.hop_s)


@inlined
def peaks_of(spectra: Spectra, r: int, from_hz: float) -> Records[SpectralPeak]:
    """Return the peaks of resolution `r` from about `from_hz` up."""
    _find_peaks(spectra, r, from_hz)
    return spectra.frame.spectra[r].peaks[: spectra.frame.spectra[r].count]


@subkernel
def recent_levels(spectra: Spectra, depth: int, peaks: Records[SpectralPeak], levels_db: Float32s) -> None:
    """Fill `levels_db` with the most that the shortest window has found at each peak in its last `depth` spectra.

    They are half that window apart, or a hop if that is more. A hop longer than the window leaves gaps, in which the
    pulses of a low note could fall, so the next window then stands in. With a depth of 0, each peak's own level stands.
    """
    bank, now = spectra.bank, spectra.frame.number
    r = int(bank.count > 1 and bank.hop_s > bank.resolutions[0].window_s)
    step, slots, short = _recent_step(bank), len(spectra.power), bank.resolutions[r]
    depth = min(depth, _RECENT_SPECTRA, now // step + 1)
    for i in range(len(peaks)):
        k = int(peaks[i].frequency_hz / short.grid.bin_hz + 0.5)
        if depth <= r or k >= short.bins:
            levels_db[i] = peaks[i].amplitude_db
            continue
        # A peak that is mixed up with its mirror image shows higher up at some phases.
        low, high, power = max(k, short.grid.lowest_bin // 2), max(k, short.grid.lowest_bin), np.float32(0)
        for back in range(depth):
            slot = np.uint64((now - back * step) & (slots - 1))
            power = max(power, spectra.power[slot, r, np.uint64(low)], spectra.power[slot, r, np.uint64(high)])
        levels_db[i] = rough_db(np.float32(power).view(np.int32))


@subkernel
def out_of_band_db(spectra: Spectra, r: int) -> float:
    """Return the level of the strongest sound above resolution `r`'s band."""
    if spectra.frame.spectra[0].strongest_db < spectra.frame.spectra[r].strongest_db:
        return _QUIETEST_DB
    resolutions = spectra.bank.resolutions
    return _strongest_db(_power_of(spectra, 0)[int(resolutions[r].top_hz / resolutions[0].grid.bin_hz) + 2 :])


@subkernel
def level_db(spectra: Spectra, r: int) -> float:
    """Return the level of the sound: that in resolution `r`'s band, and above it that of the shortest window."""
    power = power_from(spectra, r, 0.0)
    if r > 0:
        power += power_from(spectra, 0, spectra.bank.resolutions[r].top_hz)
    return max(to_db(power), _QUIETEST_DB)


@subkernel
def power_from(spectra: Spectra, r: int, from_hz: float) -> float:
    """Return the power that resolution `r` sees from a frequency up: 1 for a sinusoid of amplitude 1."""
    grid, total = spectra.bank.resolutions[r].grid, transform.MIN_POWER
    power = _power_of(spectra, r)[int(from_hz / grid.bin_hz) + 1 :]
    for i in range(len(power)):
        total += power[i]
    return total * grid.bin_hz / grid.bandwidth_hz  # type: ignore[return-value]


@subkernel
def octave_powers(spectra: Spectra, r: int, powers: Float32s) -> None:
    """Fill `powers` with what `power_from` gives at a few Hz and at each octave above."""
    grid, power, total = spectra.bank.resolutions[r].grid, _power_of(spectra, r), transform.MIN_POWER
    for octave in range(OCTAVES - 1, -1, -1):
        first = int(_LOWEST_OCTAVE_HZ * (1 << octave) / grid.bin_hz) + 1
        band = power[first:]
        for i in range(len(band)):
            total += band[i]
        power, powers[octave] = power[:first], total * grid.bin_hz / grid.bandwidth_hz


@subkernel
def level_from_db(powers: Float32s, from_hz: float) -> float:
    """Return the level from any frequency up, interpolated from `octave_powers`."""
    octaves = min(max(math.log2(from_hz / _LOWEST_OCTAVE_HZ), 0.0), OCTAVES - 1.0)
    below = min(int(octaves), OCTAVES - 2)
    return to_db(powers[below] + (octaves - below) * (powers[below + 1] - powers[below]))


@subkernel
def phase_turns(spectra: Spectra, r: int, hz: float, centre: int) -> float:
    """Return the phase of one of resolution `r`'s peaks, carried from its window's centre to the sample `centre`."""
    spectrum, position = spectra.frame.spectra[r], hz / spectra.bank.resolutions[r].grid.bin_hz
    turns = transform.phase_between(spectra.mirrors[r], spectra.twiddles, position)
    return turns + hz * (centre - spectrum.centre) / spectra.bank.rate_hz


@stage
def _find_peaks(spectra: Spectra, r: int, from_hz: float) -> None:
    bank, spectrum = spectra.bank, spectra.frame.spectra[r]
    if from_hz < spectrum.found_from_hz:
        grid = bank.resolutions[r].grid
        first = max(0, int(from_hz / grid.bin_hz) // grid.block - _MARGIN_BLOCKS) * grid.block
        least_db = max(spectrum.strongest_db, spectra.frame.spectra[0].strongest_db) + bank.range_db
        least_db = max(least_db, to_db(spectrum.offset**2 + 1e-30) + _ROUNDING_DB, _QUIETEST_DB)
        power, workspace = _power_of(spectra, r), spectra.peak_workspace
        spectrum.count = find_peaks(
            power, first, grid, bank.leakage_db, spectrum.strongest_db, least_db, workspace, spectrum.peaks
        )
        spectrum.found_from_hz = from_hz


@inlined
def _power_of(spectra: Spectra, r: int) -> Float32s:
    return spectra.power[spectra.frame.number & (len(spectra.power) - 1), r][: spectra.bank.resolutions[r].bins]


@subkernel
def _recent_step(bank: WindowBank) -> int:
    return max(1, int(_RECENT_STEP_S / bank.hop_s + 0.5))


@subkernel
def _strongest_db(power: Float32s) -> float:
    # Positive floats are in the order of their bits, and an integer maximum vectorises where a float's does not.
    bits, most = power.view(np.int32), np.int32(1)
    for i in range(len(bits)):
        most = max(most, bits[i])
    return rough_db(most)
