"""Writing a result as a log, or as a file of notes."""

from pathlib import Path

import numpy as np

from rtsinus import interrupts
from rtsinus.errors import SettingsError
from rtsinus.logs import output
from rtsinus.logs.metadata import EVENT_KINDS, FORMAT_NAME, VERSION, Metadata
from rtsinus.logs.notes.files import NOTE_SUFFIXES, NoteWriter, check_notes_path, note_format_of
from rtsinus.logs.writing.recorder import describe_tuning
from rtsinus.logs.writing.writer import LogOptions, LogWriter
from rtsinus.music.tuning import Tuning
from rtsinus.tracking.frame import FrameBlock
from rtsinus.version import __version__

BATCH_FRAMES = 1000
CONTENTS = ("peaks", "pitch", "notes")
_OF_ONE_FILE = ("part", "complete", "first_time_s", "last_time_s", *EVENT_KINDS)  # the writer's own to fill in


def choose_content(path: Path, content: object, usual: str) -> str:
    """Return what a file is to hold. Without a choice, a format that can hold only notes gets them."""
    suffix = path.suffix.lower()
    if content is None:
        content = "notes" if suffix and suffix in NOTE_SUFFIXES.keys() - output.SUFFIXES.keys() else usual
    if not isinstance(content, str) or content not in CONTENTS:
        raise SettingsError(f"content is {content!r:.40}; use 'peaks', 'pitch' or 'notes'")
    if suffix and suffix not in (NOTE_SUFFIXES if content == "notes" else output.SUFFIXES):
        advice = "end it in .csv, .jsonl or .sdif for a log, or in .csv, .mid or .txt (labels) for notes"
        raise SettingsError(f"{path} does not name a format for the {content}; {advice}")
    return content


def save_notes(path: Path, notes: np.ndarray, inputs: output.Identities, *, bend: bool, force: bool) -> None:
    """Write a table of notes with the command's own writer."""
    check_notes_path(path, inputs, force=force)
    NoteWriter(path, note_format_of(path), bend=bend, force=force).finish(notes)


def save_log(path: Path, frames: FrameBlock, metadata: Metadata, tuning: Tuning, options: LogOptions) -> None:
    """Write the frames with the logger's own writer. Metadata that came from a log keeps its gaps and clock marks."""
    header = {key: value for key, value in metadata.items() if key not in _OF_ONE_FILE} | {
        "format": FORMAT_NAME,
        "version": VERSION,
        "program": f"rtsinus {__version__}",
        "content": "pitch" if options.pitch else "peaks",
        "tuning": describe_tuning(tuning),
    }
    events = [(kind, event) for kind in EVENT_KINDS for event in metadata.get(kind, ())]
    writer = LogWriter(path, header, tuning, options)
    try:
        written = 0
        for kind, event in sorted(events, key=lambda pair: pair[1]["time_s"]):
            before = max(int(frames.rows["time_s"].searchsorted(event["time_s"])), written)
            _write(writer, frames[written:before])
            writer.note(kind, dict(event))
            written = before
        _write(writer, frames[written:])
        writer.close()
    finally:
        writer.abandon()


def _write(writer: LogWriter, frames: FrameBlock) -> None:
    for start in range(0, len(frames), BATCH_FRAMES):
        interrupts.check()
        writer.write(frames[start : start + BATCH_FRAMES])
