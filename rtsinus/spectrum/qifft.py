"""Quadratic interpolation of a peak between the bins of a transform."""

from rtsinus.compiled import subkernel


@subkernel
def parabola_vertex(left_db: float, peak_db: float, right_db: float) -> tuple[float, float]:
    """Return the offset in bins, within ±0.5, and the height in dB of a peak between bins.

    It also takes arrays.

    >>> parabola_vertex(-9.0, -1.0, -1.0)
    (0.5, 0.0)
    """
    offset = 0.5 * (left_db - right_db) / (left_db - 2 * peak_db + right_db)
    return offset, peak_db - 0.25 * (left_db - right_db) * offset


@subkernel
def unbias(offset: float, height_db: float, offset_bias: float, height_bias_db: float) -> tuple[float, float]:
    """Take from a vertex most of the error that comes of a main lobe not being a parabola.

    The offset's error is close to a cubic with zeros on a bin and half-way between two, and the height's to a
    square (Abe and Smith, 2004). `window_shape.lobe_fit` measures their sizes.
    """
    return offset - offset_bias * offset * (0.25 - offset * offset), height_db - height_bias_db * offset * offset
