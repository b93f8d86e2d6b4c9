"""The first partial's offset, from its own measurement and from the series that all the partials make."""

from typing import Annotated

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Records, record
from rtsinus.tracking.partials.stiffness import MAX_POINTS, SeriesFit, SeriesPoint, fit_series
from rtsinus.tracking.reading.advances import CENTS
from rtsinus.tracking.reading.model import ReadingModel
from rtsinus.tracking.reading.offsets import FollowedPartial
from rtsinus.tracking.reading.smoothing import running_share


@record
class FirstPartial:
    rest_hz: float  # its frequency when the movement is 0
    variance: float  # in square cents
    share: float  # of the way from the series to the partial itself
    series_hz: float
    series_variance: float
    points: Annotated[Records[SeriesPoint], MAX_POINTS]


@subkernel
def place_first_partial(
    model: ReadingModel, first: FirstPartial, partials: Records[FollowedPartial], steps: int, step_s: float
) -> SeriesFit:
    """Fit the series to every partial that has been heard, and go from there towards the first partial itself.

    Returns:
        The series' fit, at a movement of 0.
    """
    count, total = 0, 0.0
    for i in range(len(partials)):
        if partials[i].rest_hz:
            point = first.points[count]
            point.number, point.frequency_hz = i + 1, partials[i].rest_hz
            point.variance = partials[i].offset_variance * (point.frequency_hz / CENTS) ** 2
            total += 1 / partials[i].offset_variance
            count += 1
    fit, age = fit_series(first.points[:count], 0.0), 1 + model.young_share * (steps - 1)
    # The error that the offsets have in common is the movement's, and is counted there.
    variance = max((CENTS * fit.sigma_hz / fit.first_hz) ** 2 - model.chance_misfit / total, 0.0)
    share = running_share(age, step_s, model.series_s)
    first.series_hz += share * (fit.first_hz - first.series_hz)
    first.series_variance += share * (variance - first.series_variance)

    own, hz, scatter = partials[0], first.series_hz, count * first.series_variance
    if own.rest_hz:
        variance = model.own_gain * own.offset_variance + model.stray_gain * own.stray
        share = own_share(model, CENTS * (own.rest_hz / hz - 1), variance, model.scatter_gain * scatter)
        first.share += running_share(age, step_s, model.share_s) * (share - first.share)
        share = first.share
        first.rest_hz = hz + share * (own.rest_hz - hz)
        first.variance = share * variance + (1 - share) ** 2 * first.series_variance
    else:
        first.rest_hz, first.variance, first.share = hz, first.series_variance + scatter, 0.0
    return fit


@subkernel
def own_share(model: ReadingModel, difference: float, own_variance: float, scatter: float) -> float:
    """Return how far to go from the series' first partial towards the measured one, from 0 to 1.

    This is the empirical Bayes estimate. The partial's true distance from the series has the variance `scatter`, as
    the others show, or as much of the `difference` as its own error cannot explain.
    """
    spread = max(scatter, difference**2 - model.own_sigmas**2 * own_variance)
    return spread / (spread + own_variance)
