"""How far a partial's phase can be trusted, judged from its level.

Whatever is added to a sinusoid (noise, a second string, an echo, the end of the note) disturbs its log amplitude as
much as its phase. A change of pitch moves only the phase. So the level measures the disturbance, and never takes a
turned peg for one.
"""

import math

from rtsinus.compiled import subkernel
from rtsinus.spectrum.decibels import DB_PER_NEPER, from_db
from rtsinus.spectrum.records import record
from rtsinus.tracking.partials.gathering import Partial
from rtsinus.tracking.reading.model import ReadingModel
from rtsinus.tracking.reading.smoothing import running_share

_FLOAT32_RAD = 2e-7  # the least error of a phase
_FIRST_STEPS = 4  # so many are needed to know that


@record
class PartialLevel:
    """Levels are in nepers of amplitude, so that their variances are those of the phase in radians."""

    count: int
    age_windows: float
    level: float
    mean_level: float
    trend: float
    slope: float
    jitter: float  # the mean square about the trend
    step_variance: float
    noise: float  # the variance that the noise floor would give


@subkernel
def start_level(state: PartialLevel, partial: Partial) -> None:
    state.level = state.mean_level = state.trend = _level(partial)
    state.count, state.noise = 1, _noise(partial)
    state.age_windows = state.slope = state.jitter = state.step_variance = 0.0


@subkernel
def follow_level(model: ReadingModel, state: PartialLevel, partial: Partial, step_s: float, window_s: float) -> float:
    """Take in a frame, and return the weight of the phase advance that ends with it: 1 on a clean tone.

    The weight goes with the power, so that strings that beat read as their centroid. It falls to nothing when the
    level takes a step unlike those before, as it does when the window meets the end of the note.
    """
    level, step_windows = _level(partial), min(step_s / window_s, 1.0)
    state.count += 1
    state.age_windows += step_windows
    state.noise += running_share(state.count, step_s, model.noise_s) * (_noise(partial) - state.noise)

    step = (level - state.level - state.slope * step_s) ** 2
    usual = model.chance_step * max(state.step_variance, state.noise * step_windows**2)
    limited = step if state.count <= _FIRST_STEPS else min(step, usual)
    state.step_variance += running_share(state.count - 1, step_s, model.level_step_s) * (limited - state.step_variance)
    weight = (limited / step) ** 2 if limited < step else 1.0

    from_mean = 0.5 * (level + state.level) - state.mean_level
    chance = model.faint_beat**2 + model.level_sigmas**2 * state.noise
    if from_mean**2 > chance:
        weight *= min(math.exp(2 * (from_mean - chance / from_mean)), model.max_weight)
    state.mean_level += running_share(state.count, step_s, model.mean_level_s) * (level - state.mean_level)
    state.level = level
    _follow_trend(model, state, step_s, window_s)
    return weight


@subkernel
def phase_variance(model: ReadingModel, state: PartialLevel) -> tuple[float, float]:
    """Return the variance to weigh the phase by, and the variance of its noise. Both come from the level's jitter.

    The first has the lower ceiling, so that a partial that beats keeps its vote and does not make the reading late.
    """
    floor_share = model.min_floor_share + model.first_floor_share / (1 + (state.age_windows / model.first_windows) ** 4)
    weighing = min(model.jitter_gain * state.jitter + floor_share * state.noise, model.max_floor_share * state.noise)
    noise = min(
        model.noise_jitter_gain * state.jitter + model.noise_floor_gain * floor_share * state.noise, state.noise
    )
    return weighing + _FLOAT32_RAD**2, noise + _FLOAT32_RAD**2


@subkernel
def _follow_trend(model: ReadingModel, state: PartialLevel, step_s: float, window_s: float) -> None:
    """Follow the level with an alpha-beta filter, whose gains are those of a least-squares line through `n` frames."""
    n = min(state.count, max(2 + 2 * model.trend_windows * window_s / step_s, _FIRST_STEPS))
    residual = state.level - state.trend - state.slope * step_s
    state.trend += state.slope * step_s + residual * (4 * n - 2) / (n * (n + 1))
    state.slope += residual * 6 / (n * (n + 1) * step_s)
    state.jitter += running_share(state.count, step_s, model.jitter_s) * (
        (state.level - state.trend) ** 2 - state.jitter
    )


@subkernel
def _level(partial: Partial) -> float:
    return partial.amplitude_db / (2 * DB_PER_NEPER)


@subkernel
def _noise(partial: Partial) -> float:
    return 0.5 * from_db(-partial.contrast_db)
