"""The choice between a quick reading and a still one."""

from PySide6.QtWidgets import QMenu

from rtsinus.gui.feed import Feed
from rtsinus.gui.preferences import Choice
from rtsinus.gui.widgets import controls

TEXTS = {
    "quick": "&Quick, for voices and winds",
    "normal": "&Normal, for most instruments",
    "steady": "&Steady, for pianos, organs and accordions",
}


class ResponseChooser:
    """A `button` that names the response and drops a `menu` of them, which a menu bar can hold too."""

    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self.button = controls.button("Response", "A quicker needle, or a steadier one (R)", style="quiet")
        self.button.setProperty("menu", True)
        self.menu = QMenu("&Response", self.button)
        self.button.setMenu(self.menu)
        self._choice = Choice(self.menu, TEXTS, feed.setup.settings.response, lambda name: feed.change(response=name))
        self.menu.addSeparator()
        step = self.menu.addAction("N&ext response")
        step.setShortcut("R")
        step.triggered.connect(lambda: feed.step_response())
        feed.retuned.connect(self._show_response)
        self._show_response()

    def _show_response(self) -> None:
        response, has_sound = self._feed.setup.settings.response, self._feed.sound is not None
        self._choice.show_value(response)
        self.button.setText(f"{response.title()} response")
        self.button.setVisible(has_sound)  # a log's readings were made with a response of their own
        for action in (self.menu.menuAction(), *self.menu.actions()):
            action.setEnabled(has_sound)
