"""What the window remembers, and the menu items that change it."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any, TypeVar

from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QMenu

from rtsinus.config.saved import SavedSettings

Value = TypeVar("Value")


class Preferences:
    """The ``[window]`` table of the saved settings. A value that makes no sense gives way to the default."""

    def __init__(self, saved: SavedSettings) -> None:
        self._saved = saved

    def get(self, key: str, default: Value, allowed: Collection[Value] | None = None) -> Value:
        value = self._saved.table("window").get(key, default)
        return value if type(value) is type(default) and (allowed is None or value in allowed) else default

    def set(self, key: str, value: object) -> None:
        self._saved.update("window", {key: value})

    def undoer(self, key: str) -> Callable[[], None]:
        """Return a call that puts a key back as it now is."""
        return partial(self.set, key, self._saved.table("window").get(key))

    def add_toggle(self, menu: QMenu, text: str, key: str, default: bool, changed: Callable[[], None]) -> QAction:
        """Add an item that is on or off."""

        def toggle(on: bool) -> None:
            self.set(key, on)
            changed()

        action = menu.addAction(text)
        action.setCheckable(True)
        action.setChecked(self.get(key, default))
        action.toggled.connect(toggle)
        return action

    def add_choice(
        self, menu: QMenu, title: str, key: str, texts: Mapping[Value, str], default: Value, changed: Callable[[], None]
    ) -> "Choice":
        """Add a submenu of items of which one is chosen."""

        def choose(value: Value) -> None:
            self.set(key, value)
            changed()

        return Choice(menu.addMenu(title), texts, self.get(key, default, texts), choose)


class Choice(QActionGroup):
    """Fills a menu with items of which one is chosen."""

    def __init__(self, menu: QMenu, texts: Mapping[Any, str], value: object, chosen: Callable[[Any], None]) -> None:
        super().__init__(menu)
        self.menu = menu
        self._values = {}
        for each, text in texts.items():
            action = self.addAction(menu.addAction(text))
            action.setCheckable(True)
            action.setChecked(each == value)
            self._values[action] = each
        self.triggered.connect(lambda action: chosen(self._values[action]))

    @property
    def value(self) -> Any:
        return self._values[self.checkedAction()]

    def show_value(self, value: object) -> None:
        """Tick an item without reporting it as the user's choice."""
        for action, each in self._values.items():
            action.setChecked(each == value)
