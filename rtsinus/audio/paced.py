"""A file or the demo at its natural speed."""

import time

from rtsinus.audio.source import NOTHING_YET, Block, Event, Gap, Source

STEP_S, GAP_STEP_S = 0.01, 0.1
MAX_LAG_S = 0.5  # after a longer hold-up it plays on from where it was, rather than racing to catch up
PIPE_SPEED = 1.1  # a recorder may be at the other end, and any delay in the pipe would otherwise last for ever


class Paced(Source):
    """Hands out another source's samples as their time comes."""

    is_paced = True

    def __init__(self, source: Source) -> None:
        super().__init__(source.name, source.rate_hz, source.channel_count, source.channel)
        self.kind, self.duration_s, self.start_s = source.kind, source.duration_s, source.start_s
        self.notices, self.can_wait = source.notices, source.can_wait
        self._speed = 1.0 if source.can_wait else PIPE_SPEED
        self._source = source
        self._held, self._released = NOTHING_YET, 0
        self._gap = Gap(0, "")  # what is left of one
        self._due_s = 0.0

    def read(self) -> Event | None:
        if self._released == len(self._held.samples) and not self._gap.sample_count:
            event = self._source.read()
            if isinstance(event, Block):
                self._held, self._released = event, 0
            elif isinstance(event, Gap):
                self._gap = event
            else:
                return event
        return self._release()

    def close(self) -> None:
        self._source.close()

    def _release(self) -> Block | Gap:
        event: Block | Gap
        now_s = time.monotonic()
        if now_s - self._due_s > MAX_LAG_S:
            self._due_s = now_s
        if left := self._gap.sample_count:
            count = min(left, round(GAP_STEP_S * self.rate_hz))
            event, self._gap = Gap(count, self._gap.cause), Gap(left - count, self._gap.cause)
        else:
            count = round(max(STEP_S, now_s - self._due_s) * self.rate_hz)
            event = self._held.part(self._released, self._released + count)
            count = len(event.samples)
            self._released += count
        self._due_s += count / self.rate_hz / self._speed
        time.sleep(max(0.0, self._due_s - now_s))
        return event
