"""Writing frames that have been kept, with the logger's own writer."""

from collections import deque
from collections.abc import Iterable
from pathlib import Path

from rtsinus import interrupts
from rtsinus.errors import RtsinusError
from rtsinus.logs.metadata import EVENT_KINDS, FORMAT_NAME, VERSION, Metadata
from rtsinus.logs.writing.recorder import describe_tuning
from rtsinus.logs.writing.writer import LogOptions, LogWriter
from rtsinus.music.tuning import Tuning
from rtsinus.tracking.frame import FrameBlock
from rtsinus.version import __version__

BATCH_FRAMES = 1000
_OF_ONE_FILE = ("part", "complete", "first_time_s", "last_time_s", *EVENT_KINDS)  # the writer's own to fill in


def save_log(
    path: Path, blocks: Iterable[FrameBlock], metadata: Metadata, tuning: Tuning, options: LogOptions, origin: str
) -> None:
    """Metadata that came from a log keeps its gaps and clock marks. `origin` names where the frames are from."""
    if "hop_s" not in metadata:
        raise RtsinusError(f"{origin} has lost its .json file, so a new log could not say how it was made")
    header = {key: value for key, value in metadata.items() if key not in _OF_ONE_FILE} | {
        "format": FORMAT_NAME,
        "version": VERSION,
        "program": f"rtsinus {__version__}",
        "content": "pitch" if options.pitch else "peaks",
        "tuning": describe_tuning(tuning),
    }
    pairs = ((kind, dict(event)) for kind in EVENT_KINDS for event in metadata.get(kind, ()))
    events = deque(sorted(pairs, key=lambda pair: pair[1]["time_s"]))
    writer = LogWriter(path, header, tuning, options)
    try:
        for frames in blocks:
            written, times_s = 0, frames.rows["time_s"]
            while events and (before := int(times_s.searchsorted(events[0][1]["time_s"]))) < len(frames):
                _write(writer, frames[written : (written := max(before, written))])
                writer.note(*events.popleft())
            _write(writer, frames[written:])
        for kind, event in events:
            writer.note(kind, event)
        writer.close()
    finally:
        writer.abandon()


def _write(writer: LogWriter, frames: FrameBlock) -> None:
    for start in range(0, len(frames), BATCH_FRAMES):
        interrupts.check()
        writer.write(frames[start : start + BATCH_FRAMES])
