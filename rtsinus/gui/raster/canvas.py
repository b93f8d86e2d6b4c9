"""A picture that is drawn over at every frame, and the shapes that can be drawn on it.

Places and sizes are in the widget's own pixels, as in Qt. Only rows and columns count the device's. A curve has a y
for each column.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtsinus.compiled import brief_kernel, subkernel
from rtsinus.spectrum.records import ArrayLayout, Float64s, Int64s

Image = Annotated[NDArray[np.uint32], ArrayLayout(2)]  # rows of 0xAARRGGBB


class Canvas(NamedTuple):
    """The part of an image that holds a plot's data.

    Attributes:
        plain, tinted: the backdrop's columns above the curve, and under it. A run of equal ones is kept once, which
            spares the processor's cache.
        runs: the index in those of each column.
        first_rows, end_rows: the part of each column that has been drawn on. It is plain above, and tinted below.
        left, top: the place of the first pixel.
        ratio: the device's pixels to one of the widget's.
    """

    pixels: Annotated[NDArray[np.uint32], ArrayLayout(2, is_contiguous=False)]
    plain: Image
    tinted: Image
    runs: Int64s
    first_rows: Int64s
    end_rows: Int64s
    left: float
    top: float
    ratio: float


def new_canvas(pixels: Image, tinted: Image, left: float, top: float, ratio: float) -> Canvas:
    """Take over pixels that show the plain backdrop."""
    first_rows, end_rows = np.full((2, pixels.shape[1]), len(pixels), np.int64)
    starts_run = np.ones(pixels.shape[1], bool)
    starts_run[1:] = (pixels[:, 1:] != pixels[:, :-1]).any(axis=0)
    plain, tinted = pixels.T[starts_run].copy(), tinted.T[starts_run].copy()
    return Canvas(pixels, plain, tinted, starts_run.cumsum(dtype=np.int64) - 1, first_rows, end_rows, left, top, ratio)


@brief_kernel
def clear(canvas: Canvas, curve_y: Float64s) -> None:
    """Leave only the backdrop, tinted under a curve. Pixels that would stay as they are are not touched."""
    for column in range(canvas.pixels.shape[1]):
        edge = min(max(int((curve_y[column] - canvas.top) * canvas.ratio + 0.5), 0), len(canvas.pixels))
        for row in range(canvas.first_rows[column], edge):
            canvas.pixels[row, column] = canvas.plain[canvas.runs[column], row]
        for row in range(edge, canvas.end_rows[column]):
            canvas.pixels[row, column] = canvas.tinted[canvas.runs[column], row]
        canvas.first_rows[column] = canvas.end_rows[column] = edge


@brief_kernel
def draw_curve(canvas: Canvas, curve_y: Float64s, colour: int) -> None:
    """Draw an antialiased curve from hairlines, a device pixel apart, as many as fill one of the widget's pixels.

    As in Wu's method, a column's coverage falls evenly from its own point to the level of its neighbour's.
    """
    ratio, last = canvas.ratio, len(curve_y) - 1
    for shift in range(math.ceil(0.99 * ratio)):
        for column in range(len(curve_y)):
            before, y, after = curve_y[max(column - 1, 0)], curve_y[column], curve_y[min(column + 1, last)]
            rise, fall = max((y - min(before, after)) * ratio, 1.0), max((max(before, after) - y) * ratio, 1.0)
            middle = (y - canvas.top) * ratio - 0.5 + shift
            for row in range(max(math.ceil(middle - rise), 0), min(int(middle + fall) + 1, len(canvas.pixels))):
                _blend(canvas, row, column + shift, colour, 1 - max((middle - row) / rise, (row - middle) / fall))


@subkernel
def draw_ring(canvas: Canvas, x: float, y: float, radius: float, thickness: float, colour: int) -> None:
    """Draw a ring with this outer radius. A `thickness` of twice the radius fills it."""
    centre_column, centre_row = (x - canvas.left) * canvas.ratio, (y - canvas.top) * canvas.ratio
    outer, inner = radius * canvas.ratio, (radius - thickness) * canvas.ratio
    for row in range(int(centre_row - outer), int(centre_row + outer) + 1):
        for column in range(int(centre_column - outer), int(centre_column + outer) + 1):
            distance = math.sqrt((column + 0.5 - centre_column) ** 2 + (row + 0.5 - centre_row) ** 2)
            _blend(canvas, row, column, colour, min(outer - distance, distance - inner) + 0.5)


@subkernel
def draw_mask(canvas: Canvas, x: float, y: float, mask: NDArray[np.uint8], colour: int) -> None:
    """Paint through a mask of the device's pixels, from 0 to 255, with its top left corner at a place."""
    first_column, first_row = round((x - canvas.left) * canvas.ratio), round((y - canvas.top) * canvas.ratio)
    for row in range(mask.shape[0]):
        for column in range(mask.shape[1]):
            _blend(canvas, first_row + row, first_column + column, colour, mask[row, column] / 255)


@subkernel
def _blend(canvas: Canvas, row: int, column: int, colour: int, coverage: float) -> None:
    if coverage > 0 and 0 <= row < canvas.pixels.shape[0] and 0 <= column < canvas.pixels.shape[1]:
        share, under = int(256 * min(coverage, 1.0)), int(canvas.pixels[row, column])
        red_and_blue = (share * (colour & 0xFF00FF) + (256 - share) * (under & 0xFF00FF)) >> 8
        green = (share * (colour & 0x00FF00) + (256 - share) * (under & 0x00FF00)) >> 8
        canvas.pixels[row, column] = 0xFF000000 | (red_and_blue & 0xFF00FF) | (green & 0x00FF00)
        canvas.first_rows[column] = min(canvas.first_rows[column], row)
        canvas.end_rows[column] = max(canvas.end_rows[column], row + 1)
