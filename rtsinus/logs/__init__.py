"""Logs of peaks and pitch, as CSV, JSON Lines or SDIF."""

from rtsinus.logs.metadata import LogError
from rtsinus.logs.reading import iter_frames, read, read_metadata

__all__ = ["LogError", "iter_frames", "read", "read_metadata"]
