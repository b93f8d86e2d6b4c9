"""Ring buffers: one carries samples out of the audio callback, the other keeps the last few seconds."""

import threading
from collections import deque
from typing import Any, TypeVar

import numpy as np

from rtsinus.audio.source import Gap, Samples

Rows = TypeVar("Rows", Samples, memoryview)

OVERRUN = "the analysis fell behind"


class Ring:
    """A queue of samples from one writer, which never waits or allocates samples, to one reader.

    Each side changes only its own count, so there is no lock. What does not fit is dropped, and the reader is given
    a gap in its place.
    """

    def __init__(self, length: int, channel_count: int) -> None:
        self._samples = np.empty((length, channel_count), np.float32)
        self._samples.fill(0)  # take the pages now rather than in the callback
        self._bytes = self._samples.data.cast("B")  # the callback is quicker without NumPy
        self._row_bytes = self._samples.strides[0]
        self._gaps: deque[tuple[int, Gap]] = deque()
        self._dropped = self._peeked = 0
        self.written = 0
        self.taken = 0

    def write(self, samples: Any) -> None:
        """Copy in a buffer of 32-bit floats, with the channels interleaved."""
        data = memoryview(samples).cast("B")
        count = len(data) // self._row_bytes
        if count > len(self._samples) - (self.written - self.taken):
            self._dropped += count
            return
        if self._dropped:
            self.mark(Gap(self._dropped, OVERRUN))
            self._dropped = 0
        _copy_in(self._bytes, self.written * self._row_bytes, data)
        self.written += count

    def mark(self, gap: Gap) -> None:
        """Note, from the writer's side, that samples are missing before the next that are written."""
        self._gaps.append((self.written, gap))

    def take(self, max_count: int) -> Samples | Gap:
        """Return the gap that comes next, or else a copy of the samples up to it, which may be none."""
        end = min(self.written, self.taken + max_count)
        if self._gaps:
            if self._gaps[0][0] == self.taken:
                return self._gaps.popleft()[1]
            end = min(end, self._gaps[0][0])
        samples = _copy_out(self._samples, self.taken, end)
        self.taken = end
        return samples

    def peek(self) -> Samples:
        """Return a copy of the samples that have been neither taken nor peeked at. A third thread may call it."""
        start = max(self._peeked, self.taken)
        self._peeked = self.written
        return _copy_out(self._samples, start, self._peeked)

    @property
    def backlog(self) -> int:
        """How far the reader is behind the writer, in samples, lost ones included."""
        return self.written - self.taken + self._dropped + sum(gap.sample_count for _, gap in tuple(self._gaps))


class History:
    """The newest mono samples, for any thread to copy."""

    def __init__(self, length: int) -> None:
        self._samples = np.zeros(length, np.float32)
        self._lock = threading.Lock()
        self._start = 0
        self.end = 0

    def add(self, samples: Samples) -> None:
        """Append samples."""
        kept = samples[-len(self._samples) :]
        with self._lock:
            self.end += len(samples)
            _copy_in(self._samples, self.end - len(kept), kept)

    def restart(self, position: int) -> None:
        """Forget everything, and count on from a position."""
        with self._lock:
            self._start = self.end = position

    def newest(self, count: int) -> tuple[Samples, int]:
        """Return up to `count` unbroken samples, and the position of their end."""
        with self._lock:
            start = max(self._start, self.end - min(count, len(self._samples)))
            return _copy_out(self._samples, start, self.end), self.end


def _copy_in(ring: Rows, position: int, samples: Rows) -> None:
    start = position % len(ring)
    fitting = min(len(samples), len(ring) - start)
    ring[start : start + fitting] = samples[:fitting]
    ring[: len(samples) - fitting] = samples[fitting:]


def _copy_out(ring: Samples, position: int, end: int) -> Samples:
    head = ring[position % len(ring) :][: end - position]
    return np.concatenate((head, ring[: end - position - len(head)]))
