"""What the logger says while it runs: a status line on a terminal, and warnings anywhere."""

import contextlib
import math
import os
import shutil
import sys
import time

from rtsinus.audio.stream.worker import Status, Worker
from rtsinus.cli.messages import say
from rtsinus.compilation.progress import current_progress
from rtsinus.jobs.log.single import LogMonitor
from rtsinus.logs.writing.recorder import Recorder
from rtsinus.music.tuning import Tuning
from rtsinus.tracking.frame import Frame, FrameBlock

REPEAT_S = 60.0  # a fault that goes on for a week must not fill the system's journal


class StatusLine(LogMonitor):
    """Shows the time, the note, the level and the rows, unless the rows themselves are going to the terminal."""

    def __init__(self, worker: Worker, recorder: Recorder, tuning: Tuning) -> None:
        super().__init__(worker, recorder, tuning)
        shares_terminal = recorder.path is None and sys.stdout.isatty()
        self._is_shown = bool(sys.stderr) and sys.stderr.isatty() and not shares_terminal
        self._frame: Frame | None = None
        self._width = 0
        self._losses, self._warned_s = (0, 0), -math.inf

    def on_frames(self, frames: FrameBlock) -> None:
        self._frame = frames[-1]

    def on_gap(self, time_s: float, duration_s: float, cause: str) -> None:
        self._frame = None

    def update(self) -> None:
        """Pass on any warnings, and draw the line again."""
        for notice in self.worker.take_notices():
            self._say(notice)
        losses = self.worker.lost_samples, self.recorder.dropped_frames
        if losses != self._losses and time.monotonic() - self._warned_s > REPEAT_S and not self.worker.source.is_lost:
            self._losses, self._warned_s = losses, time.monotonic()
            self._say(f"so far, {self._describe_losses()}")
        if current_progress():  # the compiler's bar has the line
            self._erase()
        elif self._is_shown:
            self._draw(self._describe())

    def sum_up(self) -> None:
        """Say how a live log went."""
        if self.worker.source.kind == "microphone":
            muted = "; the input was muted or lacked permission at the end" * bool(self.worker.source.mute_warning)
            self._say(f"{self.recorder.rows} rows in {self.worker.position_s:.1f} s; {self._describe_losses()}{muted}")

    def close(self) -> None:
        self._erase()

    def _erase(self) -> None:
        if self._width:
            self._draw("")

    def _describe(self) -> str:
        worker = self.worker
        minutes, seconds = divmod(int(worker.position_s), 60)
        note = f"{'-':<11}"
        if worker.status is not Status.RUNNING:
            note = worker.status.value
        elif pitch := self._frame and self._frame.pitch:
            reading = self.tuning.read(pitch.steady_hz)
            note = f"{reading.target.note:<4}{reading.error_cents:+5.1f} c"
        parts = [f"{minutes // 60}:{minutes % 60:02}:{seconds:02}", note, f"{worker.meter.level_db:4.0f} dB"]
        parts.append(f"{self.recorder.rows:,} rows")
        parts += ["MUTED"] * bool(worker.source.mute_warning)
        parts += ["CLIPPING"] * worker.meter.clipping
        parts += [f"{worker.lost_samples:,} lost"] * bool(worker.lost_samples)
        parts += [f"{self.recorder.dropped_frames:,} dropped"] * bool(self.recorder.dropped_frames)
        return "   ".join(parts)

    def _describe_losses(self) -> str:
        text, dropped = self.worker.describe_losses(), self.recorder.dropped_frames
        return f"{text}; {dropped} frames dropped because the output was too slow" if dropped else text

    def _say(self, message: str) -> None:
        self._erase()
        say(message)

    def _draw(self, line: str) -> None:
        with contextlib.suppress(OSError):  # the terminal may have hung up
            line = line[: _terminal_width() - 1]
            print(f"\r{line:<{self._width}}", end="\r", file=sys.stderr, flush=True)
        self._width = len(line)


def _terminal_width() -> int:
    try:
        return os.get_terminal_size(sys.stderr.fileno()).columns or 80
    except (OSError, ValueError):  # Windows measures only descriptors 0 to 2, and a live log writes to a copy of 2
        return shutil.get_terminal_size().columns
