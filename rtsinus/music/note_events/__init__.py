"""Frames to notes: `steps` ▶ `network` ▶ `line` ▶ `slurs` for one voice, `voices` for several, and `table`."""

from rtsinus.music.note_events.finder import NOTE_KERNELS, NoteFinder
from rtsinus.music.note_events.line import NoteEvent
from rtsinus.music.note_events.table import NOTE, notes_table

__all__ = ["NOTE", "NOTE_KERNELS", "NoteEvent", "NoteFinder", "notes_table"]
