"""The thread that keeps a slow disk or reader away from the analysis."""

import math
import os
import threading
import time
from collections import deque
from dataclasses import asdict
from pathlib import Path
from typing import Any

from rtsinus.audio.stream.listeners import Listener
from rtsinus.audio.stream.worker import Worker
from rtsinus.logs.metadata import FORMAT_NAME, VERSION, Event, LogError, Metadata, extend_gap, make_gap, utc_text
from rtsinus.logs.output import identify
from rtsinus.logs.writing.writer import MAX_EVENTS, LogOptions, LogWriter
from rtsinus.music.tuning import Tuning
from rtsinus.tracking.frame import FrameBlock
from rtsinus.version import __version__

MAX_LIVE_FRAMES = 6000  # a minute at the usual hop, and 30 MB if every frame has 128 peaks
MAX_BLOCKING_FRAMES = 600  # a source that can wait needs only enough to keep both threads busy
LIVE_WAIT_SHARE = 0.2  # of their duration, live frames wait for room: a backlog comes faster than any disk takes it
FIRST_CLOCK_INTERVAL_S, CLOCK_INTERVAL_S = 2.0, 600.0  # the interval doubles from the first to the second
CLOCK_STEP_S = 0.25  # the two clocks do not drift this far between marks: one was set, or the computer slept
SLOW_OUTPUT = "the output was too slow"


class Recorder(Listener):
    """Queues what a worker hears, and writes it on its own thread.

    When the queue is full, a microphone's frames are dropped and counted, and any other source is made to wait.

    Attributes:
        dropped_frames: how many were never written.
        has_frames: whether any frames have come.
        is_writing: whether it is within a write, which a stuck output would never finish.
        error: what stopped the writing, if anything has.
    """

    def __init__(self, worker: Worker, path: Path | None, tuning: Tuning, options: LogOptions) -> None:
        if worker.source.kind == "demo":
            raise LogError("the demo is not real sound, so it is never logged; choose a microphone or a file")
        metadata = describe(worker, tuning, options)
        self.path, self.wants_peaks = path, not options.pitch
        self.dropped_frames = 0
        self.has_frames = self.is_writing = False
        self.error: Exception | None = None
        self._worker, self._hop_s = worker, metadata["hop_s"]
        self._writer = LogWriter(path, metadata, tuning, options)
        self.kernels = self._writer.kernels
        self._is_live = worker.source.kind == "microphone"
        self._queue: deque[tuple[str, Any]] = deque()
        self._queued_frames = 0
        self._changed = threading.Condition()
        self._closing = self._given_up = False
        self._mark_s, self._mark_offset_s, self._mark_interval_s = -math.inf, 0.0, FIRST_CLOCK_INTERVAL_S / 2
        self._thread = threading.Thread(target=self._run, name="rtsinus log", daemon=True)
        self._thread.start()

    @property
    def rows(self) -> int:
        """How many have been written."""
        return self._writer.rows

    def on_frames(self, frames: FrameBlock) -> None:
        self.has_frames = True
        with self._changed:
            wait_s = LIVE_WAIT_SHARE * len(frames) * self._hop_s
            fits = not self._is_live or self._changed.wait_for(self._has_room, wait_s)
            if fits and not self._given_up:
                self._queued_frames += len(frames)
                self._put("frames", frames)
            elif not self.error:
                self.dropped_frames += len(frames)
                self._put_gap(frames[0].time_s, frames[-1].time_s - frames[0].time_s + self._hop_s, SLOW_OUTPUT)

    def wait_for_room(self, timeout_s: float) -> bool:
        with self._changed:
            return self._is_live or self._changed.wait_for(self._has_room, timeout_s)

    def on_gap(self, time_s: float, duration_s: float, cause: str) -> None:
        self._mark_s = -math.inf
        with self._changed:
            self._put_gap(time_s, duration_s, cause)

    def on_clock(self, time_s: float, utc_s: float) -> None:
        elapsed_s, has_stepped = time_s - self._mark_s, abs(utc_s - time_s - self._mark_offset_s) > CLOCK_STEP_S
        if elapsed_s >= self._mark_interval_s or (has_stepped and self._is_live and elapsed_s > FIRST_CLOCK_INTERVAL_S):
            self._mark_s, self._mark_offset_s = time_s, utc_s - time_s
            self._mark_interval_s = min(2 * self._mark_interval_s, CLOCK_INTERVAL_S)
            with self._changed:
                self._put("clock", {"time_s": round(time_s, 6), "utc": utc_text(utc_s)})

    def close(self, timeout_s: float | None = None) -> bool:
        """Stop listening and finish the log. Tell whether that was done in time; `error` tells whether it failed."""
        self._worker.detach(self)
        with self._changed:
            self._closing = True
            self._changed.notify_all()
        self._thread.join(timeout_s)
        return not self._thread.is_alive()

    def give_up(self) -> None:
        """Write no more, and count what was waiting as dropped."""
        with self._changed:
            self.dropped_frames += 0 if self.error or self._given_up else self._queued_frames
            self._queued_frames, self._given_up = 0, True
            self._changed.notify_all()

    def _has_room(self) -> bool:
        return self._queued_frames < (MAX_LIVE_FRAMES if self._is_live else MAX_BLOCKING_FRAMES) or self._given_up

    def _put(self, kind: str, item: FrameBlock | Event) -> None:
        if len(self._queue) < MAX_LIVE_FRAMES + MAX_EVENTS or kind == "frames":
            self._queue.append((kind, item))
            self._changed.notify_all()

    def _put_gap(self, time_s: float, duration_s: float, cause: str) -> None:
        gap = make_gap(time_s, duration_s, cause)
        if not (self._queue and self._queue[-1][0] == "gaps" and extend_gap(self._queue[-1][1], gap)):
            self._put("gaps", gap)

    def _run(self) -> None:
        try:
            while taken := self._take():
                kind, item = taken
                if kind != "frames":
                    self._writer.note(kind, item)
                    continue
                self._writer.write(item)
                with self._changed:
                    self._queued_frames -= len(item)
                    self._changed.notify_all()
            if not self._given_up:
                self._writer.close()
        except Exception as error:
            self.error = error
            self.give_up()
        self._writer.abandon()

    def _take(self) -> tuple[str, Any] | None:
        with self._changed:
            self.is_writing = False
            self._changed.wait_for(lambda: self._queue or self._closing or self._given_up)
            self.is_writing = True
            return self._queue.popleft() if self._queue and not self._given_up else None


def start_log(
    worker: Worker, path: str | os.PathLike[str], *, tuning: Tuning, pitch: bool = False, force: bool = False
) -> Recorder:
    """Log what a running worker hears from now on, until the recorder is closed. The name gives the format."""
    inputs = identify(worker.source.name) if worker.source.kind == "file" else frozenset()
    recorder = Recorder(worker, Path(path), tuning, LogOptions(pitch=pitch, force=force, inputs=inputs))
    worker.attach(recorder)
    return recorder


def describe(worker: Worker, tuning: Tuning, options: LogOptions) -> Metadata:
    """Return the metadata of a log that starts now."""
    source, hop_s = worker.source, worker.hop_s
    origin = {"kind": source.kind, "name": source.name, "channel": source.channel, "start_s": worker.position_s}
    if source.kind == "microphone":
        origin |= {"host": source.host, "may_hide_losses": source.may_hide_losses}
    return {
        "format": FORMAT_NAME,
        "version": VERSION,
        "program": f"rtsinus {__version__}",
        "content": "pitch" if options.pitch else "peaks",
        "start_utc": utc_text(time.time()),
        "source": origin,
        "rate_hz": source.rate_hz,
        "clock_ppm": worker.clock_ppm,
        "hop_s": hop_s,
        "interval_s": hop_s * options.selection.hops_apart(hop_s),
        "settings": {**asdict(worker.settings), "aligned": True},
        "selection": asdict(options.selection),
        "tuning": describe_tuning(tuning),
    }


def describe_tuning(tuning: Tuning) -> Metadata:
    """Return what a log says of its targets."""
    return {
        "a4_hz": tuning.a4_hz,
        "temperament": tuning.temperament.title,
        "root": tuning.root,
        "keyboard_map": asdict(tuning.keyboard_map) if tuning.keyboard_map else None,
        "transpose": tuning.transpose,
        "lock": tuning.lock,
        "strings": tuning.strings,
        "is_stretched": bool(tuning.stretch),
    }
