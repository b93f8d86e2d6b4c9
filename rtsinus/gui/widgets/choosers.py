"""The choice of a setting that takes one of a few names: the response, or the sensitivity."""

from PySide6.QtWidgets import QMenu

from rtsinus.gui.feed import Feed
from rtsinus.gui.preferences import Choice
from rtsinus.gui.widgets import controls

TEXTS = {
    "response": {
        "quick": "&Quick, for voices and winds",
        "normal": "&Normal, for most instruments",
        "steady": "&Steady, for pianos, organs and accordions",
    },
    "sensitivity": {
        "low": "&Low, for noisy rooms",
        "normal": "&Normal, ignores faint hum",
        "high": "&High, for the faintest sounds",
    },
}


class Chooser:
    """A `button` that names the value of the setting `key`, and drops a `menu` of them that a menu bar can hold too.

    The button is hidden while the value is `hidden_at`.
    """

    def __init__(self, feed: Feed, key: str, shortcut: str, tip: str, *, hidden_at: str | None = None) -> None:
        self._feed, self._key, self._hidden_at = feed, key, hidden_at
        self.button = controls.button(key.title(), f"{tip} ({shortcut})", style="quiet")
        self.button.setProperty("menu", True)
        self.menu = QMenu(f"&{key.title()}", self.button)
        self.button.setMenu(self.menu)
        self._choice = Choice(self.menu, TEXTS[key], None, lambda name: feed.change(**{key: name}))
        self.menu.addSeparator()
        step = self.menu.addAction(f"N&ext {key}")
        step.setShortcut(shortcut)
        step.triggered.connect(self._step)

    def _step(self) -> None:
        value = self._feed.next_value(self._key)
        self._feed.change_by_key(self._key, value, f"The {self._key} is now {value}, and is saved.")

    def retune(self) -> None:
        """Show the value in force."""
        value = getattr(self._feed.setup.settings, self._key)
        has_sound = self._feed.sound is not None  # a log's readings were made with settings of their own
        self._choice.show_value(value)
        self.button.setText(f"{value.title()} {self._key}")
        self.button.setVisible(has_sound and value != self._hidden_at)
        for action in (self.menu.menuAction(), *self.menu.actions()):
            action.setEnabled(has_sound)
