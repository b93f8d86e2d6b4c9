"""An instrument's strings: the one being played is lit, those in tune are ticked, and a click locks to one."""

from functools import partial

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QAbstractButton, QHBoxLayout, QScrollArea, QWidget

from rtsinus.gui.feed import Feed
from rtsinus.gui.theme import colours, faded, font
from rtsinus.gui.widgets.drawing import CENTRE, draw_text, fill_rounded, text_width
from rtsinus.music.tuning import Target

HEIGHT = 32


class StringButton(QAbstractButton):
    """It is checked while the tuner is locked to its string."""

    def __init__(self, target: Target) -> None:
        super().__init__()
        self.target = target
        self.is_played = self.is_ticked = False
        self.setText(target.label)
        self.setCheckable(True)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setAccessibleName(f"String {target.label}")
        self.setToolTip(f"{target.frequency_hz:.2f} Hz. Click to lock to this string.")
        self.setFixedSize(max(68, round(text_width(f"✓ {target.label}", font(15, bold=True))) + 24), HEIGHT)

    def show_state(self, *, played: bool, ticked: bool) -> None:
        if (played, ticked) != (self.is_played, self.is_ticked):
            self.is_played, self.is_ticked = played, ticked
            self.setAccessibleDescription("In tune" if ticked else "")
            self.update()

    def paintEvent(self, _event: QPaintEvent) -> None:
        theme, box = colours(), QRectF(self.rect()).adjusted(1, 1, -1, -1)
        ink = theme.good if self.is_ticked else theme.text if self.is_played or self.isChecked() else theme.muted
        radius = box.height() / 2
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            fill_rounded(painter, box, radius, faded(theme.good, 0.14) if self.is_ticked else theme.control)
            if self.isChecked():
                fill_rounded(painter, box, radius, theme.accent)
                ink = theme.card
            if self.is_played or self.hasFocus():
                painter.setPen(QPen(theme.accent if self.hasFocus() and not self.isChecked() else theme.text, 1.5))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawRoundedRect(box, radius, radius)
            text = "✓ " * self.is_ticked + self.text()
            draw_text(painter, box.center().x(), box.center().y() + 5.5, text, font(15, bold=True), ink, CENTRE)


class Strings(QScrollArea):
    """A row of buttons. A harp's is wider than the window, and slides to the string being played."""

    def __init__(self, feed: Feed) -> None:
        super().__init__()
        self._feed = feed
        self.buttons: list[StringButton] = []
        self.setAccessibleName("Strings")
        self.setFixedHeight(HEIGHT)
        self.setWidgetResizable(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setStyleSheet("background: transparent")

    def retune(self) -> None:
        tuning = self._feed.tuning
        if tuning.string_targets != tuple(button.target for button in self.buttons):
            self._build(tuning.string_targets)
        for button in self.buttons:
            button.setChecked(button.target == tuning.locked_target)

    def refresh(self, read: Target | None) -> None:
        """Light the string that the reading is of."""
        for index, button in enumerate(self.buttons):
            played = read == button.target
            if played and not button.is_played:
                self.ensureWidgetVisible(button)
            button.show_state(played=played, ticked=index in self._feed.tuner.ticked)

    def _build(self, targets: tuple[Target, ...]) -> None:
        self.buttons = [StringButton(target) for target in targets]
        holder = QWidget()
        row = QHBoxLayout(holder)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(8)
        row.addStretch()
        for button in self.buttons:
            button.clicked.connect(partial(self._lock, button))
            row.addWidget(button)
        row.addStretch()
        self.setWidget(holder)

    def _lock(self, button: StringButton, *_: object) -> None:
        self._feed.lock(button.target.midi if button.isChecked() else None)
