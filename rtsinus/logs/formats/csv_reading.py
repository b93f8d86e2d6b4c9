"""Frames from a CSV log, even one that a spreadsheet has saved again."""

import csv
import math
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing
from itertools import groupby, islice
from pathlib import Path

import numpy as np

from rtsinus.logs.formats.text import read_lines
from rtsinus.logs.formats.window_lengths import with_windows
from rtsinus.logs.metadata import LONGEST_RECORD_BYTES, Metadata, parse_metadata
from rtsinus.logs.output import sidecar_path
from rtsinus.tracking.frame import Frame, Pitch
from rtsinus.tracking.rows import PEAK
from rtsinus.tracking.settings import MAX_VOICES

MAX_TITLE_LINES = 20
LONGEST_SILENCE_S = 1e7  # four months: past this a time is damaged, and filling the frames up to it would never end
_PEAK_COLUMNS = ("time_s", "frequency_hz", "amplitude_db", "phase_rad", "track_id", "harmonic", "voice", "f0_hz")
_PITCH_COLUMNS = ("time_s", "f0_hz", "confidence", "inharmonicity", "steady_hz", "steady_sigma_hz", "level_db")
_MISSING = ("", "na", "n/a", "#n/a", "null", "none")

Row = tuple[float, ...]


def read_csv(path: Path, files: ExitStack) -> tuple[Metadata, Iterator[Frame]]:
    """Return the metadata and the frames."""
    metadata = _read_sidecar(path)
    windows = metadata.pop("windows", None)
    lines = enumerate(files.enter_context(closing(read_lines(path))), 1)
    names, separator = _find_header(lines)
    was_cut = metadata.get("complete") is False
    if "track_id" in names:
        frames = _group(_rows(lines, names, separator, _PEAK_COLUMNS, was_cut), _peak_frame)
        frames = _with_empty_frames(frames, metadata) if metadata else frames
        return {**metadata, "content": "peaks"}, with_windows(frames, windows) if windows else frames
    frames = _group(_rows(lines, names, separator, _PITCH_COLUMNS, was_cut), _pitch_frame)
    return {**metadata, "content": "pitch"}, frames


def _read_sidecar(path: Path) -> Metadata:
    sidecar = sidecar_path(path)
    if not sidecar.is_file():
        return {}
    try:
        if sidecar.stat().st_size > LONGEST_RECORD_BYTES:
            raise ValueError("it is too long")
        return parse_metadata("".join(read_lines(sidecar)))
    except ValueError as error:
        raise ValueError(f"{sidecar.name} is damaged, and the log opens without it: {error}") from None


def _find_header(lines: Iterator[tuple[int, str]]) -> tuple[list[str], str]:
    for _, line in islice(lines, MAX_TITLE_LINES):
        if "time_s" in line.lower() and (found := re.search(r"[,;\t|]", line)):
            names = [name.strip(" \"'\r\n").lower() for name in line.split(found[0])]
            if "time_s" in names and "f0_hz" in names:
                return names, found[0]
    raise ValueError("it has no header row with time_s and f0_hz")


def _rows(
    lines: Iterable[tuple[int, str]], names: list[str], separator: str, wanted: tuple[str, ...], was_cut: bool
) -> Iterator[Row]:
    if missing := [name for name in wanted if name not in names and name != "voice"]:
        raise ValueError(f"it has no {missing[0]} column")
    places = [names.index(name) if name in names else None for name in wanted]
    needed = 1 + max(place or 0 for place in places)
    for number, line in lines:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if '"' in line else None
        cells = cells or line.split(separator)
        if not line.endswith("\n") and (was_cut or len(cells) < needed):
            return  # the logger was killed within this row
        if not "".join(cells).strip() or line.startswith("# ") or cells[places[0] or 0].strip().lower() == "time_s":
            continue
        try:
            if "".join(cells[len(names) :]).strip():
                raise ValueError("there are more cells than columns")
            cells += [""] * (needed - len(cells))
            row = tuple(math.nan if place is None else _number(cells[place]) for place in places)
            if not math.isfinite(row[0]):
                raise ValueError("there is no time")
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
        yield row


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        text = cell.strip().lower()
    try:
        return math.nan if text in _MISSING else float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        raise ValueError(f"{text!r} is not a plain number") from None


def _group(rows: Iterator[Row], make_frame: Callable[[float, list[Row]], Frame]) -> Iterator[Frame]:
    last_s = -math.inf
    for time_s, same_time in groupby(rows, lambda row: row[0]):
        if time_s < last_s:
            raise ValueError(f"time_s goes back from {last_s:g} to {time_s:g}, so the rows need sorting by it")
        last_s = time_s
        yield make_frame(time_s, list(same_time))


def _pitch_frame(time_s: float, rows: list[Row]) -> Frame:
    voices = [Pitch(*row[1:6]) for row in rows if row[1] > 0]
    return Frame(time_s, math.nan, rows[0][6], voices[0] if voices else None, b"", voices)


def _peak_frame(time_s: float, rows: list[Row]) -> Frame:
    if any(not math.isfinite(sum(row[1:6])) for row in rows):
        raise ValueError(f"a peak at {time_s:g} s has an empty cell")
    # With one voice there is no column for it, and every numbered partial is its.
    peaks = np.array([(*row[1:6], row[6] if row[6] >= 0 else row[5] > 0) for row in rows], PEAK)
    f0_hz = {min(max(voice, 1), MAX_VOICES): row[7] for voice, row in zip(peaks["voice"].tolist(), rows, strict=True)}
    count = max((voice for voice, frequency_hz in f0_hz.items() if frequency_hz > 0), default=0)
    voices = [Pitch(f0_hz.get(voice + 1, math.nan), *[math.nan] * 4) for voice in range(count)]
    return Frame(time_s, math.nan, math.nan, voices[0] if voices and 1 in f0_hz else None, peaks, voices)


def _with_empty_frames(frames: Iterator[Frame], metadata: Metadata) -> Iterator[Frame]:
    """Put back the frames that had no peaks, and so no rows."""
    interval_s, next_s = metadata["interval_s"], metadata.get("first_time_s")
    for frame in frames:
        if next_s is not None and frame.time_s > next_s + interval_s / 2:
            yield from _empty_frames(next_s, frame.time_s, metadata)
        yield frame
        next_s = frame.time_s + interval_s
    if next_s is not None and metadata.get("complete"):
        yield from _empty_frames(next_s, metadata["last_time_s"] + interval_s, metadata)


def _empty_frames(start_s: float, end_s: float, metadata: Metadata) -> Iterator[Frame]:
    if end_s - start_s > LONGEST_SILENCE_S:
        raise ValueError(f"time_s leaps from {start_s:g} to {end_s:g}")
    interval_s = metadata["interval_s"]
    gaps = [(gap["time_s"], gap["time_s"] + gap["duration_s"]) for gap in metadata.get("gaps", ())]
    gaps = [(from_s, to_s) for from_s, to_s in gaps if from_s < end_s and to_s > start_s]
    for step in range(round((end_s - start_s) / interval_s)):
        time_s = round(start_s + step * interval_s, 9)
        if not any(from_s <= time_s < to_s for from_s, to_s in gaps):
            yield Frame(time_s, math.nan, math.nan, None, b"")
