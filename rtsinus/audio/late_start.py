"""A recording from some time on, with the times that it has when it is read whole."""

from collections import deque

from rtsinus.audio.source import NOTHING_YET, AudioError, Block, Event, Gap, Jump, Source
from rtsinus.errors import Option

_LATEST_S = 1e9


class LateStart(Source):
    """Gives a `Jump` to the start, and then the sound. What cannot seek is read up to there."""

    def __init__(self, source: Source, start_s: float) -> None:
        super().__init__(source.name, source.rate_hz, source.channel_count, source.channel)
        self.kind, self.duration_s, self.seekable = source.kind, source.duration_s, source.seekable
        self.notices, self.can_wait = source.notices, source.can_wait
        self._source, self._asked_s = source, start_s
        self._start = self._unread = round(min(start_s, _LATEST_S) * source.rate_hz)
        self.start_s = self._start / source.rate_hz
        self._held: deque[Event] = deque()
        self._has_begun = False
        if source.duration_s and self.start_s >= source.duration_s:
            source.close()
            raise too_late(source.name, start_s, source.duration_s)

    def read(self) -> Event | None:
        if self._has_begun:
            return self._held.popleft() if self._held else self._source.read()
        if self.seekable and self._unread:
            self._source.seek(self.start_s)
            self._unread = 0
        event = self._source.read()
        if event is None:
            raise too_late(self.name, self._asked_s, None if self.seekable else self._read_s)
        count = event.sample_count if isinstance(event, Gap) else len(event.samples) if isinstance(event, Block) else 0
        if count <= self._unread:
            self._unread -= count
            return NOTHING_YET
        if isinstance(event, Gap):
            self._held.append(Gap(count - self._unread, event.cause))
        elif isinstance(event, Block):
            self._held.append(event.part(self._unread, count) if self._unread else event)
        self._has_begun = True
        return Jump(self._start)

    def sum_up(self) -> None:
        self._source.sum_up()

    def close(self) -> None:
        self._source.close()

    @property
    def _read_s(self) -> float:
        return (self._start - self._unread) / self.rate_hz


def starting_at(source: Source, start_s: float) -> Source:
    return LateStart(source, start_s) if start_s else source


def too_late(name: str, start_s: float, end_s: float | None) -> AudioError:
    ending = "ends" if end_s is None else f"ends at {end_s:.2f} s,"
    advice = Option("; give an earlier {}", "start", otherwise="; give an earlier start_s")
    return AudioError(f"{name} {ending} before the start at {start_s:g} s", advice)
