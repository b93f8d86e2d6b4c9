"""The needle: a pointer on a scale of cents, with the span that counts as in tune marked round the middle."""

import math
import time
from functools import lru_cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QWidget

from rtsinus.gui.theme import Colours, colours, faded, font
from rtsinus.gui.widgets.drawing import CENTRE, draw_text, fill_rounded
from rtsinus.music.readout import format_signed

REACH_CENTS = 50
KNEE_CENTS = 15.0  # the scale is even inside this and closes up beyond, since tuning is finished near the middle
ALL_NAMED_PX = 480  # a narrower scale has fewer figures
RIM_PX = 2  # of the card's colour, round the pointer
STEPS_PER_PX = 4  # a smaller move cannot be seen, and is not painted
GLIDE_S = 0.045  # long enough to look like a moving thing, too short to be felt as a lag


def place(cents: float) -> float:
    """Return where an error lies on the scale, from -1 to 1."""
    return math.asinh(max(-REACH_CENTS, min(cents, REACH_CENTS)) / KNEE_CENTS) / math.asinh(REACH_CENTS / KNEE_CENTS)


class Needle(QWidget):
    """Its `position` is where the pointer is drawn, from -1 to 1, or None before the first note."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Needle")
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.position: float | None = None
        self._glided: float | None = None
        self._colour = QColor()
        self._in_tune_cents = 0.0
        self._moved_s = 0.0
        self._track = QRectF()
        self._centre_x = self._reach_px = self._pointer_width = 0.0
        self._scale: tuple[object, QPixmap] | None = None

    def point(self, cents: float | None, colour: QColor, in_tune_cents: float) -> None:
        """Move a step towards an error."""
        elapsed_s, self._moved_s = time.monotonic() - self._moved_s, time.monotonic()
        position = None if cents is None else place(cents)
        if position is not None and self._glided is not None:
            position += (self._glided - position) * math.exp(-elapsed_s / GLIDE_S)
        self._glided = position
        looks = colour, in_tune_cents
        if looks != (self._colour, self._in_tune_cents) or (position is None) != (self.position is None):
            self.position, (self._colour, self._in_tune_cents) = position, looks
            self.update()
        elif position is not None and self.position is not None:
            left, right = sorted((self._x(position), self._x(self.position)))
            if right - left >= 1 / STEPS_PER_PX:
                self.position, reach = position, self._pointer_width / 2 + RIM_PX + 1
                self.update(int(left - reach), 0, int(right - left + 2 * reach) + 2, self.height())

    def resizeEvent(self, _event: QResizeEvent) -> None:
        self._track = track = QRectF(24, 0.2 * self.height(), self.width() - 48, 0.44 * self.height())
        self._centre_x, self._reach_px = track.center().x(), track.width() / 2
        self._pointer_width = max(4.0, track.height() / 8)

    def paintEvent(self, _event: QPaintEvent) -> None:
        ratio = self.devicePixelRatioF()
        key = (self._track, ratio, colours(), self._in_tune_cents)
        if not self._scale or self._scale[0] != key:
            self._scale = key, self._draw_scale()
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._scale[1])
            if self.position is not None:
                self._draw_pointer(painter, self._x(self.position), ratio)

    def _x(self, position: float) -> float:
        return self._centre_x + position * self._reach_px

    def _draw_pointer(self, painter: QPainter, x: float, ratio: float) -> None:
        top, height, width = self._track.top(), self._track.height(), self._pointer_width
        edge = place(self._in_tune_cents)
        zone_x = min(max(x, self._x(-edge)), self._x(edge))
        if x != zone_x:
            painter.fillRect(QRectF(min(x, zone_x), top, abs(x - zone_x), height), faded(self._colour, 0.14))
        column, step = divmod(round((x - width / 2 - RIM_PX) * ratio * STEPS_PER_PX), STEPS_PER_PX)
        box = RIM_PX + step / STEPS_PER_PX / ratio, 0.3 * top, width, height + 1.1 * top
        painter.drawImage(QPointF(column / ratio, 0), _pointer_sprite(box, self._colour.rgb(), colours(), ratio))

    def _draw_scale(self) -> QPixmap:
        theme, track, ratio = colours(), self._track, self.devicePixelRatioF()
        scale = QPixmap(self.size() * ratio)
        scale.setDevicePixelRatio(ratio)
        scale.fill(theme.card)
        small = font(min(max(11, 0.15 * self.height()), 22))
        with QPainter(scale) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            half = self._x(place(self._in_tune_cents)) - self._x(0)
            zone = QRectF(self._x(0) - half, track.top(), 2 * half, track.height())
            painter.fillRect(zone, faded(theme.good, 0.2))
            for cents in range(-REACH_CENTS, REACH_CENTS + 1):
                if abs(cents) > 20 and cents % 5:
                    continue
                named = cents % 10 == 0 or abs(cents) == 5
                length = track.height() * (1 if cents == 0 else 0.62 if named else 0.26)
                x, width = round(self._x(place(cents))), 2 if named else 1
                colour = theme.muted if cents == 0 else theme.faint
                painter.fillRect(QRectF(x - width // 2, track.center().y() - length / 2, width, length), colour)
                if named and (self.width() > ALL_NAMED_PX or abs(cents) in (0, 20, 50)):
                    draw_text(painter, x, 0.96 * self.height(), format_signed(cents, 0), small, theme.muted, CENTRE)
        return scale


@lru_cache(maxsize=4 * STEPS_PER_PX)
def _pointer_sprite(box: tuple[float, float, float, float], rgb: int, theme: Colours, pixel_ratio: float) -> QImage:
    """Return the picture of a pointer, given its left, top, width and height in that."""
    pointer = QRectF(*box)
    rim = pointer.adjusted(-RIM_PX, -RIM_PX, RIM_PX, RIM_PX)
    size = math.ceil(rim.right() * pixel_ratio), math.ceil(rim.bottom() * pixel_ratio)
    image = QImage(*size, QImage.Format.Format_ARGB32_Premultiplied)
    image.setDevicePixelRatio(pixel_ratio)
    image.fill(0)
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        fill_rounded(painter, rim, pointer.width(), theme.card)
        fill_rounded(painter, pointer, pointer.width() / 2, QColor.fromRgb(rgb))
    return image
