"""A synthesised guitar being tuned, for a computer with no microphone."""

import numpy as np

from rtsinus.audio.source import Event, Source

RATE_HZ = 48_000
NOTE_S = 4.0
STRINGS = ((40, -19.0), (45, 14.0), (50, -8.0), (55, 27.0), (59, -12.0), (64, 6.0))  # MIDI note, cents out at first
STIFFNESS = 4e-5
PARTIALS = np.arange(1, 15)[:, None]
NOISE_RMS = 2e-4
BLOCK_LENGTH = 2400  # divides a note


class DemoSource(Source):
    """Each open string in turn is plucked out of tune and pulled to its pitch, for ever."""

    kind = "demo"

    def __init__(self) -> None:
        super().__init__("Demo: a synthesised guitar", RATE_HZ, 1, None)
        self._position = 0
        self._random = np.random.default_rng(0)

    def read(self) -> Event:
        note, start = divmod(self._position, round(NOTE_S * RATE_HZ))
        self._position += BLOCK_LENGTH
        sound = _pluck((start + np.arange(BLOCK_LENGTH)) / RATE_HZ, *STRINGS[note % len(STRINGS)])
        sound += NOISE_RMS * self._random.standard_normal(BLOCK_LENGTH)
        return self._block(sound.astype(np.float32)[:, None])

    def close(self) -> None:
        pass


def _pluck(time_s: np.ndarray, midi: int, error_cents: float) -> np.ndarray:
    turning = np.clip(time_s - 1.2, 0, 1)  # the peg turns steadily for one second
    mistuned_s = np.minimum(time_s, 1.2) + turning - turning**2 / 2
    cycles = 440 * 2 ** ((midi - 69) / 12) * (time_s + (2 ** (error_cents / 1200) - 1) * mistuned_s)
    ratios = PARTIALS * np.sqrt((1 + STIFFNESS * PARTIALS**2) / (1 + STIFFNESS))
    levels = 0.3 * np.sin(0.17 * np.pi * PARTIALS) / PARTIALS * np.exp(-(0.35 + 0.09 * PARTIALS) * time_s)
    envelope = np.clip(time_s / 0.005, 0, 1) * np.clip((NOTE_S - 0.25 - time_s) / 0.1, 0, 1)
    return envelope * (levels * np.sin(2 * np.pi * ratios * cycles)).sum(axis=0)
