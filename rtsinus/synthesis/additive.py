"""Additive synthesis from a stream of frames."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rtsinus.synthesis.oscillators import add_hop
from rtsinus.tracking.rows import PEAK

if TYPE_CHECKING:  # a score loads the kernels for several voices
    from rtsinus.synthesis.score import Score

NO_PEAKS = np.zeros(0, PEAK)


class PeakFrame(NamedTuple):
    """All that synthesis needs of a frame. Its peaks are a plain array, which is far cheaper than a frame's."""

    time_s: float
    window_s: float
    peaks: np.ndarray


class Synthesiser:
    """Turn the peaks of successive frames into samples, from time 0.

    >>> synthesiser = Synthesiser(8000)
    >>> peaks = np.array([(2000.0, 0.0, 0.0, 1, 0, 0)], PEAK)
    >>> synthesiser.advance(0.0, peaks).size, synthesiser.advance(0.01, peaks)[:3].round(3).tolist()
    (0, [1.0, 0.0, -1.0])
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = float(rate_hz)
        self._position = 0.0
        self._peaks = NO_PEAKS

    def advance(self, time_s: float, peaks: np.ndarray) -> np.ndarray:
        """Return the samples from the last frame up to this one, which must not be earlier."""
        position = round(time_s * self._rate_hz, 3)  # so that a whole number of samples stays whole
        first = math.ceil(self._position)
        samples = np.zeros(math.ceil(position) - first, np.float32)
        if len(samples):
            add_hop(samples, first - self._position, position - self._position, self._peaks, peaks, self._rate_hz)
        self._position, self._peaks = position, peaks
        return samples


class VoiceBank:
    """Synthesises all the peaks of successive frames, and beside them those of each voice of a score."""

    def __init__(self, rate_hz: float, score: "Score | None") -> None:
        self.voice_count = score.voice_count if score else 0
        self._score = score
        self._whole, *self._voices = (Synthesiser(rate_hz) for _ in range(1 + self.voice_count))

    def play(self, frames: Iterable[PeakFrame]) -> np.ndarray:
        """Return the samples up to the last of the frames: a row of the whole, then one for each voice."""
        rows: list[list[np.ndarray]] = [[] for _ in range(1 + self.voice_count)]
        for frame in frames:
            rows[0].append(self._whole.advance(frame.time_s, frame.peaks))
            if self._score:
                peaks = self._score.label(*frame)
                for voice, synthesiser in enumerate(self._voices, 1):
                    rows[voice].append(synthesiser.advance(frame.time_s, peaks[peaks["voice"] == voice]))
        return np.array([np.concatenate(row) for row in rows])
