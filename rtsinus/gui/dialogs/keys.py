"""The list of keys, which is read from the menus so that it cannot fall behind them."""

from collections.abc import Iterable, Iterator

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QDialog, QMenu, QVBoxLayout, QWidget

from rtsinus.gui.plots.plot import KEYS
from rtsinus.gui.widgets.table import Table

OTHER_KEYS = {
    **KEYS,
    "← →": "Go to the next string or piano key; with Shift, by an octave",
    "Tab": "Go to the next control, plot or list",
    "Esc": "Leave it, and hide a message",
}


class KeysDialog(QDialog):
    def __init__(self, actions: Iterable[QAction], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Keys")
        self.table = Table("Keys", (17, 38, 8), text_columns=3)
        self.table.set_headings({"Key": "", "What it does": "", "Menu": ""})
        listed = [(*row, _plain(action)) for action in actions for row in _keys_under(action)]
        self.table.show_rows([*listed, *((key, effect, "") for key, effect in OTHER_KEYS.items())])
        QVBoxLayout(self).addWidget(self.table)
        self.resize(680, min(parent.height() - 20, 720))


def _keys_under(action: QAction) -> Iterator[tuple[str, str]]:
    text, _, key = _plain(action).partition("\t")
    if key := key or action.shortcut().toString(QKeySequence.SequenceFormat.NativeText):
        yield key, action.statusTip() or text
    if isinstance(menu := action.menu(), QMenu):
        for each in menu.actions():
            yield from _keys_under(each)


def _plain(action: QAction) -> str:
    return action.text().replace("&", "").removesuffix("…")
