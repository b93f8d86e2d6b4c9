"""The course of a note's pitch, in cents: how much it jitters, whether it swings, and when it has moved."""

import math

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Record, record

_PAST = 64  # frames
_TURNS = 10
_JITTER_FRAMES = 30  # the jitter is averaged over so many
_MOVED_JITTERS = 5.0
_MIN_MOVE_CENTS = 0.3  # no one tunes more finely
_HALF_CYCLE_S = (0.035, 0.26)  # vibrato and slow beats, from 2 to 14 Hz
_VIBRATO_CENTS = 3.0  # a swing to each side of less than this is left to the phase

# `mean` and `count` cover the time since the pitch last moved. A turn is a crest or a trough.
CONTOUR = record(
    frames="i8", jitter="f8", mean="f8", count="i8", straying="f8", restless_frames="i8", was_astray="?",
    turns="i8", direction="f8", extreme="f8", extreme_s="f8",
    depth="f8", centre="f8", centre_sigma="f8", turn_cents=("f8", _TURNS), turn_s=("f8", _TURNS), past=("f8", _PAST),
)  # fmt: skip


@subkernel
def start_contour(contour: Record) -> None:
    contour.frames = contour.restless_frames = contour.count = contour.turns = 0
    contour.jitter = contour.straying = contour.depth = contour.direction = 0.0


@subkernel
def extend_contour(contour: Record, cents: float, time_s: float, window_frames: float) -> bool:
    """Add a frame, and tell whether the pitch has moved by more than its jitter and its swing explain."""
    _follow_swing(contour, cents, time_s)
    leeway = max(_MIN_MOVE_CENTS, _MOVED_JITTERS * contour.jitter, 2 * contour.depth)
    is_astray = abs(cents - contour.mean) > leeway
    has_moved = contour.count == 0 or (is_astray and contour.was_astray)  # one frame alone may be a fluke
    contour.was_astray = is_astray
    contour.restless_frames = max(contour.restless_frames - 1, 0)
    if contour.count and contour.frames > 2 * window_frames + 5:  # after the attack
        contour.straying += (min(abs(cents - contour.mean), leeway) - contour.straying) / _JITTER_FRAMES
        contour.restless_frames = 3 * _JITTER_FRAMES if has_moved else contour.restless_frames
    if has_moved:
        contour.count = 0
    contour.count += 1
    contour.mean = cents if has_moved else contour.mean + (cents - contour.mean) / contour.count
    _follow_jitter(contour, cents, min(max(int(0.5 * window_frames + 0.5), 1), _PAST // 2 - 1))
    return has_moved


@subkernel
def wander_cents(contour: Record) -> float:
    """Return how far a note that keeps moving tends to be from its mean, or 0 if it has not moved of late."""
    return 1.25 * contour.straying if contour.restless_frames else 0.0


@subkernel
def has_vibrato(contour: Record) -> bool:
    return contour.depth > _VIBRATO_CENTS


@subkernel
def _follow_jitter(contour: Record, cents: float, lag: int) -> None:
    """Measure the jitter by second differences half a window apart, which a glide does not raise, nor a step much."""
    now = contour.frames
    contour.past[now % _PAST] = cents
    contour.frames += 1
    lag = min(lag, now // 2)
    if lag:
        bend = abs(cents - 2 * contour.past[(now - lag) % _PAST] + contour.past[(now - 2 * lag) % _PAST])
        sample = bend * math.sqrt(math.pi / 12)  # the deviation, were the jitter Gaussian
        if now > 4 * lag:
            sample = min(sample, 3 * contour.jitter + 0.02)
        contour.jitter += (sample - contour.jitter) / min(0.5 * now, _JITTER_FRAMES)


@subkernel
def _follow_swing(contour: Record, cents: float, time_s: float) -> None:
    """Find crests and troughs. `depth` is half the swing while they are regular, and otherwise 0."""
    if contour.direction == 0 or (cents - contour.extreme) * contour.direction > 0:
        contour.direction = contour.direction or 1.0
        contour.extreme, contour.extreme_s = cents, time_s
    elif abs(cents - contour.extreme) > max(0.1, contour.jitter, 0.4 * contour.depth):
        for i in range(_TURNS - 1, 0, -1):
            contour.turn_cents[i], contour.turn_s[i] = contour.turn_cents[i - 1], contour.turn_s[i - 1]
        contour.turn_cents[0], contour.turn_s[0] = contour.extreme, contour.extreme_s
        contour.turns = min(contour.turns + 1, _TURNS)
        contour.direction, contour.extreme, contour.extreme_s = -contour.direction, cents, time_s
        _measure_swing(contour)
    if contour.depth:
        is_late = time_s - contour.turn_s[0] > 2.5 * (contour.turn_s[0] - contour.turn_s[1])
        if is_late or abs(cents - contour.centre) > 2 * contour.depth:
            contour.depth, contour.turns = 0.0, 0


@subkernel
def _measure_swing(contour: Record) -> None:
    """Average the midpoints of the newest half cycles, back to one that is unlike the rest."""
    cents, times_s = contour.turn_cents, contour.turn_s
    count, depth, centre, squares = 0, 0.0, 0.0, 0.0
    for i in range(contour.turns - 1):
        half, middle = 0.5 * abs(cents[i] - cents[i + 1]), 0.5 * (cents[i] + cents[i + 1])
        if not _HALF_CYCLE_S[0] < times_s[i] - times_s[i + 1] < _HALF_CYCLE_S[1]:
            break
        if count and not (0.4 * depth < half < 2.5 * depth and abs(middle - centre) < 0.6 * depth):
            break
        count += 1
        depth += (half - depth) / count
        squares += (middle - centre) ** 2 * (count - 1) / count
        centre += (middle - centre) / count
    contour.depth = depth if count >= 2 else 0.0
    contour.centre = centre
    contour.centre_sigma = math.sqrt((2 * squares / max(count - 1, 1) + (0.1 * depth) ** 2) / max(count, 1))
