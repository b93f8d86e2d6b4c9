"""The tracker's noise floor and peak picker, for spectra that are taken elsewhere.

Resynthesis, the strum tuner and the drawn spectrum each have their own windows, and differ only in their thresholds.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rtsinus.compiled import kernel
from rtsinus.spectrum.decibels import to_db
from rtsinus.spectrum.floor import noise_floor
from rtsinus.spectrum.leakage import has_deep_valleys, leakage_table
from rtsinus.spectrum.peaks import Grid, SpectralPeak, lay_out_grid, new_workspace, peaks_over
from rtsinus.spectrum.records import Float32Rows, Float32s, Records, dtype_of, new_records, plain_array
from rtsinus.spectrum.transform import MIN_POWER

# A longer reach keeps more of an attack, and more of a noise that fills only one band.
_VALLEY_BLOCKS, _OVER_VALLEYS_DB = 36, 1.5


class PeakPicker:
    """Finds the floor and the peaks under one window of `length` samples, in transforms of `size` points.

    A `coarseness` of 2 or 4 widens the floor's blocks, which then reach further down the skirts of a strong peak.

    >>> sound = np.cos(0.5 * np.arange(1000)) + np.random.default_rng(0).normal(0, 0.01, 1000)
    >>> power = power_of(np.fft.rfft(sound * np.hanning(1000), 2048))
    >>> picker = PeakPicker(8000, "hann", 1000, 2048)
    >>> peaks = picker.peaks(power, picker.floors_db(power[None])[0], min_snr_db=13, range_db=80, most=10)
    >>> peaks["frequency_hz"].round(1).tolist()
    [636.6]
    """

    def __init__(self, rate_hz: float, window: str, length: int, size: int, *, coarseness: int = 1) -> None:
        grids = new_records(Grid, 1)
        lay_out_grid(grids[0], rate_hz, window, length, size)
        grids[0].block *= coarseness
        self.block, self.bin_hz = int(grids[0].block), float(grids[0].bin_hz)
        self._grids = plain_array(Grid, grids)
        self._leakage_db, self._workspace = leakage_table(window), new_workspace(size)

    def floors_db(self, powers: Float32s) -> Float32s:
        """Return the mean level of the noise in each whole block of bins, for each row of `powers`."""
        floors_db = np.empty((len(powers), powers.shape[1] // self.block), np.float32)
        if floors_db.size:
            _draw_floors(np.ascontiguousarray(powers), self.block, self._leakage_db, floors_db, self._workspace)
        return floors_db

    def centres_hz(self, count: int) -> np.ndarray:
        """Return the frequencies that the first `count` values of a floor stand for."""
        return (np.arange(count) + 0.5) * self.block * self.bin_hz

    def peaks(
        self, power: Float32s, floor_db: Float32s, *, min_snr_db: float, range_db: float, most: int
    ) -> np.ndarray:
        """Return `SpectralPeak` records, lowest first: those so far over the floor, and so near the strongest bin.

        `min_snr_db` is at least `FAINT_SNR_DB`. If there are more maxima than `most`, the range is narrowed.
        """
        found = np.empty(most, dtype_of(SpectralPeak))
        if not len(floor_db):
            return found[:0]
        tables = self._grids, self._leakage_db, self._workspace
        return found[: _pick(power, floor_db, float(min_snr_db), float(range_db), *tables, found)]


def under_humps(floors_db: Float32s) -> Float32s:
    """Return floors that are little over their valleys on both sides, for a window that is long for its sound.

    Such a window smears a vibrato, a glide or an attack into a hump, which is no noise.
    """
    if not floors_db.size:
        return floors_db
    padded = np.pad(floors_db, ((0, 0), (_VALLEY_BLOCKS, _VALLEY_BLOCKS)), "edge")
    least_db = sliding_window_view(padded, _VALLEY_BLOCKS + 1, axis=1).min(axis=2)
    valleys_db = np.maximum(least_db[:, :-_VALLEY_BLOCKS], least_db[:, _VALLEY_BLOCKS:])
    return np.minimum(floors_db, valleys_db + np.float32(_OVER_VALLEYS_DB))


def power_of(spectra: np.ndarray) -> Float32s:
    """Return the power of each complex bin, as the picker takes it."""
    return (spectra.real**2 + spectra.imag**2).astype(np.float32, copy=False) + MIN_POWER


@kernel
def _draw_floors(
    powers: Float32Rows, block: int, leakage_db: Float32s, floors_db: Float32Rows, workspace: Float32Rows
) -> None:
    for row in range(len(powers)):
        surround_db = workspace[0][: floors_db.shape[1]]
        noise_floor(powers[row], block, has_deep_valleys(leakage_db), floors_db[row], surround_db, workspace[1])


@kernel
def _pick(
    power: Float32s,
    floor_db: Float32s,
    min_snr_db: float,
    range_db: float,
    grids: Records[Grid],
    leakage_db: Float32s,
    workspace: Float32Rows,
    found: Records[SpectralPeak],
) -> int:
    strongest = power[0]
    for value in power:
        strongest = max(strongest, value)
    strongest_db, kept = to_db(strongest), 0
    count = peaks_over(
        floor_db, floor_db, power, 0, grids[0], leakage_db, strongest_db, strongest_db - range_db, workspace, found
    )
    for i in range(count):
        if found[i].snr_db > min_snr_db:
            found[kept] = found[i]
            kept += 1
    return kept


PICKING_KERNELS = _draw_floors, _pick
