"""Synthesised sounds whose truth is known exactly."""

import numpy as np

RATE = 48_000


def midi_hz(midi):
    return 440.0 * 2 ** ((midi - 69) / 12)


def cents(measured_hz, true_hz):
    return 1200 * np.log2(np.asarray(measured_hz) / true_hz)


def times(seconds, rate=RATE):
    return np.arange(round(seconds * rate)) / rate


def tone(first_hz, seconds=1.0, amplitudes=(0.3, 0.15, 0.1, 0.07), *, stiffness=0.0, rate=RATE, seed=0):
    """Partials in random phases, up to 0.45 of the rate. The frequency and each amplitude may vary by the sample."""
    rng = np.random.default_rng(seed)
    turns = np.cumsum(np.broadcast_to(first_hz, len(times(seconds, rate)))) / rate
    sound = np.zeros(len(turns))
    for number, amplitude in enumerate(amplitudes, 1):
        ratio = number * np.sqrt((1 + stiffness * number**2) / (1 + stiffness))
        phase = rng.uniform(0, 2 * np.pi)
        if ratio * np.max(first_hz) < 0.45 * rate:
            sound += amplitude * np.cos(2 * np.pi * ratio * turns + phase)
    return sound


def noise(seconds, rms=1.0, *, slope=0, rate=RATE, seed=0):
    """Gaussian noise whose power falls as 1/f**slope above 10 Hz: 0 is white, 1 pink and 2 brown."""
    count = round(seconds * rate)
    spectrum = np.fft.rfft(np.random.default_rng(seed).standard_normal(count))
    sound = np.fft.irfft(spectrum / np.maximum(np.fft.rfftfreq(count, 1 / rate), 10) ** (slope / 2), count)
    return rms * sound / sound.std()
