"""How far the first partial has lately been from the reading. On a real instrument this is most of the stated error."""

import math
from typing import Annotated, NamedTuple

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Float64s, record
from rtsinus.tracking.reading.smoothing import LowPass, low_pass, passed_noise
from rtsinus.tracking.reading.spans import Movement

_RECENT = 64
_WOBBLE_S = 0.4  # the reach of the mean: longer holds the stated error stiller, and wide for longer after a change
# These were set so that two sigma holds a recorded first partial nine times in ten, and is no wider than that needs.
_FILTER_S = 0.052
_CHANCE = 2.6  # times the variance that noise gives
_CHANCE_UNSHOWN = 3.3
_OWN_GAIN = 1.2  # on the first partial's distance
_UNSHOWN_GAIN = 1.4  # on the shortest span's: the swing that the reading does not show
_NOISE_GAIN = 0.45  # on the variance from noise
_LIMIT_CENTS = 12.0  # so that the moment of a slur does not count for the whole interval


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
def stated_variance(wobble: Wobble, own: Distance, movement: Movement, noise_ratio: float, step_s: float) -> float:
    """Take in a step, and return the variance of the reading about the first partial, but for that of its offset."""
    cents = low_pass(wobble.distance, min(max(own.cents, -_LIMIT_CENTS), _LIMIT_CENTS), own.weight * step_s, _FILTER_S)
    square = _OWN_GAIN * max(cents**2 - _CHANCE * passed_noise(own.density, _FILTER_S), 0.0)
    chance = _CHANCE_UNSHOWN * noise_ratio * movement.shortest_variance
    unshown = (movement.shortest_cents - movement.cents) ** 2 - chance
    if unshown > 0:
        square += _UNSHOWN_GAIN * min(unshown, _LIMIT_CENTS**2)
    wobble.count += 1
    wobble.squares[wobble.count % _RECENT] = square
    reach, squares, total = min(_WOBBLE_S / step_s, wobble.count, _RECENT), 0.0, 0.0
    for age in range(math.ceil(reach)):
        squares += (reach - age) * wobble.squares[(wobble.count - age) % _RECENT]
        total += reach - age
    return squares / total + _NOISE_GAIN * noise_ratio * movement.variance
