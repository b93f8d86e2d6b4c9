"""Frames in, finished notes out, in constant memory."""

import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from rtsinus.music.note_events.line import Line, NoteEvent
from rtsinus.music.note_events.steps import describe_peaks
from rtsinus.music.note_events.voices import TracedNote, VoiceLines, join_lines
from rtsinus.tracking.frame import Frame, FrameBlock

MAX_HOP_S = 0.1  # frames further apart would miss whole notes
MAX_INTERVAL_S = 0.25  # frames further apart have a gap between them, which no note spans
_BATCH_FRAMES = 1000
NOTE_KERNELS = (describe_peaks,)


def can_have_notes(interval_s: float) -> bool:
    """Tell whether frames lie near enough together. A true interval is in whole samples, and so is rounded."""
    return round(interval_s, 3) <= MAX_HOP_S


class NoteFinder:
    """Finds the notes in frames that come in order of time. How they are divided among calls makes no difference.

    Aligned frames give the truest times. Those from a pitch log, which have no peaks, serve too.

    Args:
        voices: the `Settings.voices` that the frames were made with.
        is_whole: several voices' notes all wait for `flush`, which joins them into one line for each player.
    """

    def __init__(self, voices: int = 1, *, is_whole: bool = False) -> None:
        self._voice_count, self._tones = voices, list[TracedNote]() if is_whole else None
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
                notes += self._end_stretch()
            self._time_s = times_s[end - 1]
            self._lines.add_block(block[first:end])
            notes += self._lines.take_notes()
        return notes

    def flush(self) -> list[NoteEvent]:
        """Return the remaining notes, at the end of a sound or at a gap. Any later frames begin afresh."""
        notes = self._end_stretch()
        if self._tones:
            notes = [tone.note for tone in join_lines(self._tones, self._voice_count)[0]]
            self._tones.clear()
        return notes

    def _end_stretch(self) -> list[NoteEvent]:
        if math.isnan(self._time_s):
            return []
        lines, self._lines, self._time_s = self._lines, self._new_lines(), math.nan
        return lines.finish()

    def _new_lines(self) -> Line | VoiceLines:
        return Line() if self._voice_count == 1 else VoiceLines(self._voice_count, self._tones)
