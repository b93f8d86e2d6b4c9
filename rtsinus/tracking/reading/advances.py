"""Each partial's frequency from one frame to the next, by the advance of its phase, as in a phase vocoder."""

import math

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import record
from rtsinus.tracking.partials.fundamental import peak_variance
from rtsinus.tracking.partials.gathering import Partial
from rtsinus.tracking.partials.model import PARTIALS
from rtsinus.tracking.reading.levels import PartialLevel, follow_level, phase_variance, start_level
from rtsinus.tracking.reading.model import ReadingModel
from rtsinus.tracking.resolution.framing import FrameTiming

CENTS = 1200 / math.log(2)  # for a change of frequency by a share of itself
_TURN = 2 * math.pi
_HANN_MEMORY = 0.67  # of the window's length: how long the noise in its phase stays alike


@record
class Advance:
    """One partial's newest step."""

    is_present: bool
    is_unwrapped: bool  # if not, `frequency_hz` is the peak's own
    frequency_hz: float
    weight: float
    peak_variance: float  # of the peak's own frequency, in square cents
    density: float  # of the noise in its phase, in square cent-seconds per hertz
    noise_ratio: float  # the true noise, over the `density` that it is weighed by
    cents_per_hz: float  # fixed, or the sharp half of a vibrato would weigh more than the flat
    peak_hz: float  # this and the next two are kept for the next step
    phase_rad: float
    time_s: float
    level: PartialLevel


@subkernel
def measure_advance(
    model: ReadingModel, advance: Advance, partial: Partial, timing: FrameTiming, last_s: float
) -> None:
    """Take a partial of this frame. Its phase counts only if it was also in the frame at `last_s`."""
    hz, step_s, level = partial.frequency_hz, timing.time_s - advance.time_s, advance.level
    variance = peak_variance(partial, timing.lobe_hz, PARTIALS.leakage_lobes)
    unseen_turns = hz * model.unseen_cents / CENTS * max(step_s - timing.window_s, 0.0)
    is_known = level.count > 0 and step_s > 0
    advance.is_present, advance.frequency_hz, advance.weight = True, hz, 1.0
    advance.is_unwrapped = (
        is_known
        and advance.time_s == last_s
        and variance * step_s**2 + unseen_turns**2 < model.max_turns_sigma**2
        and abs(hz - advance.peak_hz)
        < model.max_jump_lobes * timing.lobe_hz + model.max_glide * hz * min(step_s, timing.window_s)
    )
    if is_known:
        advance.weight = follow_level(model, level, partial, step_s, timing.window_s)
    else:
        start_level(level, partial)
        advance.cents_per_hz = CENTS / hz
    if advance.is_unwrapped:
        turns = (partial.phase_rad - advance.phase_rad) / _TURN
        advance.frequency_hz = (turns + math.floor(0.5 * (hz + advance.peak_hz) * step_s - turns + 0.5)) / step_s
    scale = (advance.cents_per_hz / _TURN) ** 2 * max(_HANN_MEMORY * timing.window_s, timing.hop_s)
    weighing, noise = phase_variance(model, level)
    advance.density, advance.noise_ratio = scale * weighing, noise / weighing
    advance.peak_variance = variance * advance.cents_per_hz**2
    advance.peak_hz, advance.phase_rad, advance.time_s = hz, partial.phase_rad, timing.time_s
