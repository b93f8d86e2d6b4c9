"""The ladder of windows: each rung is twice as long as the last, and sees half the band at half the rate."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rtsinus.errors import SettingsError
from rtsinus.spectrum import decimation, floor, peaks, transform, window_shape
from rtsinus.spectrum.records import record
from rtsinus.spectrum.windows import make_window
from rtsinus.tracking.settings import Settings

MAX_RUNGS = 7
MAX_STAGES = 12
_SHORTEST_S = 0.02
_TOP_HZ = 17_600.0  # of the shortest window: all that the decimator passes at 44.1 kHz
_DEFAULT_BIAS_BINS = 0.006
_LARGEST_TRANSFORM = 2**23
_FLOAT32_RANGE_DB = -120.0
MIN_SAMPLES = 31
_HANN_BANDWIDTH_BINS = 1.5

# Counts of lobes. A lobe is 1/window_s for Hann, and wider for windows with a wider main lobe.
_MIRROR_LOBES = 1.6  # a peak any lower is mixed up with its mirror image
FEWEST_PERIODS = 2.6  # partials any closer merge
ENOUGH_PERIODS = 5.6  # from here on, a partial's neighbours hardly disturb it

RUNG = record(
    grid=peaks.GRID, stage="i8", length="i8", window_start="i8", bins="i8", window_s="f8", lobe_hz="f8", top_hz="f8"
)


class Ladder(NamedTuple):
    """All that follows from a rate and settings. Trackers share it and never change it."""

    rungs: np.ndarray
    stages: np.ndarray
    size: int
    hop: int
    lookahead: int  # samples from the centre of an aligned frame to the last that it needs
    range_db: float  # peaks this far under the strongest are the arithmetic's own
    tables: np.ndarray  # twiddles, leakage, then the windows


@lru_cache(maxsize=8)
def build_ladder(rate_hz: float, settings: Settings) -> Ladder:
    """Lay out the windows, transforms and buffers, or say why the settings cannot work at this rate."""
    if settings.lowest_hz >= 0.45 * rate_hz:
        raise SettingsError(
            f"a rate of {rate_hz:g} Hz cannot hold a pitch of {settings.lowest_hz:g} Hz; "
            f"use a lowest_hz under {0.45 * rate_hz:.0f}"
        )
    bandwidth_bins = window_shape.measure_window(settings.window).noise_bandwidth_bins
    width = max(1.0, round(bandwidth_bins / _HANN_BANDWIDTH_BINS, 3))
    layout = _fixed(rate_hz, settings, width) if settings.window_s else _adaptive(rate_hz, settings, width)
    size = transform.fast_size(max(length * _padding(settings, length * 2**s / rate_hz) for s, length in layout))
    if size > _LARGEST_TRANSFORM:
        raise SettingsError(
            f"these settings need transforms of {size} points, and the limit is {_LARGEST_TRANSFORM}; "
            "use a shorter window or allow more bias"
        )
    tables = [transform.twiddles(size), peaks.leakage_table(settings.window)]
    rungs = np.zeros(len(layout), RUNG)
    for index, (stage, length) in enumerate(layout):
        stage_hz, padding = rate_hz / 2**stage, size / length
        top_hz = stage_hz * (decimation.PASSBAND if stage else 0.5 - _MIRROR_LOBES * width / length)
        grid = (
            stage_hz / size,
            stage_hz / length,
            stage_hz / length * bandwidth_bins,
            round(_MIRROR_LOBES * width * padding),
            2 ** max(2, round(math.log2(min(floor.BLOCK_BINS * width * padding, size / 8)))),
            *window_shape.lobe_fit(settings.window, padding),
        )
        bins = min(math.ceil(top_hz / grid[0] + 2), size // 2 + 1)
        start = sum(map(len, tables))
        rungs[index] = (grid, stage, length, start, bins, length / stage_hz, width * grid[1], top_hz)
        window = make_window(settings.window, length)
        tables.append(window / window.sum())
    lookahead = max((length // 2 + 1) * 2**s + decimation.REACH * (2**s - 1) for s, length in layout)
    return Ladder(
        rungs,
        _stages(layout, lookahead),
        size,
        max(1, round(settings.hop_s * rate_hz)),
        lookahead,
        decimation.ALIAS_DB + 4 if layout[-1][0] else _FLOAT32_RANGE_DB,
        np.concatenate(tables).astype(np.float32),
    )


def _adaptive(rate_hz: float, settings: Settings, width: float) -> list[tuple[int, int]]:
    """Return each rung's stage and length. There are five, and more if the lowest pitch needs them."""
    needed = math.ceil(math.log2(ENOUGH_PERIODS / settings.lowest_hz / _SHORTEST_S)) + 1
    layout = []
    for index in range(min(max(5, needed), MAX_RUNGS)):
        # A log is worth twice the band; and the highest pitch must be on the two shortest rungs.
        top_hz = min(_TOP_HZ / 2 ** (index - settings.aligned), _TOP_HZ)
        top_hz = max(top_hz, settings.highest_hz * 1.05 / 2 ** max(index - 1, 0))
        stage = max(0, math.floor(math.log2(decimation.PASSBAND * rate_hz / top_hz)))
        layout.append((stage, max(_odd(_SHORTEST_S * width * 2**index * rate_hz / 2**stage), MIN_SAMPLES)))
    return layout


def _fixed(rate_hz: float, settings: Settings, width: float) -> list[tuple[int, int]]:
    assert settings.window_s
    needed_s = max(FEWEST_PERIODS * width / settings.highest_hz, MIN_SAMPLES / rate_hz)
    if settings.window_s < needed_s:
        raise SettingsError(
            f"a window of {1000 * settings.window_s:g} ms cannot resolve any pitch up to {settings.highest_hz:g} Hz "
            f"at this rate; use {math.ceil(1000 * needed_s)} ms or more"
        )
    return [(0, round(settings.window_s * rate_hz) // 2 * 2 + 1)]


def _odd(most: float) -> int:
    """Return the longest odd length that fits, so that a window's centre is on a sample."""
    return (round(most) - 1) // 2 * 2 + 1


def _padding(settings: Settings, window_s: float) -> float:
    bias_bins = _DEFAULT_BIAS_BINS if settings.max_bias_hz is None else settings.max_bias_hz * window_s
    return window_shape.zero_padding(settings.window, float(f"{0.995 * bias_bins:.3g}"))


def _stages(layout: list[tuple[int, int]], lookahead: int) -> np.ndarray:
    """Give each stage room for the oldest sample that any frame needs, and as much again to spare copying."""
    stages = np.zeros(layout[-1][0] + 1, decimation.STAGE)
    start = 0
    for s in range(len(stages)):
        longest = max((length for stage, length in layout if stage == s), default=0)
        fresh = (decimation.CHUNK >> s) + 2
        kept = max(longest + (lookahead >> s), fresh) + 2 * decimation.REACH + 2
        stages[s] = (start, start + 2 * (kept + fresh), kept, 0, 0)
        start += 2 * (kept + fresh) + 4 * decimation.BATCH
    return stages
