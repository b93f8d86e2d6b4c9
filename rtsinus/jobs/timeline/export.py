"""Saving a stretch of a take, through the commands' own jobs, so that the numbers are theirs."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rtsinus import logs
from rtsinus.audio.stream.worker import Worker
from rtsinus.errors import RtsinusError
from rtsinus.jobs.log.job import LogJob, run_to_end
from rtsinus.jobs.notes import NoteListener, hop_too_long
from rtsinus.jobs.signals import StopSignals
from rtsinus.jobs.timeline.audition import PARTS, part_of, parts_of
from rtsinus.jobs.timeline.take import FileTake, LogTake, Stretch, Take
from rtsinus.logs.metadata import EVENT_KINDS, TOUCHING_S
from rtsinus.logs.notes.files import NoteWriter, check_notes_path, note_format_of
from rtsinus.logs.output import identify, sidecar_path
from rtsinus.logs.writing.stored import save_log
from rtsinus.logs.writing.writer import LogOptions
from rtsinus.music.note_events import NoteFinder, notes_table
from rtsinus.music.note_events.finder import can_have_notes
from rtsinus.music.tuning import Tuning
from rtsinus.tracking.settings import Settings


class Export(NamedTuple):
    """The file's name gives its format. One that is there is replaced, unless it is the take's own.

    Attributes:
        content: ``peaks``, ``pitch``, ``notes``, ``bent notes``, or ``sound``.
        part: which of the take's parts a sound is.
    """

    take: Take
    span_s: Stretch
    path: Path
    content: str
    settings: Settings
    tuning: Tuning
    part: str = ""
    clock_ppm: float = 0.0

    def write(self) -> None:
        """This takes as long as the command would."""
        if self.take.sound and self.take.sound.source.kind == "demo":
            raise RtsinusError("The demo is not real sound, so it is never saved. Choose a microphone or a recording.")
        {"sound": self._sound, "peaks": self._log, "pitch": self._log}.get(self.content, self._notes)()

    @property
    def _duration_s(self) -> float:
        return round(self.span_s[1] - self.span_s[0], 9)

    @property
    def _options(self) -> LogOptions:
        inputs = frozenset() if self.take.is_live else identify(self.take.name, sidecar_path(Path(self.take.name)))
        return LogOptions(pitch=self.content == "pitch", force=self.path.exists(), inputs=inputs)

    @property
    def _logged_span_s(self) -> Stretch:
        return self.span_s[0] - TOUCHING_S, self.span_s[1] - TOUCHING_S

    def _sound(self) -> None:
        from rtsinus.synthesis.output import SoundOutput, check_outputs
        from rtsinus.synthesis.sounds import Recording

        take, part = self.take, self.part or parts_of(self.take)[0]
        check_outputs([self.path], "" if take.is_live else take.name, force=True)
        blocks: Iterator[np.ndarray] = (block[:, None] for block in part_of(take, part, self.span_s))
        rate_hz, channel_count = take.sound.source.rate_hz if take.sound else round(take.rate_hz), 1
        if isinstance(take, FileTake) and part != "notes":
            whole = Recording(take.name, take.sound.source.channel, self._duration_s, lambda _: None, self.span_s[0])
            blocks, channel_count = whole.originals(), whole.channel_count
            if part not in PARTS:
                blocks = take.find_voices().play(part, blocks, self.span_s[0])
            elif part != "original":
                blocks = (getattr(split, part) for split in whole.splits())
        with SoundOutput(self.path, rate_hz, channel_count) as file:
            for block in blocks:
                file.write(block)

    def _log(self) -> None:
        if isinstance(self.take, LogTake):
            self._log_again(self.take)
            return
        job = LogJob(
            settings=replace(self.settings, aligned=True),
            tuning=self.tuning,
            options=self._options,
            clock_ppm=lambda _: self.clock_ppm,
            duration_s=self._duration_s,
        )
        with self.take.open(self.span_s) as source:
            run_to_end(*job.prepare(source, self.path), StopSignals(), lambda: None)

    def _log_again(self, take: LogTake) -> None:
        if take.metadata["content"] == "pitch" and self.content == "peaks":
            raise RtsinusError(f"{take.name} is a pitch log, which has no peaks; save its pitch")
        metadata, (from_s, to_s) = logs.read_metadata(take.path, events=True), self._logged_span_s
        for kind in EVENT_KINDS:
            metadata[kind] = [event for event in metadata[kind] if from_s <= event["time_s"] < to_s]
        save_log(self.path, take.frames.blocks(from_s, to_s), metadata, self.tuning, self._options, take.name)

    def _notes(self) -> None:
        take, options = self.take, self._options
        check_notes_path(self.path, options.inputs, force=True)
        writer = NoteWriter(self.path, note_format_of(self.path), bend=self.content == "bent notes", force=True)
        if not can_have_notes(take.hop_s):
            raise hop_too_long(take.hop_s)
        if isinstance(take, LogTake):
            finder = NoteFinder(voices := take.frames.voices, is_whole=True)
            notes = [note for block in take.frames.blocks(*self._logged_span_s) for note in finder.process(block)]
        else:
            heard, settings = (
                NoteListener(voices := self.settings.voices, is_whole=True),
                replace(self.settings, aligned=True),
            )
            source = take.open(self.span_s)
            with Worker(
                source, settings, clock_ppm=self.clock_ppm, duration_s=self._duration_s, listeners=[heard]
            ) as worker:
                worker.wait()
            if worker.error:
                raise worker.error
            finder, notes = heard.finder, list(heard.notes)
        writer.finish(notes_table([*notes, *finder.flush()], self.tuning, voices))
