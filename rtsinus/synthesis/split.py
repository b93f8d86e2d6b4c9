"""Split a stream of sound into its sinusoids and what is left.

No one window suits both the close partials of a bass note and the swell of an attack. So the sound passes through
three analyses with ever shorter windows, and each takes its sinusoids from what the one before has left. Each
keeps only peaks that stand over the noise, so noise passes through them all.
"""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from rtsinus.synthesis.additive import Synthesiser
from rtsinus.synthesis.analysis import Analyser

WINDOWS_S = (0.24, 0.06, 0.012)
MIN_WINDOW_SAMPLES = 64
BLOCK_S = 0.5
LOUDEST = 1e12  # a sample over this is damage, and its power would overflow

# The rows of a block on its way through the analyses.
_ORIGINAL, _LEFT = 0, 1


class Split(NamedTuple):
    """A stretch of sound. `sinusoids` and `residual` add up to `original`."""

    original: np.ndarray
    sinusoids: np.ndarray
    residual: np.ndarray


def split_sound(blocks: Iterable[np.ndarray], rate_hz: float) -> Iterator[Split]:
    """Yield the splits of mono blocks, in constant memory. They cover the sound exactly, in stretches of their own.

    >>> sound = np.cos(2 * np.pi * 440 * np.arange(8000) / 8000)
    >>> residual = np.concatenate([split.residual for split in split_sound([sound], 8000)])
    >>> len(residual), bool(np.abs(residual[2000:6000]).max() < 1e-4)
    (8000, True)
    """
    stream = _as_rows(blocks, round(BLOCK_S * rate_hz))
    longest = Analyser(rate_hz, WINDOWS_S[0])
    shorter = [Analyser(rate_hz, span_s, longest) for span_s in WINDOWS_S[1:] if span_s * rate_hz >= MIN_WINDOW_SAMPLES]
    for analyser in (longest, *shorter):
        stream = _take_sinusoids(stream, analyser, Synthesiser(rate_hz))
    for rows in stream:
        yield Split(rows[_ORIGINAL], rows[_ORIGINAL] - rows[_LEFT], rows[_LEFT])


def without_damage(samples: np.ndarray) -> np.ndarray:
    return np.where(np.abs(samples) < LOUDEST, samples, 0).astype(np.float32)


def _as_rows(blocks: Iterable[np.ndarray], longest: int) -> Iterator[np.ndarray]:
    for block in blocks:
        for start in range(0, len(block), longest):
            samples = block[start : start + longest]
            yield np.tile(without_damage(samples), (2, 1))


def _take_sinusoids(stream: Iterator[np.ndarray], analyser: Analyser, synthesiser: Synthesiser) -> Iterator[np.ndarray]:
    """Take one window's sinusoids from what is left."""
    waiting = np.zeros((2, 0), np.float32)
    for rows in itertools.chain(stream, [None]):
        if rows is None:
            frames = analyser.flush()
        else:
            frames, waiting = analyser.process(rows[_LEFT]), np.hstack([waiting, rows])
        if frames and waiting.size:
            rebuilt = synthesiser.play(frames)[: waiting.shape[1]]
            ready, waiting = np.hsplit(waiting, [len(rebuilt)])
            ready[_LEFT] -= rebuilt
            yield ready
