"""The marks on a spectrum's peaks: a dot, the partial's number, and for the strongest the frequency."""

import math
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtsinus.compiled import brief_kernel, subkernel
from rtsinus.gui.raster.canvas import Canvas, clear, draw_curve, draw_mask, draw_ring
from rtsinus.spectrum.records import ArrayLayout, Float64s, Int64s, Records, record
from rtsinus.tracking.rows import Peak

DOT_SPACING_PX = 5
NUMBER_SPACING_PX = 13  # closer partials go without numbers, since one could not tell which a number meant
LINE_PX = 13
NUMBER_GAP_PX, CAPTION_GAP_PX, LINE_GAP_PX = 3, 7, 3


class Texts(NamedTuple):
    """A mask and a width for each of some texts. A text starts `margin` into its mask, and `baseline` down."""

    masks: Annotated[NDArray[np.uint8], ArrayLayout(3)]
    widths: Float64s
    margin: float
    baseline: float
    cap_height: float


class Inks(NamedTuple):
    """The colours of a partial, by its voice; of a peak outside any series; and of a caption."""

    voices: Int64s
    unnumbered: int
    text: int


@record
class Label:
    """The box of a text over a peak. `text` is its index among the numbers or the captions."""

    left: float
    top: float
    right: float
    bottom: float
    peak: int
    text: int
    is_caption: bool


@brief_kernel
def draw_marks(
    canvas: Canvas,
    curve_y: Float64s,
    peaks: Records[Peak],
    x: Float64s,
    inks: Inks,
    tuned: int,
    numbers: Texts,
    captions: Texts,
    captioned: Int64s,
    labels: Records[Label],
) -> int:
    """Draw the dots, and then wherever there is room the partials' numbers, lowest first, and the captions.

    `captioned` has the index of each caption's peak, or -1. Fill `labels` with those drawn, and return their count.
    """
    _draw_dots(canvas, curve_y, peaks, x, inks, tuned)
    count = highest = 0
    for index in range(len(peaks)):
        highest = max(highest, peaks[index].harmonic)
    for number in range(1, min(highest + 1, len(numbers.widths))):
        for index in range(len(peaks)):
            if peaks[index].harmonic == number and not _is_crowded(peaks, x, index):
                label = labels[count]
                label.peak, label.text, label.is_caption = index, number, False
                y = _top_near(canvas, curve_y, x[index] - 1, x[index] + 1) - 7
                count += _write(canvas, curve_y, labels, count, numbers, x[index], y, _colour(inks, peaks[index]))
    for caption in range(len(captioned)):
        index = captioned[caption]
        if index >= 0:
            label = labels[count]
            label.peak, label.text, label.is_caption = index, caption, True
            y = _top_near(canvas, curve_y, x[index] - 1, x[index] + 1) - 8
            for other in range(count):
                y -= LINE_PX * (labels[other].peak == index)
            count += _write(canvas, curve_y, labels, count, captions, x[index], y, inks.text)
    return count


@subkernel
def _draw_dots(canvas: Canvas, curve_y: Float64s, peaks: Records[Peak], x: Float64s, inks: Inks, tuned: int) -> None:
    """Put dots on peaks that run from left to right, and a ring round the partial with the number `tuned`."""
    last_x, last_y = -math.inf, 0.0
    for index in range(len(peaks)):
        peak, y = peaks[index], _top_near(canvas, curve_y, x[index] - 1, x[index] + 1)
        if tuned and peak.harmonic == tuned:
            draw_ring(canvas, x[index], y, 6.25, 1.5, inks.text)
        if math.hypot(x[index] - last_x, y - last_y) >= DOT_SPACING_PX:
            radius = 2.75 if peak.harmonic else 2.5
            draw_ring(canvas, x[index], y, radius, 2 * radius, _colour(inks, peak))
            last_x, last_y = x[index], y


@subkernel
def _colour(inks: Inks, peak: Peak) -> int:
    voice = peak.voice if 0 <= peak.voice < len(inks.voices) else 0  # a log may hold any number
    return inks.voices[voice] if peak.harmonic else inks.unnumbered


@subkernel
def _is_crowded(peaks: Records[Peak], x: Float64s, index: int) -> bool:
    """Tell whether a partial, or a lower one of its voice, is too close to the one before it in the series."""
    last = -1
    for each in range(index + 1):
        if peaks[each].harmonic and peaks[each].voice == peaks[index].voice:
            if last >= 0 and x[each] - x[last] < NUMBER_SPACING_PX * (peaks[each].harmonic - peaks[last].harmonic):
                return True
            last = each
    return False


@subkernel
def _write(
    canvas: Canvas, curve_y: Float64s, labels: Records[Label], count: int, texts: Texts, x: float, y: float, colour: int
) -> bool:
    """Centre `labels[count]` on a baseline, and draw it if it is clear of the edges, the curve and those before it."""
    label = labels[count]
    half_width, gap = texts.widths[label.text] / 2, CAPTION_GAP_PX if label.is_caption else NUMBER_GAP_PX
    label.left, label.top, label.right, label.bottom = x - half_width, y - texts.cap_height, x + half_width, y
    if label.left < canvas.left or label.top < canvas.top or label.right > canvas.left + len(curve_y) / canvas.ratio:
        return False
    if _top_near(canvas, curve_y, label.left, label.right) <= label.bottom + 2:
        return False
    for index in range(count):
        other = labels[index]
        is_beside = label.left - gap >= other.right or other.left >= label.right + gap
        if not is_beside and label.top - LINE_GAP_PX < other.bottom and other.top < label.bottom + LINE_GAP_PX:
            return False
    draw_mask(canvas, label.left - texts.margin, y - texts.baseline, texts.masks[label.text], colour)
    return True


@subkernel
def _top_near(canvas: Canvas, curve_y: Float64s, left: float, right: float) -> float:
    """Return the y of the curve's highest point in a span.

    A mark sits there, since the tracker's window is not the curve's, and the peak's own level would float off it.
    """
    first, last = int((left - canvas.left) * canvas.ratio), int((right - canvas.left) * canvas.ratio)
    top = math.inf
    for column in range(max(first, 0), min(last + 1, len(curve_y))):
        top = min(top, curve_y[column])
    return top


RASTER_KERNELS = clear, draw_curve, draw_marks
