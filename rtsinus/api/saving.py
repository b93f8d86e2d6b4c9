"""Writing a result as a log, or as a file of notes."""

from pathlib import Path

import numpy as np

from rtsinus.errors import SettingsError
from rtsinus.logs import output
from rtsinus.logs.notes.files import NOTE_SUFFIXES, NoteWriter, check_notes_path, note_format_of

CONTENTS = ("peaks", "pitch", "notes")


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
