"""Frames of a note above the range, whatever the tracker would make of one."""

from rtsinus import Tracker
from rtsinus.tracking.frame import Frame


def mark_above_range(frame: Frame, frequency_hz: float) -> Frame:
    frame.pitch, frame._above_range_hz = None, frequency_hz
    return frame


def mark_high_peaks(monkeypatch):
    """Have trackers mark each frame whose strongest peak is loud and over their `highest_hz`."""
    process = Tracker.process

    def marking(tracker, block):
        frames = process(tracker, block)
        for frame in frames:
            peak = max(frame.peaks, key=lambda peak: peak.amplitude_db, default=None)
            if peak is not None and peak.amplitude_db > -40 and peak.frequency_hz > tracker.settings.highest_hz:
                mark_above_range(frame, float(peak.frequency_hz))
        return frames

    monkeypatch.setattr(Tracker, "process", marking)
