"""One line for messages. They never take the focus, and never need an answer."""

import time
from collections.abc import Callable

from PySide6.QtWidgets import QFrame, QHBoxLayout

from rtsinus.config.files import printable
from rtsinus.gui.widgets import controls

TOGETHER_S = 1.0  # messages this close are shown together; a later one replaces them
MIN_SHOWN_S = 6.0
READING_S_PER_CHARACTER = 0.07
MAX_MESSAGES = 3
MAX_CHARACTERS = 400


class Banner(QFrame):
    """Shows the latest messages for long enough to read them, and any state for as long as it lasts."""

    def __init__(self, undo: Callable[[], None]) -> None:
        super().__init__()
        self.setObjectName("banner")
        self.setAccessibleName("Messages")
        self.label = controls.label(wrap=True)
        self.dismiss = controls.button("Dismiss", "Hide this message (Esc)", self.clear, style="quiet")
        self.undo = controls.button("Undo", "Take this change back (Ctrl+Z)", undo, style="quiet")
        self._undoable = ""
        row = QHBoxLayout(self)
        row.setContentsMargins(12, 4, 4, 4)
        row.addWidget(self.label, 1)
        row.addWidget(self.undo)
        row.addWidget(self.dismiss)
        self._until_s: dict[str, float] = {}
        self._state = self._dismissed_state = ""
        self._said_s = 0.0
        self.hide()

    def say(self, message: str, *, can_undo: bool = False) -> None:
        message = printable(message)[:MAX_CHARACTERS]
        if can_undo:
            self.retract()
            self._undoable = message
        if time.monotonic() - self._said_s > TOGETHER_S:
            self._until_s = {}
        self._said_s = time.monotonic()
        self._until_s[message] = time.monotonic() + MIN_SHOWN_S + READING_S_PER_CHARACTER * len(message)
        self.show_state(self._state)

    def retract(self) -> None:
        """Drop the message about a change that is no longer the one to undo."""
        self._until_s.pop(self._undoable, None)
        self.show_state(self._state)

    def show_state(self, state: str) -> None:
        """Show a state, which may be none, and drop the messages that have had their time."""
        if state != self._state:
            self._state, self._dismissed_state = state, ""
        self._until_s = {text: until_s for text, until_s in self._until_s.items() if until_s > time.monotonic()}
        lines = list(self._until_s)[-MAX_MESSAGES:] or ([printable(state)] if state != self._dismissed_state else [])
        self.label.setText("\n".join(lines))
        self.undo.setVisible(self._undoable in self._until_s)
        self.setVisible(any(lines))

    def clear(self) -> None:
        self._until_s, self._dismissed_state = {}, self._state
        self.show_state(self._state)
