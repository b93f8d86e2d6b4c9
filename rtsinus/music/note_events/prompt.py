"""The starts and ends of notes, as soon as live frames show them. A `NoteFinder` is surer, but much later."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from statistics import fmean
from typing import NamedTuple

import numpy as np

from rtsinus.music.note_events.steps import as_semitones, to_semitones
from rtsinus.music.note_events.voices import DROPOUT_S, voice_levels_db
from rtsinus.music.notes import note_hz
from rtsinus.music.tuning import Tuning
from rtsinus.tracking.frame import FrameBlock

# For one voice. Shorter times, and smaller steps, trade a quick answer against a vibrato or a scoop taken for notes.
_REST_S = 0.035  # with no pitch
_STILL_S, _STILL_SEMITONES = 0.015, 0.25  # a new pitch keeps within so much for so long
_STEP_SEMITONES = 0.7  # and lies this much further from the note than its vibrato goes
_CYCLE_S, _DRIFT_SEMITONES = 0.18, 0.65  # or its mean over a cycle of vibrato lies so far from the note's target
_LEAP_DB, _LEAP_S = 6.0, 0.06  # a rise that repeats the note
_ATTACK_S, _SETTLING_S = 0.09, 0.025  # no repeat comes sooner after a start, and the pitch shows so long after a rise


class NoteChange(NamedTuple):
    """A note is on, at this pitch, or with a frequency of 0 it is off. `number` is the same throughout it."""

    number: int
    frequency_hz: float
    level_db: float


@dataclass
class _Sounding:
    first_s: float
    last_s: float
    is_on: bool = False


class PromptNotes:
    """Gives a change for each note of each frame. A note is first given when it has lasted `shortest_s`."""

    def __init__(self, voices: int, tuning: Tuning, shortest_s: float = 0.0) -> None:
        self._line, self._shortest_s = _PromptLine(tuning) if voices == 1 else None, shortest_s
        self._sounding: dict[int, _Sounding] = {}

    def process(self, block: FrameBlock) -> list[NoteChange]:
        changes, rows = [], block.rows[["time_s", "level_db", "voice_count"]].tolist()
        if self._line:
            for (time_s, level_db, _), pitch in zip(
                rows, as_semitones(block.voice_values("frequency_hz")), strict=True
            ):
                changes += self._follow(time_s, self._line.add(time_s, float(pitch), level_db))
            return changes
        columns = block.voices["note_number"], block.voices["frequency_hz"], voice_levels_db(block)
        heard = map(NoteChange, *(column.tolist() for column in columns))
        for time_s, _, count in rows:
            changes += self._follow(time_s, list(islice(heard, count)))
        return changes

    def flush(self) -> list[NoteChange]:
        """End every note, at a gap or at the end."""
        if self._line:
            self._line.rest()
        return self._end(list(self._sounding))

    def _follow(self, time_s: float, heard: list[NoteChange]) -> list[NoteChange]:
        """A note that is not heard ends at once if another has begun, and otherwise may only have dropped out."""
        patience_s = DROPOUT_S * (not self._line and all(note.number in self._sounding for note in heard))
        for note in heard:
            self._sounding.setdefault(note.number, _Sounding(time_s, time_s)).last_s = time_s
        changes = self._end([key for key, note in self._sounding.items() if time_s - note.last_s > patience_s])
        for note in heard:
            if time_s >= self._sounding[note.number].first_s + self._shortest_s:
                self._sounding[note.number].is_on = True
                changes.append(note)
        return changes

    def _end(self, numbers: Iterable[int]) -> list[NoteChange]:
        return [NoteChange(number, 0.0, -math.inf) for number in numbers if self._sounding.pop(number).is_on]


class _PromptLine:
    """Tells the notes of one voice apart by its last moments."""

    def __init__(self, tuning: Tuning) -> None:
        self._tuning, self._count = tuning, 0
        self._levels: deque[tuple[float, float]] = deque()
        self._pitches: deque[tuple[float, float]] = deque()  # since the note began
        self.rest()

    def rest(self) -> None:
        self._note: NoteChange | None = None
        self._start_s = self._target = 0.0
        self._leap_s = math.inf
        self._pitches.clear()

    def add(self, time_s: float, semitones: float, level_db: float) -> list[NoteChange]:
        """Take a frame, with NaN for no pitch, and return its note if it has one."""
        _remember(self._levels, time_s, level_db, _LEAP_S)
        if time_s > self._start_s + _ATTACK_S and level_db > min(old for _, old in self._levels) + _LEAP_DB:
            self._leap_s = min(self._leap_s, time_s)
        if not math.isnan(semitones):
            _remember(self._pitches, time_s, semitones, 2 * _CYCLE_S)
            if (pitch := self._new_pitch(time_s, semitones)) is not None:
                self._count, self._start_s, self._leap_s = self._count + 1, time_s, math.inf
                self._target = to_semitones(self._tuning.nearest(note_hz(pitch)).frequency_hz)
                self._pitches = deque([(time_s, pitch)])
                self._note = NoteChange(self._count, note_hz(pitch), level_db)
            elif self._note and abs(semitones - self._target) < 2:
                self._note = NoteChange(self._count, note_hz(semitones), level_db)
        elif self._pitches and time_s > self._pitches[-1][0] + _REST_S:
            self.rest()
        return [self._note] if self._note else []

    def _new_pitch(self, time_s: float, semitones: float) -> float | None:
        """Return the pitch of a note that begins with this frame, if one does."""
        pitches, still_s = self._pitches, time_s - _STILL_S * (1 if self._note else 0.5)
        earlier = [pitch for at_s, pitch in pitches if at_s <= still_s]
        if (
            not earlier
            or max(abs(pitch - semitones) for _, pitch in list(pitches)[len(earlier) - 1 :]) > _STILL_SEMITONES
        ):
            return None
        if not self._note or time_s > self._leap_s + _SETTLING_S:
            return semitones
        settled = [pitch for at_s, pitch in pitches if at_s < time_s - _LEAP_S] or earlier[:1]
        centre = float(np.median(settled))
        swing = min(float(np.median(np.abs(np.subtract(settled, centre)))) * 1.5, 1.0)
        if abs(semitones - centre) > _STEP_SEMITONES + swing and abs(semitones - self._target) > 0.5 + swing:
            return semitones
        mean = fmean(pitch for at_s, pitch in pitches if at_s > time_s - _CYCLE_S)
        return mean if time_s > self._start_s + _CYCLE_S and abs(mean - self._target) > _DRIFT_SEMITONES else None


def _remember(past: deque[tuple[float, float]], time_s: float, value: float, span_s: float) -> None:
    past.append((time_s, value))
    while past[0][0] < time_s - span_s:
        past.popleft()
