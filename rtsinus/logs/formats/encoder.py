"""What the formats have in common."""

from abc import ABC, abstractmethod

from rtsinus.logs.metadata import Events, Metadata
from rtsinus.music.tuning import Tuning
from rtsinus.tracking.frame import FrameBlock


class Encoder(ABC):
    """Turns frames into the bytes of one format. It keeps no state, so any part of a log can start anywhere."""

    is_text = True
    has_sidecar = False
    kernels: tuple[object, ...] = ()  # that it calls

    def __init__(self, metadata: Metadata, tuning: Tuning) -> None:
        self._tuning = tuning
        self._pitch_only = metadata["content"] == "pitch"
        self._voice_count: int = metadata["settings"]["voices"]

    @abstractmethod
    def start(self, metadata: Metadata) -> bytes:
        """Return what a file opens with."""

    @abstractmethod
    def encode(self, block: FrameBlock, events: Events, time_s: float) -> bytes:
        """Return some frames, if any, and the events that came before them. `time_s` is that of the first frame."""

    def count_rows(self, block: FrameBlock) -> int:
        """Return the number of rows that a block makes."""
        return len(block)
