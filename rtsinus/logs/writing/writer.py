"""Writing a log, in one file or in parts."""

import contextlib
from dataclasses import dataclass, field
from pathlib import Path

from rtsinus.errors import Option
from rtsinus.logs import output
from rtsinus.logs.formats.csv_writing import CsvEncoder
from rtsinus.logs.formats.encoder import Encoder
from rtsinus.logs.formats.jsonl import JsonlEncoder
from rtsinus.logs.formats.sdif import SdifEncoder
from rtsinus.logs.formats.window_lengths import add_changes
from rtsinus.logs.metadata import EVENT_KINDS, TOUCHING_S, Event, Events, LogError, Metadata, extend_gap
from rtsinus.logs.writing.rotation import Rotation
from rtsinus.logs.writing.selection import Selection
from rtsinus.logs.writing.sidecar import write_sidecar
from rtsinus.music.tuning import Tuning
from rtsinus.tracking.frame import FrameBlock

ENCODERS: dict[str, type[Encoder]] = {"csv": CsvEncoder, "jsonl": JsonlEncoder, "sdif": SdifEncoder}
MAX_EVENTS = 10_000  # of each kind in one part's metadata, which is written afresh for each


@dataclass(frozen=True, kw_only=True)
class LogOptions:
    """What to log, and how.

    Attributes:
        pitch: leave out the peaks.
        format: a key of `ENCODERS`, or None to go by the name.
        force: overwrite an existing log.
        inputs: the files that must never be overwritten, from `output.identify`.
    """

    pitch: bool = False
    format: str | None = None
    selection: Selection = field(default_factory=Selection)
    rotation: Rotation | None = None
    force: bool = False
    inputs: output.Identities = frozenset()


def check_destination(path: Path | None, options: LogOptions) -> None:
    """Refuse a log that could not be written, or would overwrite something. None is standard output."""
    encoder = ENCODERS[options.format or output.format_of(path)]
    if path is None or output.is_stream(path):
        if options.rotation:
            raise LogError("only a file can be rotated; name one", Option(" with {}", "output"))
        return
    output.check_folder(path)
    names = [path, output.sidecar_path(path)] if encoder.has_sidecar else [path]
    output.check_unused(output.existing_parts(path) if options.rotation else names, options.inputs, force=options.force)


class LogWriter:
    """Writes frames as they are given. Nothing is made or replaced until there is something to write."""

    def __init__(self, path: Path | None, metadata: Metadata, tuning: Tuning, options: LogOptions) -> None:
        check_destination(path, options)
        self.rows = 0
        self._path, self._metadata, self._options = path, metadata, options
        self._rotation = options.rotation or Rotation()
        self._encoder = ENCODERS[options.format or output.format_of(path)](metadata, tuning)
        self.kernels = self._encoder.kernels
        self._has_sidecar = self._encoder.has_sidecar and not (path is None or output.is_stream(path))
        self._output: output.Output | None = None
        self._part = 0
        self._span_s: tuple[float, float] | None = None  # the times of this part's first and last frames
        self._events: Events = {}  # those of this part, for the sidecar
        self._windows: list[Event] = []  # likewise
        self._unwritten: Events = {}  # those since the last frame
        self._last_clock: list[Event] = []

    def write(self, block: FrameBlock) -> None:
        """Write those frames and peaks that the selection keeps."""
        block = self._options.selection.choose(block, self._metadata["hop_s"])
        times_s = block.rows["time_s"]
        while len(times_s):
            count = int(times_s.searchsorted(self._part_end_s(times_s[0])))
            if count == len(times_s):
                self._write_within_size(block)
            elif count:
                self._write_within_size(block[:count])
                block = block[count:]
            else:
                self._next_part()
            times_s = times_s[count:]

    def note(self, kind: str, event: Event) -> None:
        """Record a gap or a clock mark."""
        self._open()
        unwritten = self._unwritten.setdefault(kind, [])
        if kind == "gaps" and unwritten and extend_gap(unwritten[-1], event):
            return
        if kind == "clock":
            self._last_clock = [event]
        for events in (unwritten, self._events.setdefault(kind, [])):
            if len(events) < MAX_EVENTS:
                events.append(event)
        self._save_sidecar()

    def close(self) -> None:
        """Finish the log."""
        if self._unwritten:
            gaps = self._unwritten.get("gaps", [])
            time_s = max([self._span_s[1] if self._span_s else 0.0, *(gap["time_s"] for gap in gaps)])
            self._open().write(self._encoder.encode(FrameBlock.of([]), self._unwritten, time_s))
        self._close_part()

    def abandon(self) -> None:
        """Let go of the file after a failure."""
        if self._output:
            with contextlib.suppress(LogError):
                self._output.close()

    def _part_end_s(self, next_s: float) -> float:
        """Parts end on multiples of their duration, whatever gaps there are."""
        first_s, duration_s = self._span_s[0] if self._span_s else next_s, self._rotation.duration_s
        return ((first_s + TOUCHING_S) // duration_s + 1) * duration_s - TOUCHING_S

    def _write_within_size(self, block: FrameBlock) -> None:
        """Write a block, halving it until each half fits its part."""
        file, count = self._open(), len(block)
        first_s, last_s = block.rows["time_s"][[0, -1]].tolist()
        data = self._encoder.encode(block, self._unwritten, first_s)
        if file.size + len(data) <= self._rotation.size_bytes or (count == 1 and not self._span_s):
            file.write(data)
            self._account_for(block, first_s, last_s)
        elif count == 1:
            self._next_part()
            self._write_within_size(block)
        else:
            self._write_within_size(block[: count // 2])
            self._write_within_size(block[count // 2 :])

    def _account_for(self, block: FrameBlock, first_s: float, last_s: float) -> None:
        is_news = self._span_s is None or "gaps" in self._unwritten
        self._span_s = (self._span_s[0] if self._span_s else first_s, last_s)
        self._unwritten = {}
        self.rows += self._encoder.count_rows(block)
        if self._has_sidecar and self._metadata["content"] == "peaks":
            add_changes(self._windows, block)
        if is_news:
            self._save_sidecar()

    def _open(self) -> output.Output:
        if self._output is None:
            if self._path and self._options.rotation and self._options.force and not self._part:
                for stale in output.existing_parts(self._path):
                    stale.unlink()
            self._part += 1
            self._output = output.Output(self._part_path(), is_text=self._encoder.is_text, force=self._options.force)
            self._output.write(self._encoder.start(self._part_metadata()))
            self._save_sidecar()
        return self._output

    def _next_part(self) -> None:
        self._close_part()
        self._output = self._span_s = None
        self._windows = []
        if self._last_clock:
            self._unwritten.setdefault("clock", self._last_clock.copy())  # each part can be placed in UTC alone
        self._events = {kind: events.copy() for kind, events in self._unwritten.items()}

    def _close_part(self) -> None:
        self._open().close()
        self._save_sidecar(complete=True)

    def _part_path(self) -> Path | None:
        return output.part_path(self._path, self._part) if self._path and self._options.rotation else self._path

    def _part_metadata(self) -> Metadata:
        return {**self._metadata, "part": self._part} if self._options.rotation else self._metadata

    def _save_sidecar(self, *, complete: bool = False) -> None:
        if self._has_sidecar and (path := self._part_path()):
            first_s, last_s = (round(time_s, 9) for time_s in self._span_s) if self._span_s else (None, None)
            progress = {"complete": complete, "first_time_s": first_s, "last_time_s": last_s if complete else None}
            events = {kind: self._events.get(kind, []) for kind in EVENT_KINDS}
            windows = {"windows": self._windows} if complete and self._windows else {}
            write_sidecar(path, {**self._part_metadata(), **progress, **events, **windows})
