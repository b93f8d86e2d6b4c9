"""Plucked strings with the faults of real ones, and what their first partial does."""

from typing import NamedTuple

import numpy as np

from tests.signals import RATE, noise, times

SECONDS = 3
TIME_S = times(SECONDS)


class Plucked(NamedTuple):
    sound: np.ndarray
    first_hz: np.ndarray  # at each sample; of two polarisations, their centroid


def plucked(hz, seed, *, scatter_cents=1.5, split_cents=0.0, sag_cents=0.0, first_db=0.0, first_db_per_s=None, turn=0):
    """Twelve stiff partials that scatter about their series, each fading at its own rate, 45 dB over the noise.

    Each has a second polarisation `split_cents` above it, if that is not 0. The pitch starts `sag_cents` sharp, and
    `turn` is any further movement in cents, for each sample.
    """
    rng = np.random.default_rng(seed)
    first_hz = hz * 2 ** ((sag_cents * np.exp(-TIME_S / 0.6) + turn) / 1200)
    turns, sound, stiffness = np.cumsum(first_hz) / RATE, np.zeros(len(TIME_S)), rng.uniform(2e-5, 2e-4)
    weaker = rng.uniform(0.2, 0.4) if split_cents else 0.0
    for number in range(1, min(12, int(15_000 / hz)) + 1):
        ratio = number * np.sqrt((1 + stiffness * number**2) / (1 + stiffness))
        level_db = rng.uniform(-6, 0) - rng.uniform(2, 6 + 2 * number) * TIME_S
        if number > 1:
            ratio *= 2 ** (rng.normal(0, scatter_cents) / 1200)
        else:
            level_db = first_db - (first_db_per_s or rng.uniform(3, 8)) * TIME_S
        for share, split in ((1, 1), (weaker, 2 ** (split_cents / 1200))):
            phase = 2 * np.pi * (ratio * split * turns + rng.uniform())
            sound += share * 0.2 / number * 10 ** (level_db / 20) * np.cos(phase)
    centroid = 2 ** (split_cents * weaker**2 / (1 + weaker**2) / 1200)
    return Plucked(sound + noise(SECONDS, sound.std() / 180, seed=seed), first_hz * centroid)
