"""Logging many recordings, one process to a core."""

import contextlib
import multiprocessing
import os
import signal
from collections import deque
from multiprocessing.connection import Connection, wait
from typing import Any

from rich.progress import Progress

from rtsinus.audio.stream.compiler import COMPILING_NOTICE, load_tracker, needs_compiling
from rtsinus.cli.log_job import POLL_S, Job, see_through
from rtsinus.cli.log_plan import Task, plan
from rtsinus.cli.messages import explain, say
from rtsinus.cli.progress import progress_bar
from rtsinus.cli.signals import StopSignals
from rtsinus.errors import RtsinusError, SettingsError

MAX_LANES = 32  # each takes some 200 MB, and Windows can wait on only about 60 pipes
PROGRESS, NOTICE, DONE = range(3)


class _Lane:
    """A process that logs one recording after another. If a decoder crashes it, only that recording is lost."""

    def __init__(self, job: Job) -> None:
        context = multiprocessing.get_context("spawn")
        self.connection, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(job, far_end), daemon=True)
        usual = signal.signal(signal.SIGINT, signal.SIG_IGN)  # inherited, or Ctrl-C would break into its imports
        self.process.start()
        signal.signal(signal.SIGINT, usual)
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


def log_many(job: Job, names: list[str], output: str | None) -> int:
    """Write a log for each recording, and return the exit status."""
    if job.osc:
        raise SettingsError("--osc sends one sound at a time; name one file")
    tasks, problems = plan(names, output, f".{job.options.format or 'csv'}", raw=job.layout is not None)
    for problem in problems:
        say(problem)
    if not tasks:
        return 1
    if output:
        os.makedirs(output, exist_ok=True)
    if needs_compiling(job.settings):  # once here, rather than in every process
        say(COMPILING_NOTICE)
        load_tracker(job.settings)
    with StopSignals() as signals, progress_bar() as bar:
        logged = _Batch(job.protecting(*(task.sound for task in tasks)), tasks, bar).run(signals)
    say(f"logged {logged} of {len(tasks)} files" + (" before being stopped" if signals.number else ""))
    return 128 + signals.number if signals.number else int(logged < len(tasks) or bool(problems))


class _Batch:
    """Hands out the tasks, the largest first so that the cores finish together, and shows how they are going."""

    def __init__(self, job: Job, tasks: list[Task], bar: Progress) -> None:
        self._job, self._bar = job, bar
        self._sizes = {task: 1 + (task.sound.stat().st_size if os.path.isfile(task.sound) else 0) for task in tasks}
        self._waiting = deque(sorted(tasks, key=lambda task: -self._sizes[task]))
        self._lanes: list[_Lane] = []
        self._is_stopping = False
        self._logged = self._finished = self._finished_bytes = 0
        self._line = bar.add_task("", total=sum(self._sizes.values()))

    def run(self, signals: StopSignals) -> int:
        """Return how many were logged."""
        for _ in range(min(len(self._waiting), _core_count(), MAX_LANES)):
            self._assign(_Lane(self._job))
        while self._lanes and not signals.insisted:
            self._show()
            ready = wait([lane.connection for lane in self._lanes], POLL_S)
            if signals.number and not self._is_stopping:
                self._stop()
            for lane in [lane for lane in self._lanes if lane.connection in ready]:
                self._hear(lane)
        return self._logged

    def _stop(self) -> None:
        self._waiting.clear()
        self._is_stopping = True
        for lane in self._lanes:
            lane.send(None)

    def _assign(self, lane: _Lane) -> None:
        lane.task, lane.share = self._waiting.popleft(), 0.0
        lane.send(lane.task)
        self._lanes.append(lane)

    def _hear(self, lane: _Lane) -> None:
        kind, content = lane.receive()
        if kind == PROGRESS:
            lane.share = content
        elif content:
            say(content)
        if kind == DONE and lane.task:
            self._logged += content is None
            self._finished += 1
            self._finished_bytes += self._sizes[lane.task]
            self._lanes.remove(lane)
            if self._waiting:
                self._assign(lane if lane.process.is_alive() else _Lane(self._job))
            else:
                lane.send(None)

    def _show(self) -> None:
        begun = sum(lane.share * self._sizes[lane.task] for lane in self._lanes if lane.task)
        files = f"{self._finished} of {len(self._sizes)} files"
        self._bar.update(self._line, completed=self._finished_bytes + begun, description=files)


def _core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _serve(job: Job, connection: Connection) -> None:
    """Run in a lane's process."""
    with StopSignals() as signals, contextlib.suppress(EOFError, OSError):
        while not signals.number and (task := connection.recv()):
            try:
                _log(job, task, connection, signals)
                failure = f"stopped within {task.sound}; its log is whole so far" if signals.number else None
            except (RtsinusError, OSError, MemoryError) as error:
                failure = explain(error) if str(task.sound) in explain(error) else f"{task.sound}: {explain(error)}"
            connection.send((DONE, failure))


def _log(job: Job, task: Task, connection: Connection, signals: StopSignals) -> None:
    with job.open(str(task.sound)) as source:
        task.log.parent.mkdir(parents=True, exist_ok=True)
        worker, recorder = job.prepare(source, task.log)

        def report() -> None:
            if (
                not signals.number and connection.poll()
            ):  # only a request to stop, or the end of the parent, comes within a task
                signals.note(signal.SIGTERM)
            with contextlib.suppress(OSError):
                for notice in worker.take_notices():
                    connection.send((NOTICE, notice))
                length_s = min(source.duration_s or float("inf"), job.duration_s or float("inf"))
                connection.send((PROGRESS, min(1.0, worker.position_s / length_s)))

        see_through(worker, recorder, signals, report)
