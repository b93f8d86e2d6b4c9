"""The notes of a recording, a log or the microphone, written as they are found, or for a file's voices at its end."""

import contextlib
from array import array
from collections import deque
from collections.abc import Callable, Generator
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise
from pathlib import Path
from typing import NamedTuple

from rtsinus import interrupts
from rtsinus.audio.c_messages import libraries_muted
from rtsinus.audio.devices.microphone import QUICK_LATENCY_S, SAFE_LATENCY_S
from rtsinus.audio.inputs import open_source
from rtsinus.audio.paced import Paced
from rtsinus.audio.source import Source, drain
from rtsinus.audio.stream.listeners import Listener
from rtsinus.audio.stream.worker import Worker
from rtsinus.compilation.launcher import load_kernels
from rtsinus.errors import Option, SettingsError
from rtsinus.jobs.log.job import POLL_S
from rtsinus.jobs.log.single import STANDARD_INPUT, check_standard_output
from rtsinus.jobs.reporting import SILENT, Reporter
from rtsinus.jobs.signals import StopSignals
from rtsinus.logs import output
from rtsinus.logs.metadata import LogError, stated_voices
from rtsinus.logs.notes.files import NoteWriter, check_notes_path
from rtsinus.logs.reading import frames_from, is_log, iter_frames, read_metadata
from rtsinus.music.intonation import Intonation, report_intonation
from rtsinus.music.note_events import NOTE_KERNELS, NoteEvent, NoteFinder, notes_table
from rtsinus.music.note_events.finder import MAX_HOP_S, can_have_notes
from rtsinus.music.note_events.prompt import PromptNotes
from rtsinus.music.tuning import Tuning
from rtsinus.tracking.frame import FrameBlock
from rtsinus.tracking.settings import Settings

_LOG_BATCH_FRAMES = 500


@dataclass(frozen=True, kw_only=True)
class NotesJob:
    """How to find and write the notes of an input.

    Attributes:
        settings: aligned ones. A log has been analysed already, so of them it takes only `voices`.
        path, format: where the notes go, None being standard output. With no format they are not written.
        midi_port: the name of one that the notes are played to as they come. A file is then read at its own pace.
        shortest_s: briefer notes are left out.
        summary: whether to make an intonation report.
        protected: files that are never overwritten, besides the input.
        clock_ppm: gives a microphone's calibration.
    """

    settings: Settings = field(default_factory=lambda: Settings(aligned=True))
    tuning: Tuning = field(default_factory=Tuning)
    path: Path | None = None
    format: str | None = "csv"
    bend: bool = False
    tempo_bpm: float | None = None
    midi_port: str | None = None
    shortest_s: float = 0.0
    force: bool = False
    summary: bool = False
    protected: output.Identities = frozenset()
    clock_ppm: Callable[[Source], float] | None = None
    device: str | None = None
    channel: int | None = None
    start_s: float = 0.0
    duration_s: float | None = None


class NotesResult(NamedTuple):
    """`stopped_by` is the signal that left a file unfinished, or 0. For live sound a signal is the usual end."""

    report: Intonation | None
    stopped_by: int


def write_notes(job: NotesJob, file: str | None, reporter: Reporter = SILENT) -> NotesResult:
    """Go through a file, standard input for ``-`` or the microphone for None.

    If the input fails part of the way, the notes so far are written before the error is raised.
    """
    _check_destination(job, file)
    signals, voices = StopSignals(), job.settings.voices
    if file and is_log(file):
        if job.midi_port is not None:
            raise SettingsError(
                Option("{} plays what it hears", "midi_port"), f", and {file} is a log; use the recording"
            )
        _check_log(file)
        voices = stated_voices(read_metadata(file)) or voices
        batches = _from_log(job, file, voices, signals)
    else:
        batches = _from_sound(job, file, signals, reporter)
    writer = job.format and NoteWriter(job.path, job.format, bend=job.bend, tempo_bpm=job.tempo_bpm, force=job.force)
    frequencies_hz, has_output = array("d"), False
    with contextlib.closing(batches):
        try:
            for notes in filter(None, batches):
                has_output = True
                notes = [
                    note for note in notes if round(note.end_s, 3) - round(note.start_s, 3) > job.shortest_s - 1e-9
                ]
                if job.summary:
                    frequencies_hz.extend(note.frequency_hz for note in notes)
                if writer:
                    writer.write(notes_table(notes, job.tuning, voices))
            has_output = True
        finally:
            if writer and has_output:
                writer.finish(notes_table([], job.tuning, voices))
    report = report_intonation(frequencies_hz, job.tuning) if job.summary else None
    return NotesResult(report, signals.number if file not in (None, "-") else 0)


def _check_destination(job: NotesJob, file: str | None) -> None:
    if (job.format and job.path is None) or job.summary:
        check_standard_output(file)
    if job.path:
        inputs = [STANDARD_INPUT] if file == "-" else [file, output.sidecar_path(Path(file))] if file else []
        check_notes_path(job.path, job.protected | output.identify(*inputs), force=job.force)


def _check_log(file: str) -> None:
    """Refuse a log that is too sparse."""
    metadata, times_s = read_metadata(file), [frame.time_s for frame in islice(iter_frames(file), 50)]
    steps_s = [later - earlier for earlier, later in pairwise(times_s)]
    interval_s = metadata.get("interval_s") or min(steps_s, default=0)
    if not can_have_notes(interval_s):
        raise LogError(
            f"the rows of {file} are {interval_s:g} s apart, and notes need {MAX_HOP_S:g} s or less; use the recording",
            Option(", or a log made without {}", "interval"),
        )


def hop_too_long(hop_s: float) -> SettingsError:
    return SettingsError(f"a hop of {1000 * hop_s:g} ms misses notes; use {1000 * MAX_HOP_S:g} or less")


def _from_log(job: NotesJob, file: str, voices: int, signals: StopSignals) -> Generator[list[NoteEvent], None, None]:
    finder, frames = NoteFinder(voices, is_whole=True), frames_from(file, job.start_s, job.duration_s)
    with signals:
        while not signals.number and (batch := list(islice(frames, _LOG_BATCH_FRAMES))):
            yield finder.process(batch)
        yield finder.flush()


class NoteListener(Listener):
    """Gathers `notes` as they end. Its `finder` still has the last ones."""

    kernels = NOTE_KERNELS

    def __init__(self, voices: int, *, is_whole: bool) -> None:
        self.finder = NoteFinder(voices, is_whole=is_whole)
        self.notes: deque[NoteEvent] = deque()

    def on_frames(self, frames: FrameBlock) -> None:
        self.notes.extend(self.finder.process(frames))

    def on_gap(self, time_s: float, duration_s: float, cause: str) -> None:
        self.notes.extend(self.finder.flush())


class _PortListener(Listener):
    def __init__(self, job: NotesJob, name: str) -> None:
        from rtsinus.logs.notes.port import NotePort  # mido is slow to import

        self.wants_peaks = job.settings.voices > 1
        self._notes = PromptNotes(job.settings.voices, job.tuning, job.shortest_s)
        self.port = NotePort(name, job.tuning, bend=job.bend, voices=job.settings.voices)

    def on_frames(self, frames: FrameBlock) -> None:
        self.port.play(self._notes.process(frames))

    def on_gap(self, time_s: float, duration_s: float, cause: str) -> None:
        self.port.play(self._notes.flush())


def _from_sound(
    job: NotesJob, file: str | None, signals: StopSignals, reporter: Reporter
) -> Generator[list[NoteEvent], None, None]:
    if job.settings.hop_s > MAX_HOP_S:
        raise hop_too_long(job.settings.hop_s)
    with contextlib.ExitStack() as stack:
        if file is None:
            stack.enter_context(libraries_muted())
        listener = NoteListener(job.settings.voices, is_whole=file not in (None, "-"))
        worker = _make_worker(job, file, listener, stack)
        source, is_live = worker.source, worker.source.kind == "microphone"
        stack.enter_context(signals)
        stack.enter_context(worker)
        if is_live:
            reporter.notify(f"listening to {source.name}; Ctrl-C ends it" + " and gives the report" * job.summary)
        length_s = source.length_s(job.duration_s)
        show_progress = stack.enter_context((SILENT if is_live else reporter).progress("finding notes", length_s))
        has_ended = False
        while not has_ended:
            if signals.number:
                worker.request_stop()
            has_ended = worker.wait(POLL_S)
            for notice in worker.take_notices():
                reporter.notify(notice)
            show_progress(max(worker.position_s - source.start_s, 0))
            yield drain(listener.notes)
        worker.detach(listener)
        yield [*drain(listener.notes), *listener.finder.flush()]
        if worker.error:
            raise worker.error
        if worker.lost_samples:
            reporter.notify(worker.describe_losses())


def _make_worker(job: NotesJob, file: str | None, listener: NoteListener, stack: contextlib.ExitStack) -> Worker:
    """A port needs live frames at once. Any file of notes then has its aligned ones from a second tracker."""
    player = None
    if job.midi_port is not None:
        with interrupts.held():
            player = _PortListener(job, job.midi_port)
            stack.callback(player.port.close)
    latency_s = QUICK_LATENCY_S if player else SAFE_LATENCY_S
    source = stack.enter_context(
        open_source(file, device=job.device, channel=job.channel, latency_s=latency_s, start_s=job.start_s)
    )
    clock_ppm = job.clock_ppm(source) if job.clock_ppm and source.kind == "microphone" else 0.0
    if not player:
        return Worker(source, job.settings, clock_ppm=clock_ppm, duration_s=job.duration_s, listeners=[listener])
    source, settings = source if source.kind == "microphone" else Paced(source), replace(job.settings, aligned=False)
    worker = Worker(source, settings, clock_ppm=clock_ppm, duration_s=job.duration_s, listeners=[player])
    if job.format or job.summary:
        load_kernels(*listener.kernels)
        worker.attach(listener, source.start_s)
    return worker
