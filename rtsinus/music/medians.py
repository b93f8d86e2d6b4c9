"""Medians over a few frames. One frame's frequencies change too fast, and by too much, to be read."""

import numpy as np

from rtsinus.tracking.frame import PEAK, Frame

SAME_NOTE_RATIO = 0.04  # wider than a vibrato, and less than a semitone


class FrameMedians:
    """The first of `frames` is the one shown."""

    def __init__(self, frames: list[Frame]) -> None:
        self._pitches_hz = np.array([frame.pitch.frequency_hz for frame in frames if frame.pitch])
        self._peaks = np.frombuffer(b"".join(frame.peaks.tobytes() for frame in frames), PEAK)

    def track_hz(self, track_id: int) -> float:
        """Return the frequency of one of its peaks."""
        return float(np.median(self._peaks["frequency_hz"][self._peaks["track_id"] == track_id]))

    def pitch_hz(self) -> float:
        """Return its pitch, which it must have."""
        return float(np.median(self._pitches_hz[np.abs(self._pitches_hz / self._pitches_hz[0] - 1) < SAME_NOTE_RATIO]))
