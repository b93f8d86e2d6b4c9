"""What every source of sound has in common, so that all take one path from here on."""

import contextlib
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from rtsinus import interrupts
from rtsinus.audio.channels import ENVELOPE_STEP, Mixer
from rtsinus.errors import Option, RtsinusError
from rtsinus.tracking.settings import HIGHEST_RATE_HZ, LOWEST_RATE_HZ

Samples = NDArray[np.float32]
Item = TypeVar("Item")

MAX_CHANNELS = 256
MAX_NOTICES = 100
BLOCK_S = 0.5  # long enough that Python's share of the work is nothing, short enough to stop at once


class AudioError(RtsinusError):
    """A device or a file that cannot give sound."""


class LayoutError(AudioError):
    """One that lacks the channel that was asked for, or whose rate or channels are past the limits."""


class Block(NamedTuple):
    """Mono samples.

    Attributes:
        peak: the largest magnitude in the channels that they came from.
        utc_s: the Unix time of their end.
        envelope: the peak of every `ENVELOPE_STEP` samples.
    """

    samples: Samples
    peak: float = 0.0
    utc_s: float | None = None
    envelope: Samples | None = None

    def part(self, start: int, end: int) -> "Block":
        """Return some of the samples, with their own peak."""
        if self.envelope is None:
            return Block(self.samples[start:end], self.peak)
        peaks = self.envelope[start // ENVELOPE_STEP : -(-end // ENVELOPE_STEP)]
        return Block(self.samples[start:end], float(peaks.max(initial=0)), None, None if start else peaks)


class Gap(NamedTuple):
    """Samples that were lost."""

    sample_count: int
    cause: str


class Jump(NamedTuple):
    """A seek: the next block starts at this sample."""

    position: int


Event = Block | Gap | Jump
NOTHING_YET = Block(np.zeros(0, np.float32))


class Source(ABC):
    """A microphone, a file, a pipe or the demo.

    Attributes:
        name: what to call it. This is the user's text.
        kind: ``microphone``, ``file``, ``pipe`` or ``demo``.
        channel: the channel heard, from 1, or None for a blend of those that carry sound.
        duration_s: its length, if it has a known one.
        start_s: the time of its first sample.
        is_paced: whether it is a recording that is handed out as its time comes.
        can_wait: whether its sound keeps until it is read.
        seekable: whether `seek` works.
        is_lost: whether the device is away, and being looked for.
        key, twin_keys: what its calibration is saved under, and those of other inputs of its model.
        host: a microphone's sound system.
        may_hide_losses: whether it can lose samples and give no gap, so that none can be ruled out.
        mute_warning: what to show for as long as a microphone gives only zeros. It also comes as a notice.
    """

    kind: str
    duration_s: float | None = None
    start_s = 0.0
    is_paced = False
    can_wait = True
    seekable = False
    is_lost = False
    twin_keys: tuple[str, ...] = ()
    host = ""
    may_hide_losses = False
    mute_warning = ""

    def __init__(self, name: str, rate_hz: int, channel_count: int, channel: int | None) -> None:
        check_layout(name, rate_hz, channel_count, channel)
        self.name = self.key = name
        self.rate_hz = rate_hz
        self.channel_count = channel_count
        self.channel = channel
        self.notices: deque[str] = deque(maxlen=MAX_NOTICES)
        self._mixer = Mixer(rate_hz, channel_count, channel)

    @abstractmethod
    def read(self) -> Event | None:
        """Return what comes next, or None at the end. It never waits long: the block is empty if nothing came."""

    @abstractmethod
    def close(self) -> None:
        """Let go of the device or file. It may be called twice."""

    def peek(self) -> Samples:
        """Return the live sound that has come since the last `read` or `peek`. Another thread may call it."""
        return NOTHING_YET.samples

    def sum_up(self) -> None:  # noqa: B027
        """Add any notice that is due because the reading has ended."""

    def seek(self, time_s: float) -> None:
        """Go on from the very sample that a reading from the start would have at this time."""
        raise AudioError(f"{self.name} cannot seek; use a file")

    def blocks(self, duration_s: float | None = None) -> Iterator[Samples]:
        """Yield the mono samples from here to the end, or for `duration_s`, with silence for any that were lost."""
        excerpt, longest = Excerpt(self, duration_s), block_length(self.rate_hz, 1)
        while True:
            interrupts.check()
            with interrupts.held():  # a decoder's callback would swallow Ctrl-C, and take it for the end of the file
                event = excerpt.read()
            if event is None:
                return
            if isinstance(event, Gap):
                for start in range(0, event.sample_count, longest):
                    yield np.zeros(min(longest, event.sample_count - start), np.float32)
            elif isinstance(event, Block) and len(event.samples):
                yield event.samples

    def length_s(self, limit_s: float | None = None) -> float | None:
        """Return how much sound there is from `start_s` on, up to a limit, or None if its length is not known."""
        return self.duration_s and min(self.duration_s - self.start_s, limit_s or float("inf"))

    def take_notices(self) -> list[str]:
        """Return the warnings that have not been shown yet."""
        return drain(self.notices)

    def _block(self, channels: Samples, utc_s: float | None = None) -> Block:
        """Make a block of samples that have a column for each channel."""
        if not len(channels):
            return NOTHING_YET
        samples, envelope = self._mixer.mix(channels)
        return Block(samples, float(envelope.max()), utc_s, envelope)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Excerpt:
    """Reads the next `duration_s` of a source, to the sample, or all of it if that is None. Lost samples count."""

    def __init__(self, source: Source, duration_s: float | None) -> None:
        self._source = source
        self._samples_left = round(min((duration_s or float("inf")) * source.rate_hz, 2**62))

    def read(self) -> Event | None:
        """Return what comes next, or None at the end."""
        event = self._source.read() if self._samples_left else None
        if isinstance(event, Block):
            if len(event.samples) > self._samples_left:
                event = event.part(0, self._samples_left)
            self._samples_left -= len(event.samples)
        elif isinstance(event, Gap):
            event = Gap(min(event.sample_count, self._samples_left), event.cause)
            self._samples_left -= event.sample_count
        return event


def drain(queue: deque[Item]) -> list[Item]:
    """Take what a queue holds, though other threads may be adding to it and taking from it."""
    items = []
    with contextlib.suppress(IndexError):
        for _ in range(len(queue)):
            items.append(queue.popleft())
    return items


def check_layout(name: str, rate_hz: float, channel_count: int, channel: int | None) -> None:
    """Refuse a rate or a channel count past the limits, and a channel that is not there."""
    if not LOWEST_RATE_HZ <= rate_hz <= HIGHEST_RATE_HZ:
        raise LayoutError(f"{name} has a rate of {rate_hz} Hz; use {LOWEST_RATE_HZ} to {HIGHEST_RATE_HZ} Hz")
    if not 1 <= channel_count <= MAX_CHANNELS:
        raise LayoutError(f"{name} has {channel_count} channels; use 1 to {MAX_CHANNELS}")
    if channel is not None and not 1 <= channel <= channel_count:
        choices = "1" if channel_count == 1 else f"1 to {channel_count}"
        raise LayoutError(f"{name} has no channel {channel}", Option(f"; use {{}} {choices}", "channel"))


def block_length(rate_hz: int, channel_count: int) -> int:
    """Return how many samples of each channel to read at once: `BLOCK_S`, or less if that would pass 4 MB."""
    return min(round(BLOCK_S * rate_hz), 2**20 // channel_count)
