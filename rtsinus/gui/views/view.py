"""What the views share: a card with a title, a caption and perhaps a menu."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QMenu, QSizePolicy, QVBoxLayout, QWidget

from rtsinus.gui.feed import Feed
from rtsinus.gui.theme import font
from rtsinus.gui.widgets import controls

WAITING = "Play or sing a note"
NEEDS_SOUND = "A log holds no sound. Open a recording or a microphone for this view."


class View(QFrame):
    """A card under the read-out. It is made when first opened, and refreshed only while it can be seen."""

    title = ""
    summary = ""
    works_unseen = False  # whether it must have every frame while open, even if scrolled out of sight
    height_share = 1  # beside other views
    MIN_HEIGHT = 140

    def __init__(self, feed: Feed) -> None:
        super().__init__()
        self.feed = feed
        self.setObjectName("card")
        self.setAccessibleName(self.title)
        self.setMinimumHeight(self.MIN_HEIGHT)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.heading = heading = controls.label(self.title)
        heading.setFont(font(13, bold=True))
        heading.setMinimumHeight(24)
        self.caption = controls.Caption(Qt.AlignmentFlag.AlignRight)
        self.header = QHBoxLayout()
        self.header.setContentsMargins(6, 0, 4, 0)
        self.header.addWidget(heading)
        self.header.addWidget(self.caption, 1)
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(10, 8, 10, 8)
        self._column.setSpacing(2)
        self._column.addLayout(self.header)

    def set_body(self, body: QWidget) -> None:
        self._column.addWidget(body, 1)

    def add_menu(self, text: str = "Options") -> QMenu:
        """Put a button of options in the header, and return its menu."""
        button = controls.button(text, f"{self.title} {text.lower()}", style="quiet")
        button.setAccessibleName(button.toolTip())
        button.setProperty("menu", True)
        menu = QMenu(button)
        button.setMenu(menu)
        self.header.addWidget(button)
        return menu

    def refresh(self) -> None:
        """Show the feed as it now stands."""
        raise NotImplementedError

    def retune(self) -> None:
        """Follow a change of tuning, settings or input."""

    def leave(self) -> None:
        """End what it has started, as it is closed. It may be opened again."""
