"""Small controls, each with an accessible name. Their text is never taken for markup."""

import time
from collections.abc import Callable, Mapping

from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QComboBox,
    QDoubleSpinBox,
    QLabel,
    QMessageBox,
    QPushButton,
    QSizePolicy,
    QSpinBox,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionComboBox,
    QStylePainter,
    QTabBar,
    QWidget,
)

from rtsinus.gui.theme import font
from rtsinus.gui.widgets.drawing import elide

PICKER_MARGINS_PX = 38
TEXT_INTERVAL_S = 0.125  # numbers that change more often than this cannot be read


class Throttle:
    """Says yes once in an interval."""

    def __init__(self, interval_s: float = TEXT_INTERVAL_S) -> None:
        self._interval_s = interval_s
        self._due_s = 0.0

    def is_due(self) -> bool:
        if time.monotonic() < self._due_s:
            return False
        self._due_s = time.monotonic() + self._interval_s
        return True


def label(text: str = "", *, style: str = "", wrap: bool = False) -> QLabel:
    """Make a plain label. `style` names a rule of the style sheet."""
    made = QLabel(text)
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setObjectName(style)
    made.setWordWrap(wrap)
    return made


class Caption(QLabel):
    """One line that takes the room there is, so that a change of text never moves its neighbours."""

    def __init__(self, align: Qt.AlignmentFlag = Qt.AlignmentFlag.AlignLeft) -> None:
        super().__init__()
        self.setObjectName("muted")
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setAlignment(align | Qt.AlignmentFlag.AlignVCenter)
        self.setFont(font(13, figures=True))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, 16)

    def paintEvent(self, _event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            box = self.contentsRect()
            painter.drawText(box, self.alignment(), elide(self.text(), self.font(), box.width()))


def button(text: str, tip: str, clicked: Callable[[], object] | None = None, *, style: str = "") -> QPushButton:
    """Make a button. A click leaves the focus alone, so that Space goes on pausing."""
    made = QPushButton(text)
    made.setAccessibleName(text or tip)
    made.setToolTip(tip)
    made.setObjectName(style)
    made.setAutoDefault(False)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    if clicked:
        made.clicked.connect(lambda: clicked())
    return made


class Picker(QComboBox):
    """A drop-down list that ends a long item with an ellipsis."""

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # or a stray turn would change the input

    def paintEvent(self, _event: QPaintEvent) -> None:
        option = QStyleOptionComboBox()
        self.initStyleOption(option)
        option.currentText = elide(self.currentText(), self.font(), self.width() - PICKER_MARGINS_PX)
        painter = QStylePainter(self)
        with painter:
            painter.drawComplexControl(QStyle.ComplexControl.CC_ComboBox, option)
            painter.drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option)


def picker(name: str, characters: int) -> QComboBox:
    """Make a drop-down list whose width does not depend on its items."""
    made = Picker()
    made.setAccessibleName(name)
    made.setToolTip(name)
    made.setItemDelegate(QStyledItemDelegate(made))
    made.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    made.setIconSize(QSize(0, 0))
    made.setMinimumContentsLength(characters)
    made.setMaxVisibleItems(20)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    return made


def fill(box: QComboBox, texts: dict, chosen: object) -> None:
    """Give a drop-down list its values with their texts, and choose one."""
    box.clear()
    for value, text in texts.items():
        box.addItem(text, value)
    box.setCurrentIndex(list(texts).index(chosen) if chosen in texts else -1)
    box.view().setMinimumWidth(min(box.view().sizeHintForColumn(0) + 32, 600))


def tabs(name: str, tips: Mapping[str, str]) -> QTabBar:
    """Make a row of tabs with no pages, from each one's text and tool tip."""
    made = QTabBar(drawBase=False, expanding=False, usesScrollButtons=False)
    made.setObjectName("choices")
    made.setAccessibleName(name)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    for text, tip in tips.items():
        made.setTabToolTip(made.addTab(text), tip)
    return made


def number_box(name: str, minimum: float, maximum: float, decimals: int, unit: str) -> QDoubleSpinBox:
    """Make a field for a number. It reports a typed value once it is complete."""
    made = QDoubleSpinBox()
    made.setAccessibleName(name)
    made.setToolTip(name)
    made.setFont(font(13, figures=True))
    made.setDecimals(decimals)
    made.setRange(minimum, maximum)
    made.setSuffix(f" {unit}")
    made.setKeyboardTracking(False)
    return made


def show_value(box: QDoubleSpinBox | QSpinBox, value: float) -> None:
    """Set a field without reporting it as the user's change."""
    with QSignalBlocker(box):
        box.setValue(value)  # type: ignore[arg-type]


def confirm(parent: QWidget, question: str) -> bool:
    """Ask a question to which the safe answer is no."""
    buttons = QMessageBox.StandardButton
    box = QMessageBox(QMessageBox.Icon.NoIcon, "rtsinus", question, buttons.Yes | buttons.No, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setDefaultButton(buttons.No)
    return box.exec() == buttons.Yes
