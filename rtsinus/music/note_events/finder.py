"""Frames in, finished notes out, in constant memory."""

import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from rtsinus.music.note_events.line import Line, NoteEvent
from rtsinus.music.note_events.path import decide_steps
from rtsinus.music.note_events.steps import Stepper, describe_peaks, peak_levels_db, voice_pitches_hz
from rtsinus.music.note_events.voices import VoiceLines
from rtsinus.tracking.frame import Frame, FrameBlock

MAX_INTERVAL_S = 0.25  # frames further apart have a gap between them, which no note spans
_BATCH_FRAMES = 1000
NOTE_KERNELS = describe_peaks, decide_steps


class OneLine(Line):
    """Follows each frame's first voice."""

    def __init__(self) -> None:
        super().__init__()
        self._stepper, self._has_peaks = Stepper(), False

    def add_block(self, block: FrameBlock) -> None:
        times_s, hz, levels_db = block.rows["time_s"], voice_pitches_hz(block, 1), block.rows["level_db"]
        self._has_peaks |= len(block.peaks) > 0
        has_levels = not np.isnan(levels_db).all()  # a CSV of peaks has none
        is_whole = has_levels and (self._has_peaks or not len(block.voices))  # a pitch log has no peaks
        levels_db = levels_db if has_levels else peak_levels_db(block)
        self.add(*self._stepper.add(times_s, hz, levels_db, block if is_whole else None))


class NoteFinder:
    """Finds the notes in frames that come in order of time. How they are divided among calls makes no difference.

    Aligned frames give the truest times. Those from a pitch log, which have no peaks, serve too.

    Args:
        voices: the `Settings.voices` that the frames were made with.
    """

    def __init__(self, voices: int = 1) -> None:
        self._voice_count = voices
        self._lines = self._new_lines()
        self._time_s = math.nan

    def process(self, frames: Iterable[Frame]) -> list[NoteEvent]:
        """Take the next frames, and return the notes that are now known to have ended, in order of their starts."""
        block, notes = FrameBlock.of(frames), []
        times_s = block.rows["time_s"]
        follows_gap = np.abs(np.diff(times_s, prepend=self._time_s)) > MAX_INTERVAL_S
        for first, end in pairwise(
            sorted({*range(0, len(block), _BATCH_FRAMES), *np.flatnonzero(follows_gap), len(block)})
        ):
            if follows_gap[first]:
                notes += self.flush()
            self._time_s = times_s[end - 1]
            self._lines.add_block(block[first:end])
            notes += self._lines.take_notes()
        return notes

    def flush(self) -> list[NoteEvent]:
        """Return the remaining notes, at the end of a sound or at a gap. Any later frames begin afresh."""
        if math.isnan(self._time_s):
            return []
        lines, self._lines, self._time_s = self._lines, self._new_lines(), math.nan
        return lines.finish()

    def _new_lines(self) -> OneLine | VoiceLines:
        return OneLine() if self._voice_count == 1 else VoiceLines(self._voice_count)
