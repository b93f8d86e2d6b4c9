"""Logging one input while someone may be watching."""

import contextlib
import os
import sys
from pathlib import Path

from rtsinus.audio.devices import portaudio
from rtsinus.cli.log_job import Job, see_through
from rtsinus.cli.log_status import StatusLine
from rtsinus.cli.signals import StopSignals
from rtsinus.logs.metadata import LogError
from rtsinus.logs.output import identify
from rtsinus.logs.writer import check_destination

STANDARD_INPUT, STANDARD_OUTPUT = 0, 1


def log_one(job: Job, file: str | None, path: Path | None) -> int:
    """Log a file, standard input or the microphone, to a file or standard output. Return the exit status."""
    if file is not None:
        job = job.protecting(STANDARD_INPUT if file == "-" else Path(file))
    if path is None:
        _check_standard_output(file)
        if job.osc and sys.stdout.isatty():
            path = Path(os.devnull)
    check_destination(path, job.options)
    with contextlib.ExitStack() as stack:
        if file is None:
            stack.enter_context(portaudio.libraries_muted())
        source = stack.enter_context(job.open(file))
        signals = stack.enter_context(StopSignals())
        worker, recorder = job.prepare(source, path)
        stack.callback(recorder.give_up)
        status = StatusLine(worker, recorder, job.tuning)
        worker.listeners.append(status)
        if job.osc:
            from rtsinus.logs.osc import OscSender

            sender = OscSender(job.osc, worker, job.tuning, job.options)
            worker.listeners.insert(0, stack.enter_context(contextlib.closing(sender)))
        stack.callback(status.erase)
        see_through(worker, recorder, signals, status.update)
        status.sum_up()
    # A signal is the usual end of live sound, but it leaves a file's log unfinished.
    return 128 + signals.number if signals.number and source.kind == "file" else 0


def _check_standard_output(file: str | None) -> None:
    if sys.stdout is None:
        raise LogError("standard output is closed; name a file with -o")
    if file and os.path.isfile(file) and identify(file) == identify(STANDARD_OUTPUT):
        raise LogError(f"standard output is {file}, and an input is never written to; name another file with -o")
