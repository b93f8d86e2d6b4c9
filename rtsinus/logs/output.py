"""Where a log goes: its names, the care not to overwrite anything, and writes that leave only whole rows."""

import contextlib
import errno
import os
import re
import select
import stat
import sys
from pathlib import Path

from rtsinus.errors import DISK_FULL, Option
from rtsinus.logs.metadata import LogError

SUFFIXES = {".csv": "csv", ".jsonl": "jsonl", ".ndjson": "jsonl", ".sdif": "sdif"}
_PLAIN_SUFFIXES = ("", ".txt", ".log", ".dat", ".out")
_ATOMIC_BYTES = 4096 if sys.platform == "linux" else 512  # a pipe takes this much whole or not at all

Identities = frozenset[tuple[int, int]]


def format_of(path: Path | None) -> str:
    """Return the format that a name asks for."""
    suffix = path.suffix.lower() if path else ""
    if suffix not in SUFFIXES and suffix not in _PLAIN_SUFFIXES:
        advice = Option(", or give {}", "format")
        raise LogError(f"{path} does not name a format; end it in .csv, .jsonl or .sdif", advice)
    return SUFFIXES.get(suffix, "csv")


def sidecar_path(path: Path) -> Path:
    """Return the name of the metadata that lies beside a CSV."""
    return path.with_name(f"{path.name}.json")


def part_path(path: Path, part: int) -> Path:
    """Return the name of one part of a rotated log."""
    return path.with_name(f"{path.stem}.part{part:04d}{path.suffix}")


def existing_parts(path: Path) -> list[Path]:
    """Return the parts of a rotated log, and their metadata, that are already on disk."""
    pattern = re.compile(rf"{re.escape(path.stem)}\.part\d{{4,}}{re.escape(path.suffix)}(\.json)?")
    return sorted(other for other in path.parent.iterdir() if pattern.fullmatch(other.name))


def is_stream(path: Path) -> bool:
    """Tell a pipe or a device, which can be written to but not replaced, from a file."""
    return (
        path.is_fifo()
        or path.is_char_device()
        or path.parent == Path("/dev/fd")
        or str(path) in ("/dev/stdout", os.devnull)
    )


def check_folder(path: Path) -> None:
    """Refuse a name at which no file can be made."""
    if path.is_dir():
        raise LogError(f"{path} is a folder; name a file in it")
    if not path.parent.is_dir():
        raise LogError(f"there is no folder {path.parent}; make it first, or write somewhere else")
    if not os.access(path.parent, os.W_OK):
        raise LogError(f"cannot write in {path.parent}; check its permissions, or write somewhere else")


def identify(*files: str | Path | int) -> Identities:
    """Return what marks each file or open descriptor that exists, under whatever name or link it is met."""
    found = set()
    for file in files:
        with contextlib.suppress(OSError):
            status = os.stat(file)
            found.add((status.st_dev, status.st_ino))
    return frozenset(found)


def check_unused(paths: list[Path], inputs: Identities, *, force: bool) -> None:
    """Refuse to overwrite an input, and without `force` anything else."""
    taken = [path for path in paths if os.path.lexists(path)]
    for path in taken:
        if identify(path) & inputs:
            raise LogError(f"{path} is an input, which is never overwritten; choose another name")
    if taken and not force:
        raise LogError(f"{taken[0]} exists; choose another name", Option(", or overwrite it with {}", "force", True))


class Output:
    """A file, or standard output for None. It has no buffer, so what is written outlives the process."""

    def __init__(self, path: Path | None, *, is_text: bool, force: bool) -> None:
        self._name, self._is_text = str(path or "standard output"), is_text
        self.size = 0
        try:
            self._file = open(os.dup(1), "wb", 0) if path is None else path.open(_mode(path, force), 0)  # noqa: SIM115
        except OSError as error:
            raise describe_failure(self._name, error) from error
        self._is_file = stat.S_ISREG(os.fstat(self._file.fileno()).st_mode)

    def write(self, data: bytes) -> None:
        """Write it all. If that fails, take back any broken row."""
        done, view = 0, memoryview(data)
        try:
            while done < len(data):
                written = self._file.write(view[done : self._piece_end(data, done)])
                if written is None:  # whoever made the pipe set it not to block
                    select.select([], [self._file], [])
                done += written or 0
        except OSError as error:
            if error.errno in (errno.EPIPE, errno.EINVAL) and not self._is_file:  # Windows gives the second
                raise BrokenPipeError from error
            self._take_back(done - (data.rfind(b"\n", 0, done) + 1 if self._is_text else 0))
            raise describe_failure(self._name, error) from error
        self.size += len(data)

    def close(self) -> None:
        """Close it. A network disk may only now say that it is full."""
        try:
            self._file.close()
        except OSError as error:
            raise describe_failure(self._name, error) from error

    def _piece_end(self, data: bytes, start: int) -> int:
        """Feed a pipe in whole lines, so that its reader sees no broken one even if we must give up on it."""
        if self._is_file or not self._is_text:
            return len(data)
        return data.rfind(b"\n", start, start + _ATOMIC_BYTES) + 1 or data.index(b"\n", start) + 1

    def _take_back(self, count: int) -> None:
        if self._is_file and count:
            with contextlib.suppress(OSError):
                self._file.truncate(self._file.tell() - count)


def describe_failure(name: object, error: OSError) -> LogError:
    """Put a failure to write in words."""
    if error.errno in DISK_FULL:
        cause = f"the disk is full for {name} ({error.strerror}); the rows so far are whole. Free some space"
        return LogError(cause, Option(", or log less with {}", "interval"), Option(" or {}", "max_peaks"))
    advice = "close any program that has it open" if isinstance(error, PermissionError) else "check the disk"
    return LogError(f"cannot write {name} ({error.strerror}); {advice}, or write somewhere else")


def _mode(path: Path, force: bool) -> str:
    return "ab" if is_stream(path) else "wb" if force else "xb"
