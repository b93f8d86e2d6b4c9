"""The running means and the filter that this stage's parts share."""

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import record


@record
class LowPass:
    """Two like poles. One would not do for a frequency from phase advances, whose noise rises 6 dB an octave."""

    first: float
    second: float


@subkernel
def low_pass(poles: LowPass, value: float, step_s: float, time_constant_s: float) -> float:
    share = step_s / (step_s + time_constant_s)
    poles.first += share * (value - poles.first)
    poles.second += share * (poles.first - poles.second)
    return poles.second


@subkernel
def passed_noise(density: float, time_constant_s: float) -> float:
    """Return the variance that `low_pass` leaves in a frequency whose phase has white noise of this density."""
    return density / (4 * time_constant_s**3)


@subkernel
def running_share(count: float, step_s: float, memory_s: float) -> float:
    """Return the newest value's share in a mean of `count` values that forgets with the time constant `memory_s`."""
    return max(1 / count, step_s / (step_s + memory_s))
