"""The first partial and the stiffness that best fit some numbered partials."""

import math

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Record, record
from rtsinus.tracking.series import partial_ratio

MOST_POINTS = 24
_PROOF = 10.0  # stiffness must lower the misfit by so many variances: about three sigma
_OUTLIER_SIGMAS = 2.5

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
    level, slope, variance, scatter = _line(points, known_slope)
    for _ in range(2 if scatter > 0 else 0):
        for point in points:
            spread = point.y_variance + scatter
            point.weight = 1 / (spread + (point.y - level - slope * point.x) ** 2 / _OUTLIER_SIGMAS**2)
        level, slope, variance, _ = _line(points, known_slope)
    squared = max(1 + level, 0.25)
    return unit_hz * math.sqrt(squared), 0.5 * unit_hz * math.sqrt(variance), slope / max(squared - slope, 0.25)


@subkernel
def _line(points: Record, known_slope: float) -> tuple[float, float, float, float]:
    """Return the line's level at the first partial, its slope, the level's variance and the points' excess variance."""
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
    proof = change * change * xx / max(1.0, least / max(count - 2, 1)) / _PROOF
    # A new slope is let in gradually, so that the pitch makes no step when the proof is marginal.
    share = 1 - 1 / proof**2 if proof > 1 else 0.0
    slope = max(known_slope + share * change, 0.0)
    freedom = max(count - 1 - share, 1.0)
    misfit = (least + (slope - xy / xx) ** 2 * xx) / freedom
    variance = (1 / total + share * mean_x * mean_x / xx) * max(misfit, 1.0)
    return mean_y - slope * mean_x, slope, variance, max(misfit - 1.5, 0.0) * count / total
