"""The steady reading: the first partial's offset, plus the movement that all partials share, with its error."""

import math
from typing import Annotated

from rtsinus.compiled import inlined, stage, subkernel
from rtsinus.spectrum.decibels import NO_LEVEL_DB
from rtsinus.spectrum.records import Float64s, Records, record
from rtsinus.tracking.fitted import fitted_values, new_model
from rtsinus.tracking.partials.gathering import Partial
from rtsinus.tracking.partials.stiffness import MAX_POINTS, SeriesFit
from rtsinus.tracking.reading.advances import CENTS, measure_advance
from rtsinus.tracking.reading.first_partial import FirstPartial, place_first_partial
from rtsinus.tracking.reading.model import FITTED_PATH, ReadingModel
from rtsinus.tracking.reading.offsets import FollowedPartial, Step, learn_offsets, shared_movement
from rtsinus.tracking.reading.spans import Spans, add_step, present_movement
from rtsinus.tracking.reading.wobble import Distance, Wobble, start_wobble, stated_variance
from rtsinus.tracking.resolution.framing import FrameTiming

STILLNESS = {"quick": -2.0, "normal": 0.0, "steady": 1.5}  # for each `Settings.response`; see `present_movement`

_MIN_STEP_S = 0.0075  # frames any closer add nothing, and would shorten the longest span
_LOST_S, _LOST_HOPS = 0.3, 3  # with nothing measured
_SAME_CENTS = 50  # a pitch that comes back this near is the same note
_STIFFNESS_PARTIALS, _STIFFNESS_WINDOWS = 4, 3  # enough for a stiffness that is worth remembering


@record
class SteadyReading:
    model: ReadingModel
    frequency_hz: float
    sigma_hz: float
    partials_hz: Annotated[Float64s, MAX_POINTS]  # the same reading of each partial, or 0
    stiffness: float  # a string keeps it when it is plucked again, and when the partials that showed it have died
    stillness: float  # one of STILLNESS
    held_hz: float  # the reading at the last step
    held_sigma_hz: float
    may_be_new: bool  # the pitch has left it
    clear_from_s: float  # when the window no longer holds the attack
    taken_s: float  # the last frame that was taken
    moved_s: float  # and the last that gave a step
    level_db: float  # the running mean of the strongest partial's
    step_cents: float
    partials: Annotated[Records[FollowedPartial], MAX_POINTS]
    spans: Spans
    first: FirstPartial
    wobble: Wobble


def set_up_reading(steady: SteadyReading, response: str) -> None:
    steady.model, steady.stillness = new_model(ReadingModel, fitted_values(FITTED_PATH)), STILLNESS[response]


@stage
def update_reading(
    steady: SteadyReading, partials: Records[Partial], fit: SeriesFit, timing: FrameTiming, is_new: bool
) -> None:
    """Bring the reading up to date with a frame's partials, all of one resolution, and the frame's own fit."""
    step_s = timing.hop_s * math.ceil(_MIN_STEP_S / timing.hop_s)
    _follow_note(steady, partials, fit.first_hz, timing, is_new)
    steady.frequency_hz, steady.sigma_hz = steady.held_hz, steady.held_sigma_hz
    if steady.spans.count == 0 or steady.may_be_new:
        steady.frequency_hz = fit.first_hz
        steady.sigma_hz = math.hypot(fit.sigma_hz, fit.first_hz * steady.model.attack_cents / CENTS)
    if timing.time_s < max(steady.clear_from_s, steady.taken_s + _MIN_STEP_S):
        return

    for followed in steady.partials:
        followed.advance.is_present = False
    for partial in partials:
        if 0 < partial.harmonic <= MAX_POINTS and partial.is_sure:
            measure_advance(
                steady.model, steady.partials[partial.harmonic - 1].advance, partial, timing, steady.taken_s
            )
    steady.taken_s = timing.time_s
    step = shared_movement(steady.model, steady.partials, step_s)
    steady.step_cents = step.cents if step.weight else steady.step_cents
    learn_offsets(steady.model, steady.partials, steady.step_cents, step_s)
    if step.weight:
        steady.moved_s = timing.time_s
        _read(steady, step, step_s, timing.window_s)


@subkernel
def restart_reading(steady: SteadyReading) -> None:
    """Let nothing that has been heard count towards a later reading."""
    steady.moved_s = -math.inf


@subkernel
def _forget_note(steady: SteadyReading) -> None:
    steady.spans.count, steady.step_cents, steady.may_be_new = 0, 0.0, False
    start_wobble(steady.wobble)
    for followed in steady.partials:
        followed.rest_hz, followed.advance.level.count = 0.0, 0


@subkernel
def _follow_note(
    steady: SteadyReading, partials: Records[Partial], hz: float, timing: FrameTiming, is_new: bool
) -> None:
    """Start afresh at a pluck or a new note, but not at a slip of the pitch that ends within the wait for an attack."""
    is_new = is_new or CENTS * abs(hz - steady.frequency_hz) > steady.model.leap_cents * hz
    is_lost = timing.time_s - steady.moved_s > _LOST_S + _LOST_HOPS * timing.hop_s
    is_over = _is_struck(steady, partials, timing.hop_s, is_lost) or is_lost
    if is_new or is_over:
        steady.clear_from_s = steady.moved_s = timing.time_s + steady.model.attack_windows * timing.window_s
        steady.taken_s, steady.may_be_new = -math.inf, True
        steady.stiffness = 0.0 if is_new else steady.stiffness
        for i in range(MAX_POINTS):
            steady.partials_hz[i] = 0.0
    if not steady.may_be_new:
        return
    if not is_over and steady.spans.count and CENTS * abs(hz - steady.held_hz) < _SAME_CENTS * hz:
        steady.clear_from_s, steady.may_be_new = timing.time_s, False
    elif is_over or timing.time_s >= steady.clear_from_s:
        _forget_note(steady)


@subkernel
def _is_struck(steady: SteadyReading, partials: Records[Partial], hop_s: float, is_lost: bool) -> bool:
    """Tell whether the level has leapt, as a new pluck makes it. The phases then owe nothing to those before."""
    level_db = NO_LEVEL_DB
    for partial in partials:
        if partial.harmonic:
            level_db = max(level_db, partial.amplitude_db)
    if level_db == NO_LEVEL_DB:
        return False
    has_leapt = is_lost or level_db > steady.level_db + steady.model.leap_db
    steady.level_db += (level_db - steady.level_db) * (
        1.0 if has_leapt else hop_s / (hop_s + steady.model.leap_level_s)
    )
    return has_leapt


@inlined
def _read(steady: SteadyReading, step: Step, step_s: float, window_s: float) -> None:
    spans, first = steady.spans, steady.first
    add_step(spans, step)
    movement = present_movement(steady.model, spans, step_s, steady.stillness)
    series = place_first_partial(steady.model, first, steady.partials, spans.count, step_s)
    if series.point_count >= _STIFFNESS_PARTIALS and spans.count * step_s > _STIFFNESS_WINDOWS * window_s:
        steady.stiffness = series.stiffness
    ratio = 1 + movement.cents / CENTS
    steady.frequency_hz = steady.held_hz = first.rest_hz * ratio
    for i in range(MAX_POINTS):
        steady.partials_hz[i] = steady.partials[i].rest_hz * ratio

    own = steady.partials[0].advance
    distance = Distance(step.cents - movement.cents, step.noise_ratio / step.weight, 1.0)
    if own.is_present and own.is_unwrapped:
        cents = CENTS * (own.frequency_hz / steady.frequency_hz - 1)
        distance = Distance(cents, own.noise_ratio * own.density, own.weight)
    variance = first.variance + stated_variance(
        steady.model, steady.wobble, distance, movement, step.noise_ratio, step_s
    )
    steady.sigma_hz = steady.held_sigma_hz = steady.frequency_hz * math.sqrt(variance) / CENTS
