"""Struck instruments, made from decaying modes. Each ratio is a little off its book value, as on a real one."""

import numpy as np

from rtsinus import Settings, Tracker
from rtsinus.config.choices import make_settings
from rtsinus.config.presets import load_preset

RATE_HZ = 22_050
LEAD_IN_S = 0.3

# For each mode: its ratio, its level in dB, and the seconds in which it falls by 60 dB. The first is exact.
MODES = {
    "timpani": [
        (1, -6, 2), (1.49, 0, 3.5), (1.97, -8, 3.5), (2.42, -12, 3), (2.86, -18, 2.5), (0.85, 0, 0.3), (1.68, -10, 0.4),
        (2.7, -10, 1.5),
    ],
    "tubular-bells": [
        (2, -8, 12), (0.63, -28, 15), (1.23, -14, 15), (2.94, -2, 9), (4.03, 0, 7), (5.26, -3, 4), (6.6, -6, 3),
        (8.05, -9, 2),
    ],
    "steel-pan": [
        (1, 0, 1.5), (2.005, 2, 1.5), (3.01, -6, 1), (4.02, -8, 1), (0.5, -14, 2.5), (0.667, -12, 2.5), (1.335, -12, 2),
    ],
    "handpan": [(1, -4, 3), (1.995, 0, 3), (3.01, -9, 2), (0.667, -16, 4), (1.19, -18, 4), (0.89, -20, 4)],
    "marimba": [(1, -5, 2), (3.97, 0, 0.7), (9.7, -8, 0.3)],
    "vibraphone": [(1, -3, 8), (4.01, -6, 3), (10.6, 0, 1.5)],
    "glockenspiel": [(1, 0, 4), (2.71, 2, 1), (5.2, -3, 0.5)],
}  # fmt: skip


def hz_of(midi):
    return 440 * 2 ** ((midi - 69) / 12)


def cents(hz, reference_hz):
    return 1200 * np.log2(np.asarray(hz) / reference_hz)


def strike(hz, modes, duration_s=1.2, seed=0):
    rng, time_s = np.random.default_rng(seed), np.arange(round(duration_s * RATE_HZ)) / RATE_HZ
    sound = 0.05 * rng.standard_normal(len(time_s)) * np.exp(-time_s / 0.01)  # the mallet
    for ratio, level_db, ringing_s in modes:
        if ratio * hz < 0.45 * RATE_HZ:
            envelope = 0.1 * 10 ** (level_db / 20 - 3 * time_s / ringing_s)
            sound += envelope * np.sin(2 * np.pi * ratio * hz * time_s + rng.uniform(0, 7))
    return sound


def recorded(sound):
    sound = np.r_[np.zeros(round(LEAD_IN_S * RATE_HZ)), sound]
    return sound + 1e-4 * np.random.default_rng(1).standard_normal(len(sound))


def preset(name, **changes):
    return make_settings({**load_preset(name).choices, **changes})


def frames_of(sound, settings: Settings, start_s=0.25, end_s=1.0):
    tracker = Tracker(RATE_HZ, settings)
    frames = tracker.process(recorded(sound)) + tracker.flush()
    return [frame for frame in frames if start_s <= frame.time_s - LEAD_IN_S <= end_s]


def readings(sound, settings, start_s=0.25, end_s=1.0):
    """Return the steady readings, with NaN where there is none."""
    return np.array([f.pitch.steady_hz if f.pitch else np.nan for f in frames_of(sound, settings, start_s, end_s)])
