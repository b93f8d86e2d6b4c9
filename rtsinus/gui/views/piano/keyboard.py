"""The 88 keys, each under its place in the plot. A click chooses one."""

from collections.abc import Collection

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from rtsinus.gui.plots.plot import Plot
from rtsinus.gui.theme import colours
from rtsinus.gui.widgets.drawing import draw_dot
from rtsinus.music.piano.stretch import KEYS

HEIGHT, BLACK_SHARE = 46, 0.6
BLACK_KEYS = {1, 3, 6, 8, 10}
IVORY, EBONY, SEAM = QColor("#f4f2ec"), QColor("#26262a"), QColor("#8c8c92")


def is_black(key: int) -> bool:
    return key % 12 in BLACK_KEYS


class Keyboard(QWidget):
    """It sends `chosen` with the key that was clicked."""

    chosen = Signal(int)

    def __init__(self, plot: Plot) -> None:
        super().__init__()
        self._plot = plot
        self._key: int | None = None
        self._marks: dict[int, bool] = {}
        self.setFixedHeight(HEIGHT)
        self.setAccessibleName("Keyboard")
        self.setToolTip("Click a key to choose it, or press ← and →")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        plot.box.sigResized.connect(lambda: self.update())

    def show_keys(self, key: int | None, found: Collection[int], left: Collection[int]) -> None:
        self._key, self._marks = key, dict.fromkeys(found, False) | dict.fromkeys(left, True)
        self.update()

    def key_box(self, key: int) -> QRectF:
        """A white key reaches under half of each black neighbour."""
        low, high = (key + side * (1 if is_black(key + side) else 0.5) for side in (-1, 1))
        left, right = (float(self._plot.x_px(edge)) for edge in (low, high))
        return QRectF(left, 0, right - left, (self.height() - 1) * (BLACK_SHARE if is_black(key) else 1))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        keys = sorted(KEYS.tolist(), key=is_black, reverse=True)
        if key := next((key for key in keys if self.key_box(key).contains(event.position())), None):
            self.chosen.emit(key)

    def paintEvent(self, _event: QPaintEvent) -> None:
        theme = colours()
        with QPainter(self) as painter:
            for key in sorted(KEYS.tolist(), key=is_black):
                box = self.key_box(key)
                painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
                painter.setPen(SEAM)
                painter.setBrush(theme.accent if key == self._key else EBONY if is_black(key) else IVORY)
                painter.drawRect(QRectF(QPointF(round(box.left()), 0), QPointF(round(box.right()), box.bottom())))
                if key in self._marks:
                    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                    colour = theme.good if self._marks[key] else theme.off
                    draw_dot(painter, box.center().x() + 0.5, box.bottom() - 6, 2.5, colour)
