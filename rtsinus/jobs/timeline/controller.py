"""What a user does with the open take: compare it, go to its notes, record it and export from it."""

import math
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from rtsinus.audio.devices.playback import Playback
from rtsinus.audio.source import Samples
from rtsinus.errors import RtsinusError
from rtsinus.flags import explain
from rtsinus.jobs.timeline.comparison import MARK, Comparison, mark_against, mark_in_scale
from rtsinus.jobs.timeline.frames import within
from rtsinus.jobs.timeline.inputs import LiveSound, Opened
from rtsinus.jobs.timeline.player import TakePlayer
from rtsinus.jobs.timeline.take import Stretch, Take
from rtsinus.jobs.tuner.controller import TunerController

if TYPE_CHECKING:
    from rtsinus.logs.writing.sound_recorder import SoundRecorder

LEAD_IN_S = 3.0  # from the start of a recording, or of the guide, to the melody's first note
JUDGED_AFTER_S = 1.3  # a live note is found this long after its end
CLOSING_S = 5.0  # a disk that takes longer has hung, and must not hang the window with it
OCTAVE_NOTES = 3  # after so many, a live melody goes to their octave
REPLAYED_S = 10.0  # of a live take, if the playhead is at its end and nothing is selected
ORDERS = ("furthest", "flattest", "sharpest", "time")


class TimelineController:
    """Follows a tuner's controller, whose input is an `Opened` one. Call `poll` after the tuner's.

    Attributes:
        notes: the take's, as of the last `look`.
        laid: the notes of the comparison, where they now lie.
        marks: one for each laid note that the take has reached, or with no comparison for each of its own.
        errors_cents: for each of `notes`, its error against the note that it stands for, or NaN if it stands for none.
        version: counts the changes of these.
    """

    def __init__(self, tuner: TunerController, opened: Opened) -> None:
        self._tuner, self.input = tuner, opened
        self.comparison: Comparison | None = None
        self.has_guide = False
        self.recorder: SoundRecorder | None = None
        self.notes = self.laid = opened.take.notes.events[:0]
        self.marks, self.errors_cents, self.version = np.zeros(0, MARK), np.zeros(0), 0
        self.notices: list[str] = []
        self._looked_at: object = None
        self._fitted: object = None
        self._attempt_s, self._is_cued = 0.0, False  # where the last attempt began, and whether it is still going on
        self._guide: Playback | None = None
        self._guide_from_s: float | None = None  # the melody's own time at the guide's start, until the two are in step
        self._exporter = ThreadPoolExecutor(1, "rtsinus export")
        self._exports: list[tuple[Path, Future[None]]] = []

    @property
    def take(self) -> Take:
        return self.input.take

    @property
    def player(self) -> TakePlayer:
        return self.input.player

    @property
    def is_listening(self) -> bool:
        """Whether the take is growing from live sound."""
        return isinstance(self.input, LiveSound) and not self.input.paused

    @property
    def playhead_s(self) -> float:
        return self.input.playhead_s

    @property
    def span_s(self) -> Stretch:
        """The selection, or else the whole take."""
        return self.player.selection or self.take.span_s

    @property
    def voice_notes(self) -> np.ndarray:
        """The notes of the voice that is solo or mute, once they have been found."""
        notes = found.notes if (found := self.take.voices) else self.notes[:0]
        return notes[notes["voice"] == self.player.voice]

    @property
    def is_guiding(self) -> bool:
        """Whether the melody is being played for someone to sing along with."""
        return bool(self._guide and self._guide.playing)

    @property
    def is_exporting(self) -> bool:
        return bool(self._exports)

    def set_input(self, opened: Opened) -> None:
        self.input, self._attempt_s, self._is_cued = opened, 0.0, False
        if self.comparison:
            self.comparison.shift_s, self.comparison.keeps_time = 0.0, False
        self._give_guide()

    def leave_input(self) -> None:
        """Finish what needs the input, which is about to be closed."""
        self.stop_recording()
        self._stop_guide()
        self._report_exports(wait=True)

    def close(self) -> None:
        self.leave_input()
        self.compare(None)
        self._exporter.shutdown()

    def poll(self) -> None:
        """Keep the recording, the guide and the exports in order, whether or not the timeline is shown."""
        if self.recorder and self.recorder.error:
            self.stop_recording()
        if self.player.part == "notes" and self.player.is_playing:
            self.take.catch_up()
        if not self.is_listening:
            self._is_cued = False
            self._stop_guide()
        elif self._guide and self.comparison and self._guide_from_s is not None and self._guide.heard_s > 0:
            self.comparison.shift_s = round(self.take.span_s[1] - self._guide.heard_s - self._guide_from_s, 2)
            self._guide_from_s = None
        if self.comparison and self.comparison.take:
            self.notices += self.comparison.take.take_notices()
        self._report_exports(wait=False)

    def look(self) -> None:
        """Bring the analysis, the notes and their marks up to date."""
        take, comparison, tuning = self.take, self.comparison, self._tuner.tuning
        take.catch_up()
        if comparison:
            self._place(comparison)
        notes, (start_s, end_s) = take.notes.events, take.span_s
        end_s = take.frames.last_s if take.progress is not None else end_s - JUDGED_AFTER_S * self.is_listening
        reached = int(np.count_nonzero(self.laid["end_s"] <= end_s))
        state = comparison and comparison.state, tuning, reached, self.is_listening
        if state == self._looked_at and notes is self.notes:
            return
        self._looked_at, self.notes, self.version = state, notes, self.version + 1
        self.laid = comparison.laid(tuning) if comparison else notes[:0]
        if comparison:
            marks = mark_against(notes, self.laid)
            is_due = (marks["start_s"] >= start_s) & (marks["end_s"] <= end_s)
            self.marks = marks[(marks["played"] >= 0) | is_due]
        else:
            self.marks = mark_in_scale(notes, tuning)
        played = self.marks[self.marks["played"] >= 0]
        played = played[np.argsort(-np.abs(played["cents"]))]  # so that the nearest is written last
        self.errors_cents = np.full(len(notes), np.nan)
        self.errors_cents[played["played"]] = played["cents"]

    def ranked(self, order: str) -> np.ndarray:
        """Return the marks in one of `ORDERS`. Except by time, the notes that were missed come last."""
        marks = self.marks
        keys = -np.abs(marks["cents"]), marks["cents"], -marks["cents"], marks["start_s"]
        return marks[np.argsort(keys[ORDERS.index(order)], kind="stable")]

    def select(self, span_s: Stretch | None, at_s: float | None = None) -> None:
        self.input.hold()
        self.player.select(span_s, at_s)

    def select_mark(self, mark: np.void) -> None:
        """Select what was played for a note, or where it was missed."""
        self.select_note(self.notes[mark["played"]] if mark["played"] >= 0 else mark)

    def select_note(self, note: np.void) -> None:
        """The playhead goes to its middle, where the tuner can read it, unless it is to be heard at once."""
        start_s, end_s = float(note["start_s"]), float(note["end_s"])
        self.select((start_s, end_s), None if self.player.is_playing else (start_s + end_s) / 2)

    def step_note(self, way: int) -> None:
        """Select the next note, or with -1 the one before."""
        from_s = self.player.selection[0] if self.player.selection else self.playhead_s
        onward = self.notes[way * (self.notes["start_s"] - from_s) > 0.002][::way]
        if len(onward):
            self.select_note(onward[0])

    def note_at(self, time_s: float, frequency_hz: float, reach_octaves: float) -> int | None:
        """Return the index of the note that is nearest to a place, if one is within reach."""
        notes = self.notes
        there = np.flatnonzero((notes["start_s"] <= time_s) & (time_s <= notes["end_s"]))
        distances = np.abs(np.log2(notes["frequency_hz"][there] / frequency_hz))
        return int(there[distances.argmin()]) if distances.min(initial=math.inf) <= reach_octaves else None

    def toggle_playing(self) -> None:
        """Play or stop. Live sound is paused first."""
        self.input.hold()
        if self.input.seekable:
            self.input.pause(not self.input.paused)
        elif self.player.is_playing:
            self.player.pause()
        else:
            if not self.player.selection and self.playhead_s > self.take.span_s[1] - 0.5:
                self.player.seek(self.playhead_s - REPLAYED_S)
            self.player.play()

    def compare(self, comparison: Comparison | None) -> None:
        self._stop_guide()
        if self.comparison:
            self.comparison.close()
        self.comparison, self._is_cued = comparison, False
        self._give_guide()

    def move_comparison(self, shift_s: float, octaves: int, part: str) -> None:
        if comparison := self.comparison:
            comparison.keeps_time |= shift_s != comparison.shift_s
            comparison.keeps_octave |= octaves != comparison.octaves
            comparison.shift_s, comparison.octaves, comparison.part = shift_s, octaves, part
            self._stop_guide()
            self._give_guide()

    def fit_comparison(self) -> None:
        """Line it up with the selection, if that has several notes, or else with the last attempt."""
        if comparison := self.comparison:
            comparison.keeps_time = comparison.keeps_octave = False
            selected = within(self.take.notes.events, *self.span_s) if self.player.selection else self.notes[:0]
            comparison.fit(selected if len(selected) > 1 else self._attempt, self._tuner.tuning)
            self._give_guide()

    def use_guide(self, is_on: bool) -> None:
        """Have the comparison played with the take, or from its start now if the take is being listened to."""
        if is_on and not self.comparison:
            raise RtsinusError("There is no melody to play. Choose one with Compare.")
        self.has_guide = is_on
        self._stop_guide()
        self._give_guide()
        if is_on and self.is_listening:
            self.cue()

    def cue(self) -> None:
        """Lay the comparison just ahead of the present, for an attempt at it, and play it if the guide is on."""
        self._attempt_s, comparison, tuning = self.take.span_s[1], self.comparison, self._tuner.tuning
        self._is_cued = True
        if comparison is None or not len(laid := comparison.laid(tuning)):
            return
        self._stop_guide()
        from_s = float(laid["start_s"][0]) - comparison.shift_s - LEAD_IN_S
        comparison.shift_s, comparison.keeps_time = round(self._attempt_s - from_s, 2), False
        if self.has_guide:
            span_s = self._attempt_s, float(comparison.laid(tuning)["end_s"].max())
            try:
                self._guide = Playback(comparison.guide(tuning, self.take.rate_hz, span_s), round(self.take.rate_hz))
                self._guide_from_s, comparison.keeps_time = from_s, True
            except RtsinusError as error:
                self.notices.append(explain(error))
                self.use_guide(False)

    def start_recording(self, path: Path) -> None:
        """A file that is there is replaced."""
        from rtsinus.logs.writing.sound_recorder import SoundRecorder
        from rtsinus.logs.writing.writer import LogOptions

        opened = self.recordable()
        self.recorder = SoundRecorder(opened.worker, path, LogOptions(force=path.exists()))
        opened.is_recorded = True
        opened.pause(False)
        self.cue()

    def recordable(self) -> LiveSound:
        if not isinstance(self.input, LiveSound) or self.input.kind == "demo":
            raise RtsinusError("Only live sound is recorded. Choose a microphone first.")
        return self.input

    def stop_recording(self) -> None:
        """Finish the file, and hold the take still with the recording selected."""
        recorder, self.recorder = self.recorder, None
        if recorder is None:
            return
        is_closed, self.recordable().is_recorded = recorder.close(CLOSING_S), False
        if recorder.error:
            self.notices.append(f"The recording has stopped: {explain(recorder.error)}")
        elif not is_closed:
            self.notices.append(f"{recorder.path} is still being written; the disk is slow")
        elif recorder.span_s:
            silent = f"; the disk was too slow for {recorder.dropped_s:.1f} s of it" * bool(recorder.dropped_s)
            self.notices.append(f"Saved {recorder.span_s[1] - recorder.span_s[0]:.1f} s in {recorder.path}{silent}")
        if recorder.span_s:
            self.select(recorder.span_s)

    def export(self, path: Path, content: str) -> None:
        """Save the selection, or the whole take, in the background. See `Export`."""
        from rtsinus.jobs.timeline.export import Export

        setup, sound = self._tuner.setup, self._tuner.sound
        span_s = self.player.selection or (self.take.span_s[0], self.take.span_s[1] + 0.001 * (not sound))
        how = setup.settings, setup.tuning, self.player.part, sound.worker.clock_ppm if sound else 0.0
        self._exports.append((path, self._exporter.submit(Export(self.take, span_s, path, content, *how).write)))

    @property
    def _attempt(self) -> np.ndarray:
        return within(self.take.notes.events, self._attempt_s, math.inf)

    def _place(self, comparison: Comparison) -> None:
        """It is cued each time that listening begins, and fitted to the attempt as far as the user has not moved it."""
        take, other = self.take, comparison.take
        if other:
            other.configure(self._tuner.setup.settings)
            other.catch_up()
        if take.progress is not None or (other and other.progress is not None):
            return
        if self.is_listening and not self._is_cued:
            self.cue()
        state = comparison, comparison.part, take.notes, len(take.notes.events), self.is_listening
        if state != self._fitted and (self.is_listening or not take.notes.behind):
            self._fitted, attempt, before = state, self._attempt, comparison.state
            if len(attempt) >= OCTAVE_NOTES or not self.is_listening:
                comparison.fit(attempt, self._tuner.tuning, in_time=not self.is_listening)
            if comparison.state != before:
                self._give_guide()

    def _give_guide(self) -> None:
        def guide(span_s: Stretch) -> Iterator[Samples]:
            return self.comparison.guide(self._tuner.tuning, self.take.rate_hz, span_s) if self.comparison else iter(())

        had_guide, self.has_guide = self.player.guide, self.has_guide and self.comparison is not None
        self.player.guide = guide if self.has_guide else None
        if had_guide or self.has_guide:
            self.player.apply()

    def _stop_guide(self) -> None:
        if self._guide:
            self._guide.stop()
        self._guide = self._guide_from_s = None

    def _report_exports(self, *, wait: bool) -> None:
        while self._exports and (wait or self._exports[0][1].done()):
            path, future = self._exports.pop(0)
            try:
                future.result()
                self.notices.append(f"Saved {path}")
            except (RtsinusError, OSError) as error:
                self.notices.append(explain(error))
