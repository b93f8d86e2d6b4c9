"""A note's pitch contour, in cents: how much it jitters, whether it has a vibrato, and when it has moved.

The vibrato is found from crests and troughs, because its centre is needed in every frame and from the first cycle.
`music.vibrato` fits a sinusoid to a second of frames for the rate and the depth, which is surer but far dearer.
"""

import math
from typing import Annotated

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Float64s, record

_PAST = 64  # frames
_TURNS = 10
# Higher limits trade a reading that restarts for nothing against one that is slow to follow a peg.
_JITTER_FRAMES = 30  # the jitter is averaged over so many
_MOVED_JITTERS = 5.0
_MIN_MOVE_CENTS = 0.3  # no one tunes more finely
_ATTACK_WINDOWS, _ATTACK_FRAMES = 2, 5  # moves before this are the attack's, and no wandering
_HOLD_FRAMES = 3 * _JITTER_FRAMES  # after a move, the note counts as wandering for so long
_MAX_JITTER_RISE, _MIN_JITTER_CENTS = 3, 0.02  # a step must not pass for jitter
_SIGMA_PER_MEAN_DEVIATION = 1.25  # for a Gaussian
# Wider limits trade a vibrato that is missed for a turned peg that is taken for one.
_HALF_CYCLE_S = (0.035, 0.26)  # vibrato and slow beats, from 2 to 14 Hz
_VIBRATO_CENTS = 3.0  # a swing to each side of less than this is left to the phase
_MIN_TURN_CENTS, _MIN_TURN_DEPTHS = 0.1, 0.4  # how far the pitch must come back from a crest or a trough
_LIKE_RATIO, _LIKE_CENTRE_DEPTHS = 2.5, 0.6  # how half cycles may differ in length or depth, and in centre
_CENTRE_ERROR_DEPTHS = 0.1  # of one half cycle's midpoint


@record
class Contour:
    frames: int
    jitter: float
    average: float  # this and `count` cover the time since the pitch last moved
    count: int
    mean_deviation: float  # absolute, from the average
    hold_count: int
    was_outside: bool  # the last frame's pitch was beyond the tolerance
    turns: int  # crests and troughs, newest first in `turn_cents` and `turn_s`
    direction: float
    extreme: float
    extreme_s: float
    depth: float
    centre: float
    centre_sigma: float
    turn_cents: Annotated[Float64s, _TURNS]
    turn_s: Annotated[Float64s, _TURNS]
    past: Annotated[Float64s, _PAST]


@subkernel
def start_contour(contour: Contour) -> None:
    contour.frames = contour.hold_count = contour.count = contour.turns = 0
    contour.jitter = contour.mean_deviation = contour.depth = contour.direction = 0.0


@subkernel
def extend_contour(contour: Contour, cents: float, time_s: float, window_frames: float) -> bool:
    """Add a frame, and tell whether the pitch has moved by more than its jitter and its swing explain."""
    _follow_swing(contour, cents, time_s)
    tolerance = max(_MIN_MOVE_CENTS, _MOVED_JITTERS * contour.jitter, 2 * contour.depth)
    is_outside = abs(cents - contour.average) > tolerance
    has_moved = contour.count == 0 or (is_outside and contour.was_outside)  # one frame alone may be a fluke
    contour.was_outside = is_outside
    contour.hold_count = max(contour.hold_count - 1, 0)
    if contour.count and contour.frames > _ATTACK_WINDOWS * window_frames + _ATTACK_FRAMES:
        contour.mean_deviation += (
            min(abs(cents - contour.average), tolerance) - contour.mean_deviation
        ) / _JITTER_FRAMES
        contour.hold_count = _HOLD_FRAMES if has_moved else contour.hold_count
    if has_moved:
        contour.count = 0
    contour.count += 1
    contour.average = cents if has_moved else contour.average + (cents - contour.average) / contour.count
    _follow_jitter(contour, cents, min(max(int(0.5 * window_frames + 0.5), 1), _PAST // 2 - 1))
    return has_moved


@subkernel
def wander_cents(contour: Contour) -> float:
    """Return how far a note that keeps moving tends to be from its mean, or 0 if it has not moved of late."""
    return _SIGMA_PER_MEAN_DEVIATION * contour.mean_deviation if contour.hold_count else 0.0


@subkernel
def has_vibrato(contour: Contour) -> bool:
    return contour.depth > _VIBRATO_CENTS


@subkernel
def _follow_jitter(contour: Contour, cents: float, lag: int) -> None:
    """Measure the jitter by second differences half a window apart, which a glide does not raise, nor a step much."""
    now = contour.frames
    contour.past[now % _PAST] = cents
    contour.frames += 1
    lag = min(lag, now // 2)
    if lag:
        bend = abs(cents - 2 * contour.past[(now - lag) % _PAST] + contour.past[(now - 2 * lag) % _PAST])
        sample = bend * math.sqrt(math.pi / 12)  # the deviation, were the jitter Gaussian
        if now > 4 * lag:
            sample = min(sample, _MAX_JITTER_RISE * contour.jitter + _MIN_JITTER_CENTS)
        contour.jitter += (sample - contour.jitter) / min(0.5 * now, _JITTER_FRAMES)


@subkernel
def _follow_swing(contour: Contour, cents: float, time_s: float) -> None:
    """Find crests and troughs. `depth` is half the swing while they are regular, and otherwise 0."""
    if contour.direction == 0 or (cents - contour.extreme) * contour.direction > 0:
        contour.direction = contour.direction or 1.0
        contour.extreme, contour.extreme_s = cents, time_s
    elif abs(cents - contour.extreme) > max(_MIN_TURN_CENTS, contour.jitter, _MIN_TURN_DEPTHS * contour.depth):
        for i in range(_TURNS - 1, 0, -1):
            contour.turn_cents[i], contour.turn_s[i] = contour.turn_cents[i - 1], contour.turn_s[i - 1]
        contour.turn_cents[0], contour.turn_s[0] = contour.extreme, contour.extreme_s
        contour.turns = min(contour.turns + 1, _TURNS)
        contour.direction, contour.extreme, contour.extreme_s = -contour.direction, cents, time_s
        _measure_swing(contour)
    if contour.depth:
        is_late = time_s - contour.turn_s[0] > _LIKE_RATIO * (contour.turn_s[0] - contour.turn_s[1])
        if is_late or abs(cents - contour.centre) > 2 * contour.depth:
            contour.depth, contour.turns = 0.0, 0


@subkernel
def _measure_swing(contour: Contour) -> None:
    """Average the midpoints of the newest half cycles, back to one that is unlike the rest."""
    cents, times_s = contour.turn_cents, contour.turn_s
    count, depth, centre, squares = 0, 0.0, 0.0, 0.0
    for i in range(contour.turns - 1):
        half, middle = 0.5 * abs(cents[i] - cents[i + 1]), 0.5 * (cents[i] + cents[i + 1])
        if not _HALF_CYCLE_S[0] < times_s[i] - times_s[i + 1] < _HALF_CYCLE_S[1]:
            break
        is_alike = depth / _LIKE_RATIO < half < _LIKE_RATIO * depth
        if count and not (is_alike and abs(middle - centre) < _LIKE_CENTRE_DEPTHS * depth):
            break
        count += 1
        depth += (half - depth) / count
        squares += (middle - centre) ** 2 * (count - 1) / count
        centre += (middle - centre) / count
    contour.depth = depth if count >= 2 else 0.0
    contour.centre = centre
    contour.centre_sigma = math.sqrt(
        (2 * squares / max(count - 1, 1) + (_CENTRE_ERROR_DEPTHS * depth) ** 2) / max(count, 1)
    )
