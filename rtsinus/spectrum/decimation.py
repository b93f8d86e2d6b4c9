"""The recent past of a sound at its own rate, at half of it, at a quarter, and so on.

A long window needs only the low band, so at a lower rate it costs no more than a short one. This is a cascade of
zero-phase half-band filters: sample j of stage s stands at input sample j * 2**s, and is merely known a little later.
"""

from typing import Annotated

import numpy as np

from rtsinus.compiled import inlined, subkernel
from rtsinus.spectrum.records import Float32s, Records, record

MAX_STAGES = 12
PASSBAND = 0.4  # of a stage's rate: flat to 0.001 dB, and free of aliases to ALIAS_DB
ALIAS_DB = -94.0
_PAIRS = 16  # of non-zero taps: more would deepen ALIAS_DB, at a cost in time and delay
_KAISER_BETA = 9.7
REACH = 2 * _PAIRS - 1  # samples on each side of the one that the filter makes
CHUNK = 2048  # the most samples to append between two calls to `catch_up`
BATCH = 32  # the filter makes a multiple of so many samples, as a loop's odd remainder is slow; a stage has room
_LARGEST, _SMALLEST = np.float32(1e12), np.float32(1e-18)  # beyond these, float32 powers overflow or run slowly

_ODD = np.arange(1, REACH + 1, 2)
_HALF_BAND = np.sinc(_ODD / 2) * np.kaiser(2 * REACH + 1, _KAISER_BETA)[REACH + _ODD]
_TAPS = (0.25 * _HALF_BAND / _HALF_BAND.sum()).astype(np.float32)


@record
class DecimatorStage:
    """One rate's part of the `history` array. When the samples reach `limit`, the last `kept` move to `start`."""

    start: int
    limit: int
    kept: int
    end: int
    count: int  # of all samples since the stage was cleared


@record
class Decimator:
    stage_count: int
    stages: Annotated[Records[DecimatorStage], MAX_STAGES]
    even_samples: Annotated[Float32s, CHUNK // 2 + 2 * BATCH + REACH + 1]  # those that meet the non-zero taps


@subkernel
def clear(decimator: Decimator, history: Float32s, value: float) -> None:
    """Make the past silent, at a value that may be an offset from zero."""
    for stage in decimator.stages[: decimator.stage_count]:
        stage.end, stage.count = stage.start + stage.kept, 0
        past = history[stage.start : stage.end]
        for i in range(len(past)):
            past[i] = value


@subkernel
def append(stage: DecimatorStage, history: Float32s, block: Float32s) -> None:
    """Add samples to the first stage. What is not a sane number counts as silence."""
    room = history[_extend(stage, history, len(block)) :]
    for i in range(len(block)):
        size = abs(block[i])
        room[i] = block[i] if (size > _SMALLEST) & (size < _LARGEST) else np.float32(0)


@subkernel
def catch_up(decimator: Decimator, history: Float32s, last: int) -> None:
    """Bring each stage up to number `last` up to date with the one before."""
    for s in range(1, last + 1):
        above, stage = decimator.stages[s - 1], decimator.stages[s]
        count = (above.count - REACH + 1) // 2 - stage.count
        if count > 0:
            padded = (count + BATCH - 1) // BATCH * BATCH
            source = span(above, history, 2 * stage.count - REACH, 2 * (padded + REACH + 1))
            _halve(source, decimator.even_samples, history[_extend(stage, history, count) :][:padded])


@inlined
def span(stage: DecimatorStage, history: Float32s, first: int, length: int) -> Float32s:
    """Return a stage's samples from number `first` on."""
    start = stage.end - stage.count + first
    return history[start : start + length]


@subkernel
def _extend(stage: DecimatorStage, history: Float32s, count: int) -> int:
    """Make room for more samples, and return where they go."""
    if stage.end + count > stage.limit:
        old, new = history[stage.end - stage.kept : stage.end], history[stage.start :]
        for i in range(len(old)):
            new[i] = old[i]
        stage.end = stage.start + stage.kept
    stage.end += count
    stage.count += count
    return stage.end - count


@subkernel
def _halve(source: Float32s, even: Float32s, out: Float32s) -> None:
    """Filter and keep every other sample. Half the taps are zero, so the samples that meet the rest are gathered."""
    for i in range(len(out) + REACH + 1):
        even[i] = source[2 * i]
    for i in range(len(out)):
        out[i] = np.float32(0.5) * source[2 * i + REACH]
    for pair in range(0, _PAIRS, 4):
        a, b, c, d = _TAPS[pair], _TAPS[pair + 1], _TAPS[pair + 2], _TAPS[pair + 3]
        before, after = even[_PAIRS - 4 - pair :], even[_PAIRS + pair :]
        for i in range(len(out)):
            near = a * (before[i + 3] + after[i]) + b * (before[i + 2] + after[i + 1])
            out[i] += near + c * (before[i + 1] + after[i + 2]) + d * (before[i] + after[i + 3])
