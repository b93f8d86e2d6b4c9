"""Part a stream of sound into the voices of its score, by masking its short-time spectrum."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import scipy.fft

from rtsinus.spectrum.picker import power_of
from rtsinus.synthesis.masks import ENSEMBLE, LEAD, Masker
from rtsinus.synthesis.score import Score
from rtsinus.synthesis.split import without_damage
from rtsinus.synthesis.stereo import StereoImages

HOPS_PER_WINDOW = 4
BLOCK_HOPS = 8  # are given out at once


class Stems(NamedTuple):
    """A stretch of sound with a column for each channel, and one like it for each voice."""

    original: np.ndarray
    voices: np.ndarray

    @property
    def rest(self) -> np.ndarray:
        return self.original - self.voices.sum(axis=0)

    def with_gains(self, factors: Mapping[int, float]) -> np.ndarray:
        """Return the original with some voices, counted from 1, multiplied. The rest of it is untouched."""
        return self.original + sum((factor - 1) * self.voices[voice - 1] for voice, factor in factors.items())


def separate_sound(blocks: Iterable[np.ndarray], rate_hz: float, score: Score, from_s: float = 0.0) -> Iterator[Stems]:
    """Yield the stems of blocks that have a column for each channel, in constant memory. They cover it exactly.

    `from_s` is the time of the first sample in the score.
    """
    if (first := next(blocks := iter(blocks), None)) is None:
        return
    separator = _Separator(rate_hz, score, first.shape[1], from_s)
    hop, size = separator.hop, HOPS_PER_WINDOW * separator.hop
    waiting, position, length = np.zeros((size - hop, first.shape[1]), np.float32), hop - size, 0
    for block in itertools.chain([first], blocks, [None]):
        more = np.zeros((size, first.shape[1])) if block is None else without_damage(block)
        waiting, length = np.concatenate([waiting, more], dtype=np.float32), length + len(more) * (block is not None)
        while count := min(max(len(waiting) - size + hop, 0) // hop, BLOCK_HOPS):
            voices = np.hstack([separator.advance(waiting[i * hop :][:size]) for i in range(count)])
            inside = slice(max(-position, 0), min(count * hop, length - position))
            if inside.start < inside.stop:
                yield Stems(waiting[inside], voices[:, inside])
            waiting, position = waiting[count * hop :], position + count * hop


class _Separator:
    """Takes frames a hop apart. The first ends a hop after `from_s`."""

    def __init__(self, rate_hz: float, score: Score, channel_count: int, from_s: float) -> None:
        model = LEAD if score.is_lead else ENSEMBLE
        self.hop = scipy.fft.next_fast_len(round(model.window_s * rate_hz / HOPS_PER_WINDOW), real=True)
        size, self._hop_s = HOPS_PER_WINDOW * self.hop, self.hop / rate_hz
        self._window, bin_count = np.sin(np.pi * np.arange(size) / size, dtype=np.float32) ** 2, size // 2 + 1
        self._time_s = from_s - self._hop_s * HOPS_PER_WINDOW / 2
        self._sums = np.zeros((score.voice_count, channel_count, size), np.float32)
        self._masker = Masker(score, model, bin_count, rate_hz / size)
        self._images = StereoImages(score.voice_count + 1, bin_count, self._hop_s) if channel_count == 2 else None

    def advance(self, frame: np.ndarray) -> np.ndarray:
        """Return the frame's first hop of each voice, which is now complete."""
        self._time_s, spectra = self._time_s + self._hop_s, scipy.fft.rfft(frame.T * self._window)
        masks = self._masker.masks(self._time_s, np.mean(power_of(spectra / len(frame)), axis=0))
        parts = self._images.part(spectra, masks)[1:] if self._images else masks[1:, None] * spectra
        self._sums += scipy.fft.irfft(parts) * (self._window / 1.5)  # the sum of the squared windows
        ready, self._sums = self._sums, np.pad(self._sums[..., self.hop :], ((0, 0), (0, 0), (0, self.hop)))
        return ready[..., : self.hop].transpose(0, 2, 1)
