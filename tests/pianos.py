"""A synthesised upright piano, and a guitar's string."""

import numpy as np

from tests.signals import RATE, midi_hz, times, tone

_KEYS = np.arange(21, 109)
UPRIGHT = 1.1e-3 * np.exp(0.085 * (_KEYS - 72)) + 5e-4 * np.exp(-0.07 * (_KEYS - 21))


def partial_hz(midi, number, *, of=None):
    """`of` is the key, where its pitch does not tell."""
    stiffness = UPRIGHT[(of or round(midi)) - 21]
    return number * midi_hz(midi) * np.sqrt((1 + stiffness * number**2) / (1 + stiffness))


def key(midi, seconds=1.0, *, of=None, levels=None, rate=RATE):
    """A key that is struck, held and damped. Its pitch may vary by the sample. The top ones ring for a moment."""
    of = of or round(float(np.mean(midi)))
    levels = 0.1 / np.arange(1, 13) ** (1 if of < 84 else 3) if levels is None else levels
    decay = np.exp(-times(seconds, rate) * (1.2 if of < 96 else 16))
    return _damped(decay * tone(midi_hz(midi), seconds, levels, stiffness=UPRIGHT[of - 21], rate=rate, seed=of), rate)


def pluck(midi, seconds=1.2, *, rate=RATE):
    """A string that starts a little sharp, and whose second partial is its strongest."""
    time_s = times(seconds, rate)
    levels = [
        level * np.exp(-(0.8 + 0.3 * n) * time_s) for n, level in enumerate((0.08, 0.15, 0.08, 0.05, 0.03, 0.02, 0.02))
    ]
    return _damped(tone(midi_hz(midi + 0.04 * np.exp(-8 * time_s)), seconds, levels, stiffness=3e-5, rate=rate), rate)


def _damped(sound, rate):
    return sound * np.clip(np.arange(len(sound))[::-1] / rate / 0.05 - 1, 0, 1)
