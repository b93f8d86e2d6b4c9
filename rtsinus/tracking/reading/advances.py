"""Each partial's frequency from one frame to the next, by the advance of its phase, as in a phase vocoder."""

import math

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import record
from rtsinus.tracking.partials.fundamental import LEAKAGE_LOBES, peak_variance
from rtsinus.tracking.partials.gathering import Partial
from rtsinus.tracking.reading.levels import PartialLevel, follow_level, phase_variance, start_level
from rtsinus.tracking.resolution.framing import FrameTiming

CENTS = 1200 / math.log(2)  # for a change of frequency by a share of itself
_TURN = 2 * math.pi
_HANN_MEMORY = 0.67  # of the window's length: how long the noise in its phase stays alike
# Looser limits trade whole turns of the phase that are miscounted for falling back on the peak's own frequency.
_MAX_TURNS_SIGMA = 0.15
_UNSEEN_CENTS = 2.0  # how far a held note may stray between two windows that do not meet
_MAX_JUMP_LOBES = 0.3  # a peak that has moved farther has passed through a null, or is another sinusoid
_MAX_GLIDE = 0.8  # of its frequency a second, which a wide vibrato moves it besides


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
def measure_advance(advance: Advance, partial: Partial, timing: FrameTiming, last_s: float) -> None:
    """Take a partial of this frame. Its phase counts only if it was also in the frame at `last_s`."""
    hz, step_s, level = partial.frequency_hz, timing.time_s - advance.time_s, advance.level
    variance = peak_variance(partial, timing.lobe_hz, LEAKAGE_LOBES)
    unseen_turns = hz * _UNSEEN_CENTS / CENTS * max(step_s - timing.window_s, 0.0)
    is_known = level.count > 0 and step_s > 0
    advance.is_present, advance.frequency_hz, advance.weight = True, hz, 1.0
    advance.is_unwrapped = (
        is_known
        and advance.time_s == last_s
        and variance * step_s**2 + unseen_turns**2 < _MAX_TURNS_SIGMA**2
        and abs(hz - advance.peak_hz)
        < _MAX_JUMP_LOBES * timing.lobe_hz + _MAX_GLIDE * hz * min(step_s, timing.window_s)
    )
    if is_known:
        advance.weight = follow_level(level, partial, step_s, timing.window_s)
    else:
        start_level(level, partial)
        advance.cents_per_hz = CENTS / hz
    if advance.is_unwrapped:
        turns = (partial.phase_rad - advance.phase_rad) / _TURN
        advance.frequency_hz = (turns + math.floor(0.5 * (hz + advance.peak_hz) * step_s - turns + 0.5)) / step_s
    scale = (advance.cents_per_hz / _TURN) ** 2 * max(_HANN_MEMORY * timing.window_s, timing.hop_s)
    weighing, noise = phase_variance(level)
    advance.density, advance.noise_ratio = scale * weighing, noise / weighing
    advance.peak_variance = variance * advance.cents_per_hz**2
    advance.peak_hz, advance.phase_rad, advance.time_s = hz, partial.phase_rad, timing.time_s
