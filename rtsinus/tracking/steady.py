"""The steady reading: the slope of each partial's phase over the time for which the note has held still."""

import math

from rtsinus.compiled import subkernel
from rtsinus.spectrum.peaks import from_db
from rtsinus.spectrum.records import Record, record
from rtsinus.tracking.contour import CONTOUR, extend_contour, has_vibrato, start_contour, wander_cents
from rtsinus.tracking.stiffness import MAX_POINTS, fit_series

_CENTS_PER_LOG = 1200 / math.log(2)
_TURN = 2 * math.pi
_FEWEST_FRAMES = 3
_LEAP_DB, _SWELL_DB_PER_S = 6.0, 30.0  # a note that rises so far over a crescendo this steep has been struck
_STIFFNESS_PARTIALS, _STIFFNESS_WINDOWS = 4, 3  # enough for a stiffness that is worth remembering
_LONGEST_MISS_WINDOWS = 3.0  # after this, whole turns of the phase may have been lost
_HANN_MEMORY = 0.667  # of the window's length: how long the noise in its phase stays alike
_FLOAT32_RAD = 2e-7

# A running regression on time of the phase, less that of a sinusoid at `reference_hz`. tt, tp and pp are sums of
# products about the means, `steps` sums the squared steps of the residual, and `noise` the variance expected of it.
_LINE = record(
    count="f8", reference_hz="f8", last_s="f8", last_hz="f8", last_rad="f8", phase="f8", mean_s="f8", mean_phase="f8",
    tt="f8", tp="f8", pp="f8", steps="f8", noise="f8",
)  # fmt: skip
# A string keeps its stiffness when the peg turns, and when the partials that showed it have died.
STEADY = record(
    frequency_hz="f8", sigma_hz="f8", still_from_s="f8", stiffness="f8", earlier_stiffness="f8", quiet_db="f8",
    contour=CONTOUR, lines=(_LINE, MAX_POINTS),
)  # fmt: skip


@subkernel
def follow_steady(state: Record, partials: Record, hz: float, sigma_hz: float, is_new: bool) -> None:
    """Bring `state.steady` up to date with a frame whose pitch is `hz`."""
    steady, contour = state.steady, state.steady.contour
    time_s, window_s = state.time_s, state.window_s
    if is_new:
        start_contour(contour)
        steady.stiffness = 0.0
    cents = _CENTS_PER_LOG * math.log(hz)
    has_moved = extend_contour(contour, cents, time_s, window_s / state.hop_s)
    if _is_struck_again(steady, partials, state.hop_s, is_new) or has_moved:
        steady.still_from_s, steady.earlier_stiffness = time_s + 0.4 * window_s, steady.stiffness
        for line in steady.lines:
            line.count = 0
    if has_vibrato(contour):
        steady.frequency_hz = math.exp(contour.centre / _CENTS_PER_LOG)
        steady.sigma_hz = hz * contour.centre_sigma / _CENTS_PER_LOG
        contour.count = 0
        return
    if time_s - 0.45 * window_s < steady.still_from_s:  # the window still holds the change
        contour.count, contour.mean = 1, cents
    else:
        for partial in partials:
            if 0 < partial.harmonic <= MAX_POINTS and partial.is_sure:
                _extend(steady.lines[partial.harmonic - 1], partial, time_s, max(window_s, state.hop_s))
    steady.frequency_hz = math.exp(contour.mean / _CENTS_PER_LOG)
    steady.sigma_hz = max(sigma_hz, hz * contour.jitter / _CENTS_PER_LOG)
    _read_lines(state)
    steady.sigma_hz = max(steady.sigma_hz, hz * wander_cents(contour) / _CENTS_PER_LOG)


@subkernel
def _is_struck_again(steady: Record, partials: Record, hop_s: float, is_new: bool) -> bool:
    """Tell whether the level has leapt, as a new pluck makes it. The phases then owe nothing to those before."""
    level_db = -400.0
    for partial in partials:
        if partial.harmonic:
            level_db = max(level_db, partial.amplitude_db)
    has_leapt = level_db > steady.quiet_db + _LEAP_DB
    steady.quiet_db = level_db if is_new or has_leapt else min(level_db, steady.quiet_db + _SWELL_DB_PER_S * hop_s)
    return has_leapt


@subkernel
def _extend(line: Record, partial: Record, time_s: float, window_s: float) -> None:
    elapsed_s = time_s - line.last_s
    if line.count == 0 or elapsed_s > _LONGEST_MISS_WINDOWS * window_s:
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
def _read_lines(state: Record) -> None:
    """Replace the reading with that of the phase, once there are enough frames of it."""
    steady, points, count = state.steady, state.points, 0
    memory = max(1.0, _HANN_MEMORY * state.window_s / state.hop_s)  # in frames
    total = wander = 0.0
    for k in range(1, MAX_POINTS + 1):
        line = steady.lines[k - 1]
        if line.count and state.time_s - line.last_s > _LONGEST_MISS_WINDOWS * max(state.window_s, state.hop_s):
            line.count, steady.earlier_stiffness = 0, steady.stiffness  # it has died, and says nothing of the present
        if line.count < max(_FEWEST_FRAMES, memory) or line.tt <= 0:
            continue
        slope = line.tp / line.tt
        variance, drift = _slope_variance(line, slope, memory, state.hop_s)
        point = points[count]
        point.number, point.frequency_hz = k, line.reference_hz + slope / _TURN
        point.variance = variance / _TURN**2
        weight = k * k / point.variance
        total += weight
        wander += weight * drift / (_TURN * k) ** 2
        count += 1
    if count:
        hz, sigma_hz, stiffness = fit_series(points[:count], steady.earlier_stiffness)
        if count >= _STIFFNESS_PARTIALS and state.time_s > steady.still_from_s + _STIFFNESS_WINDOWS * state.window_s:
            steady.stiffness = stiffness
        steady.frequency_hz, steady.sigma_hz = hz, math.sqrt(sigma_hz**2 + wander / total)


@subkernel
def _slope_variance(line: Record, slope: float, memory: float, hop_s: float) -> tuple[float, float]:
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
    wandering = min(max(alike / memory - 1.5, 0.0), 1.0)
    return spread * min(max(alike, 1.0), memory) / line.tt, wandering * steps / line.count / hop_s**2
