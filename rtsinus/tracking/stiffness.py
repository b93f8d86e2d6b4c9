"""The first partial and the stiffness that best fit some numbered partials."""

import math

import numpy as np

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Record, record
from rtsinus.tracking.series import partial_ratio

MAX_POINTS = 24
_PROOF = 10.0  # stiffness must lower the misfit by so many variances: about three sigma
_ROUGH_PROOF = 2.0  # or so many when the partials scatter: that is a real instrument, and may well be stiff
_CHANCE_MISFIT = 3.0  # more than their errors explain
_MAX_SCATTER = (2 * 0.003) ** 2  # five cents: to begin with, a partial farther out is an outlier
_OUTLIER_SIGMAS = 2.5
_MEAN_OVER_LOG_MEAN = 3.6  # of squared Gaussian errors; an outlier hardly moves the mean of their logarithms
_ROUNDS = 3

# `variance` is that of the frequency, in square hertz. The other fields are the fit's own.
POINT = record(number="f8", frequency_hz="f8", variance="f8", x="f8", y="f8", y_variance="f8", weight="f8")


@subkernel
def fit_series(points: Record, known: float = 0.0) -> tuple[float, float, float]:
    """Return the first partial in Hz, its standard error, and the stiffness B, which stays `known` unless disproved.

    This fits (f_k / k)^2 as a line in k^2. Real partials scatter about it by more than their errors. That scatter is
    measured and added to each, and a partial that still lies far off, being another sound's, loses its weight.
    """
    surest = points[0]
    for point in points:
        if point.variance * surest.number**2 < surest.variance * point.number**2:
            surest = point
    unit_hz, known_slope = surest.frequency_hz / partial_ratio(surest.number, known), known / (1 + known)
    if len(points) == 1:
        return unit_hz, math.sqrt(surest.variance) / surest.number, known
    for point in points:
        scale = 1 / (point.number * unit_hz)
        point.x, point.y = point.number**2 - 1, (point.frequency_hz * scale) ** 2 - 1
        point.y_variance = 4 * point.variance * scale * scale
        point.weight = 1 / point.y_variance
    level, slope, variance, misfit = _line(points, known_slope, _PROOF)
    if misfit > _CHANCE_MISFIT:
        logarithm = 0.0
        for point in points:
            logarithm += math.log(np.float32((point.y - level - slope * point.x) ** 2 + point.y_variance))
        scatter = min(_MEAN_OVER_LOG_MEAN * math.exp(logarithm / len(points)), _MAX_SCATTER)
        for _ in range(_ROUNDS):
            scatter = _reweigh(points, level, slope, scatter)
            level, slope, variance, _ = _line(points, known_slope, _ROUGH_PROOF)
    squared = max(1 + level, 0.25)
    return unit_hz * math.sqrt(squared), 0.5 * unit_hz * math.sqrt(variance), slope / max(squared - slope, 0.25)


@subkernel
def _reweigh(points: Record, level: float, slope: float, scatter: float) -> float:
    """Weigh each point by its error, the scatter and its distance from the line. Return a better scatter."""
    excess = total = 0.0
    for point in points:
        spread, squared = point.y_variance + scatter, (point.y - level - slope * point.x) ** 2
        point.weight = 1 / (spread + squared / _OUTLIER_SIGMAS**2)
        excess += point.weight**2 * (1.5 * squared - point.y_variance)  # the weights hide a third of the spread
        total += point.weight**2
    return max(excess / total, 0.1 * scatter)


@subkernel
def _line(points: Record, known_slope: float, needed: float) -> tuple[float, float, float, float]:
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
    proof = change * change * xx / max(1.0, least / max(count - 2, 1)) / needed
    # A new slope is let in gradually, so that the pitch makes no step when the proof is marginal.
    share = 1 - 1 / proof**2 if proof > 1 else 0.0
    slope = max(known_slope + share * change, 0.0)
    freedom = max(count - 1 - share, 1.0)
    misfit = (least + (slope - xy / xx) ** 2 * xx) / freedom
    variance = (1 / total + share * mean_x * mean_x / xx) * max(misfit, 1.0)
    return mean_y - slope * mean_x, slope, variance, misfit
