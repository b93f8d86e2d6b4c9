"""The notes of one voice. One begins at a peak of the network's "begins", and lasts until the next or until a rest."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtsinus.music.note_events.centre import NoteCentre
from rtsinus.music.note_events.network import BEGINS, CONTEXT_STEPS, HOLDS, HOLDS_NEW, SOUNDS, score_steps
from rtsinus.music.note_events.slurs import find_slurs
from rtsinus.music.note_events.steps import LEVEL_DB, NEW_SEMITONES, SEMITONES, SILENT_DB, STEP_S, Stepper, silent_steps
from rtsinus.music.notes import note_hz
from rtsinus.spectrum.records import Float64s
from rtsinus.tracking.frame import FrameBlock

# Lower log-odds trade notes that are missed, or cut short, for false ones.
BEGINS_LOG_ODDS, SOUNDS_LOG_ODDS, HOLDS_LOG_ODDS, NEW_LOG_ODDS = 0.5, -0.5, 0.0, -1.0
# A note at the last one's pitch needs more, since the echoes of a vibrato can look like an attack.
REPEATS_LOG_ODDS, _SAME_SEMITONES = 1.25, 0.6
_DROPOUT_S = 0.06  # and so does one after a shorter break than this, as echoes can cancel for a moment
MIN_HELD_STEPS = 3  # a note whose pitch holds for fewer is a slip of the tracker, or a knock
# No note holds two pitches that lie so far apart, or less far if so long lies between them.
_LEAP_SEMITONES, _SLIDE_SEMITONES, _SLIDE_S = 2.5, 0.8, 0.15
_PEAK_STEPS = 4  # two starts are further apart than this, and a rest is longer
_MARGIN_STEPS = CONTEXT_STEPS + _PEAK_STEPS
_MOST_SLURRED_STEPS = 6000  # a longer note is not searched for slurs, so that memory is bounded
_BATCH_STEPS = 20  # the network scores at least this many at once

Flags = NDArray[np.bool_]


class NoteEvent(NamedTuple):
    """A finished note. `level_db` is its highest, and `voice` counts from 1."""

    start_s: float
    end_s: float
    frequency_hz: float
    level_db: float
    voice: int = 1


@dataclass
class HeardNote:
    """A note that may still go on."""

    start_s: float
    end_s: float
    level_db: float = SILENT_DB
    centre: NoteCentre = field(default_factory=NoteCentre)

    def as_event(self) -> NoteEvent:
        return NoteEvent(self.start_s, self.end_s, note_hz(self.centre.semitones()), self.level_db)


@dataclass
class _LineNote(HeardNote):
    """A note that rings on can mislead the tracker, so the next has a second pitch: that of its new peaks."""

    new_centre: NoteCentre = field(default_factory=NoteCentre)
    new_favour: int = 0  # the steps in which the network thinks that one the likelier, less those in which it does not
    held: list[Float64s] = field(default_factory=list)  # rows of time, pitch and level, for finding slurs

    def as_events(self) -> list[NoteEvent]:
        """It is several notes if its pitch has several plateaus."""
        times_s, semitones, levels_db = np.concatenate([np.zeros((0, 3)), *self.held]).T
        if len(times_s) != self.centre.count or not (slurs := find_slurs(semitones)):
            return [self.as_event()]
        ends_s, notes = [self.start_s, *times_s[slurs].tolist(), self.end_s], []
        for (first, end), span_s in zip(pairwise([0, *slurs, len(times_s)]), pairwise(ends_s), strict=True):
            part = HeardNote(*span_s, float(levels_db[first:end].max()))
            inner = slice(first + (end - first) // 6, end - (end - first) // 6)  # without the slides
            part.centre.add(times_s[inner], semitones[inner])
            notes.append(part.as_event())
        return notes


class Line:
    """Follows each frame's first voice, and gives its notes about 0.7 s after they end."""

    def __init__(self) -> None:
        self._stepper, self._steps, self._times_s = Stepper(), silent_steps(_MARGIN_STEPS), np.zeros(0)
        self._note: _LineNote | None = None
        self._firm = np.full(3, math.nan)  # the last step that surely held a pitch: its time, that pitch and its breaks
        self._last: _LineNote | None = None  # it has ended, unless the present one proves to be more of it
        self._notes: list[NoteEvent] = []

    def add_block(self, block: FrameBlock) -> None:
        times_s, steps = self._stepper.add(block)
        self._times_s, self._steps = np.concatenate([self._times_s, times_s]), np.concatenate([self._steps, steps])

    def take_notes(self) -> list[NoteEvent]:
        """Return the notes that have ended since the last call."""
        if len(self._steps) >= 2 * _MARGIN_STEPS + _BATCH_STEPS:
            self._advance()
        notes, self._notes = self._notes, []
        return notes

    def finish(self) -> list[NoteEvent]:
        """Return all the remaining notes."""
        if len(self._times_s):
            self._steps = np.concatenate([self._steps, silent_steps(_MARGIN_STEPS)])
            self._advance()
        self._close()
        self._release()
        return self.take_notes()

    def _advance(self) -> None:
        """Decide the steps that have their context."""
        steps, scores = self._steps[_MARGIN_STEPS:-_MARGIN_STEPS], score_steps(self._steps)
        times_s, self._times_s = np.split(self._times_s, [len(steps)])
        self._steps = self._steps[-2 * _MARGIN_STEPS :].copy()
        around = np.lib.stride_tricks.sliding_window_view(scores.T, 2 * _PEAK_STEPS + 1, axis=1)
        own, before, after = (
            around[..., _PEAK_STEPS],
            around[..., :_PEAK_STEPS].max(2),
            around[..., _PEAK_STEPS:].max(2),
        )
        starts = (own[BEGINS] > np.maximum(before[BEGINS], BEGINS_LOG_ODDS)) & (own[BEGINS] == after[BEGINS])
        sounds = starts | (own[SOUNDS] > SOUNDS_LOG_ODDS)
        sounds |= np.minimum(np.maximum(before[SOUNDS], before[BEGINS]), after[SOUNDS]) > SOUNDS_LOG_ODDS
        holds = (own[HOLDS] > HOLDS_LOG_ODDS) & ~np.isnan(steps[:, SEMITONES])
        is_new = (own[HOLDS_NEW] > NEW_LOG_ODDS) & ~np.isnan(steps[:, NEW_SEMITONES])
        is_sure = own[BEGINS] > REPEATS_LOG_ODDS
        is_firm = holds & (around[HOLDS, :, _PEAK_STEPS:].min(1) > HOLDS_LOG_ODDS)
        starts |= self._unannounced(times_s, steps[:, SEMITONES], is_firm, starts | ~sounds)
        for first, end in pairwise(sorted({0, *np.flatnonzero(starts | np.diff(sounds, prepend=False)), len(steps)})):
            is_scoop = self._note and self._note.centre.count < MIN_HELD_STEPS and not is_sure[first]
            if (starts[first] and not is_scoop) or not sounds[first]:
                self._close(times_s[first])
            has_rested = self._last and not sounds[first] and times_s[end - 1] - self._last.end_s > _DROPOUT_S
            if has_rested or (starts[first] and is_sure[first]):
                self._release()
            if sounds[first]:
                note = self._note = self._note or _LineNote(float(times_s[first]), 0.0)
                note.end_s = float(times_s[end - 1]) + STEP_S
                note.level_db = max(note.level_db, float(steps[first:end, LEVEL_DB].max()))
                held, new = (first + np.flatnonzero(each[first:end]) for each in (holds, is_new))
                note.centre.add(times_s[held], steps[held, SEMITONES])
                if note.centre.count <= _MOST_SLURRED_STEPS:
                    note.held.append(np.column_stack([times_s[held], steps[held, SEMITONES], steps[held, LEVEL_DB]]))
                note.new_centre.add(times_s[new], steps[new, NEW_SEMITONES])
                note.new_favour += int(np.sign(own[HOLDS_NEW, new] - own[HOLDS, new]).sum())

    def _unannounced(self, times_s: Float64s, semitones: Float64s, is_firm: Flags, is_break: Flags) -> Flags:
        """Mark where a note holds another pitch with no start between, as after a slide too slow for the network."""
        firm, breaks, starts = np.flatnonzero(is_firm), np.cumsum(is_break), np.zeros(len(times_s), bool)
        points = np.vstack([self._firm, np.column_stack([times_s[firm], semitones[firm], breaks[firm]])])
        waits_s, leaps, breaks_between = np.abs(np.diff(points, axis=0)).T
        starts[firm] = (breaks_between == 0) & (leaps > np.where(waits_s > _SLIDE_S, _SLIDE_SEMITONES, _LEAP_SEMITONES))
        self._firm = points[-1] - (0, 0, breaks[-1])
        return starts

    def _close(self, time_s: float = math.inf) -> None:
        if not (note := self._note):
            return
        is_held, self._note = note.centre.count >= MIN_HELD_STEPS, None
        if note.new_centre.count > MIN_HELD_STEPS and (note.new_favour > 0 or not is_held):
            agrees = is_held and abs(note.centre.semitones() - note.new_centre.semitones()) < _LEAP_SEMITONES
            note.centre, note.held, is_held = (note.centre, note.held, True) if agrees else (note.new_centre, [], True)
        note.end_s, last = min(note.end_s, float(time_s)), self._last
        if is_held and last and abs(note.centre.semitones() - last.centre.semitones()) < _SAME_SEMITONES:
            last.end_s, last.level_db = note.end_s, max(last.level_db, note.level_db)
            last.centre.extend(note.centre)
            last.held += note.held * (last.centre.count <= _MOST_SLURRED_STEPS)
        elif is_held or (last and note.end_s - last.end_s > _DROPOUT_S):
            self._release()
            self._last = note if is_held else None

    def _release(self) -> None:
        if self._last:
            self._notes += self._last.as_events()
        self._last = None
