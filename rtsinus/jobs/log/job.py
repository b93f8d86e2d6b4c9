"""Logging one source from its start to its end."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from rtsinus.audio.devices.microphone import QUICK_LATENCY_S, SAFE_LATENCY_S
from rtsinus.audio.files.wav import Layout
from rtsinus.audio.inputs import open_source
from rtsinus.audio.source import Source
from rtsinus.audio.stream.worker import Worker
from rtsinus.jobs.signals import StopSignals
from rtsinus.logs.metadata import LogError
from rtsinus.logs.output import identify
from rtsinus.logs.writing.recorder import Recorder
from rtsinus.logs.writing.writer import LogOptions
from rtsinus.music.tuning import Tuning
from rtsinus.tracking.settings import Settings

POLL_S = 0.1
STUCK_S = 3.0  # once asked to stop, how long to wait for an output that takes nothing
LAST_WAIT_S = 1.0  # for the worker, after giving up on the log


@dataclass(frozen=True, kw_only=True)
class LogJob:
    """How to log an input.

    Attributes:
        settings: aligned ones, as a log's metadata says that they are.
        clock_ppm: gives a microphone's calibration.
        layout: describes raw PCM.
        record: a file for the sound itself.
        osc: HOST:PORT, to which the frames are sent as well.
    """

    settings: Settings = field(default_factory=lambda: Settings(aligned=True))
    tuning: Tuning = field(default_factory=Tuning)
    options: LogOptions = field(default_factory=LogOptions)
    clock_ppm: Callable[[Source], float] | None = None
    device: str | None = None
    channel: int | None = None
    start_s: float = 0.0
    duration_s: float | None = None
    record: Path | None = None
    layout: Layout | None = None
    osc: str | None = None

    def open(self, file: str | None) -> Source:
        """Open an input. Whoever listens to OSC hears a file at its natural speed, and a microphone promptly."""
        return open_source(
            file,
            device=self.device,
            channel=self.channel,
            layout=self.layout,
            start_s=self.start_s,
            paced=bool(self.osc),
            latency_s=QUICK_LATENCY_S if self.osc else SAFE_LATENCY_S,
        )

    def protecting(self, *inputs: Path | int) -> "LogJob":
        """Return a job that will never overwrite these."""
        return replace(self, options=replace(self.options, inputs=self.options.inputs | identify(*inputs)))

    def prepare(self, source: Source, path: Path | None) -> tuple[Worker, Recorder]:
        """Join a source to a log."""
        clock_ppm = self.clock_ppm(source) if self.clock_ppm else 0.0
        worker = Worker(source, self.settings, clock_ppm=clock_ppm, duration_s=self.duration_s)
        recorder = Recorder(worker, path, self.tuning, self.options)
        worker.listeners = [recorder]
        return worker, recorder


def run_to_end(worker: Worker, recorder: Recorder, signals: StopSignals, report: Callable[[], None]) -> None:
    """Run until the sound ends, a signal comes or something fails, calling `report` now and then."""
    worker.start()
    rows, moved_s = 0, time.monotonic()
    while not _finish(worker, recorder):
        report()
        if signals.number or recorder.error:
            worker.request_stop()
        if not (signals.number and recorder.is_writing) or recorder.rows != rows:
            rows, moved_s = recorder.rows, time.monotonic()
        if signals.is_repeated or time.monotonic() - moved_s > STUCK_S:
            recorder.give_up()
            worker.wait(LAST_WAIT_S)
            raise LogError(f"stopped without waiting any longer; {recorder.dropped_frames} frames were not written")
    report()
    if error := recorder.error or worker.error:
        raise error


def _finish(worker: Worker, recorder: Recorder) -> bool:
    """Wait a moment for the worker and then for the log, and tell whether both are done."""
    if not worker.wait(POLL_S):
        return False
    worker.source.close()
    if worker.error and not recorder.has_frames:
        recorder.give_up()  # so that an input that gave nothing makes no empty log, and replaces no old one
    return recorder.close(POLL_S)
