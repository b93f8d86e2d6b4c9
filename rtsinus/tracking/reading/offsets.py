"""Where each partial lies against the movement that they all share, learnt by a Kalman filter on its phase.

A real string's partials sit a few cents off any smooth series and fade at different times. With each one's offset
known, any of them tells how the note moves, and one that comes or goes makes no step.
"""

from typing import NamedTuple

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Records, record
from rtsinus.tracking.reading.advances import CENTS, Advance
from rtsinus.tracking.reading.model import ReadingModel
from rtsinus.tracking.reading.smoothing import LowPass, low_pass, passed_noise, running_share


@record
class FollowedPartial:
    advance: Advance
    rest_hz: float  # its frequency when the movement is 0, or 0 if it has not been heard
    lead: float  # how far its phase is ahead of the filter's, in cent-seconds
    lead_variance: float
    covariance: float
    offset_variance: float  # of `rest_hz`, in square cents
    density: float  # the advance's, with the pooled share
    weight: float  # in the shared movement
    ahead: LowPass  # its own movement less the shared one
    stray: float  # the mean square of that, beyond what noise accounts for


class Step(NamedTuple):
    """The movement that the partials share, between two frames."""

    cents: float
    weight: float  # the inverse of its phase's noise density, or 0 if nothing was measured
    peak_variance: float  # if no phase could be unwrapped, and the peaks' frequencies stood in
    noise_ratio: float  # see `Advance`


@subkernel
def _own_cents(partial: FollowedPartial) -> float:
    """Return the movement that this partial alone shows. Cents are linear in frequency here."""
    return CENTS * (partial.advance.frequency_hz / partial.rest_hz - 1)


@subkernel
def shared_movement(model: ReadingModel, partials: Records[FollowedPartial], step_s: float) -> Step:
    """Average the partials' movements.

    Each counts by how well its offset is known. So a new one is let in slowly, and since the series is fitted with the
    same weights, the offsets' errors cancel on a harmonic tone.
    """
    total = count = 0.0
    for partial in partials:
        if partial.advance.is_present and partial.advance.is_unwrapped:
            total += 1 / partial.advance.density
            count += 1
    by_phase = count > 0
    pooled = model.pooled_share * count / total if by_phase else 0.0
    total = cents = variance = ratio = 0.0
    for partial in partials:
        advance, partial.weight = partial.advance, 0.0
        partial.density = advance.density + pooled
        if advance.is_present and partial.rest_hz and advance.is_unwrapped == by_phase:
            partial.weight = advance.weight / (partial.offset_variance if by_phase else advance.peak_variance)
            total += partial.weight
            cents += partial.weight * _own_cents(partial)
            ratio += partial.weight * advance.noise_ratio
            variance += partial.weight**2 * (partial.density if by_phase else advance.peak_variance) / advance.weight
    if not variance > 0:
        return Step(0.0, 0.0, 0.0, 1.0)
    if by_phase:
        return Step(cents / total, (1 + model.pooled_share) * total**2 / variance, 0.0, ratio / total)
    return Step(cents / total, total**2 / variance / step_s**3, variance / total**2, 1.0)


@subkernel
def learn_offsets(model: ReadingModel, partials: Records[FollowedPartial], cents: float, step_s: float) -> None:
    """Update each partial against the shared movement. Their weighted mean is held, so that this does not shift."""
    total = shift = 0.0
    for partial in partials:
        advance = partial.advance
        if not advance.is_present:
            partial.offset_variance += model.lost_drift * step_s
        elif partial.rest_hz == 0:
            partial.rest_hz, partial.offset_variance = advance.frequency_hz / (1 + cents / CENTS), advance.peak_variance
            partial.ahead.first = partial.ahead.second = partial.stray = 0.0
            _forget_phase(partial, step_s)
        else:
            ahead = _own_cents(partial) - cents
            _follow_stray(model, partial, ahead, step_s)
            change = (
                _by_phase(model, partial, ahead, step_s)
                if advance.is_unwrapped
                else _by_peak(model, partial, ahead, step_s)
            )
            partial.rest_hz *= 1 + change / CENTS
            total += partial.weight
            shift += partial.weight * change
    for partial in partials:
        if partial.weight:
            partial.rest_hz *= 1 - shift / total / CENTS


@subkernel
def _follow_stray(model: ReadingModel, partial: FollowedPartial, ahead: float, step_s: float) -> None:
    advance = partial.advance
    smoothed = low_pass(partial.ahead, ahead, advance.weight * step_s, model.ahead_s)
    stray = max(smoothed**2 - model.chance_stray * passed_noise(partial.density, model.ahead_s), 0.0)
    partial.stray += running_share(advance.level.count, step_s, model.stray_s) * (stray - partial.stray)


@subkernel
def _by_phase(model: ReadingModel, partial: FollowedPartial, ahead: float, step_s: float) -> float:
    """Return the change of the offset. A step of little weight counts as a short one."""
    advance = partial.advance
    density, time_s = partial.density, advance.weight * step_s
    partial.lead += ahead * time_s
    partial.lead_variance += time_s * (2 * partial.covariance + time_s * partial.offset_variance)
    partial.covariance += time_s * partial.offset_variance
    partial.offset_variance += (
        min(model.drift + model.stray_drift * partial.stray, density / model.quickest_s**4) * step_s
    )
    spread = partial.lead_variance + density / step_s
    gain, kept = partial.covariance / spread, 1 - partial.lead_variance / spread
    change = gain * partial.lead
    partial.offset_variance -= gain * partial.covariance
    partial.lead *= kept
    partial.lead_variance *= kept
    partial.covariance *= kept
    return change


@subkernel
def _by_peak(model: ReadingModel, partial: FollowedPartial, ahead: float, step_s: float) -> float:
    """Return the change of the offset, from the peak's frequency alone."""
    advance = partial.advance
    partial.offset_variance += model.lost_drift * step_s
    noise = (advance.peak_variance + model.peak_stray * partial.stray) / min(advance.weight, 1.0)
    gain = partial.offset_variance / (partial.offset_variance + noise)
    partial.offset_variance *= 1 - gain
    _forget_phase(partial, step_s)
    return gain * ahead


@subkernel
def _forget_phase(partial: FollowedPartial, step_s: float) -> None:
    partial.lead = partial.covariance = 0.0
    partial.lead_variance = partial.density / step_s
