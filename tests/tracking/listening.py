"""Run the tracker and pick out what a test looks at."""

import numpy as np

from rtsinus import Settings, Tracker
from tests.signals import RATE, cents


def track(sound, rate=RATE, **settings):
    tracker = Tracker(rate, Settings(**settings))
    frames = tracker.process(sound) + tracker.flush()
    assert frames  # or every test of each frame would pass
    return frames


def after(frames, seconds):
    """The live frames that were ready after so long."""
    return frames[round(seconds * 100) :]


def pitches(frames, field="frequency_hz"):
    return np.array([getattr(frame.pitch, field) if frame.pitch else np.nan for frame in frames])


def worst_cents(frames, true_hz, field="frequency_hz"):
    """NaN, which fails any comparison, if a frame has no pitch."""
    return np.abs(cents(pitches(frames, field), true_hz)).max()


def gain(level_db):
    return 10 ** (np.asarray(level_db) / 20)


def nearest_peak(frame, hz):
    return frame.peaks[np.argmin(np.abs(frame.peaks.frequency_hz - hz))]
