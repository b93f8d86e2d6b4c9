"""Frames of a note above the range, whatever the tracker would make of one."""

from rtsinus.tracking.frame import Frame


def mark_above_range(frame: Frame, frequency_hz: float) -> Frame:
    frame.pitch, frame._above_range_hz = None, frequency_hz
    return frame
