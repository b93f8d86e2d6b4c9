"""A tracker together with those who listen to it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from rtsinus.audio.source import Block, Gap
from rtsinus.audio.stream.listeners import Listener
from rtsinus.tracking.frame import FrameBlock
from rtsinus.tracking.pipeline import Pipeline
from rtsinus.tracking.settings import Settings


class Analysis:
    """Feeds blocks and gaps to a tracker, and tells the listeners. Its time starts at sample `position`."""

    def __init__(self, rate_hz: float, settings: Settings, listeners: Sequence[Listener], position: int = 0) -> None:
        self._rate_hz, self._settings = rate_hz, settings
        self._listeners = listeners
        self._start = self._position = position

    @cached_property
    def _pipeline(self) -> Pipeline:
        """It is made with the first sound, on the worker's thread, when the kernels have loaded."""
        pipeline = Pipeline(self._rate_hz, self._settings)
        pipeline.skip(self._start)
        return pipeline

    def process(self, block: Block) -> None:
        """Analyse a block."""
        self._position += len(block.samples)
        if block.utc_s is not None:
            for listener in self._listeners:
                listener.on_clock(self._position / self._rate_hz, block.utc_s)
        wants_peaks = any(listener.wants_peaks for listener in self._listeners)
        self._deliver(self._pipeline.process(np.require(block.samples, np.float32, "C"), with_peaks=wants_peaks))

    def skip(self, gap: Gap) -> None:
        """Pass over a gap."""
        self._deliver(self._pipeline.skip(gap.sample_count))
        for listener in self._listeners:
            listener.on_gap(self._position / self._rate_hz, gap.sample_count / self._rate_hz, gap.cause)
        self._position += gap.sample_count

    def finish(self) -> None:
        """Hand over the frames that are still held back."""
        if self._position > self._start:
            self._deliver(self._pipeline.skip(0))

    def _deliver(self, frames: FrameBlock) -> None:
        if frames:
            for listener in self._listeners:
                listener.on_frames(frames)
