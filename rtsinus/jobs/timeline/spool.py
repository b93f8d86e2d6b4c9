"""Arrays that grow at their end, kept in memory or in a temporary file. One thread appends, and any may read."""

import tempfile
import threading
from abc import ABC, abstractmethod
from typing import IO, Any

import numpy as np
import platformdirs
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import DTypeLike

from rtsinus.errors import RtsinusError

CHUNK_BYTES = 2**18
READ_COST_BYTES = 4096  # so many more can be read in the time that it takes to begin a read
PIECES = 1000  # that stand for a stretch which is too long to read


class Spool(ABC):
    """Rows from `start` to `end`. All others, and those that were skipped, read as zeros."""

    def __init__(self, dtype: DTypeLike) -> None:
        self.dtype = np.dtype(dtype)
        self.start = self.end = 0

    def append(self, rows: np.ndarray) -> None:
        if len(rows):
            self._write(self.end * self.dtype.itemsize, memoryview(rows.tobytes()))
            self.end += len(rows)

    def skip_to(self, index: int) -> None:
        """Go on from a later row. An empty spool starts there."""
        self.start, self.end = index if self.start == self.end else self.start, index

    def read(self, first: int, end: int) -> np.ndarray:
        data = bytearray(max(end - first, 0) * self.dtype.itemsize)
        self._fill(memoryview(data), first, end)
        return np.frombuffer(data, self.dtype)

    def pieces(self, firsts: np.ndarray, length: int) -> np.ndarray:
        """Return a row for each of some stretches of one length, whose starts rise."""
        size, count = self.dtype.itemsize, len(firsts)
        if count and length and (firsts[-1] - firsts[0]) * size < count * (length * size + READ_COST_BYTES):
            whole = self.read(int(firsts[0]), int(firsts[-1]) + length).view(np.uint8)
            return sliding_window_view(whole, length * size)[(firsts - firsts[0]) * size].view(self.dtype)
        view = memoryview(bytearray(count * length * size))
        for place, first in enumerate(firsts.tolist()):
            self._fill(view[place * length * size :], first, first + length)
        return np.frombuffer(view, self.dtype).reshape(count, length)

    def sample(self, first: int, end: int, most: int) -> np.ndarray:
        """Return a stretch, or if it has over `most` rows, that many in pieces spread evenly through it."""
        if end - first <= most:
            return self.read(first, end)
        length = max(most // PIECES, 1)
        return self.pieces(np.linspace(first, end - length, most // length).astype(int), length).ravel()

    def __getitem__(self, index: int) -> Any:
        return self.read(index, index + 1)[0]

    def forget(self, before: int) -> None:
        """Let go of the rows before one."""
        self.start = min(max(self.start, before), self.end)

    def close(self) -> None:
        self.forget(self.end)

    def _fill(self, room: memoryview, first: int, end: int) -> None:
        if (low := max(first, self.start)) < (high := min(end, self.end)):
            size = self.dtype.itemsize
            self._read_into(low * size, room[(low - first) * size : (high - first) * size])

    @abstractmethod
    def _write(self, offset: int, data: memoryview) -> None: ...

    @abstractmethod
    def _read_into(self, offset: int, room: memoryview) -> None: ...


class MemorySpool(Spool):
    def __init__(self, dtype: DTypeLike) -> None:
        super().__init__(dtype)
        self._chunks: dict[int, memoryview] = {}

    def forget(self, before: int) -> None:
        super().forget(before)
        for number in [number for number in self._chunks if number < self.start * self.dtype.itemsize // CHUNK_BYTES]:
            del self._chunks[number]

    def _write(self, offset: int, data: memoryview) -> None:
        while data:
            number, at = divmod(offset, CHUNK_BYTES)
            if number not in self._chunks:
                self._chunks[number] = memoryview(bytearray(CHUNK_BYTES))
            count = min(len(data), CHUNK_BYTES - at)
            self._chunks[number][at : at + count] = data[:count]
            offset, data = offset + count, data[count:]

    def _read_into(self, offset: int, room: memoryview) -> None:
        while room:
            number, at = divmod(offset, CHUNK_BYTES)
            count = min(len(room), CHUNK_BYTES - at)
            if chunk := self._chunks.get(number):
                room[:count] = chunk[at : at + count]
            offset, room = offset + count, room[count:]


class DiskSpool(Spool):
    """Its file has no name, so not even a kill leaves it behind."""

    def __init__(self, dtype: DTypeLike) -> None:
        super().__init__(dtype)
        self._lock, self._is_closed = threading.Lock(), False
        self._file: Any = None
        self._origin = 0

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            if self._file:
                self._file.close()

    def _write(self, offset: int, data: memoryview) -> None:
        try:
            with self._lock:
                if self._is_closed:
                    return
                if self._file is None:
                    self._file, self._origin = _temporary_file(), self.start * self.dtype.itemsize
                self._file.seek(offset - self._origin)
                while data:
                    data = data[self._file.write(data) :]
        except OSError as error:
            advice = "free some space, or open a shorter part"
            raise RtsinusError(f"the rest does not fit in a temporary file ({error.strerror}); {advice}") from error

    def _read_into(self, offset: int, room: memoryview) -> None:
        with self._lock:
            if self._file and not self._is_closed:
                self._file.seek(offset - self._origin)
                self._file.readinto(room)


def _temporary_file() -> IO[bytes]:
    """The cache's folder comes first, since the usual one is often held in memory."""
    try:
        folder = platformdirs.user_cache_path("rtsinus", appauthor=False, ensure_exists=True)
        return tempfile.TemporaryFile(buffering=0, dir=folder)
    except OSError:
        return tempfile.TemporaryFile(buffering=0)
