"""Frames with known contents, and logs of them."""

import numpy as np

from rtsinus import Frame, Pitch, Settings
from rtsinus.audio.stream.worker import Worker
from rtsinus.logs.writing.recorder import describe
from rtsinus.logs.writing.writer import LogOptions, LogWriter
from rtsinus.music.tuning import Tuning
from rtsinus.tracking.frame import FrameBlock
from rtsinus.tracking.rows import PEAK
from tests.sources import Scripted

LOW, HIGH = Pitch(110.25, 0.875, 1.5e-4, 110.5, 0.00125), Pitch(277.0, 0.5, 0.0, 277.125, 0.25)
PEAKS = [(110.25, -12.5, 3.125, 1, 1, 1), (220.5, -6.25, -0.5, 2**33, 2, 1), (1234.5, -70.0, 0.0, 7, 0, 0)]
GAP = {"time_s": 0.04, "duration_s": 1.5, "cause": "the device vanished"}
MARK = {"time_s": 0.005, "utc": "2026-01-02T03:04:05.678Z"}


def frame(time_s, peaks=PEAKS, voices=(LOW,)):
    return Frame(time_s, 0.085, -5.25, voices[0] if voices else None, np.array(peaks, PEAK), voices)


def story(voices=1):
    """Silence, a note, peaks with no pitch, silence, a gap, the note again, silence."""
    both = frame(1.54, sorted([*PEAKS, (277.0, -20.0, 1.0, 9, 1, 2)]), (LOW, HIGH))
    silent = [frame(time_s, [], ()) for time_s in (0.0, 0.03, 1.55)]
    return [
        silent[0],
        frame(0.01),
        frame(0.02, PEAKS[2:], ()),
        silent[1],
        both if voices > 1 else frame(1.54),
        silent[2],
    ]


def make_writer(path, voices=1, **options):
    options = LogOptions(**options)
    metadata = describe(Worker(Scripted(), Settings(voices=voices)), Tuning(), options)
    return LogWriter(path, metadata, Tuning(), options)


def write(path, frames, **options):
    writer = make_writer(path, **options)
    writer.write(FrameBlock.of(frames))
    writer.close()
    return path


def write_story(path, voices=1, **options):
    writer, frames = make_writer(path, voices, **options), story(voices)
    writer.note("clock", dict(MARK))
    writer.write(FrameBlock.of(frames[:4]))
    writer.note("gaps", {**GAP, "duration_s": 1.0})
    writer.note("gaps", {**GAP, "time_s": 1.04, "duration_s": 0.5})
    writer.write(FrameBlock.of(frames[4:]))
    writer.close()
    return path
