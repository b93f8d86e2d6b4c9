"""Text and shapes, placed in pixels."""

from functools import lru_cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter

from rtsinus.gui import theme

LEFT, CENTRE, RIGHT = 0.0, 0.5, 1.0


@lru_cache(maxsize=1024)
def text_width(text: str, font: QFont) -> float:
    """Return the width of a text in pixels."""
    return QFontMetricsF(font).horizontalAdvance(text)


def elide(text: str, font: QFont, width: float) -> str:
    """Shorten a text with an ellipsis if it is wider than `width`."""
    return QFontMetricsF(font).elidedText(text, Qt.TextElideMode.ElideRight, width)


def draw_text(
    painter: QPainter, x: float, baseline: float, text: str, font: QFont, colour: QColor, align: float = LEFT
) -> float:
    """Draw a text with its left, centre or right at `x`, and return where it ends."""
    width = text_width(text, font)
    painter.setFont(font)
    painter.setPen(colour)
    painter.drawText(QPointF(round(x - align * width), round(baseline)), text)
    return x + (1 - align) * width


def draw_hint(painter: QPainter, area: QRectF, text: str) -> None:
    """Say, in the middle of an empty view, what would fill it."""
    box, flags = area.adjusted(16, 0, -16, 0), Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
    painter.setFont(theme.font(13))
    painter.fillRect(painter.boundingRect(box, flags, text).adjusted(-10, -4, 10, 4), theme.colours().card)
    painter.setPen(theme.colours().muted)
    painter.drawText(box, flags, text)


def fill_rounded(painter: QPainter, box: QRectF, radius: float, colour: QColor) -> None:
    """Fill a box with round corners."""
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    painter.drawRoundedRect(box, radius, radius)


def draw_dot(painter: QPainter, x: float, y: float, radius: float, colour: QColor) -> None:
    """Fill a circle."""
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    painter.drawEllipse(QPointF(x, y), radius, radius)


def clock_text(time_s: float, longest_s: float = 0.0, *, decimals: int = 1) -> str:
    """Write a time in as many places as `longest_s` needs, so that its width holds still.

    >>> clock_text(5.26), clock_text(5.26, 600), clock_text(3725, decimals=0)
    ('0:05.2', '00:05.2', '1:02:05')
    """
    seconds, fraction = divmod(int(max(time_s, 0) * 10**decimals + 1e-6), 10**decimals)
    (hours, minutes), longest_s = divmod(seconds // 60, 60), max(time_s, longest_s)
    text = f"{minutes:0{1 + (longest_s >= 600)}}:{seconds % 60:02}" + f".{fraction:0{decimals}}" * bool(decimals)
    return f"{hours:0{len(str(int(longest_s // 3600)))}}:{text}" if longest_s >= 3600 else text
