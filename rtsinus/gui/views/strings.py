"""The jobs of a stringed instrument: bringing each string up in turn, and checking the twelfth fret."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from rtsinus.gui.dialogs.strings import StringsDialog
from rtsinus.gui.feed import Feed
from rtsinus.gui.theme import colours, font
from rtsinus.gui.views.gauges import Gauge, Gauges
from rtsinus.gui.views.view import View
from rtsinus.gui.widgets import controls
from rtsinus.music.guides.guide import Prompt, StringsGuide, Urgency
from rtsinus.music.guides.restringing import Restringing
from rtsinus.music.guides.twelfth_fret import RIGHT_CENTS, TwelfthFret, saddle_advice
from rtsinus.music.readout import format_signed

NO_STRINGS = Prompt("No strings are set", "Choose an instrument at the top, or Edit to set your own.")
IDLE = Prompt("New strings, or far out of tune?", "String by string takes you through them, one at a time.")


class StringsView(View):
    title = "Strings"
    summary = "Bring each string up in turn, check the twelfth fret, or change the tuning"

    def __init__(self, feed: Feed) -> None:
        super().__init__(feed)
        self.action, self.detail = controls.label(wrap=True), controls.label(style="muted", wrap=True)
        self.frets = Gauges("The twelfth fret of each string")
        self.buttons = {
            Restringing: controls.button("String by string", "Tune each string in turn, however slack (B)"),
            TwelfthFret: controls.button("Twelfth fret", "Check where each saddle should go (Shift+B)"),
        }
        self.edit = controls.button("Edit…", "Change the strings' notes (E)", self.open_editor)
        self.editor: StringsDialog | None = None
        row = QHBoxLayout()
        row.addStretch()
        for kind, button in self.buttons.items():
            button.setCheckable(True)
            button.clicked.connect(lambda *_, kind=kind: self.toggle(kind))
            row.addWidget(button)
        row.addWidget(self.edit)
        row.addStretch()
        body = QWidget()
        column = QVBoxLayout(body)
        column.setContentsMargins(6, 0, 6, 2)
        column.setSpacing(2)
        column.addStretch(1)
        for label in (self.action, self.detail):
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
            column.addWidget(label)
        column.addWidget(self.frets, 100)
        column.addStretch(1)
        column.addLayout(row)
        self.set_body(body)
        self._due = controls.Throttle()
        self.retune()

    def toggle(self, kind: type[StringsGuide]) -> None:
        """Start a guide, or end it if it is under way."""
        guide, tuning = self.feed.guide, self.feed.tuning
        if tuning.strings:
            self.feed.start_guide(None if isinstance(guide, kind) and guide.index is not None else kind(tuning))

    def open_editor(self) -> None:
        self.editor = self.editor or StringsDialog(self.feed, self.window())
        self.editor.show()
        self.editor.activateWindow()

    def leave(self) -> None:
        if isinstance(self.feed.guide, StringsGuide):
            self.feed.start_guide(None)

    def resizeEvent(self, _event: QResizeEvent) -> None:
        size = min(max(min(self.height() / 10, self.width() / 21), 15), 40)
        self.action.setFont(font(round(size), bold=True))
        self.detail.setFont(font(round(max(size / 2, 12))))

    def refresh(self) -> None:
        if self._due.is_due():
            self.retune()

    def retune(self) -> None:
        guide, tuning, theme = self.feed.guide, self.feed.tuning, colours()
        guide = guide if isinstance(guide, StringsGuide) else None
        prompt = guide.prompt(self.feed.tuner) if guide else IDLE if tuning.strings else NO_STRINGS
        inks = {Urgency.ACT: theme.off, Urgency.DONE: theme.good, Urgency.STOP: theme.alarm}
        style = f"color: {inks.get(prompt.urgency, theme.text if guide else theme.muted).name()}"
        if style != self.action.styleSheet():
            self.action.setStyleSheet(style)
        self.action.setText(prompt.action)
        self.detail.setText(prompt.detail)
        for kind, button in self.buttons.items():
            button.setEnabled(bool(tuning.strings))
            button.setChecked(isinstance(guide, kind) and guide.index is not None)
        self.frets.setVisible(isinstance(guide, TwelfthFret))
        if isinstance(guide, TwelfthFret):
            rows = [_row(string.label, guide.errors_cents.get(i)) for i, string in enumerate(tuning.string_targets)]
            self.frets.show_rows(rows, "", in_tune_cents=RIGHT_CENTS)


def _row(name: str, cents: float | None) -> Gauge:
    if cents is None:
        return Gauge(name, remark="Not checked yet")
    return Gauge(name, cents, saddle_advice(cents).removeprefix("move the "), f"{format_signed(cents, 1)} ¢")
