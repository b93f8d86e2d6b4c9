"""The attacks that the peaks show: how long each has lasted, and whether together they make a strike.

A strike is judged against the lines of the last moments, since the tracks of a ringing sound come and go.
It shows as a new line, or first as power that no peak accounts for. A peak that was hidden in such power is not new
when it comes out.
"""

import math
from typing import Annotated

from rtsinus.compiled import stage, subkernel
from rtsinus.spectrum.decibels import from_db
from rtsinus.spectrum.records import Float32s, Records, record
from rtsinus.tracking.attack.model import ONSETS
from rtsinus.tracking.rows import FrameRow, Peak
from rtsinus.tracking.settings import MAX_PEAKS

CELL_CENTS = 20
CELLS = 1200 * 19 // CELL_CENTS  # from 1 Hz to over the highest Nyquist frequency
_MOMENTS = 64  # that are remembered, at most


@record
class Onset:
    """What is known of one peak's past."""

    track_id: int
    cents: float  # over 1 Hz
    amplitude: float
    age_s: float  # of its track, since that was last without a peak


@record
class Moment:
    rest: float  # the amplitude of what the peaks leave out
    lines: Annotated[Float32s, CELLS]  # that of the strongest peak near each cell


@record
class Onsets:
    frame_count: int
    is_rising: bool
    is_struck: bool  # a strike begins with this frame
    since_strike_s: float
    count: int
    items: Annotated[Records[Onset], MAX_PEAKS]  # one for each of the frame's peaks
    earlier: Annotated[Records[Onset], MAX_PEAKS]
    moments: Annotated[Records[Moment], _MOMENTS]  # a ring


@subkernel
def restart_onsets(onsets: Onsets) -> None:
    onsets.frame_count, onsets.count, onsets.is_rising, onsets.since_strike_s = 0, 0, False, 0.0


@subkernel
def cell_of(cents: float) -> int:
    return min(max(int(cents / CELL_CENTS), 2), CELLS - 3)


@stage
def follow_onsets(onsets: Onsets, row: FrameRow, peaks: Records[Peak], hop_s: float) -> None:
    """Take the next frame."""
    _follow_tracks(onsets, peaks[: row.peak_count], hop_s)
    # The lines of the last half window do not count as the past, since they may hold the start of this very strike.
    span_s = row.window_s / 2 + max(ONSETS.memory_s, row.window_s / 2)
    every = math.ceil(max(ONSETS.step_s, span_s / (_MOMENTS - 3)) / hop_s - 0.01)
    now, lag = onsets.frame_count // every, math.ceil(row.window_s / 2 / every / hop_s)
    items, power, old_rest = onsets.items[: onsets.count], from_db(row.level_db), 0.0
    for back in range(lag, min(2 * lag, now + 1)):
        old_rest = max(old_rest, onsets.moments[(now - back) % _MOMENTS].rest)
    moment, rest_power, new_power = onsets.moments[now % _MOMENTS], power, 0.0
    for cell in range(CELLS):
        moment.lines[cell] = 0
    for onset in items:
        own, old = cell_of(onset.cents), 0.0
        for back in range(lag, min(max(math.ceil(span_s / every / hop_s), lag + 1), now + 1)):
            old = max(old, onsets.moments[(now - back) % _MOMENTS].lines[own])
        new_power += max(onset.amplitude - max(ONSETS.margin * old, old_rest), 0.0) ** 2
        rest_power -= onset.amplitude**2
        for cell in range(own - 2, own + 3):
            moment.lines[cell] = max(moment.lines[cell], onset.amplitude)
    moment.rest = math.sqrt(max(rest_power, 0.0))
    is_rising = new_power + max(moment.rest - ONSETS.margin * old_rest, 0.0) ** 2 > ONSETS.new_share * power
    onsets.is_struck = is_rising and not onsets.is_rising and onsets.since_strike_s > lag * every * hop_s
    onsets.since_strike_s = 0.0 if onsets.is_struck else onsets.since_strike_s + hop_s
    onsets.is_rising, onsets.frame_count = is_rising, onsets.frame_count + 1


@subkernel
def _follow_tracks(onsets: Onsets, peaks: Records[Peak], hop_s: float) -> None:
    for i in range(onsets.count):
        onsets.earlier[i] = onsets.items[i]
    place = 0
    for i in range(len(peaks)):
        peak, onset = peaks[i], onsets.items[i]
        onset.cents, onset.amplitude = 1200 * math.log2(peak.frequency_hz), from_db(peak.amplitude_db / 2)
        onset.track_id, onset.age_s = peak.track_id, 0.0
        for _ in range(onsets.count):  # from the last match on, since tracks seldom change their order
            last, place = onsets.earlier[place], place + 1 if place + 1 < onsets.count else 0
            if last.track_id == peak.track_id:
                onset.age_s = last.age_s + hop_s
                break
    onsets.count = len(peaks)
