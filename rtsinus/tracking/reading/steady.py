"""The steady reading: linear regression of each partial's phase (Tretter 1985) while the note holds still."""

import math
from typing import Annotated

from rtsinus.compiled import subkernel
from rtsinus.spectrum.peaks import NO_LEVEL_DB, from_db
from rtsinus.spectrum.records import Records, record
from rtsinus.tracking.partials.gathering import Partial
from rtsinus.tracking.partials.stiffness import MAX_POINTS, SeriesFit, SeriesPoint, fit_series
from rtsinus.tracking.reading.contour import Contour, extend_contour, has_vibrato, start_contour, wander_cents
from rtsinus.tracking.resolution.framing import FrameTiming

_CENTS_PER_LOG = 1200 / math.log(2)
_TURN = 2 * math.pi
_MIN_FRAMES = 3
_CHANGE_WINDOWS, _CLEAR_WINDOWS = 0.4, 0.45  # after a change, and then before a frame: longer is cleaner but later
_LEAP_DB, _SWELL_DB_PER_S = 6.0, 30.0  # a note that rises so far over a crescendo this steep has been struck
_STIFFNESS_PARTIALS, _STIFFNESS_WINDOWS = 4, 3  # enough for a stiffness that is worth remembering
_MAX_MISS_WINDOWS = 3.0  # after this, whole turns of the phase may have been lost
_HANN_MEMORY = 0.667  # of the window's length: how long the noise in its phase stays alike
_WANDER_MEMORIES = 1.5  # a residual that stays alike for longer is the note's own
_FLOAT32_RAD = 2e-7


@record
class PhaseLine:
    """A running regression on time of one partial's phase, less that of a sinusoid at `reference_hz`."""

    count: float
    reference_hz: float
    last_s: float
    last_hz: float
    last_rad: float
    phase: float
    mean_s: float
    mean_phase: float
    tt: float  # this and the next two are sums of products about the means
    tp: float
    pp: float
    steps: float  # the sum of the residual's squared steps
    noise: float  # and of the variance that is expected of it


@record
class SteadyReading:
    frequency_hz: float
    sigma_hz: float
    still_from_s: float
    stiffness: float  # a string keeps it when the peg turns, and when the partials that showed it have died
    earlier_stiffness: float
    quiet_db: float
    contour: Contour
    lines: Annotated[Records[PhaseLine], MAX_POINTS]
    points: Annotated[Records[SeriesPoint], MAX_POINTS]


@subkernel
def update_reading(
    steady: SteadyReading, partials: Records[Partial], fit: SeriesFit, timing: FrameTiming, is_new: bool
) -> None:
    """Bring the reading up to date with a frame's partials and their fit."""
    contour, hz, time_s, window_s = steady.contour, fit.first_hz, timing.time_s, timing.window_s
    if is_new:
        start_contour(contour)
        steady.stiffness = 0.0
    cents = _CENTS_PER_LOG * math.log(hz)
    has_moved = extend_contour(contour, cents, time_s, window_s / timing.hop_s)
    if _is_struck_again(steady, partials, timing.hop_s, is_new) or has_moved:
        steady.still_from_s, steady.earlier_stiffness = time_s + _CHANGE_WINDOWS * window_s, steady.stiffness
        for line in steady.lines:
            line.count = 0
    if has_vibrato(contour):
        steady.frequency_hz = math.exp(contour.centre / _CENTS_PER_LOG)
        steady.sigma_hz = hz * contour.centre_sigma / _CENTS_PER_LOG
        contour.count = 0
        return
    if time_s - _CLEAR_WINDOWS * window_s < steady.still_from_s:  # the window still holds the change
        contour.count, contour.average = 1, cents
    else:
        for partial in partials:
            if 0 < partial.harmonic <= MAX_POINTS and partial.is_sure:
                _extend(steady.lines[partial.harmonic - 1], partial, time_s, max(window_s, timing.hop_s))
    steady.frequency_hz = math.exp(contour.average / _CENTS_PER_LOG)
    steady.sigma_hz = max(fit.sigma_hz, hz * contour.jitter / _CENTS_PER_LOG)
    _read_lines(steady, timing)
    steady.sigma_hz = max(steady.sigma_hz, hz * wander_cents(contour) / _CENTS_PER_LOG)


@subkernel
def _is_struck_again(steady: SteadyReading, partials: Records[Partial], hop_s: float, is_new: bool) -> bool:
    """Tell whether the level has leapt, as a new pluck makes it. The phases then owe nothing to those before."""
    level_db = NO_LEVEL_DB
    for partial in partials:
        if partial.harmonic:
            level_db = max(level_db, partial.amplitude_db)
    has_leapt = level_db > steady.quiet_db + _LEAP_DB
    steady.quiet_db = level_db if is_new or has_leapt else min(level_db, steady.quiet_db + _SWELL_DB_PER_S * hop_s)
    return has_leapt


@subkernel
def _extend(line: PhaseLine, partial: Partial, time_s: float, window_s: float) -> None:
    elapsed_s = time_s - line.last_s
    if line.count == 0 or elapsed_s > _MAX_MISS_WINDOWS * window_s:
        line.count = line.phase = line.mean_s = line.mean_phase = 0.0
        line.tt = line.tp = line.pp = line.steps = line.noise = 0.0
        line.reference_hz = partial.frequency_hz
    else:
        likely_hz = 0.5 * (partial.frequency_hz + line.last_hz)
        turns = (partial.phase_rad - line.last_rad) / _TURN
        step = _TURN * (turns + math.floor(likely_hz * elapsed_s - turns + 0.5) - line.reference_hz * elapsed_s)
        line.phase += step
        line.steps += step * step
    line.last_s, line.last_hz, line.last_rad = time_s, partial.frequency_hz, partial.phase_rad
    line.count += 1
    share, from_mean_s, from_mean = 1 / line.count, time_s - line.mean_s, line.phase - line.mean_phase
    line.mean_s += from_mean_s * share
    line.mean_phase += from_mean * share
    line.tt += from_mean_s * from_mean_s * (1 - share)
    line.tp += from_mean_s * from_mean * (1 - share)
    line.pp += from_mean * from_mean * (1 - share)
    line.noise += 0.5 * from_db(-partial.snr_db)


@subkernel
def _read_lines(steady: SteadyReading, timing: FrameTiming) -> None:
    """Replace the reading with that of the phase, once there are enough frames of it."""
    points, count = steady.points, 0
    memory = max(1.0, _HANN_MEMORY * timing.window_s / timing.hop_s)  # in frames
    total = wander = 0.0
    for k in range(1, MAX_POINTS + 1):
        line = steady.lines[k - 1]
        if line.count and timing.time_s - line.last_s > _MAX_MISS_WINDOWS * max(timing.window_s, timing.hop_s):
            line.count, steady.earlier_stiffness = 0, steady.stiffness  # it has died, and says nothing of the present
        if line.count < max(_MIN_FRAMES, memory) or line.tt <= 0:
            continue
        slope = line.tp / line.tt
        variance, drift = _slope_variance(line, slope, memory, timing.hop_s)
        point = points[count]
        point.number, point.frequency_hz = k, line.reference_hz + slope / _TURN
        point.variance = variance / _TURN**2
        weight = k * k / point.variance
        total += weight
        wander += weight * drift / (_TURN * k) ** 2
        count += 1
    if count:
        hz, sigma_hz, stiffness, _ = fit_series(points[:count], steady.earlier_stiffness)
        if count >= _STIFFNESS_PARTIALS and timing.time_s > steady.still_from_s + _STIFFNESS_WINDOWS * timing.window_s:
            steady.stiffness = stiffness
        steady.frequency_hz, steady.sigma_hz = hz, math.sqrt(sigma_hz**2 + wander / total)


@subkernel
def _slope_variance(line: PhaseLine, slope: float, memory: float, hop_s: float) -> tuple[float, float]:
    """Return the variance of a line's slope that comes of noise, and that of the note's own wandering.

    Noise leaves a residual that forgets within a window. Wandering leaves a smooth one, and moves all partials
    together, so that more partials do not lessen it.
    """
    residual = max(line.pp - slope * line.tp, 0.0)
    steps = max(line.steps - line.phase**2 / (line.count - 1), 1e-30)
    # Until the residual spans a few windows, the noise floor says more of it than it does itself.
    lost = min(2 * memory, line.count)
    prior = lost * min(1.0, (3 * memory / line.count) ** 4)
    spread = (residual + prior * line.noise / line.count) / (line.count - lost + prior) + _FLOAT32_RAD**2
    alike = math.sqrt(2 * math.pi * residual / steps)  # in frames, for a bell-shaped autocorrelation
    wandering = min(max(alike / memory - _WANDER_MEMORIES, 0.0), 1.0)
    return spread * min(max(alike, 1.0), memory) / line.tt, wandering * steps / line.count / hop_s**2
