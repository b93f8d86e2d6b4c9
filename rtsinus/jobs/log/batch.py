"""Logging many recordings, one process to a core."""

import contextlib
import multiprocessing
import os
import signal
from collections import deque
from multiprocessing.connection import Connection, wait
from typing import Any, NamedTuple

from rtsinus.compilation.launcher import COMPILING_NOTICE, load_kernels, needs_compiling
from rtsinus.errors import Option, RtsinusError, SettingsError
from rtsinus.flags import explain
from rtsinus.jobs.log.job import POLL_S, LogJob, run_to_end
from rtsinus.jobs.log.plan import Task, plan
from rtsinus.jobs.reporting import SILENT, Reporter, ShowProgress
from rtsinus.jobs.signals import StopSignals, ignoring_interrupts
from rtsinus.logs.formats.cells import write_table
from rtsinus.processes import usable_cores
from rtsinus.tracking.pipeline import engine_for

MAX_PROCESSES = 32  # each takes some 200 MB, and Windows can wait on only about 60 pipes
PROGRESS, NOTICE, DONE = range(3)


class _LogProcess:
    """A process that logs one recording after another. If a decoder crashes it, only that recording is lost."""

    def __init__(self, job: LogJob) -> None:
        context = multiprocessing.get_context("spawn")
        self.connection, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(job, far_end), daemon=True)
        with ignoring_interrupts():  # inherited, or Ctrl-C would break into its imports
            self.process.start()
        far_end.close()
        self.task: Task | None = None
        self.share = 0.0

    def send(self, task: Task | None) -> None:
        """Give it a task, or None to stop it, even within a task."""
        with contextlib.suppress(OSError):
            self.connection.send(task)

    def receive(self) -> tuple[int, Any]:
        try:
            return self.connection.recv()
        except (EOFError, OSError):
            self.process.join()
            return DONE, f"the process that was reading {self.task and self.task.sound} died; check that file"


class BatchResult(NamedTuple):
    """How a batch went.

    Attributes:
        logged: how many recordings were logged to their end.
        total: how many were found.
        problems: what was wrong with any folder.
        stopped_by: the signal that stopped the batch, or 0.
    """

    logged: int
    total: int
    problems: list[str]
    stopped_by: int = 0


def log_many(job: LogJob, names: list[str], output: str | None, reporter: Reporter = SILENT) -> BatchResult:
    """Log each recording or folder, beside itself or under `output`. One that fails is reported and passed over.

    The processes are spawned, so a script that calls this needs the usual ``if __name__ == "__main__"``.
    """
    if job.osc:
        raise SettingsError(Option("{} sends one sound at a time; name one file", "osc"))
    tasks, problems = plan(names, output, f".{job.options.format or 'csv'}", raw=job.layout is not None)
    for problem in problems:
        reporter.notify(problem)
    if not tasks:
        return BatchResult(0, 0, problems)
    if output:
        os.makedirs(output, exist_ok=True)
    if needs_compiling(
        *(kernels := (engine_for(job.settings), write_table))
    ):  # once here, rather than in every process
        reporter.notify(COMPILING_NOTICE)
        load_kernels(*kernels)
    with StopSignals() as signals:
        logged = _Batch(job.protecting(*(task.sound for task in tasks)), tasks, reporter).run(signals)
    return BatchResult(logged, len(tasks), problems, signals.number)


class _Batch:
    """Hands out the tasks, the largest first so that the cores finish together, and reports how they are going."""

    def __init__(self, job: LogJob, tasks: list[Task], reporter: Reporter) -> None:
        self._job, self._reporter = job, reporter
        self._sizes = {task: 1 + (task.sound.stat().st_size if os.path.isfile(task.sound) else 0) for task in tasks}
        self._waiting = deque(sorted(tasks, key=lambda task: -self._sizes[task]))
        self._children: list[_LogProcess] = []
        self._is_stopping = False
        self._logged = self._finished = self._finished_bytes = 0

    def run(self, signals: StopSignals) -> int:
        """Return how many were logged."""
        with self._reporter.progress("", sum(self._sizes.values())) as show:
            for _ in range(min(len(self._waiting), usable_cores(), MAX_PROCESSES)):
                self._assign(_LogProcess(self._job))
            while self._children and not signals.is_repeated:
                self._report(show)
                ready = wait([child.connection for child in self._children], POLL_S)
                if signals.number and not self._is_stopping:
                    self._stop()
                for child in [child for child in self._children if child.connection in ready]:
                    self._take_message(child)
        return self._logged

    def _stop(self) -> None:
        self._waiting.clear()
        self._is_stopping = True
        for child in self._children:
            child.send(None)

    def _assign(self, child: _LogProcess) -> None:
        child.task, child.share = self._waiting.popleft(), 0.0
        child.send(child.task)
        self._children.append(child)

    def _take_message(self, child: _LogProcess) -> None:
        kind, content = child.receive()
        if kind == PROGRESS:
            child.share = content
        elif content:
            self._reporter.notify(content)
        if kind == DONE and child.task:
            self._logged += content is None
            self._finished += 1
            self._finished_bytes += self._sizes[child.task]
            self._children.remove(child)
            if self._waiting:
                self._assign(child if child.process.is_alive() else _LogProcess(self._job))
            else:
                child.send(None)

    def _report(self, show: ShowProgress) -> None:
        begun = sum(child.share * self._sizes[child.task] for child in self._children if child.task)
        files = f"{self._finished} of {len(self._sizes)} files"
        show(self._finished_bytes + begun, files)


def _serve(job: LogJob, connection: Connection) -> None:
    """Run in a child's process."""
    with StopSignals() as signals, contextlib.suppress(EOFError, OSError):
        while not signals.number and (task := connection.recv()):
            try:
                _log(job, task, connection, signals)
                failure = f"stopped within {task.sound}; its log is whole so far" if signals.number else None
            except (RtsinusError, OSError, MemoryError) as error:
                failure = explain(error) if str(task.sound) in explain(error) else f"{task.sound}: {explain(error)}"
            connection.send((DONE, failure))


def _log(job: LogJob, task: Task, connection: Connection, signals: StopSignals) -> None:
    with job.open(str(task.sound)) as source:
        task.log.parent.mkdir(parents=True, exist_ok=True)
        worker, recorder = job.prepare(source, task.log)

        def report() -> None:
            # Only a request to stop, or the end of the parent, comes within a task.
            if not signals.number and connection.poll():
                signals.note(signal.SIGTERM)
            with contextlib.suppress(OSError):
                for notice in worker.take_notices():
                    connection.send((NOTICE, notice))
                length_s = source.length_s(job.duration_s) or float("inf")
                connection.send((PROGRESS, min(1.0, max(worker.position_s - source.start_s, 0) / length_s)))

        run_to_end(worker, recorder, signals, report)
