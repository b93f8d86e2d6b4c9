"""How far the first partial has lately been from the reading. On a real instrument this is most of the stated error."""

import math
from typing import Annotated, NamedTuple

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Float64s, record
from rtsinus.tracking.reading.model import ReadingModel
from rtsinus.tracking.reading.smoothing import LowPass, low_pass, passed_noise
from rtsinus.tracking.reading.spans import Movement

_RECENT = 64


class Distance(NamedTuple):
    """From the reading to the first partial in one step, with that step's noise density and weight."""

    cents: float
    density: float
    weight: float


@record
class Wobble:
    count: int
    distance: LowPass
    squares: Annotated[Float64s, _RECENT]


@subkernel
def start_wobble(wobble: Wobble) -> None:
    wobble.count = 0
    wobble.distance.first = wobble.distance.second = 0.0


@subkernel
def stated_variance(
    model: ReadingModel, wobble: Wobble, own: Distance, movement: Movement, noise_ratio: float, step_s: float
) -> float:
    """Take in a step, and return the variance of the reading about the first partial, but for that of its offset."""
    cents = low_pass(
        wobble.distance,
        min(max(own.cents, -model.wobble_limit_cents), model.wobble_limit_cents),
        own.weight * step_s,
        model.wobble_filter_s,
    )
    square = model.wobble_gain * max(
        cents**2 - model.chance_wobble * passed_noise(own.density, model.wobble_filter_s), 0.0
    )
    chance = model.chance_unshown * noise_ratio * movement.shortest_variance
    unshown = (movement.shortest_cents - movement.cents) ** 2 - chance
    if unshown > 0:
        square += model.unshown_gain * min(unshown, model.wobble_limit_cents**2)
    wobble.count += 1
    wobble.squares[wobble.count % _RECENT] = square
    reach, squares, total = min(model.wobble_s / step_s, wobble.count, _RECENT), 0.0, 0.0
    for age in range(math.ceil(reach)):
        squares += (reach - age) * wobble.squares[(wobble.count - age) % _RECENT]
        total += reach - age
    return squares / total + model.noise_gain * noise_ratio * movement.variance
