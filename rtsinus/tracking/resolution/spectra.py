"""This stage's output: the frame's spectra, and what later stages ask of them.

Finding peaks is the dearest step, and most frames need few resolutions' peaks, so they are found on first request.
"""

from typing import NamedTuple

import numpy as np

from rtsinus.compiled import slicer, subkernel
from rtsinus.spectrum import transform
from rtsinus.spectrum.floor import rough_db
from rtsinus.spectrum.peaks import SpectralPeak, find_peaks, to_db
from rtsinus.spectrum.records import Float32s, Records
from rtsinus.tracking.resolution.bank import WindowBank
from rtsinus.tracking.resolution.framing import Framing

_RECENT_SPECTRA = 4  # of the shortest window: together they span a period of the lowest note
_ROUNDING_DB = -125.0  # under an offset from zero, what float32 leaves of it
_QUIETEST_DB = -200.0
_MARGIN_BLOCKS = 3  # below a band, for the floor to stand on


class Spectra(NamedTuple):
    bank: WindowBank
    framing: Framing
    transforms: Float32s  # a row for each resolution that was loaded
    power: Float32s  # from `new_power_rows`
    twiddles: Float32s
    peak_workspace: Float32s


def new_power_rows(bank: WindowBank) -> Float32s:
    """Return room for the last few power spectra of the shortest window, and one of each longer."""
    return np.zeros((_RECENT_SPECTRA + bank.count - 1, bank.fft_size // 2 + 16), np.float32)


@subkernel
def take_power(spectra: Spectra, mirror: Float32s) -> None:
    """Take the power of each row that has been transformed. `mirror` is room for one row in reverse."""
    for r in range(spectra.bank.count):
        spectrum = spectra.framing.spectra[r]
        if spectrum.row >= 0:
            power = _power_of(spectra, r)
            transform.take_power(spectra.transforms[spectrum.row], spectra.twiddles, mirror, power)
            power[0] = power[1]  # the offset was taken out, and the hole that this leaves would drag the floor down
            spectrum.strongest_db = _strongest_db(power)


@subkernel
def is_transformed(framing: Framing, r: int) -> bool:
    return framing.spectra[r].row >= 0


@slicer
def peaks_of(spectra: Spectra, r: int, from_hz: float) -> Records[SpectralPeak]:
    """Return the peaks of resolution `r` from about `from_hz` up."""
    _find_peaks(spectra, r, from_hz)
    return spectra.framing.spectra[r].peaks[: spectra.framing.spectra[r].count]


@subkernel
def recent_levels(spectra: Spectra, depth: int, peaks: Records[SpectralPeak], levels_db: Float32s) -> None:
    """Fill `levels_db` with the most that the shortest window has found at each peak in the last `depth` frames.

    With a depth of 0, each peak's own level stands.
    """
    shortest, now = spectra.bank.resolutions[0], spectra.framing.frame_count
    depth = min(depth, _RECENT_SPECTRA, now + 1)
    for i in range(len(peaks)):
        k = int(peaks[i].frequency_hz / shortest.grid.bin_hz + 0.5)
        if depth == 0 or k >= shortest.bins:
            levels_db[i] = peaks[i].amplitude_db
            continue
        k, power = max(k, shortest.grid.lowest_bin // 2), np.float32(0)
        for back in range(depth):
            power = max(power, spectra.power[np.uint64((now - back) & (_RECENT_SPECTRA - 1)), np.uint64(k)])
        levels_db[i] = rough_db(np.float32(power).view(np.int32))


@subkernel
def out_of_band_db(spectra: Spectra, r: int) -> float:
    """Return the level of the strongest sound above resolution `r`'s band."""
    if spectra.framing.spectra[0].strongest_db < spectra.framing.spectra[r].strongest_db:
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
def phase_turns(spectra: Spectra, r: int, hz: float, centre: int) -> float:
    """Return the phase of one of resolution `r`'s peaks, carried from its window's centre to the sample `centre`."""
    spectrum, position = spectra.framing.spectra[r], hz / spectra.bank.resolutions[r].grid.bin_hz
    turns = transform.phase_between(spectra.transforms[spectrum.row], spectra.twiddles, position)
    return turns + hz * (centre - spectrum.centre) / spectra.bank.rate_hz


@subkernel
def _find_peaks(spectra: Spectra, r: int, from_hz: float) -> None:
    bank, spectrum = spectra.bank, spectra.framing.spectra[r]
    if from_hz < spectrum.found_from_hz:
        grid = bank.resolutions[r].grid
        first = max(0, int(from_hz / grid.bin_hz) // grid.block - _MARGIN_BLOCKS) * grid.block
        least_db = max(spectrum.strongest_db, spectra.framing.spectra[0].strongest_db) + bank.range_db
        least_db = max(least_db, to_db(spectrum.offset**2 + 1e-30) + _ROUNDING_DB, _QUIETEST_DB)
        power, workspace = _power_of(spectra, r), spectra.peak_workspace
        spectrum.count = find_peaks(
            power, first, grid, bank.leakage_db, spectrum.strongest_db, least_db, workspace, spectrum.peaks
        )
        spectrum.found_from_hz = from_hz


@slicer
def _power_of(spectra: Spectra, r: int) -> Float32s:
    index = spectra.framing.frame_count % _RECENT_SPECTRA if r == 0 else _RECENT_SPECTRA + r - 1
    return spectra.power[index][: spectra.bank.resolutions[r].bins]


@subkernel
def _strongest_db(power: Float32s) -> float:
    # Positive floats are in the order of their bits, and an integer maximum vectorises where a float's does not.
    bits, most = power.view(np.int32), np.int32(1)
    for i in range(len(bits)):
        most = max(most, bits[i])
    return rough_db(most)
