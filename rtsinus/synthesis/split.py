"""Split a stream of sound into its sinusoids, its voices and what is left.

No one window suits both the close partials of a bass note and the swell of an attack. So the sound passes through
three analyses with ever shorter windows, and each takes its sinusoids from what the one before has left. Each
keeps only peaks that stand over the noise, so noise passes through them all.
"""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rtsinus.synthesis.additive import VoiceBank
from rtsinus.synthesis.analysis import Analyser

if TYPE_CHECKING:
    from rtsinus.synthesis.score import Score

WINDOWS_S = (0.24, 0.06, 0.012)
MIN_WINDOW_SAMPLES = 64
BLOCK_S = 0.5
LOUDEST = 1e12  # a sample over this is damage, and its power would overflow

# The rows of a block on its way through the analyses. One for each voice follows.
_ORIGINAL, _LEFT, _VOICES = 0, 1, 2


class Split(NamedTuple):
    """A stretch of sound. `sinusoids` and `residual` add up to `original`; `voices` has a row for each voice."""

    original: np.ndarray
    sinusoids: np.ndarray
    residual: np.ndarray
    voices: np.ndarray

    def with_gains(self, factors: Mapping[int, float]) -> np.ndarray:
        """Return the original with some voices, counted from 1, multiplied. The rest of it is untouched."""
        return self.original + sum((factor - 1) * self.voices[voice - 1] for voice, factor in factors.items())


def split_sound(blocks: Iterable[np.ndarray], rate_hz: float, score: "Score | None" = None) -> Iterator[Split]:
    """Yield the splits of mono blocks, in constant memory. They cover the sound exactly, in stretches of their own.

    >>> sound = np.cos(2 * np.pi * 440 * np.arange(8000) / 8000)
    >>> residual = np.concatenate([split.residual for split in split_sound([sound], 8000)])
    >>> len(residual), bool(np.abs(residual[2000:6000]).max() < 1e-4)
    (8000, True)
    """
    stream = _as_rows(blocks, round(BLOCK_S * rate_hz), score.voice_count if score else 0)
    longest = Analyser(rate_hz, WINDOWS_S[0])
    shorter = [Analyser(rate_hz, span_s, longest) for span_s in WINDOWS_S[1:] if span_s * rate_hz >= MIN_WINDOW_SAMPLES]
    for analyser in (longest, *shorter):
        stream = _take_sinusoids(stream, analyser, VoiceBank(rate_hz, score))
    for rows in stream:
        yield Split(rows[_ORIGINAL], rows[_ORIGINAL] - rows[_LEFT], rows[_LEFT], rows[_VOICES:])


def _as_rows(blocks: Iterable[np.ndarray], longest: int, voice_count: int) -> Iterator[np.ndarray]:
    for block in blocks:
        for start in range(0, len(block), longest):
            samples = block[start : start + longest]
            rows = np.zeros((_VOICES + voice_count, len(samples)), np.float32)
            rows[:_VOICES] = np.where(np.abs(samples) < LOUDEST, samples, 0)
            yield rows


def _take_sinusoids(stream: Iterator[np.ndarray], analyser: Analyser, bank: VoiceBank) -> Iterator[np.ndarray]:
    """Take one window's sinusoids from what is left, and add those of each voice to its row."""
    waiting = np.zeros((_VOICES + bank.voice_count, 0), np.float32)
    for rows in itertools.chain(stream, [None]):
        if rows is None:
            frames = analyser.flush()
        else:
            frames, waiting = analyser.process(rows[_LEFT]), np.hstack([waiting, rows])
        if frames and waiting.size:
            rebuilt = bank.play(frames)[:, : waiting.shape[1]]
            ready, waiting = np.hsplit(waiting, [rebuilt.shape[1]])
            ready[_LEFT] -= rebuilt[0]
            ready[_VOICES:] += rebuilt[1:]
            yield ready
