"""The menu of the timeline, and so its keys."""

from collections.abc import Callable

from rtsinus.gui.dialogs.saving import ask_against, ask_export
from rtsinus.gui.views.timeline.view import TimelineView


def _select_to_playhead(view: TimelineView, end: int) -> None:
    """Move the start of the selection, or with 1 its end. The playhead then stands at its start."""
    timeline = view.timeline
    now_s, span_s = timeline.playhead_s, list(timeline.span_s)
    span_s[end] = now_s
    if span_s[0] >= span_s[1]:
        span_s[1 - end] = timeline.take.span_s[1 - end]
    timeline.select((span_s[0], span_s[1]), None if end else round(now_s, 3))


def _step_note(view: TimelineView, way: int) -> None:
    view.timeline.step_note(way)
    view.reveal_selection()


# Each has its text, its key and what it does. None is a separator.
TOOLS: tuple[tuple[str, str, Callable[[TimelineView], None]] | None, ...] = (
    ("Select &all", "Ctrl+A", lambda view: view.timeline.select(view.timeline.take.span_s)),
    ("Select n&othing", "Ctrl+Shift+A", lambda view: view.timeline.player.select(None)),
    ("Select &from the playhead", "[", lambda view: _select_to_playhead(view, 0)),
    ("Select &up to the playhead", "]", lambda view: _select_to_playhead(view, 1)),
    ("Select the &next note", "Alt+Right", lambda view: _step_note(view, 1)),
    ("Select the note &before", "Alt+Left", lambda view: _step_note(view, -1)),
    ("Go down the list of &worst notes", "W", lambda view: view.notes.step(1)),
    ("Go up that l&ist", "Shift+W", lambda view: view.notes.step(-1)),
    ("&Zoom to the selection, or out", "Z", TimelineView.zoom_to_selection),
    None,
    ("&Compare with a melody or a take…", "Ctrl+K", lambda view: ask_against(view, view.feed)),
    ("Play it as a &guide, or stop", "G", lambda view: view.comparing.toggle_guide()),
    None,
    ("&Export the selection…", "Ctrl+Shift+E", lambda view: ask_export(view, view.feed)),
    ("&Save the report of the notes…", "Ctrl+Shift+R", lambda view: view.notes.ask_save()),
)
