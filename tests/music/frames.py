"""Frames with a given pitch, for testing what follows the tracker."""

import numpy as np

from rtsinus import Frame, Pitch


def frames_of(*spans, stiffness=0.0):
    """Return frames 10 ms apart for spans of (Hz, seconds). Hz is None for silence, or has a value for each frame."""
    pitches = [hz for span_hz, seconds in spans for hz in np.broadcast_to(span_hz, round(100 * seconds)).tolist()]
    return [
        Frame(index / 100, 0.04, -20.0, hz and Pitch(hz, 1.0, stiffness, hz, 0.01), b"")
        for index, hz in enumerate(pitches)
    ]
