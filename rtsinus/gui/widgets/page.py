"""One page of the panel beside a plot: a table, a remark under it, and some buttons."""

from PySide6.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from rtsinus.gui.theme import font
from rtsinus.gui.widgets import controls
from rtsinus.gui.widgets.table import Table


class Page(QWidget):
    def __init__(self, table: Table, *buttons: QPushButton) -> None:
        super().__init__()
        self.table = table
        self.remark = controls.label(style="muted", wrap=True)
        self.remark.setFont(font(12, figures=True))
        row = QHBoxLayout()
        row.setSpacing(0)
        for button in buttons:
            row.addWidget(button)
        row.addStretch()
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 4, 0, 0)
        column.setSpacing(4)
        column.addWidget(table, 1)
        column.addWidget(self.remark)
        column.addLayout(row)
        table.setMinimumHeight(24)

    def say(self, remark: str) -> None:
        if remark != self.remark.text():
            self.remark.setText(remark)
            self.remark.setVisible(bool(remark))
