"""The lines of one long spectrum, for a sound of any length that is analysed only once."""

from typing import NamedTuple

import numpy as np

from rtsinus.spectrum.picker import PeakPicker, power_of, under_humps
from rtsinus.spectrum.windows import make_window

WINDOW, PADDING = "hann", 2
MIN_SNR_DB = 10.5  # noise reaches this in one bin of some thousands, given the floor's own error
RANGE_DB = 70.0  # any further under the strongest, a line may be distortion
MAX_LINES = 4096


class SpectralLines(NamedTuple):
    """Peaks, lowest first: frequency, amplitude relative to the strongest and standard error; and 1/duration."""

    frequency_hz: np.ndarray
    strength: np.ndarray
    sigma_hz: np.ndarray
    bin_hz: float


def find_lines(samples: np.ndarray, rate_hz: float, lowest_hz: float, highest_hz: float) -> SpectralLines:
    """Return the peaks that are neither noise nor side lobes, under one Hann window over all the samples."""
    size = 1 << (PADDING * len(samples)).bit_length()
    picker, bin_hz = PeakPicker(rate_hz, WINDOW, len(samples), size), rate_hz / len(samples)
    spectrum = np.fft.rfft((samples - samples.mean()) * make_window(WINDOW, len(samples)), size)
    power = power_of(spectrum[: int(highest_hz / picker.bin_hz) + picker.block])
    floor_db = under_humps(picker.floors_db(power[None]))[0]
    peaks = picker.peaks(power, floor_db, min_snr_db=MIN_SNR_DB, range_db=RANGE_DB, most=MAX_LINES)
    peaks = peaks[peaks["frequency_hz"] > lowest_hz]
    strength = 10 ** ((peaks["amplitude_db"] - peaks["amplitude_db"].max(initial=-np.inf)) / 20)
    return SpectralLines(peaks["frequency_hz"], strength, bin_hz / 2 * 10 ** (-peaks["snr_db"] / 20), bin_hz)
