"""Sound from a pipe: a WAV stream or raw PCM."""

import contextlib
import io
import os
import queue
import select
import sys
import threading
import time

import soundfile

from rtsinus import interrupts
from rtsinus.audio.files.wav import Layout, read_header
from rtsinus.audio.source import NOTHING_YET, AudioError, Event, Source, block_length

CHUNK_BYTES = 2**16
MAX_CHUNKS = 16
POLL_S = 0.1
CLOSE_POLL_S = 0.02  # how often the thread looks for a `close` while the writer is silent


class PipeSource(Source):
    """Reads a file descriptor on a thread, so that a silent writer cannot keep anyone from stopping."""

    kind = "pipe"
    can_wait = False  # a recorder may be at the other end

    def __init__(self, descriptor: int, name: str, *, channel: int | None = None, layout: Layout | None = None) -> None:
        self._layout = layout or read_header(lambda count: _read_fully(descriptor, count), name)
        super().__init__(name, self._layout.rate_hz, self._layout.channel_count, channel)
        self._chunks: queue.Queue[bytes | OSError] = queue.Queue(MAX_CHUNKS)
        self._pending = bytearray()
        self._bytes_left = self._layout.data_bytes
        self._ended = self._closed = False
        self._thread = threading.Thread(target=self._pump, args=(os.dup(descriptor),), name="rtsinus pipe", daemon=True)
        self._thread.start()

    def read(self) -> Event | None:
        if self._ended or self._closed:
            return None
        self._gather(block_length(self.rate_hz, self.channel_count) * self._layout.stride)
        whole = len(self._pending) - len(self._pending) % self._layout.stride
        if not whole:
            return NOTHING_YET
        data, self._pending = self._pending[:whole], self._pending[whole:]
        self._layout.left_justify(memoryview(data))
        channels, _ = soundfile.read(io.BytesIO(data), dtype="float32", always_2d=True, **self._layout.as_raw())
        return self._block(channels, time.time() if self.kind == "pipe" else None)

    def close(self) -> None:
        self._closed = True
        with contextlib.suppress(queue.Empty):
            self._chunks.get_nowait()  # frees the thread if it is waiting for room
        with interrupts.held(), contextlib.suppress(RuntimeError):  # the garbage collector may call this on any thread
            self._thread.join(POLL_S if sys.platform == "win32" else 1.0)

    def _gather(self, enough_bytes: int) -> None:
        """Take what has arrived, waiting a little only if that is nothing."""
        with contextlib.suppress(queue.Empty):
            self._keep(self._chunks.get(timeout=POLL_S))
            while len(self._pending) < enough_bytes and not self._ended:
                self._keep(self._chunks.get_nowait())

    def _keep(self, chunk: bytes | OSError) -> None:
        if isinstance(chunk, OSError):
            raise AudioError(f"cannot read {self.name}: {chunk.strerror}")
        if self._bytes_left is not None:
            if self._bytes_left and not chunk:
                self.notices.append(f"{self.name} ended before the length in its header; using what came")
            chunk = chunk[: self._bytes_left]
            self._bytes_left -= len(chunk)
        self._pending += chunk
        self._ended = not chunk

    def _pump(self, descriptor: int) -> None:
        try:
            while not self._closed:
                if _has_news(descriptor):
                    self._chunks.put(chunk := os.read(descriptor, CHUNK_BYTES))
                    if not chunk:
                        break
        except OSError as error:
            self._chunks.put(error)
        finally:
            os.close(descriptor)


def _read_fully(descriptor: int, count: int) -> bytes:
    data = bytearray()
    with interrupts.allowed():
        while len(data) < count and (chunk := os.read(descriptor, count - len(data))):
            data += chunk
    return bytes(data)


def _has_news(descriptor: int) -> bool:
    """Wait a little for bytes or the end. Windows cannot, so there a read waits until the writer writes or goes."""
    if sys.platform == "win32":
        return True
    poll = select.poll()
    poll.register(descriptor, select.POLLIN)
    return bool(poll.poll(1000 * CLOSE_POLL_S))
