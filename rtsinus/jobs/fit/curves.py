"""The spectra and the waves that show a fit."""

import numpy as np

from rtsinus.spectrum.windows import make_window

ZERO_PADDING = 8  # enough for a main lobe to look smooth
MIN_FFT_SIZE, MAX_PADDED_SIZE = 4096, 2**21


def band_spectrum(wave: np.ndarray, rate_hz: float, band_hz: tuple[float, float]) -> tuple[np.ndarray, np.ndarray]:
    """Return the frequencies in and just round a band, and the level at each: 0 dB for a sinusoid of amplitude 1."""
    window = make_window("hann", len(wave))
    size = max(min(ZERO_PADDING * len(wave), MAX_PADDED_SIZE), len(wave), MIN_FFT_SIZE)
    inside = slice(max(int(band_hz[0] / rate_hz * size) - 1, 0), int(band_hz[1] / rate_hz * size) + 2)
    magnitudes = np.abs(np.fft.rfft(wave * window, size)[inside]) * 2 / window.sum()
    return np.fft.rfftfreq(size, 1 / rate_hz)[inside], 20 * np.log10(magnitudes + 1e-12)


def band_pass(wave: np.ndarray, rate_hz: float, band_hz: tuple[float, float]) -> np.ndarray:
    """Keep only the part of a wave that lies in a band."""
    frequencies_hz = np.fft.rfftfreq(2 * len(wave), 1 / rate_hz)
    inside = (frequencies_hz >= band_hz[0]) & (frequencies_hz <= band_hz[1])
    return np.fft.irfft(np.fft.rfft(wave, 2 * len(wave)) * inside)[: len(wave)]
