"""The notes of several voices. A frame ranks its voices by strength, so they are followed by pitch instead."""

import heapq
import math
from dataclasses import dataclass, field

import numpy as np

from rtsinus.music.note_events.line import Line, NoteEvent
from rtsinus.music.note_events.steps import Stepper, peak_levels_db, voice_pitches_hz
from rtsinus.music.notes import cents_between
from rtsinus.tracking.frame import FrameBlock

_MAX_STEP_CENTS = 70  # from one frame to the next; more is another line
_DROPOUT_S = 0.1  # a line that is silent for longer is over
_DELAY_S = 0.06  # the tracker shows a new voice about this long after it starts
# Added to the log-odds of an onset. The long window of several voices blunts every attack. A pitch log has only the
# level of all the voices together, in which one's attack would split the notes of the others.
_ONSET_BIAS, _PITCH_LOG_ONSET_BIAS = 1.0, -1.0
_MAX_WAITING = 1000  # notes that wait for an earlier one to end, such as a drone


@dataclass
class _Followed:
    frequency_hz: float
    shown_s: float
    heard_s: float
    line: Line
    stepper: Stepper = field(default_factory=Stepper)
    frames: list[tuple[float, float, float]] = field(default_factory=list)  # time, pitch and level, not yet stepped

    def caught_up(self) -> Line:
        self.line.add(*self.stepper.add(*np.reshape(self.frames, (-1, 3)).T))
        self.frames = []
        return self.line


class VoiceLines:
    """Keeps a `Line` for each pitch that sounds, and gives their notes in order of their starts."""

    def __init__(self, voice_count: int) -> None:
        self._followed: list[_Followed] = []
        self._waiting: list[NoteEvent] = []  # a heap
        self._latest: list[NoteEvent | None] = [None] * voice_count  # each voice's
        self._first_s = math.inf

    def add_block(self, block: FrameBlock) -> None:
        voices = range(1, block.rows["voice_count"].max() + 1)
        heard = np.reshape(
            [(voice_pitches_hz(block, v), peak_levels_db(block, v)) for v in voices], (-1, 2, len(block))
        )
        for (time_s, peak_count), own in zip(
            block.rows[["time_s", "peak_count"]].tolist(), heard.T.tolist(), strict=True
        ):
            self._add_frame(time_s, own[0], own[1], _ONSET_BIAS if peak_count else _PITCH_LOG_ONSET_BIAS)

    def _add_frame(self, time_s: float, pitches_hz: list[float], levels_db: list[float], onset_bias: float) -> None:
        unheard, self._followed, self._first_s = self._followed, [], min(self._first_s, time_s)
        for hz, level_db in zip(pitches_hz, levels_db, strict=True):
            if math.isnan(hz):
                continue
            steps = [abs(cents_between(hz, each.frequency_hz)) for each in unheard]
            if min(steps, default=math.inf) < _MAX_STEP_CENTS:
                followed = unheard.pop(steps.index(min(steps)))
            else:
                followed = _Followed(hz, time_s, time_s, Line(onset_bias))
            followed.frequency_hz, followed.heard_s = hz, time_s
            followed.frames.append((time_s, hz, level_db))
            self._followed.append(followed)
        for followed in unheard:
            if time_s - followed.heard_s > _DROPOUT_S:
                self._wait(followed, followed.caught_up().finish())
            else:
                followed.frames.append((time_s, math.nan, math.nan))
                self._followed.append(followed)

    def take_notes(self) -> list[NoteEvent]:
        """Return the notes that have ended, but for those that started after one that has not."""
        for followed in self._followed:
            self._wait(followed, followed.caught_up().take_notes())
        settled_s = min((followed.line.settled_s for followed in self._followed), default=math.inf) - 2 * _DELAY_S
        notes = []
        while self._waiting and (self._waiting[0].start_s < settled_s or len(self._waiting) > _MAX_WAITING):
            notes.append(self._with_voice(heapq.heappop(self._waiting)))
        return notes

    def finish(self) -> list[NoteEvent]:
        """Return all the remaining notes."""
        while self._followed:
            followed = self._followed.pop()
            self._wait(followed, followed.caught_up().finish())
        return self.take_notes()

    def _wait(self, followed: _Followed, notes: list[NoteEvent]) -> None:
        for note in notes:
            is_first = note.start_s < followed.shown_s + _DELAY_S
            start_s = max(followed.shown_s - _DELAY_S, self._first_s) if is_first else note.start_s
            heapq.heappush(self._waiting, note._replace(start_s=start_s))

    def _with_voice(self, note: NoteEvent) -> NoteEvent:
        """Give a note to the free voice that was last nearest in pitch."""

        def cost(latest: NoteEvent | None) -> tuple[float, float]:
            if latest is None:
                return 0.0, math.inf
            overlap_s = max(latest.end_s - note.start_s - _DROPOUT_S, 0.0)
            return overlap_s, abs(cents_between(note.frequency_hz, latest.frequency_hz))

        index = self._latest.index(min(self._latest, key=cost))
        self._latest[index] = note
        return note._replace(voice=index + 1)
