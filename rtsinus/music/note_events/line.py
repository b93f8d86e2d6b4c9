"""The notes of one voice."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rtsinus.music.note_events.centre import NoteCentre
from rtsinus.music.note_events.costs import MIN_SLUR_SEMITONES, ONSET_LOG_ODDS, PEAK_STEPS, pitch_sigmas, start_costs
from rtsinus.music.note_events.onsets import CONTEXT_STEPS, onset_log_odds
from rtsinus.music.note_events.path import NotePath
from rtsinus.music.note_events.steps import LEVEL_DB, SEMITONES, SILENT_DB, STEP_S, silent_steps
from rtsinus.music.notes import cents_between, note_hz
from rtsinus.spectrum.records import Float64s

MIN_STABLE_STEPS = 5  # a note whose pitch holds for fewer is a slip of the tracker, or a knock
_RELEASE_S, _RELEASE_DB = 0.3, 20.0
_MARGIN_STEPS = CONTEXT_STEPS + PEAK_STEPS
_BATCH_STEPS = 20  # the onsets are worked out for at least this many at once


class NoteEvent(NamedTuple):
    """A finished note. `level_db` is its highest, and `voice` counts from 1."""

    start_s: float
    end_s: float
    frequency_hz: float
    level_db: float
    voice: int = 1


@dataclass
class _Segment:
    """The steps from one start to the next, or to a rest."""

    start_s: float
    end_s: float
    level_db: float = SILENT_DB
    centre: NoteCentre = field(default_factory=NoteCentre)


class Line:
    """Takes one voice's steps, and gives its notes about a second after they end."""

    def __init__(self, onset_bias: float = 0.0) -> None:
        self._onset_bias = onset_bias
        self._path, self._steps = NotePath(), silent_steps(_MARGIN_STEPS)
        self._times_s: deque[float] = deque()  # of the steps that the path has yet to see
        self._undecided: deque[tuple[float, float, float, float]] = deque()
        self._segment: _Segment | None = None
        self._slurred: _Segment | None = None  # the one before it, if no onset or rest has parted them
        self._notes: list[NoteEvent] = []
        self._last: NoteEvent | None = None

    @property
    def settled_s(self) -> float:
        """The time before which no more notes will start."""
        if segment := self._slurred or self._segment:
            return segment.start_s
        return self._undecided[0][0] if self._undecided else self._times_s[0] if self._times_s else math.inf

    def add(self, times_s: Float64s, steps: Float64s) -> None:
        """Take the next steps, from a `Stepper`."""
        self._times_s.extend(times_s.tolist())
        self._steps = np.concatenate([self._steps, steps])

    def take_notes(self) -> list[NoteEvent]:
        """Return the notes that have ended since the last call."""
        if len(self._steps) >= 2 * _MARGIN_STEPS + _BATCH_STEPS:
            self._advance()
        notes, self._notes = self._notes, []
        return notes

    def finish(self) -> list[NoteEvent]:
        """Return all the remaining notes."""
        self._steps = np.concatenate([self._steps, silent_steps(_MARGIN_STEPS)])
        self._advance(is_last=True)
        self._close(is_slurred=False)
        return self.take_notes()

    def _advance(self, *, is_last: bool = False) -> None:
        steps, new = self._steps, slice(_MARGIN_STEPS, -_MARGIN_STEPS)
        self._steps = steps[-2 * _MARGIN_STEPS :].copy()
        semitones, log_odds = steps[:, SEMITONES], onset_log_odds(steps) + self._onset_bias
        for pitch, level_db, odds in np.column_stack([semitones, steps[:, LEVEL_DB], log_odds])[new].tolist():
            self._undecided.append((self._times_s.popleft(), pitch, level_db, odds))
        sigmas, costs = pitch_sigmas(semitones)[new], start_costs(log_odds, semitones)[new]
        for decision in self._path.advance(semitones[new], sigmas, costs, is_last=is_last):
            self._follow(*map(bool, decision))

    def _follow(self, starts: bool, sounds: bool, holds: bool) -> None:
        time_s, semitones, level_db, log_odds = self._undecided.popleft()
        if self._segment:
            self._segment.end_s = time_s
        if starts or not sounds:
            self._close(is_slurred=starts and log_odds < ONSET_LOG_ODDS)
        if starts:
            self._segment = _Segment(time_s, time_s)
        if segment := self._segment:
            segment.end_s, segment.level_db = time_s + STEP_S, max(segment.level_db, level_db)
            if holds and not math.isnan(semitones):
                segment.centre.add(time_s, semitones)

    def _close(self, *, is_slurred: bool) -> None:
        """End the segment. It is kept back if it is slurred into the next, which may prove to be the same note."""
        segment, earlier, self._segment, self._slurred = self._segment, self._slurred, None, None
        if segment and segment.centre.count < MIN_STABLE_STEPS:
            segment = None
        if segment and earlier and abs(segment.centre.semitones() - earlier.centre.semitones()) < MIN_SLUR_SEMITONES:
            earlier.end_s, earlier.level_db = segment.end_s, max(earlier.level_db, segment.level_db)
            earlier.centre.extend(segment.centre)
            segment, earlier = earlier, None
        if is_slurred:
            self._slurred, segment = segment, None
        for done in filter(None, (earlier, segment)):
            note = NoteEvent(done.start_s, done.end_s, note_hz(done.centre.semitones()), done.level_db)
            if not (self._last and _is_release(note, self._last)):
                self._notes.append(note)
                self._last = note


def _is_release(note: NoteEvent, last: NoteEvent) -> bool:
    """Tell whether a note is only the last one dying away, in the instrument or in the room."""
    is_same = abs(cents_between(note.frequency_hz, last.frequency_hz)) < 100 * MIN_SLUR_SEMITONES
    return is_same and note.end_s - last.end_s < _RELEASE_S and note.level_db < last.level_db - _RELEASE_DB
