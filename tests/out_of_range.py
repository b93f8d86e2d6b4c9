"""Frames of a note outside the range, whatever the tracker would make of one."""

from rtsinus.tracking.frame import Frame


def mark_out_of_range(frame: Frame, frequency_hz: float) -> Frame:
    frame.pitch, frame._out_of_range_hz = None, frequency_hz
    return frame
