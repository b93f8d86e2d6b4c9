"""The first partial and the stiffness that best fit some numbered partials."""

import math

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Record, record

MOST_POINTS = 24
_PROOF = 10.0  # stiffness must lower the misfit by so many variances: about three sigma
_OUTLIER_SIGMAS = 2.5

# `variance` is that of the frequency, in square hertz. The other fields are the fit's own.
POINT = record(number="f8", frequency_hz="f8", variance="f8", x="f8", y="f8", y_variance="f8", weight="f8")


@subkernel
def fit_series(points: Record) -> tuple[float, float, float]:
    """Return the first partial in Hz, its standard error, and the stiffness B, which is 0 unless it is proved.

    This fits (f_k / k)^2 as a line in k^2. Real partials scatter about it by more than their errors. That scatter is
    measured and added to each, and a partial that still lies far off, being another sound's, loses its weight.
    """
    unit_hz = points[0].frequency_hz / points[0].number
    if len(points) == 1:
        return unit_hz, math.sqrt(points[0].variance) / points[0].number, 0.0
    for point in points:
        scale = 1 / (point.number * unit_hz)
        point.x, point.y = point.number**2 - 1, (point.frequency_hz * scale) ** 2 - 1
        point.y_variance = 4 * point.variance * scale * scale
        point.weight = 1 / point.y_variance
    level, slope, variance, scatter = _line(points)
    for _ in range(2 if scatter > 0 else 0):
        for point in points:
            spread = point.y_variance + scatter
            point.weight = 1 / (spread + (point.y - level - slope * point.x) ** 2 / _OUTLIER_SIGMAS**2)
        level, slope, variance, _ = _line(points)
    squared = max(1 + level, 0.25)
    return unit_hz * math.sqrt(squared), 0.5 * unit_hz * math.sqrt(variance), slope / max(squared - slope, 0.25)


@subkernel
def _line(points: Record) -> tuple[float, float, float, float]:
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
    count, gain = len(points), xy * xy / xx
    proof = gain / max(1.0, (yy - gain) / max(count - 2, 1)) / _PROOF
    # The slope is let in gradually, so that the pitch makes no step when the proof is marginal.
    share = 1 - 1 / proof**2 if xy > 0 and proof > 1 else 0.0
    slope = share * abs(xy) / xx
    freedom = max(count - 1 - share, 1.0)
    misfit = max(yy - gain * share * (2 - share), 0.0) / freedom
    variance = (1 / total + share * mean_x * mean_x / xx) * max(misfit, 1.0)
    return mean_y - slope * mean_x, slope, variance, max(misfit - 1.5, 0.0) * count / total
