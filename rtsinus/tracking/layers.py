"""What the estimators' networks share: their scale of levels, their stored weights, and the product of two matrices."""

from functools import cache
from pathlib import Path

import numpy as np

from rtsinus.compiled import inlined, subkernel
from rtsinus.spectrum.records import Float32s

RANGE_DB = 60.0  # a peak's height is 1 at the strongest, and 0 so far under it
_BLOCK = 4


@cache
def trained_weights(path: Path) -> Float32s:
    return np.load(path)


@inlined
def add_product(left: Float32s, right: Float32s, out: Float32s, rows: int, inner: int, columns: int) -> None:
    """Add `left` times `right` to `out`. Each is stored by rows, and `columns` should be a constant.

    It goes in blocks of four by four, so that each value that is loaded is used four times. `inner` must be a multiple
    of that, and `rows` is rounded up to one.
    """
    for first in range(0, rows, _BLOCK):
        y = out[first * columns :]
        for column in range(0, inner, _BLOCK):
            x, w = right[column * columns :], left[first * inner + column :]
            u, v = _four(w), _four(w[inner:])
            s, t = _four(w[2 * inner :]), _four(w[3 * inner :])
            for i in range(columns):
                a, b, c, d = x[i], x[columns + i], x[2 * columns + i], x[3 * columns + i]
                y[i] += u[0] * a + u[1] * b + u[2] * c + u[3] * d
                y[columns + i] += v[0] * a + v[1] * b + v[2] * c + v[3] * d
                y[2 * columns + i] += s[0] * a + s[1] * b + s[2] * c + s[3] * d
                y[3 * columns + i] += t[0] * a + t[1] * b + t[2] * c + t[3] * d


@subkernel
def _four(values: Float32s) -> tuple[float, float, float, float]:
    return values[0], values[1], values[2], values[3]
