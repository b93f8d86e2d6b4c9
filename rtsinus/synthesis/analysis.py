"""One pass of the analysis for resynthesis: the peaks under one window, many frames at a time."""

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from rtsinus.spectrum.transform import fast_size
from rtsinus.spectrum.windows import make_window
from rtsinus.synthesis.additive import NO_PEAKS, PeakFrame
from rtsinus.synthesis.picking import draw_floors, link_peaks, pick_peaks
from rtsinus.tracking.frame import PEAK
from rtsinus.tracking.settings import MAX_PEAKS

HOPS_PER_WINDOW = 4
PADDING = 1.8  # keeps a Blackman window's bias under 0.1 % of 1/window_s
BLOCK_BINS = 5  # of 1/window_s: the floor has one value for each block of this width
QUIETEST = np.float32(1e-10)  # keeps logarithms finite in digital silence
FLOORS_KEPT = 64  # frames of the longest window: more than a later pass ever lags behind it


class Analyser:
    """Finds the peaks of evenly spaced frames, from time 0.

    A short window cannot see between the partials of a low note, and an attack fills it. So it may be given the
    analyser with the `longest` window, which runs ahead of it, and then takes whichever floor is lower.
    """

    def __init__(self, rate_hz: float, window_s: float, longest: "Analyser | None" = None) -> None:
        self._half = round(window_s * rate_hz / 2)
        window = make_window("blackman", 2 * self._half + 1)
        self._window = (2 * window / window.sum()).astype(np.float32)
        self._noise_gain_db = 10 * np.log10(np.sum(self._window**2))
        self._rate_hz, self._window_s, self._longest = rate_hz, window_s, longest
        self._hop, self._size = len(window) // HOPS_PER_WINDOW, fast_size(PADDING * len(window))
        self._block = round(BLOCK_BINS * self._size / len(window))
        self._block_hz, self._block_count = self._block * rate_hz / self._size, self._size // 2 // self._block
        self._samples = np.zeros(self._half, np.float32)
        self._frame_count, self._next_id, self._earlier = 0, 1, NO_PEAKS
        self._floors_db = np.zeros((0, self._block_count), np.float32)

    def process(self, block: np.ndarray) -> list[PeakFrame]:
        """Take the next float32 samples, a second's worth at most, and return the frames that they complete."""
        self._samples = np.concatenate([self._samples, block])
        if len(self._samples) < len(self._window):
            return []
        spectra = self._transform(sliding_window_view(self._samples, len(self._window))[:: self._hop])
        times_s = (self._frame_count + np.arange(len(spectra))) * self._hop / self._rate_hz
        self._samples, self._frame_count = self._samples[len(spectra) * self._hop :], self._frame_count + len(spectra)
        levels_db = 20 * np.log10(np.abs(spectra) + QUIETEST)
        floors_db = self._draw_floors(levels_db, times_s)
        peaks = np.zeros((len(spectra), MAX_PEAKS), PEAK)
        return list(map(self._pick, times_s.tolist(), spectra, levels_db, floors_db, peaks))

    def flush(self) -> list[PeakFrame]:
        """Return the frames up to the first beyond the last sample."""
        return self.process(np.zeros(self._half + self._hop + 1, np.float32))

    def noise_density_db(self, times_s: np.ndarray, frequencies_hz: np.ndarray) -> np.ndarray:
        """Return the floor of recent frames, less the window's own gain, with a row for each time."""
        back = self._frame_count - np.rint(times_s * self._rate_hz / self._hop).astype(int)
        blocks = np.minimum(frequencies_hz // self._block_hz, self._block_count - 1).astype(int)
        return self._floors_db[np.ix_(-np.maximum(back, 1), blocks)] - self._noise_gain_db

    def _transform(self, frames: np.ndarray) -> np.ndarray:
        half, rows = self._half, np.zeros((len(frames), self._size), np.float32)
        np.multiply(frames[:, half:], self._window[half:], out=rows[:, : half + 1])
        np.multiply(frames[:, :half], self._window[:half], out=rows[:, -half:])
        return scipy.fft.rfft(rows)

    def _draw_floors(self, levels_db: np.ndarray, times_s: np.ndarray) -> np.ndarray:
        blocks_db = levels_db[:, : self._block_count * self._block].reshape(len(levels_db), -1, self._block)
        floors_db = draw_floors(np.einsum("fbk->fb", blocks_db) / self._block)
        if self._longest is None:
            self._floors_db = np.concatenate([self._floors_db[-FLOORS_KEPT:], floors_db])
            return floors_db
        density_db = self._longest.noise_density_db(times_s, (np.arange(self._block_count) + 0.5) * self._block_hz)
        return np.minimum(floors_db, density_db + self._noise_gain_db, order="C")

    def _pick(
        self, time_s: float, spectrum: np.ndarray, levels_db: np.ndarray, floor_db: np.ndarray, peaks: np.ndarray
    ) -> PeakFrame:
        peaks = peaks[: pick_peaks(spectrum, levels_db, floor_db, self._block, self._rate_hz / self._size, peaks)]
        self._next_id = link_peaks(peaks, self._earlier, 1 / self._window_s, self._next_id)
        self._earlier = peaks
        return PeakFrame(time_s, self._window_s, peaks)
