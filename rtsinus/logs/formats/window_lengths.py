"""The window of each frame of a peak CSV. It has no column, so the file beside the log lists where it changes."""

import math
from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np

from rtsinus.logs.metadata import TOUCHING_S, Event, stored
from rtsinus.tracking.frame import Frame, FrameBlock

MAX_CHANGES = 10_000  # some twenty minutes of busy music. The last then says that the length is not known


def add_changes(changes: list[Event], block: FrameBlock) -> None:
    """Append the time and the window of each frame whose window is not that of the one before."""
    if len(changes) == MAX_CHANGES:
        return
    times_s, windows_s = block.rows["time_s"], block.rows["window_s"]
    for index in np.flatnonzero(np.diff(windows_s, prepend=np.nan)):
        window_s = stored(float(windows_s[index]), 6) if len(changes) < MAX_CHANGES - 1 else None
        if window_s != (changes[-1]["window_s"] if changes else None):
            changes.append({"time_s": round(float(times_s[index]), 9), "window_s": window_s})


def with_windows(frames: Iterable[Frame], changes: list[Event]) -> Iterator[Frame]:
    """Give each frame the window of the last change at or before it."""
    waiting, window_s = deque(changes), math.nan
    for frame in frames:
        while waiting and waiting[0]["time_s"] < frame.time_s + TOUCHING_S:
            window_s = float(waiting.popleft()["window_s"] or math.nan)
        frame.window_s = window_s
        yield frame
