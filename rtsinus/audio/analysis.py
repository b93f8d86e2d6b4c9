"""A tracker together with those who listen to it."""

from collections.abc import Sequence

from rtsinus.audio.listeners import Listener
from rtsinus.audio.source import Block, Gap
from rtsinus.tracking.frame import Frame
from rtsinus.tracking.settings import Settings
from rtsinus.tracking.tracker import Tracker


class Analysis:
    """Feeds blocks and gaps to a tracker, and tells the listeners. Its time starts at sample `position`."""

    def __init__(self, rate_hz: float, settings: Settings, listeners: Sequence[Listener], position: int = 0) -> None:
        self._rate_hz = rate_hz
        self._listeners = listeners
        self._position = position
        self._tracker = Tracker(rate_hz, settings)
        if position:
            self._tracker.skip(position)

    def hear(self, block: Block) -> None:
        """Analyse a block."""
        self._position += len(block.samples)
        if block.utc_s is not None:
            for listener in self._listeners:
                listener.on_clock(self._position / self._rate_hz, block.utc_s)
        self._deliver(self._tracker.process(block.samples))

    def skip(self, gap: Gap) -> None:
        """Pass over a gap."""
        self._deliver(self._tracker.skip(gap.sample_count))
        for listener in self._listeners:
            listener.on_gap(self._position / self._rate_hz, gap.sample_count / self._rate_hz, gap.cause)
        self._position += gap.sample_count

    def finish(self) -> None:
        """Hand over the frames that are still held back."""
        self._deliver(self._tracker.flush())

    def _deliver(self, frames: list[Frame]) -> None:
        if frames:
            for listener in self._listeners:
                listener.on_frames(frames)
