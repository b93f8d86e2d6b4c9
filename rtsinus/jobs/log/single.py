"""Logging one input while someone may be watching."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from rtsinus.audio.c_messages import libraries_muted
from rtsinus.audio.stream.listeners import Listener
from rtsinus.audio.stream.worker import Worker
from rtsinus.errors import Option
from rtsinus.jobs.log.job import LogJob, run_to_end
from rtsinus.jobs.signals import StopSignals
from rtsinus.logs.metadata import LogError
from rtsinus.logs.output import identify
from rtsinus.logs.writing.recorder import Recorder
from rtsinus.logs.writing.writer import check_destination
from rtsinus.music.tuning import Tuning

STANDARD_INPUT, STANDARD_OUTPUT = 0, 1
CLOSING_S = 10.0  # a disk that takes longer has hung


class LogMonitor(Listener):
    """Watches a log being written. This one shows nothing; a subclass may also listen to the frames' pitch."""

    wants_peaks = False

    def __init__(self, worker: Worker, recorder: Recorder, tuning: Tuning) -> None:
        self.worker, self.recorder, self.tuning = worker, recorder, tuning

    def update(self) -> None:
        """Look at the work. This is called on the caller's thread, about ten times a second."""

    def sum_up(self) -> None:
        """Learn that the log has been closed with no error."""

    def close(self) -> None:
        """Learn that the work is over, however it ended."""


class LogResult(NamedTuple):
    """`stopped_by` is the signal that left a file's log unfinished, or 0. For live sound a signal is the usual end."""

    rows: int
    stopped_by: int


def log_one(job: LogJob, file: str | None, path: Path | None, monitor_type: type[LogMonitor] = LogMonitor) -> LogResult:
    """Log a file, standard input for ``-`` or the microphone for None, to `path` or else to standard output."""
    if file is not None:
        job = job.protecting(STANDARD_INPUT if file == "-" else Path(file))
    if path is None:
        check_standard_output(file)
        if job.osc and sys.stdout.isatty():
            path = Path(os.devnull)
    check_destination(path, job.options)
    if job.record:
        from rtsinus.logs.writing.sound_recorder import check_recording  # which loads libsndfile

        check_recording(job.record, job.options)
        if path and path.resolve() == job.record.resolve():
            raise LogError(f"{path} is named for both the log and the sound; give each its own name")
    with contextlib.ExitStack() as stack:
        if file is None:
            stack.enter_context(libraries_muted())
        source = stack.enter_context(job.open(file))
        signals = stack.enter_context(StopSignals())
        worker, recorder = job.prepare(source, path)
        stack.callback(recorder.give_up)
        monitor = monitor_type(worker, recorder, job.tuning)
        worker.listeners.append(monitor)
        if job.osc:
            from rtsinus.logs.writing.osc import OscSender

            sender = OscSender(job.osc, worker, job.tuning, job.options)
            worker.listeners.insert(0, stack.enter_context(contextlib.closing(sender)))
        stack.callback(monitor.close)
        with _recording(job, worker, monitor.update) as report:
            run_to_end(worker, recorder, signals, report)
        monitor.update()
        monitor.sum_up()
    return LogResult(recorder.rows, signals.number if source.kind == "file" else 0)


@contextlib.contextmanager
def _recording(job: LogJob, worker: Worker, report: Callable[[], None]) -> Iterator[Callable[[], None]]:
    """Keep the sound meanwhile, if the job asks for that. The `report` that is given back ends the log if it fails."""
    if not job.record:
        yield report
        return
    from rtsinus.logs.writing.sound_recorder import SoundRecorder

    def watch() -> None:
        if sound.error:
            worker.request_stop()
        report()

    sound = SoundRecorder(worker, job.record, job.options)
    try:
        yield watch
    finally:
        is_closed = sound.close(CLOSING_S)
    if error := sound.error or (not is_closed and LogError(f"the disk is too slow to finish {job.record}")):
        raise error
    if sound.dropped_s:
        worker.source.notices.append(f"the disk was too slow, so {sound.dropped_s:.1f} s of {job.record} are silence")


def check_standard_output(file: str | None) -> None:
    """Refuse a standard output that is closed, or is the input."""
    if sys.stdout is None:
        raise LogError("standard output is closed; name a file", Option(" with {}", "output"))
    if file and os.path.isfile(file) and identify(file) == identify(STANDARD_OUTPUT):
        advice = Option("; name another file with {}", "output")
        raise LogError(f"standard output is {file}, and an input is never written to", advice)
