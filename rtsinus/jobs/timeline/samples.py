"""The samples of a take, by their position in the whole sound, and a source that reads them again."""

import math
import time
from bisect import bisect_right

import numpy as np

from rtsinus.audio.source import NOTHING_YET, Block, Event, Gap, Jump, Samples, Source
from rtsinus.jobs.timeline.spool import Spool

ENVELOPE_SAMPLES = 512
MOST_ENVELOPE_ROWS = 2**20
LONGEST_BLOCK = 2**17
WAIT_S = 0.01


class StoredSound:
    """One channel, with silence where samples were lost.

    Attributes:
        source: where it came from.
        rate_hz: the true rate.
        is_complete: whether no more will come.
        error: what kept any from coming.
    """

    def __init__(self, source: Source, kind: type[Spool]) -> None:
        self.source, self.rate_hz = source, float(source.rate_hz)
        self.samples, self._envelope = kind(np.float32), kind(np.float32)
        self.gaps: list[tuple[int, int]] = []  # from one position to another
        self.is_complete = False
        self.error: Exception | None = None
        self.samples.skip_to(self.position(source.start_s))
        self._envelope.skip_to(self.samples.start // ENVELOPE_SAMPLES)

    @property
    def span_s(self) -> tuple[float, float]:
        return self.samples.start / self.rate_hz, self.samples.end / self.rate_hz

    def position(self, time_s: float) -> int:
        return round(time_s * self.rate_hz)

    def add(self, samples: Samples, position: int) -> None:
        """Take samples, perhaps after a gap. This can be a worker's tap."""
        if position > (end := self.samples.end):
            if self.gaps and self.gaps[-1][1] == end:
                self.gaps[-1] = self.gaps[-1][0], position
            else:
                self.gaps.append((end, position))
            self._outline(-(-end // ENVELOPE_SAMPLES))
            self.samples.end, self._envelope.end = position, max(position // ENVELOPE_SAMPLES, self._envelope.end)
        self.samples.append(samples)
        if self.samples.end // ENVELOPE_SAMPLES >= self._envelope.end + 16:
            self._outline(self.samples.end // ENVELOPE_SAMPLES)

    def read(self, from_s: float, to_s: float) -> Samples:
        return self.samples.read(self.position(from_s), self.position(to_s))

    def peaks(self, from_s: float, to_s: float, count: int) -> np.ndarray:
        """Return the largest magnitude in each of so many equal parts of a stretch."""
        first, end = (self.position(time_s) // ENVELOPE_SAMPLES for time_s in (from_s, to_s))
        rows = self._envelope.sample(first, end + 1, MOST_ENVELOPE_ROWS)
        return np.maximum.reduceat(rows, np.arange(count) * len(rows) // count)

    def forget(self, before_s: float) -> None:
        self.samples.forget(self.position(before_s))
        self._envelope.forget(self.samples.start // ENVELOPE_SAMPLES)
        self.gaps = [gap for gap in self.gaps if gap[1] > self.samples.start]

    def finish(self) -> None:
        self.is_complete = True
        self._outline(-(-self.samples.end // ENVELOPE_SAMPLES))

    def close(self) -> None:
        self.is_complete = True
        self.samples.close()
        self._envelope.close()

    def _outline(self, end: int) -> None:
        samples = self.samples.read(self._envelope.end * ENVELOPE_SAMPLES, end * ENVELOPE_SAMPLES)
        self._envelope.append(np.abs(samples).reshape(-1, ENVELOPE_SAMPLES).max(axis=1))


class StoredSource(Source):
    """Gives a stretch of a stored sound with its own times and gaps, and waits for what is still being stored."""

    kind = "file"

    def __init__(self, sound: StoredSound, from_s: float, to_s: float = math.inf) -> None:
        original = sound.source
        super().__init__(original.name, original.rate_hz, original.channel_count, original.channel)
        self._sound, self._position = sound, sound.position(from_s)
        self._end = sound.position(to_s) if math.isfinite(to_s) else 2**62
        self._has_begun = not self._position

    def read(self) -> Event | None:
        if not self._has_begun:
            self._has_begun = True
            return Jump(self._position)
        is_complete = self._sound.is_complete  # before the length is looked at
        if (event := self._read_until(self._end)) is not NOTHING_YET:
            return event
        if is_complete or self._position >= self._end:
            return None
        time.sleep(WAIT_S)
        return NOTHING_YET

    def close(self) -> None:
        """The sound belongs to its take."""

    def _read_until(self, end: int) -> Block | Gap:
        first, gaps = self._position, self._sound.gaps
        end = min(end, self._sound.samples.end)
        if end <= first:
            return NOTHING_YET
        if (next_gap := bisect_right(gaps, first, key=lambda gap: gap[1])) < len(gaps):
            if gaps[next_gap][0] <= first:
                self._position = min(end, gaps[next_gap][1])
                return Gap(self._position - first, "the take has no sound here")
            end = min(end, gaps[next_gap][0])
        self._position = min(end, first + LONGEST_BLOCK)
        samples = self._sound.samples.read(first, self._position)
        return Block(samples, float(np.abs(samples).max()))
