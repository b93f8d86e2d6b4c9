"""The note's present movement, averaged over as long a span as it has held still.

Each span's mean is Kay's (1989) weighted phase average, which reaches the Cramer-Rao bound on a steady tone. The
spans double in length. As in Lepski's (1990) method the longest stands until a shorter one contradicts it, but the
shorter one is let in gradually, by Breiman's (1995) non-negative garrote, so that the choice makes no step.
"""

from typing import Annotated, NamedTuple

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Float64s, record
from rtsinus.tracking.reading.model import ReadingModel
from rtsinus.tracking.reading.offsets import Step

_SLOTS, _SPANS, _RECENT = 512, 8, 96
_SHORTEST_S = 0.04
_PARABOLA_LOSS = 1.2  # the variance of a parabolic mean of independent values, over that of a plain one


class Movement(NamedTuple):
    cents: float
    variance: float  # from noise
    shortest_cents: float  # the same two over the shortest span
    shortest_variance: float


@record
class Spans:
    count: int
    peak_variance: float  # of the newest step, if it came from the peaks' frequencies
    weights: Annotated[Float64s, 2 * _SLOTS]  # newest first, and written twice so that a span is one slice
    products: Annotated[Float64s, 2 * _SLOTS]  # weight times cents
    lengths: Annotated[Float64s, _SPANS]  # in steps
    cents: Annotated[Float64s, _SPANS]
    mean_weights: Annotated[Float64s, _SPANS]
    recent: Annotated[Float64s, _RECENT]  # the shortest span's cents, at each of the last steps


@subkernel
def add_step(spans: Spans, step: Step) -> None:
    spans.count += 1
    slot = -spans.count % _SLOTS
    spans.weights[slot] = spans.weights[slot + _SLOTS] = step.weight
    spans.products[slot] = spans.products[slot + _SLOTS] = step.weight * step.cents
    spans.peak_variance = step.peak_variance


@subkernel
def present_movement(model: ReadingModel, spans: Spans, step_s: float, stillness: float) -> Movement:
    """Return the movement after a step has been added. `stillness` shifts the limits by so many spans."""
    _average_spans(model, spans, step_s)
    longest = _SPANS - 1
    cents, variance = spans.cents[longest], _variance(spans, longest, step_s)
    chance = model.noise_sigmas**2 * 2**stillness
    swing = _backtrack(model, spans, step_s) * model.backtrack_gain * model.backtrack_ratio ** (longest - stillness)
    for j in range(longest - 1, max(int(2 * stillness), 0) - 1, -1):
        swing /= model.backtrack_ratio
        if spans.lengths[j] < spans.lengths[j + 1]:
            change, own = spans.cents[j] - cents, _variance(spans, j, step_s)
            limit = chance * own + swing**2
            if change**2 > limit:
                share = 1 - limit / change**2
                cents += share * change
                variance += share * (own - variance)
    return Movement(cents, variance, spans.cents[0], _variance(spans, 0, step_s))


@subkernel
def _average_spans(model: ReadingModel, spans: Spans, step_s: float) -> None:
    """Weigh each span's steps by a parabola, from moments about the present that each span adds to the last one's."""
    newest, done = -spans.count % _SLOTS, 0
    weight_1 = weight_2 = product_1 = product_2 = 0.0
    for j in range(_SPANS):
        length = min(max(int(_SHORTEST_S * 2**j / step_s + 0.5), j + 1), spans.count, _SLOTS)
        weights, products = spans.weights[newest + done :], spans.products[newest + done :]
        for i in range(length - done):
            age = done + i + 1.0
            weight_1 += weights[i] * age
            weight_2 += weights[i] * age * age
            product_1 += products[i] * age
            product_2 += products[i] * age * age
        done, end = length, length + 1.0
        total = end * weight_1 - weight_2
        spans.lengths[j], spans.mean_weights[j] = length, 6 * total / (length * end * (end + 1))
        spans.cents[j] = (end * product_1 - product_2) / total if total > 0 else 0.0
    for j in range(_SPANS - 2, -1, -1):
        faint = model.faint_share * spans.mean_weights[j + 1]
        doubt = faint**2 / (faint**2 + spans.mean_weights[j] ** 2) if faint > 0 else 0.0
        spans.cents[j] += doubt * (spans.cents[j + 1] - spans.cents[j])


@subkernel
def _variance(spans: Spans, j: int, step_s: float) -> float:
    length = spans.lengths[j]
    of_phase = 12 / (spans.mean_weights[j] * length * (length + 1) * (length + 2) * step_s**3)
    return of_phase + _PARABOLA_LOSS * spans.peak_variance / length


@subkernel
def _backtrack(model: ReadingModel, spans: Spans, step_s: float) -> float:
    """Return the lesser of how far the shortest span has lately risen in all, and how far it has fallen."""
    now, reach = spans.count, min(model.backtrack_s / step_s, _RECENT - 1)
    spans.recent[now % _RECENT] = spans.cents[0]
    risen = fallen = 0.0
    for age in range(min(int(reach) + 1, now - 1, _RECENT - 1)):
        change = spans.recent[(now - age) % _RECENT] - spans.recent[(now - age - 1) % _RECENT]
        change *= 1 - (age / reach) ** 2
        risen += max(change, 0.0)
        fallen += max(-change, 0.0)
    return min(risen, fallen)
