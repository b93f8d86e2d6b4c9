"""The spectrum's picture: Qt makes the backdrop and the masks of the texts, and the kernels of `raster` draw."""

from functools import cache, lru_cache
from typing import cast

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QFont, QImage, QLinearGradient, QPainter

from rtsinus.gui.raster.canvas import clear, draw_curve, new_canvas
from rtsinus.gui.raster.marks import Inks, Label, Texts, draw_marks
from rtsinus.gui.theme import Colours, colours, faded, font
from rtsinus.gui.views.peak_captions import NAMED_PEAKS
from rtsinus.gui.widgets.sprites import MARGIN_PX, text_sprite
from rtsinus.jobs.tuner.controller import ColouredFrame
from rtsinus.spectrum.records import Records, dtype_of
from rtsinus.tracking.rows import Peak
from rtsinus.tracking.settings import MAX_PEAKS

TOP_OPACITY, BOTTOM_OPACITY = 0.55, 0.08  # of the tint under the curve
LABEL_PX = 11
NUMBERS = tuple(map(str, range(MAX_PEAKS + 1)))


class SpectrumPicture:
    """An `image` of the `axes`, with a curve and its marks. Only the pixels near those are changed at each frame."""

    def __init__(self, axes: QImage, area: QRectF) -> None:
        self.axes, self.image, tinted = axes, axes.copy(), axes.copy()
        gradient = QLinearGradient(area.topLeft(), area.bottomLeft())
        gradient.setColorAt(0, faded(colours().accent, TOP_OPACITY))
        gradient.setColorAt(1, faded(colours().accent, BOTTOM_OPACITY))
        with QPainter(tinted) as painter:
            painter.fillRect(area, gradient)
        ratio = axes.devicePixelRatio()
        left, top, right, bottom = (round(ratio * edge) for edge in (area.x(), area.y(), area.right(), area.bottom()))
        inside = np.s_[top:bottom, left:right]
        self._canvas = new_canvas(
            _pixels(self.image)[inside], _pixels(tinted)[inside], left / ratio, top / ratio, ratio
        )
        self._curve_y = np.zeros(0)
        self._labels, self._label_count = np.zeros(0, dtype_of(Label)), 0
        self._captions: tuple[str, ...] = ()

    @property
    def labels(self) -> list[tuple[QRectF, str]]:
        """The box and the text of each label."""
        return [
            (QRectF(QPointF(left, top), QPointF(right, bottom)), (self._captions if is_caption else NUMBERS)[text])
            for left, top, right, bottom, _, text, is_caption in self._labels[: self._label_count].tolist()
        ]

    def draw_curves(self, curve_y: np.ndarray, held_y: np.ndarray | None = None) -> None:
        """Start afresh, with a y for each of the device's columns in the area."""
        self._curve_y, self._label_count = curve_y, 0
        clear(self._canvas, curve_y)
        if held_y is not None:
            draw_curve(self._canvas, held_y, colours().faint.rgb())
        draw_curve(self._canvas, curve_y, colours().accent.rgb())

    def draw_marks(
        self,
        coloured: ColouredFrame,
        peaks: np.ndarray,
        x: np.ndarray,
        *,
        tuned: int | None,
        captions: tuple[str, ...],
        captioned: list[int],
    ) -> None:
        """Mark some of a frame's peaks on the curve. `captioned` has the index of each caption's peak, or -1."""
        if len(self._labels) < len(peaks) + NAMED_PEAKS:
            self._labels = np.zeros(len(peaks) + NAMED_PEAKS, dtype_of(Label))
        self._captions, ratio = captions, self._canvas.ratio
        self._label_count = draw_marks(
            self._canvas,
            self._curve_y,
            cast("Records[Peak]", peaks),
            x,
            _inks(colours(), coloured.colours),
            tuned or 0,
            _numbers(ratio),
            _captions(captions, ratio),
            np.array(captioned, np.int64),
            cast("Records[Label]", self._labels),
        )


@lru_cache(maxsize=16)
def _inks(theme: Colours, voice_colours: tuple[int, ...]) -> Inks:
    voices = np.array([theme.voices[colour].rgb() for colour in (0, *voice_colours)], np.int64)  # they count from 1
    return Inks(voices, theme.muted.rgb(), theme.text.rgb())


@cache
def _numbers(pixel_ratio: float) -> Texts:
    return _texts(NUMBERS, font(LABEL_PX, bold=True), pixel_ratio)


@lru_cache(maxsize=4)
def _captions(texts: tuple[str, ...], pixel_ratio: float) -> Texts:
    return _texts(texts or ("",), font(LABEL_PX, figures=True), pixel_ratio)


def _texts(texts: tuple[str, ...], face: QFont, pixel_ratio: float) -> Texts:
    sprites = [text_sprite(text, face, QColor("white").rgba(), pixel_ratio) for text in texts]
    first, longest = sprites[0], max(sprite.image.width() for sprite in sprites)
    masks = np.zeros((len(sprites), first.image.height(), longest), np.uint8)
    for mask, sprite in zip(masks, sprites, strict=True):
        mask[:, : sprite.image.width()] = _pixels(sprite.image) >> 24
    widths = np.array([sprite.width for sprite in sprites])
    return Texts(masks, widths, float(MARGIN_PX), float(first.baseline), first.cap_height)


def _pixels(image: QImage) -> np.ndarray:
    """Return a view of an image of 32 bits a pixel."""
    return np.frombuffer(image.bits(), np.uint32).reshape(image.height(), image.width())
