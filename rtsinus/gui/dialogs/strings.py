"""An instrument's strings. Each change applies at once, and lasts until another instrument is chosen."""

from typing import Any

from PySide6.QtWidgets import QComboBox, QDialog, QGridLayout, QHBoxLayout, QVBoxLayout, QWidget

from rtsinus.gui.dialogs.saving import ask_save_preset
from rtsinus.gui.feed import Feed
from rtsinus.gui.widgets import controls
from rtsinus.music.tuning import MAX_STRINGS

NOTES = range(12, 109)  # C0 to C8
EDITED_KEYS = ("strings", "lowest_hz", "highest_hz")
FIRST_STRING, FOURTH, COLUMNS = 40, 5, 8


class StringsDialog(QDialog):
    def __init__(self, feed: Feed, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Strings")
        self._feed = feed
        self.notes: list[QComboBox] = []
        self._grid = QGridLayout()
        self.down = controls.button("All down", "Lower every string by a semitone", lambda: self._shift(-1))
        self.up = controls.button("All up", "Raise every string by a semitone", lambda: self._shift(1))
        self.add = controls.button("Add a string", "Add one at the end", self._add)
        self.remove = controls.button(
            "Remove the last", "Remove the last string", lambda: self._feed.choose_strings(self._strings[:-1])
        )
        self.save = controls.button(
            "Save as a preset…", "Keep these strings in the list of instruments", self._ask_save
        )
        column = QVBoxLayout(self)
        column.setContentsMargins(20, 16, 20, 16)
        column.setSpacing(12)
        column.setSizeConstraint(QVBoxLayout.SizeConstraint.SetFixedSize)
        column.addWidget(
            controls.label("Choose each open string's note. Save them to have them next time.", style="muted")
        )
        column.addLayout(self._grid)
        close = controls.button("Close", "Close (Esc)", self.close)
        for buttons in ((self.down, self.up, None, self.add, self.remove), (None, self.save, close)):
            column.addLayout(row := QHBoxLayout())
            for button in buttons:
                row.addWidget(button) if button else row.addStretch()
        feed.retuned.connect(self._show_strings)
        self._show_strings()

    @property
    def _strings(self) -> list[int]:
        return list(self._feed.tuning.strings)

    def _show_strings(self) -> None:
        strings, tuning = self._strings, self._feed.tuning
        while len(self.notes) < len(strings):
            box = controls.picker(f"String {len(self.notes) + 1}", 4)
            box.activated.connect(
                lambda: self._feed.choose_strings([each.currentData() for each in self.notes[: len(self._strings)]])
            )
            self._grid.addWidget(box, *divmod(len(self.notes), COLUMNS))
            self.notes.append(box)
        texts = {midi: tuning.target(midi).label for midi in sorted({*NOTES, *strings})}
        for index, box in enumerate(self.notes):
            box.setVisible(index < len(strings))
            if index < len(strings):
                controls.fill(box, texts, strings[index])
        self.down.setEnabled(min(strings, default=0) > NOTES[0])
        self.up.setEnabled(bool(strings) and max(strings) < NOTES[-1])
        self.add.setEnabled(len(strings) < MAX_STRINGS)
        self.remove.setEnabled(len(strings) > 1)
        self.save.setEnabled(bool(strings))

    def _shift(self, semitones: int) -> None:
        self._feed.choose_strings([string + semitones for string in self._strings])

    def _add(self) -> None:
        strings = self._strings
        self._feed.choose_strings([*strings, min(strings[-1] + FOURTH, NOTES[-1]) if strings else FIRST_STRING])

    def _ask_save(self) -> None:
        def preset(title: str) -> dict[str, Any]:
            setup = self._feed.setup
            edited = {key: value for key, value in setup.choices.items() if key in EDITED_KEYS}
            return {"title": title, **(setup.preset.choices if setup.preset else {}), **edited}

        with self._feed.reporting():
            if path := ask_save_preset(self, "A name for this tuning:", "My tuning", preset):
                self._feed.choose_preset(path.stem)
                self._feed.noticed.emit(f"Saved {path}")
