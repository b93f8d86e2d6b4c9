"""How right, how still and how prompt one tracker's reading of one note is. Pitches are in cents from the label."""

from typing import NamedTuple

import numpy as np

from tools.benchmarks.reference import Reference, cents, spread
from tools.benchmarks.still_notes import TURN_S, WATCHED_S
from tools.benchmarks.trackers import HOP_S, Readings

SAME_NOTE_CENTS = 100  # a reading further off is a wrong note, which the pitch benchmark counts
MEDIAN_S = 0.25
ALLOWED_DELAY_S = 0.15  # a reading is held against what the note did this long before
MIN_READINGS = 20
JUMP_S = 0.05
REFERENCE_ERROR_CENTS = 0.1
BEFORE_TURN_S = 0.2
FOLLOWED_SHARE = 0.75


class NeedleTrace(NamedTuple):
    """What a tuner would show, at the times when it shows the right note. `sigma_cents` is NaN if none is stated."""

    time_s: np.ndarray
    shown_cents: np.ndarray
    sigma_cents: np.ndarray

    def between(self, start_s: float, end_s: float) -> "NeedleTrace":
        return NeedleTrace(*(column[(start_s < self.time_s) & (self.time_s <= end_s)] for column in self))


class NoteScore(NamedTuple):
    """In cents, but for `covered`. The last three are NaN where the first partial or the sigma is lacking.

    Attributes:
        wander: the spread of the reading about the note's own movement.
        jump: the largest change of the reading in `JUMP_S`.
        offset: the median distance from the first partial.
        sigma: the median of the stated standard error.
        covered: the share of readings that have the first partial within two of those.
    """

    wander: float
    jump: float
    offset: float
    sigma: float
    covered: float

    @property
    def worst(self) -> float:
        return float(np.nanmax([self.wander, self.jump, self.offset]))


def trace_of(readings: Readings, nominal_hz: float) -> NeedleTrace:
    """Take a tracker's steady reading, or if it has none the running median of its pitch."""
    hz = readings.pitch_hz if readings.steady_hz is None else readings.steady_hz
    sigma_hz = np.full(len(hz), np.nan) if readings.sigma_hz is None else readings.sigma_hz
    trace = NeedleTrace(readings.time_s, cents(hz, nominal_hz), cents(hz + sigma_hz, hz))
    trace = NeedleTrace(*(column[np.abs(trace.shown_cents) < SAME_NOTE_CENTS] for column in trace))
    if readings.steady_hz is not None:
        return trace
    starts = np.searchsorted(trace.time_s, trace.time_s - MEDIAN_S + HOP_S / 2)
    medians = [np.median(trace.shown_cents[start:end]) for end, start in enumerate(starts, 1)]
    return trace._replace(shown_cents=np.array(medians))


def scored_part(trace: NeedleTrace, reference: Reference) -> NeedleTrace:
    return trace.between(reference.time_s[0] + ALLOWED_DELAY_S, reference.time_s[-1])


def score_trace(trace: NeedleTrace, reference: Reference, nominal_hz: float) -> NoteScore | None:
    """Return None if the tracker hardly read the note."""
    time_s, shown, sigma = scored_part(trace, reference)
    if len(time_s) < MIN_READINGS:
        return None
    movement, first = (
        np.interp(time_s - ALLOWED_DELAY_S, reference.time_s, values)
        for values in (reference.movement_cents, cents(reference.first_hz, nominal_hz))
    )
    earlier = np.maximum(np.searchsorted(time_s, time_s - JUMP_S + HOP_S / 2) - 1, 0)
    error = np.abs(shown - first)
    is_checked = np.isfinite(error + sigma).all()
    return NoteScore(
        wander=spread(shown - movement),
        jump=float(np.abs(shown - shown[earlier]).max()),
        offset=float(np.median(error)),
        sigma=float(np.median(sigma)) if is_checked else np.nan,
        covered=float(np.mean(error < 2 * sigma + REFERENCE_ERROR_CENTS)) if is_checked else np.nan,
    )


def peg_lag_s(trace: NeedleTrace, turn_s: float, turn_cents: float) -> float | None:
    """Return how long after the note the reading last falls short of `FOLLOWED_SHARE` of a turn, or None if unread."""
    before, after = trace.between(turn_s - BEFORE_TURN_S, turn_s), trace.between(turn_s, turn_s + WATCHED_S)
    if not (len(before.time_s) and len(after.time_s)):
        return None
    followed = (after.shown_cents - np.median(before.shown_cents)) / turn_cents
    due_s = turn_s + FOLLOWED_SHARE * TURN_S
    return float(after.time_s[followed < FOLLOWED_SHARE].max(initial=due_s) - due_s)
