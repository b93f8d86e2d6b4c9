"""The stiff-string fit: the first partial and the stiffness that best explain some numbered partials."""

import math
from typing import NamedTuple

import numpy as np

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Records, record
from rtsinus.tracking.partials.model import PARTIALS
from rtsinus.tracking.stiff_string import partial_ratio

MAX_POINTS = 24
_MEAN_OVER_LOG_MEAN = 3.6  # of squared Gaussian errors; an outlier hardly moves the mean of their logarithms
_HIDDEN_SPREAD = 1.5  # the weights hide a third of the spread
_ROUNDS = 3
_MIN_LEVEL = 0.25  # of the line: it keeps the square roots real


@record
class SeriesPoint:
    number: float
    frequency_hz: float
    variance: float  # of the frequency, in square hertz. The fields below are the fit's own
    x: float
    y: float
    y_variance: float
    weight: float


class SeriesFit(NamedTuple):
    first_hz: float
    sigma_hz: float
    stiffness: float
    point_count: int


@subkernel
def fit_series(points: Records[SeriesPoint], known: float) -> SeriesFit:
    """Fit one or more points. The stiffness stays `known` unless they disprove that.

    This fits (f_k / k)^2 as a line in k^2, by iteratively reweighted least squares with Cauchy weights. Real partials
    scatter about it by more than their errors. That scatter is measured and added to each, and a partial that still
    lies far off, being another sound's, loses its weight.
    """
    surest = points[0]
    for point in points:
        if point.variance * surest.number**2 < surest.variance * point.number**2:
            surest = point
    unit_hz, known_slope = surest.frequency_hz / partial_ratio(surest.number, known), known / (1 + known)
    if len(points) == 1:
        return SeriesFit(unit_hz, math.sqrt(surest.variance) / surest.number, known, 1)
    for point in points:
        scale = 1 / (point.number * unit_hz)
        point.x, point.y = point.number**2 - 1, (point.frequency_hz * scale) ** 2 - 1
        point.y_variance = 4 * point.variance * scale * scale
        point.weight = 1 / point.y_variance
    level, slope, variance, misfit = _line(points, known_slope, PARTIALS.f_threshold)
    if misfit > PARTIALS.chance_misfit:
        logarithm = 0.0
        for point in points:
            logarithm += math.log(np.float32((point.y - level - slope * point.x) ** 2 + point.y_variance))
        scatter = min(_MEAN_OVER_LOG_MEAN * math.exp(logarithm / len(points)), PARTIALS.max_scatter)
        for _ in range(_ROUNDS):
            scatter = _reweigh(points, level, slope, scatter)
            level, slope, variance, _ = _line(points, known_slope, PARTIALS.scattered_f_threshold)
    squared = max(1 + level, _MIN_LEVEL)
    stiffness = slope / max(squared - slope, _MIN_LEVEL)
    return SeriesFit(unit_hz * math.sqrt(squared), 0.5 * unit_hz * math.sqrt(variance), stiffness, len(points))


@subkernel
def _reweigh(points: Records[SeriesPoint], level: float, slope: float, scatter: float) -> float:
    """Weigh each point by its error, the scatter and its distance from the line. Return a better scatter."""
    excess = total = 0.0
    for point in points:
        spread, squared = point.y_variance + scatter, (point.y - level - slope * point.x) ** 2
        point.weight = 1 / (spread + squared / PARTIALS.outlier_sigmas**2)
        excess += point.weight**2 * (_HIDDEN_SPREAD * squared - point.y_variance)
        total += point.weight**2
    return max(excess / total, PARTIALS.max_scatter_fall * scatter)


@subkernel
def _line(points: Records[SeriesPoint], known_slope: float, threshold: float) -> tuple[float, float, float, float]:
    """Return the line's level at the first partial, its slope, the level's variance and the points' mean misfit."""
    total = mean_x = mean_y = xx = xy = yy = 0.0
    for point in points:
        total += point.weight
        mean_x += point.weight * point.x
        mean_y += point.weight * point.y
    mean_x, mean_y = mean_x / total, mean_y / total
    for point in points:
        xx += point.weight * (point.x - mean_x) ** 2
        xy += point.weight * (point.x - mean_x) * (point.y - mean_y)
        yy += point.weight * (point.y - mean_y) ** 2
    count, least = len(points), max(yy - xy * xy / xx, 0.0)
    change = max(xy / xx, 0.0) - known_slope
    significance = change * change * xx / max(1.0, least / max(count - 2, 1)) / threshold
    # A new slope is let in gradually, so that the pitch makes no step when the test is marginal.
    share = 1 - 1 / significance**2 if significance > 1 else 0.0
    slope = max(known_slope + share * change, 0.0)
    freedom = max(count - 1 - share, 1.0)
    misfit = (least + (slope - xy / xx) ** 2 * xx) / freedom
    variance = (1 / total + share * mean_x * mean_x / xx) * max(misfit, 1.0)
    return mean_y - slope * mean_x, slope, variance, misfit
