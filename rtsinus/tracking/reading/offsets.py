"""Where each partial lies against the movement that they all share, learnt by a Kalman filter on its phase.

A real string's partials sit a few cents off any smooth series and fade at different times. With each one's offset
known, any of them tells how the note moves, and one that comes or goes makes no step.
"""

from typing import NamedTuple

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Records, record
from rtsinus.tracking.reading.advances import CENTS, Advance
from rtsinus.tracking.reading.smoothing import LowPass, low_pass, passed_noise, running_share

# More drift, or a shorter time, trades a reading that leaves the first partial's own wobble for one that follows it.
_DRIFT = 0.014  # of an offset, in square cents a second
_STRAY_DRIFT = 0.0079  # and for each square cent by which the partial has lately strayed
_LOST_DRIFT = 0.0013  # while its phase is not followed
_QUICKEST_S = 0.18  # the filter's time constant on the cleanest partial
# More trades the weight of the cleanest partial for an even vote, which one disturbed partial cannot swing.
_POOLED_SHARE = 8.4  # of the partials' harmonic mean noise, which is added to each one's
# How far a partial strays from the rest. Longer times, or a wider limit, trade a stray that is missed for noise.
_AHEAD_S = 0.032
_STRAY_S = 0.096
_CHANCE_STRAY = 3.3  # times the variance that noise gives
_PEAK_STRAY = 4.6  # of it is added to a peak's variance, or the peaks between two beats would drag the offset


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
def shared_movement(partials: Records[FollowedPartial], step_s: float) -> Step:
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
    pooled = _POOLED_SHARE * count / total if by_phase else 0.0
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
        return Step(cents / total, (1 + _POOLED_SHARE) * total**2 / variance, 0.0, ratio / total)
    return Step(cents / total, total**2 / variance / step_s**3, variance / total**2, 1.0)


@subkernel
def learn_offsets(partials: Records[FollowedPartial], cents: float, step_s: float) -> None:
    """Update each partial against the shared movement. Their weighted mean is held, so that this does not shift."""
    total = shift = 0.0
    for partial in partials:
        advance = partial.advance
        if not advance.is_present:
            partial.offset_variance += _LOST_DRIFT * step_s
        elif partial.rest_hz == 0:
            partial.rest_hz, partial.offset_variance = advance.frequency_hz / (1 + cents / CENTS), advance.peak_variance
            partial.ahead.first = partial.ahead.second = partial.stray = 0.0
            _forget_phase(partial, step_s)
        else:
            ahead = _own_cents(partial) - cents
            _follow_stray(partial, ahead, step_s)
            change = _by_phase(partial, ahead, step_s) if advance.is_unwrapped else _by_peak(partial, ahead, step_s)
            partial.rest_hz *= 1 + change / CENTS
            total += partial.weight
            shift += partial.weight * change
    for partial in partials:
        if partial.weight:
            partial.rest_hz *= 1 - shift / total / CENTS


@subkernel
def _follow_stray(partial: FollowedPartial, ahead: float, step_s: float) -> None:
    advance = partial.advance
    smoothed = low_pass(partial.ahead, ahead, advance.weight * step_s, _AHEAD_S)
    stray = max(smoothed**2 - _CHANCE_STRAY * passed_noise(partial.density, _AHEAD_S), 0.0)
    partial.stray += running_share(advance.level.count, step_s, _STRAY_S) * (stray - partial.stray)


@subkernel
def _by_phase(partial: FollowedPartial, ahead: float, step_s: float) -> float:
    """Return the change of the offset. A step of little weight counts as a short one."""
    advance = partial.advance
    density, time_s = partial.density, advance.weight * step_s
    partial.lead += ahead * time_s
    partial.lead_variance += time_s * (2 * partial.covariance + time_s * partial.offset_variance)
    partial.covariance += time_s * partial.offset_variance
    partial.offset_variance += min(_DRIFT + _STRAY_DRIFT * partial.stray, density / _QUICKEST_S**4) * step_s
    spread = partial.lead_variance + density / step_s
    gain, kept = partial.covariance / spread, 1 - partial.lead_variance / spread
    change = gain * partial.lead
    partial.offset_variance -= gain * partial.covariance
    partial.lead *= kept
    partial.lead_variance *= kept
    partial.covariance *= kept
    return change


@subkernel
def _by_peak(partial: FollowedPartial, ahead: float, step_s: float) -> float:
    """Return the change of the offset, from the peak's frequency alone."""
    advance = partial.advance
    partial.offset_variance += _LOST_DRIFT * step_s
    noise = (advance.peak_variance + _PEAK_STRAY * partial.stray) / min(advance.weight, 1.0)
    gain = partial.offset_variance / (partial.offset_variance + noise)
    partial.offset_variance *= 1 - gain
    _forget_phase(partial, step_s)
    return gain * ahead


@subkernel
def _forget_phase(partial: FollowedPartial, step_s: float) -> None:
    partial.lead = partial.covariance = 0.0
    partial.lead_variance = partial.density / step_s
