"""A plain table of figures."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from rtsinus.gui.theme import font

RIGHT_ALIGNED = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
LEFT_ALIGNED = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


class Table(QTableWidget):
    """Its columns share the width in the proportions of `widths`. The first `text_columns` are aligned left."""

    def __init__(self, name: str, widths: Sequence[int], *, text_columns: int = 0) -> None:
        super().__init__(0, len(widths))
        self._widths = widths
        self._alignments = [LEFT_ALIGNED if column < text_columns else RIGHT_ALIGNED for column in range(len(widths))]
        self.setAccessibleName(name)
        self.setFont(font(12, figures=True))
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(24)
        header = self.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        header.setFont(font(11))
        header.setHighlightSections(False)

    def set_headings(self, tips: Mapping[str, str]) -> None:
        for column, (name, tip) in enumerate(tips.items()):
            heading = QTableWidgetItem(name)
            heading.setToolTip(tip)
            heading.setTextAlignment(self._alignments[column])
            self.setHorizontalHeaderItem(column, heading)

    def cell(self, row: int, column: int) -> QTableWidgetItem:
        if (cell := self.item(row, column)) is None:
            cell = QTableWidgetItem()
            cell.setTextAlignment(self._alignments[column])
            self.setItem(row, column, cell)
        return cell

    def show_rows(self, rows: Sequence[Sequence[str]]) -> None:
        if len(rows) != self.rowCount():
            self.setRowCount(len(rows))
        for row, texts in enumerate(rows):
            for column, text in enumerate(texts):
                self.cell(row, column).setText(text)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        for column, share in enumerate(self._widths):
            self.setColumnWidth(column, self.viewport().width() * share // sum(self._widths))
