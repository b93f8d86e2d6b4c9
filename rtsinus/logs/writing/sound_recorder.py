"""Keeping the sound that a worker hears, on the clock of its log."""

import math
import queue
import threading
from pathlib import Path

import numpy as np

from rtsinus.audio.files.growing import GrowingFile, check_recording_name
from rtsinus.audio.source import AudioError, Samples
from rtsinus.audio.stream.worker import Worker
from rtsinus.logs import output
from rtsinus.logs.writing.rotation import Rotation
from rtsinus.logs.writing.writer import LogOptions

WRITE_S = 0.2  # a kill loses up to this, and the frame that FLAC's encoder holds back
MAX_LIVE_WRITES, MAX_BLOCKING_WRITES = 300, 4  # that may wait for the disk
LONGEST_WRITE = 2**15  # samples, so that a full disk loses little
FLAC_FRAME = 4096  # samples. No part has fewer, but for the last
POLL_S = 0.1


def check_recording(path: Path, options: LogOptions) -> None:
    """Refuse a recording that could not be written, or would overwrite something."""
    check_recording_name(path)
    output.check_folder(path)
    if path.exists() and not path.is_file():
        raise AudioError(f"{path} is a pipe or a device; name a file")
    output.check_unused(
        output.existing_parts(path) if options.rotation else [path], options.inputs, force=options.force
    )


class SoundRecorder:
    """Writes a worker's one channel on a thread of its own, until it is closed. Lost samples become silence.

    Of the `options` it takes the rotation, and what may be overwritten.

    Attributes:
        span_s: the worker's times of what it has been given, or None before the first sound.
        dropped_s: how much became silence because the disk was too slow.
        error: what stopped the writing, if anything has.
    """

    def __init__(self, worker: Worker, path: Path, options: LogOptions) -> None:
        if worker.source.kind == "demo":
            raise AudioError("the demo is not real sound, so it is never recorded; choose a microphone")
        check_recording(path, options)
        self.path, self.dropped_s = path, 0.0
        self.span_s: tuple[float, float] | None = None
        self.error: Exception | None = None
        self._worker, self._rate_hz, self._is_live = worker, worker.rate_hz, worker.source.kind == "microphone"
        self._parts = _Parts(path, worker.source.rate_hz, worker.rate_hz, options)
        self._queue: queue.Queue[tuple[Samples, int]] = queue.Queue(
            MAX_LIVE_WRITES if self._is_live else MAX_BLOCKING_WRITES
        )
        self._lock, self._is_closing = threading.Lock(), False
        self._gathered: list[Samples] = []
        self._start = self._end = 0  # of what is gathered
        self._thread = threading.Thread(target=self._run, name="rtsinus recording", daemon=True)
        self._thread.start()
        worker.taps = (*worker.taps, self._hear)

    def close(self, timeout_s: float | None = None) -> bool:
        """Finish the file, and tell whether that was done in time. `error` tells whether it failed."""
        self._worker.taps = tuple(tap for tap in self._worker.taps if tap != self._hear)
        with self._lock:
            if not self._is_closing and self.span_s:
                self._hand_over()
            self._is_closing = True
        self._thread.join(timeout_s)
        return not self._thread.is_alive()

    def _hear(self, samples: Samples, position: int) -> None:
        with self._lock:
            if self._is_closing or not (len(samples) or self.span_s):
                return
            if position != self._end:
                if self._gathered:
                    self._hand_over()
                self._start = position
            self._gathered += [samples] * bool(len(samples))
            self._end = position + len(samples)
            self.span_s = self.span_s[0] if self.span_s else position / self._rate_hz, self._end / self._rate_hz
            if self._end - self._start >= WRITE_S * self._rate_hz:
                self._hand_over()

    def _hand_over(self) -> None:
        piece = np.concatenate([np.zeros(0, np.float32), *self._gathered]), self._start
        self._gathered, self._start = [], self._end
        while self._thread.is_alive():
            try:
                self._queue.put(piece, block=not self._is_live, timeout=POLL_S)
                return
            except queue.Full:
                if self._is_live:
                    self.dropped_s += len(piece[0]) / self._rate_hz
                    return

    def _run(self) -> None:
        try:
            while not (self._is_closing and self._queue.empty()):
                try:
                    piece = self._queue.get(timeout=POLL_S)
                except queue.Empty:
                    continue
                self._parts.write(*piece)
            self._parts.close()
        except Exception as error:
            self.error = error


class _Parts:
    """The file, or its parts. By time they end where a log's do, and like a log's leave out any that is all gap."""

    def __init__(self, path: Path, stated_rate_hz: int, rate_hz: float, options: LogOptions) -> None:
        self._path, self._stated_rate_hz, self._rate_hz, self._options = path, stated_rate_hz, rate_hz, options
        self._rotation = options.rotation or Rotation()
        self._length = self._rotation.duration_s * rate_hz
        self._file: GrowingFile | None = None
        self._number, self._position, self._end = 0, 0, math.inf  # the last two are this part's

    def write(self, samples: Samples, position: int) -> None:
        if not self._number:
            self._position = position
        self._fill(position)
        while math.isinf(self._length) and self._position < position:
            self._open(self._position)
            self._fill(position)
        for start in range(0, len(samples), LONGEST_WRITE):
            piece = samples[start : start + LONGEST_WRITE]
            while len(piece):
                self._open(position)
                count = int(min(len(piece), self._end - self._position, self._room))
                self._put(piece[:count])
                piece, position = piece[count:], position + count

    def close(self) -> None:
        file, self._file = self._file, None
        if file:
            file.close()

    @property
    def _room(self) -> float:
        """The samples that surely fit within the size, with those that an encoder holds back."""
        assert self._file
        return max(
            (self._rotation.size_bytes - self._file.size) / 3.1 - FLAC_FRAME, FLAC_FRAME * (not self._file.count)
        )

    def _fill(self, position: int) -> None:
        """Write silence up to a position, or to the end of the part."""
        while self._file and (count := min(position, self._end) - self._position) > 0 and self._room >= FLAC_FRAME:
            self._put(np.zeros(int(min(count, LONGEST_WRITE, self._room)), np.float32))

    def _put(self, samples: Samples) -> None:
        assert self._file
        self._file.write(samples)
        self._position += len(samples)

    def _open(self, position: int) -> None:
        """Have the part open that holds a position, and written up to there."""
        if self._file and self._position < self._end and self._room >= FLAC_FRAME:
            return
        self.close()
        if self._options.rotation and self._options.force and not self._number:
            for stale in output.existing_parts(self._path):
                stale.unlink()
        if math.isfinite(self._length):
            index = math.floor((position + 0.5) / self._length)
            self._position = max(self._position, math.ceil(index * self._length - 0.5))
            self._end = max(math.ceil((index + 1) * self._length - 0.5), position + 1)
        self._number += 1
        path = output.part_path(self._path, self._number) if self._options.rotation else self._path
        comment = f"start_s={self._position / self._rate_hz:.6f}"
        self._file = GrowingFile(path, self._stated_rate_hz, force=self._options.force, comment=comment)
        self._fill(position)
