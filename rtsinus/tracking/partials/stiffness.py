"""The stiff-string fit: the first partial and the stiffness that best explain some numbered partials."""

import math
from typing import NamedTuple

import numpy as np

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Records, record
from rtsinus.tracking.stiff_string import partial_ratio

MAX_POINTS = 24
# A lower threshold trades the bias of a stiffness that is missed for the variance of one that is not there.
_F_THRESHOLD = 10.0  # of the F-test for a change of stiffness: about three sigma
_SCATTERED_F_THRESHOLD = 2.0  # when the partials scatter: that is a real instrument, and may well be stiff
_CHANCE_MISFIT = 3.0  # reduced chi-square over which they are said to scatter
# Tighter limits trade the pull of another sound's peak for the loss of partials that really stray.
_MAX_SCATTER = (2 * 0.003) ** 2  # five cents: to begin with, a partial farther out is an outlier
_OUTLIER_SIGMAS = 2.5
_MEAN_OVER_LOG_MEAN = 3.6  # of squared Gaussian errors; an outlier hardly moves the mean of their logarithms
_HIDDEN_SPREAD = 1.5  # the weights hide a third of the spread
_MAX_SCATTER_FALL = 0.1  # in one round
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
    level, slope, variance, misfit = _line(points, known_slope, _F_THRESHOLD)
    if misfit > _CHANCE_MISFIT:
        logarithm = 0.0
        for point in points:
            logarithm += math.log(np.float32((point.y - level - slope * point.x) ** 2 + point.y_variance))
        scatter = min(_MEAN_OVER_LOG_MEAN * math.exp(logarithm / len(points)), _MAX_SCATTER)
        for _ in range(_ROUNDS):
            scatter = _reweigh(points, level, slope, scatter)
            level, slope, variance, _ = _line(points, known_slope, _SCATTERED_F_THRESHOLD)
    squared = max(1 + level, _MIN_LEVEL)
    stiffness = slope / max(squared - slope, _MIN_LEVEL)
    return SeriesFit(unit_hz * math.sqrt(squared), 0.5 * unit_hz * math.sqrt(variance), stiffness, len(points))


@subkernel
def _reweigh(points: Records[SeriesPoint], level: float, slope: float, scatter: float) -> float:
    """Weigh each point by its error, the scatter and its distance from the line. Return a better scatter."""
    excess = total = 0.0
    for point in points:
        spread, squared = point.y_variance + scatter, (point.y - level - slope * point.x) ** 2
        point.weight = 1 / (spread + squared / _OUTLIER_SIGMAS**2)
        excess += point.weight**2 * (_HIDDEN_SPREAD * squared - point.y_variance)
        total += point.weight**2
    return max(excess / total, _MAX_SCATTER_FALL * scatter)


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
