"""One pass of the analysis for resynthesis: the peaks under one window, many frames at a time."""

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from rtsinus.spectrum.peaks import MAX_SPECTRAL_PEAKS
from rtsinus.spectrum.picker import PeakPicker, power_of, under_humps
from rtsinus.spectrum.transform import fast_size
from rtsinus.spectrum.windows import unit_window
from rtsinus.synthesis.additive import NO_PEAKS, PeakFrame
from rtsinus.synthesis.pairing import make_peaks
from rtsinus.tracking.rows import PEAK

WINDOW, HOPS_PER_WINDOW = "blackman", 4
PADDING = 1.8  # keeps that window's bias under 0.1 % of 1/window_s
MIN_SNR_DB = 10.5  # noise reaches this in one bin of some thousands, given the floor's own error
RANGE_DB = 55.0  # the window's side lobes are 58 dB down
FLOORS_KEPT = 64  # frames of the longest window: more than a later pass ever lags behind it


class Analyser:
    """Finds the peaks of evenly spaced frames, from time 0.

    A short window cannot see between the partials of a low note, and an attack fills it. So it may be given the
    analyser with the `longest` window, which runs ahead of it, and then takes whichever floor is lower.
    """

    def __init__(self, rate_hz: float, window_s: float, longest: "Analyser | None" = None) -> None:
        self._half = round(window_s * rate_hz / 2)
        self._window = window = unit_window(WINDOW, 2 * self._half + 1)
        self._noise_gain_db = 10 * np.log10(np.sum(self._window**2))
        self._rate_hz, self._window_s, self._longest = rate_hz, window_s, longest
        self._hop, self._size = len(window) // HOPS_PER_WINDOW, fast_size(PADDING * len(window))
        self._picker = PeakPicker(rate_hz, WINDOW, len(window), self._size)
        self._blocks_hz = self._picker.centres_hz((self._size // 2 + 1) // self._picker.block)
        self._block_hz = self._picker.block * self._picker.bin_hz
        self._samples = np.zeros(self._half, np.float32)
        self._frame_count, self._next_id, self._earlier = 0, 1, NO_PEAKS
        self._floors_db = np.zeros((0, len(self._blocks_hz)), np.float32)

    def process(self, block: np.ndarray) -> list[PeakFrame]:
        """Take the next float32 samples, a second's worth at most, and return the frames that they complete."""
        self._samples = np.concatenate([self._samples, block])
        if len(self._samples) < len(self._window):
            return []
        spectra = self._transform(sliding_window_view(self._samples, len(self._window))[:: self._hop])
        times_s = (self._frame_count + np.arange(len(spectra))) * self._hop / self._rate_hz
        self._samples, self._frame_count = self._samples[len(spectra) * self._hop :], self._frame_count + len(spectra)
        powers = power_of(spectra)
        return list(map(self._pick, times_s.tolist(), spectra, powers, self._draw_floors(powers, times_s)))

    def flush(self) -> list[PeakFrame]:
        """Return the frames up to the first beyond the last sample."""
        return self.process(np.zeros(self._half + self._hop + 1, np.float32))

    def noise_density_db(self, times_s: np.ndarray, frequencies_hz: np.ndarray) -> np.ndarray:
        """Return the floor of recent frames, less the window's own gain, with a row for each time."""
        back = self._frame_count - np.rint(times_s * self._rate_hz / self._hop).astype(int)
        blocks = np.minimum(frequencies_hz // self._block_hz, len(self._blocks_hz) - 1).astype(int)
        return self._floors_db[np.ix_(-np.maximum(back, 1), blocks)] - self._noise_gain_db

    def _transform(self, frames: np.ndarray) -> np.ndarray:
        half, rows = self._half, np.zeros((len(frames), self._size), np.float32)
        np.multiply(frames[:, half:], self._window[half:], out=rows[:, : half + 1])
        np.multiply(frames[:, :half], self._window[:half], out=rows[:, -half:])
        return scipy.fft.rfft(rows)

    def _draw_floors(self, powers: np.ndarray, times_s: np.ndarray) -> np.ndarray:
        floors_db = self._picker.floors_db(powers)
        if self._longest:
            density_db = self._longest.noise_density_db(times_s, self._blocks_hz)
            return np.minimum(floors_db, density_db + self._noise_gain_db, order="C")
        floors_db = under_humps(floors_db)
        self._floors_db = np.concatenate([self._floors_db[-FLOORS_KEPT:], floors_db])
        return floors_db

    def _pick(self, time_s: float, spectrum: np.ndarray, power: np.ndarray, floor_db: np.ndarray) -> PeakFrame:
        found = self._picker.peaks(power, floor_db, min_snr_db=MIN_SNR_DB, range_db=RANGE_DB, most=MAX_SPECTRAL_PEAKS)
        peaks, bin_hz = np.zeros(len(found), PEAK), self._picker.bin_hz
        self._next_id = make_peaks(peaks, found, spectrum, bin_hz, self._earlier, 1 / self._window_s, self._next_id)
        self._earlier = peaks
        return PeakFrame(time_s, self._window_s, peaks)
