"""Putting decoded sound at the times that its container gives.

A decoder passes over lost packets, so its samples alone would put all later sound too early. Each decoded frame has a
timestamp, whose lead over the count of samples steps up at a hole. Timestamps also jitter, so only a step that lasts
counts.
"""

from collections import deque

import numpy as np

from rtsinus.audio.source import Block, Gap, block_length

SETTLE_S = 0.25  # a step must last this long
MIN_HOLE_S = 0.015  # under one packet of AAC, MP3 or Opus, and over the wobble of Vorbis's timestamps
MAX_DRIFT_S = 0.1  # between two clocks, before it is treated as a step
LONGEST_HOLE_S = 3600.0  # a longer step is a new clock, or damage
SKIPPED = "the file's timestamps skip"


class ContainerClock:
    """Takes timestamps and blocks, and gives blocks and gaps from sample `start` of the container's time.

    Before sound that starts late, it gives silence.

    Attributes:
        stamped_s: the length of the sound whose timestamps have come.
        position: the sample at which the next event starts.
        reset_s: the first time at which the timestamps could not be followed, if there has been one.
    """

    def __init__(self, rate_hz: int, start: int = 0) -> None:
        self.stamped_s, self.position = 0.0, 0
        self.reset_s: float | None = None
        self._rate_hz, self._start = rate_hz, start
        self._blocks: deque[Block] = deque()
        self._added = self._taken = 0  # of the decoded samples
        self._ahead: deque[tuple[float, float]] = deque()  # each frame's time by the count, and its timestamp's lead
        self._behind: deque[tuple[float, float]] = deque()
        self._lead_s: float | None = None  # that which has been allowed for
        self._holes: deque[tuple[int, int]] = deque()  # the decoded sample that each comes before, and its length
        self._silence = 0
        self._has_ended = False

    @property
    def lacks_stamps(self) -> bool:
        """Whether blocks have come whose timestamps have not."""
        return self.stamped_s < self._added / self._rate_hz - MIN_HOLE_S

    def add(self, block: Block) -> None:
        self._blocks.append(block)
        self._added += len(block.samples)

    def stamp(self, time_s: float, duration_s: float) -> None:
        """Take the next frame's timestamp and length."""
        self._ahead.append((self.stamped_s, time_s - self.stamped_s))
        self.stamped_s += duration_s
        while self._ahead[-1][0] - self._ahead[0][0] > SETTLE_S:
            self._judge()

    def end(self) -> None:
        """Learn that no more timestamps will come."""
        self._has_ended = True
        while self._ahead:
            self._judge()

    def take(self) -> Block | Gap | None:
        """Return the next event, or None if it is not known yet."""
        while event := self._next():
            length = event.sample_count if isinstance(event, Gap) else len(event.samples)
            early, self.position = max(self._start - self.position, 0), self.position + length
            if early < length:
                return Gap(length - early, SKIPPED) if isinstance(event, Gap) else event.part(early, length)
        return None

    def _next(self) -> Block | Gap | None:
        if count := min(self._silence, block_length(self._rate_hz, 1)):
            self._silence -= count
            return Block(np.zeros(count, np.float32))
        if not self._blocks:
            return None
        if self._holes and self._holes[0][0] <= self._taken:
            return Gap(self._holes.popleft()[1], SKIPPED)
        settled = self._added if self._has_ended else round(self._ahead[0][0] * self._rate_hz) if self._ahead else 0
        count = min(self._holes[0][0] if self._holes else settled, settled) - self._taken
        if count <= 0:
            return None
        block = self._blocks.popleft()
        if count < len(block.samples):
            self._blocks.appendleft(block.part(count, len(block.samples)))
            block = block.part(0, count)
        self._taken += len(block.samples)
        return block

    def _judge(self) -> None:
        """Decide what comes before the oldest frame, in the light of those after it."""
        at_s, lead_s = self._ahead[0]
        if self._lead_s is None:
            self._begin(lead_s)
        elif abs(lead_s - self._lead_s) > MIN_HOLE_S:
            leads_s = [lead_s for _, lead_s in self._ahead]
            hole_s, step_s = min(leads_s) - self._lead_s, min(leads_s) - max(lead_s for _, lead_s in self._behind)
            if hole_s > LONGEST_HOLE_S or max(leads_s) < self._lead_s - MAX_DRIFT_S:
                self.reset_s = self.reset_s or self.position / self._rate_hz + at_s - self._taken / self._rate_hz
                self._lead_s = lead_s
            elif hole_s > (MIN_HOLE_S if step_s > MIN_HOLE_S else MAX_DRIFT_S):
                self._holes.append((round(at_s * self._rate_hz), round(hole_s * self._rate_hz)))
                self._lead_s += hole_s
        self._behind.append(self._ahead.popleft())
        while at_s - self._behind[0][0] > SETTLE_S:
            self._behind.popleft()

    def _begin(self, first_s: float) -> None:
        """Place the first frame. A codec's own small delay, or a time that makes no sense, is not followed."""
        self._lead_s, start_s = first_s, self._start / self._rate_hz
        if first_s > start_s + LONGEST_HOLE_S or first_s < -MIN_HOLE_S:
            self.position = self._start
        elif first_s > MIN_HOLE_S:
            first = round(first_s * self._rate_hz)
            self.position = min(first, self._start)
            self._silence = first - self.position
