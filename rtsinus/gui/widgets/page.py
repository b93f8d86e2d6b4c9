"""The panel beside a plot, and its pages: each a table, a remark under it, and some buttons."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QSplitter, QTabWidget, QVBoxLayout, QWidget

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


def panel_of(pages: Mapping[str, QWidget]) -> QTabWidget:
    """Make a tab for each page, by its title."""
    panel = QTabWidget(documentMode=True)
    panel.tabBar().setAccessibleName("Lists")
    panel.tabBar().setDrawBase(False)
    panel.tabBar().setFocusPolicy(Qt.FocusPolicy.TabFocus)
    for title, page in pages.items():
        panel.addTab(page, title)
    return panel


def with_panel(plot: QWidget, panel: QTabWidget, panel_px: int) -> QSplitter:
    """Put a panel to the right of a plot, which takes any spare width."""
    body = QSplitter(handleWidth=8)
    body.addWidget(plot)
    body.addWidget(panel)
    body.setCollapsible(0, False)
    body.setStretchFactor(0, 1)
    body.setSizes([2 * panel_px, panel_px])
    return body
