"""Frames back from a log of any format."""

import contextlib
import csv
import math
import os
import struct
from collections import deque
from collections.abc import Iterator
from pathlib import Path

from rtsinus.audio.late_start import too_late
from rtsinus.logs.formats.csv_reading import read_csv
from rtsinus.logs.formats.jsonl import read_jsonl
from rtsinus.logs.formats.sdif import MAGIC, read_sdif
from rtsinus.logs.metadata import EVENT_KINDS, TOUCHING_S, LogError, Metadata
from rtsinus.logs.output import SUFFIXES
from rtsinus.tracking.frame import Frame, peak_array

_SNIFFED_BYTES = 256


def read(path: str | os.PathLike[str]) -> list[Frame]:
    """Return the frames of a CSV, JSON Lines or SDIF log. Any number that the format does not store is NaN.

    A log that is still growing, or whose logger was killed, gives the frames that are whole. One that is damaged,
    or comes from a later release, raises `LogError`.

    Example::

        for frame in rtsinus.logs.read("violin.csv"):
            if frame.pitch:
                print(frame.time_s, frame.pitch.frequency_hz, frame.peaks.amplitude_db)
    """
    return list(iter_frames(path))


def iter_frames(path: str | os.PathLike[str]) -> Iterator[Frame]:
    """Yield the frames that `read` returns, one at a time and in constant memory.

    Example::

        loudest_db = max(frame.level_db for frame in rtsinus.logs.iter_frames("week.jsonl"))
    """
    with _opened(Path(path)) as (_, frames):
        yield from frames


def frames_from(path: str | os.PathLike[str], start_s: float, duration_s: float | None = None) -> Iterator[Frame]:
    """Yield the frames of a stretch. It lasts from `start_s`, or from the log's first frame if that is later."""
    last_s, end_s = None, None
    with _opened(Path(path)) as (_, frames):
        for frame in frames:
            if end_s is None and (not start_s or frame.time_s >= start_s - TOUCHING_S):
                end_s = (frame.time_s if last_s is None else start_s) + (duration_s or math.inf) - TOUCHING_S
            if end_s is not None and frame.time_s >= end_s:
                return
            last_s = frame.time_s
            if end_s is not None:
                yield frame
    if end_s is None and last_s is not None:
        raise too_late(os.fspath(path), start_s, last_s)


def with_readings(frame: Frame) -> Frame:
    """Let a frame's own fundamental stand in for the steady reading, which a peak CSV does not store."""
    if all(0 < voice.steady_hz < math.inf and 0 < voice.frequency_hz < math.inf for voice in frame.voices):
        return frame
    voices = [
        voice if 0 < voice.steady_hz < math.inf else voice._replace(steady_hz=voice.frequency_hz)
        for voice in frame.voices
        if 0 < voice.frequency_hz < math.inf
    ]
    return Frame(frame.time_s, frame.window_s, frame.level_db, voices[0] if voices else None, peak_array(frame), voices)


def read_metadata(path: str | os.PathLike[str], *, events: bool = False) -> Metadata:
    """Return what a log says about itself: ``content``, ``rate_hz``, ``interval_s``, ``settings`` and more.

    With `events`, it also has the lists ``gaps`` and ``clock``, which may take reading the whole log. A CSV that has
    lost its ``.json`` file has only ``content``.

    Example::

        for gap in rtsinus.logs.read_metadata("week.csv", events=True)["gaps"]:
            print(gap["time_s"], gap["duration_s"], gap["cause"])
    """
    with _opened(Path(path)) as (metadata, frames):
        if not events:
            return {key: value for key, value in metadata.items() if key not in EVENT_KINDS}
        if "gaps" not in metadata:
            deque(frames, maxlen=0)
        return {kind: [] for kind in EVENT_KINDS} | metadata


def is_log(path: str | os.PathLike[str]) -> bool:
    """Tell a log from a sound file, by its name or else by how it starts."""
    if Path(path).suffix.lower() in SUFFIXES:
        return True
    return os.path.isfile(path) and _start_of(Path(path)).startswith((MAGIC, b'{"format"', b"time_s"))


def _start_of(path: Path) -> bytes:
    """Return the first characters as ASCII, whatever the encoding."""
    with path.open("rb") as file:
        return file.read(_SNIFFED_BYTES).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[tuple[Metadata, Iterator[Frame]]]:
    """Close the file at the end, though a traceback may keep the generators that read it."""
    with _naming(path), contextlib.ExitStack() as files:
        start = _start_of(path)
        if not start:
            raise LogError("it is empty; name a log that 'rtsinus log' wrote")
        reader = read_sdif if start.startswith(MAGIC) else read_jsonl if start.startswith(b"{") else read_csv
        yield reader(path, files)


@contextlib.contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except LogError as error:
        raise LogError(f"cannot read {path}: {error}") from None
    except OSError as error:
        raise LogError(f"cannot read {path}: {error.strerror}") from None
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        OverflowError,
        RecursionError,
        struct.error,
        csv.Error,
    ) as error:
        problem = error if isinstance(error, ValueError) else "it is damaged"
        raise LogError(f"cannot read {path}: {problem!s:.200}; use a log as 'rtsinus log' wrote it") from None
