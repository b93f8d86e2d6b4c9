"""The window bank of a multi-resolution STFT: each window is twice as long as the last, at half the rate."""

import dataclasses
import math
import sys
from functools import lru_cache
from typing import Annotated, NamedTuple

import numpy as np

from rtsinus.compiled import subkernel
from rtsinus.errors import SettingsError
from rtsinus.spectrum import decimation, leakage, peaks, transform, window_shape
from rtsinus.spectrum.decimation import Decimator
from rtsinus.spectrum.records import Float32s, Records, new_record, record
from rtsinus.spectrum.windows import make_window
from rtsinus.tracking.resolution.model import WINDOWS
from rtsinus.tracking.settings import Settings

MIN_RESOLUTIONS, MAX_RESOLUTIONS = 5, 7
MIN_SAMPLES = 31  # in a window
_TOP_HZ = 17_600.0  # of the shortest window: all that the decimator passes at 44.1 kHz
_HEADROOM = 1.05  # over the highest pitch, for a note that is sharp
_MAX_PITCH_SHARE = 0.45  # of the rate
_MAX_FFT_SIZE = 2**23
_FLOAT32_RANGE_DB = -120.0
_ALIAS_MARGIN_DB = 4
MAX_LAG_FRAMES = 63
_MAX_KEPT_POINTS = 2**22  # of the transforms that wait

# Counts of lobes. A lobe is 1/window_s for Hann, and wider for windows with a wider main lobe.
MIN_PERIODS = 2.6  # partials any closer merge


@record
class Resolution:
    """One window of the bank."""

    grid: peaks.Grid
    stage: int  # of the decimator
    length: int
    window_start: int  # in `BankPlan.windows`
    bins: int
    window_s: float
    lobe_hz: float
    top_hz: float


@record
class WindowBank:
    """The resolutions, shortest first, and what they share. It never changes."""

    rate_hz: float
    hop: int
    hop_s: float
    aligned: bool
    lookahead: int  # samples from the centre of an aligned frame to the last that it needs; 0 when live
    lag_frames: int  # by which a frame is published after it is analysed; 0 when live
    fft_size: int
    range_db: float  # peaks this far under the strongest are the arithmetic's own
    count: int
    least_count: int  # of the windows that must be half full before there is a frame
    resolutions: Annotated[Records[Resolution], MAX_RESOLUTIONS]
    leakage_db: Annotated[Float32s, leakage.LEAKAGE_BINS * leakage.LEAKAGE_STEPS_PER_BIN]


class WindowPair(NamedTuple):
    """A short window over the whole band, and a long one that reaches at least to `top_hz`."""

    short_s: float
    long_s: float
    top_hz: float


class BankPlan(NamedTuple):
    """All that follows from a rate and settings. Trackers share it, and copy what they change."""

    bank: WindowBank
    decimator: Decimator
    history_length: int
    windows: Float32s
    twiddles: Float32s


@subkernel
def natural_resolution(bank: WindowBank, hz: float, present: int) -> int:
    """Return the shortest resolution but one that holds enough periods of a note, favouring the `present` one."""
    for r in range(1, bank.count):
        if hz >= WINDOWS.enough_periods * bank.resolutions[r].lobe_hz * (WINDOWS.hysteresis if r == present else 1.0):
            return r
    return bank.count - 1


@lru_cache(maxsize=8)
def plan_bank(
    rate_hz: float, settings: Settings, lag_s: float = WINDOWS.lag_s, pair: WindowPair | None = None
) -> BankPlan:
    """Lay out the windows, transforms and buffers, or say why the settings cannot work at this rate.

    Args:
        lag_s: how long an aligned frame waits for its estimator.
        pair: two windows to take the place of the usual bank.
    """
    if settings.lowest_hz >= _MAX_PITCH_SHARE * rate_hz:
        raise SettingsError(
            f"a rate of {rate_hz:g} Hz cannot hold a pitch of {settings.lowest_hz:g} Hz; "
            f"use a lowest_hz under {_MAX_PITCH_SHARE * rate_hz:.0f}"
        )
    width = peaks.lobe_width(settings.window)
    if pair:
        layout = _paired(rate_hz, settings, width, pair)
    else:
        layout = _fixed(rate_hz, settings, width) if settings.window_s else _adaptive(rate_hz, settings, width)
    size = transform.fast_size(max(length * _padding(settings, length * 2**s / rate_hz) for s, length in layout))
    if size > _MAX_FFT_SIZE:
        raise SettingsError(
            f"these settings need transforms of {size} points, and the limit is {_MAX_FFT_SIZE}; "
            "use a shorter window or allow more bias"
        )
    lookahead = max((length // 2 + 1) * 2**s + decimation.REACH * (2**s - 1) for s, length in layout)
    bank = new_record(WindowBank)
    bank.rate_hz, bank.hop, bank.aligned = rate_hz, max(1, round(settings.hop_s * rate_hz)), settings.aligned
    bank.hop_s, bank.lookahead = bank.hop / rate_hz, lookahead if settings.aligned else 0
    if settings.aligned:
        bank.lag_frames = min(
            round(lag_s / bank.hop_s), _MAX_KEPT_POINTS // size, sys.maxsize if pair else MAX_LAG_FRAMES
        )
    bank.fft_size, bank.count, bank.leakage_db = size, len(layout), leakage.leakage_table(settings.window)
    bank.least_count = len(layout) if pair else 1
    bank.range_db = decimation.ALIAS_DB + _ALIAS_MARGIN_DB if layout[-1][0] else _FLOAT32_RANGE_DB
    windows: list[np.ndarray] = []
    for resolution, (stage, length) in zip(bank.resolutions, layout, strict=False):
        resolution.stage, resolution.length, resolution.window_start = stage, length, sum(map(len, windows))
        _lay_out(resolution, rate_hz / 2**stage, size, settings.window, width)
        window = make_window(settings.window, length)
        windows.append(window / window.sum())
    decimator, history_length = _plan_decimator(layout, lookahead)
    windows_32 = np.concatenate(windows).astype(np.float32)
    return BankPlan(bank, decimator, history_length, windows_32, transform.twiddles(size))


def _lay_out(resolution: Resolution, stage_hz: float, size: int, window: str, width: float) -> None:
    """Fill in a resolution from its stage and length. `width` is the main lobe's, over that of Hann."""
    grid, length = resolution.grid, int(resolution.length)
    peaks.lay_out_grid(grid, stage_hz, window, length, size)
    resolution.top_hz = stage_hz * (
        decimation.PASSBAND if resolution.stage else 0.5 - peaks.MIRROR_LOBES * width / length
    )
    resolution.bins = min(math.ceil(resolution.top_hz / grid.bin_hz + 2), size // 2 + 1)
    resolution.window_s, resolution.lobe_hz = length / stage_hz, width * grid.resolution_hz


def _adaptive(rate_hz: float, settings: Settings, width: float) -> list[tuple[int, int]]:
    """Return each resolution's stage and length. There are five, and more if the lowest pitch needs them."""
    needed = math.ceil(math.log2(WINDOWS.enough_periods / settings.lowest_hz / WINDOWS.shortest_s)) + 1
    layout = []
    for index in range(min(max(MIN_RESOLUTIONS, needed), MAX_RESOLUTIONS)):
        # A log is worth twice the band; and the highest pitch must be on the two shortest windows.
        top_hz = min(_TOP_HZ / 2 ** (index - settings.aligned), _TOP_HZ)
        top_hz = max(top_hz, settings.highest_hz * _HEADROOM / 2 ** max(index - 1, 0))
        stage = max(0, math.floor(math.log2(decimation.PASSBAND * rate_hz / top_hz)))
        layout.append((stage, max(_odd(WINDOWS.shortest_s * width * 2**index * rate_hz / 2**stage), MIN_SAMPLES)))
    return layout


def _fixed(rate_hz: float, settings: Settings, width: float) -> list[tuple[int, int]]:
    assert settings.window_s
    needed_s = max(MIN_PERIODS * width / settings.highest_hz, MIN_SAMPLES / rate_hz)
    if settings.window_s < needed_s:
        raise SettingsError(
            f"a window of {1000 * settings.window_s:g} ms cannot resolve any pitch up to {settings.highest_hz:g} Hz "
            f"at this rate; use {math.ceil(1000 * needed_s)} ms or more"
        )
    return [(0, round(settings.window_s * rate_hz) // 2 * 2 + 1)]


def _paired(rate_hz: float, settings: Settings, width: float, pair: WindowPair) -> list[tuple[int, int]]:
    """A window that the settings fix takes the place of the long one."""
    [fixed] = _fixed(rate_hz, dataclasses.replace(settings, window_s=settings.window_s or pair.long_s), width)
    stage = max(0, math.floor(math.log2(decimation.PASSBAND * rate_hz / pair.top_hz)))
    long = fixed if settings.window_s else (stage, _odd(pair.long_s * rate_hz / 2**stage))
    return [(0, min(max(_odd(pair.short_s * width * rate_hz), MIN_SAMPLES), long[1] << long[0] | 1)), long]


def _odd(most: float) -> int:
    """Return the longest odd length that fits, so that a window's centre is on a sample."""
    return (round(most) - 1) // 2 * 2 + 1


def _padding(settings: Settings, window_s: float) -> float:
    bias_bins = WINDOWS.default_bias_bins if settings.max_bias_hz is None else settings.max_bias_hz * window_s
    # Rounded down to three digits, so that like windows share one cached search.
    return window_shape.zero_padding(settings.window, float(f"{0.995 * bias_bins:.3g}"))


def _plan_decimator(layout: list[tuple[int, int]], lookahead: int) -> tuple[Decimator, int]:
    """Return the decimator and the length of its history.

    Each stage has room for the oldest sample that any frame needs, and as much again to spare copying.
    """
    decimator, start = new_record(Decimator), 0
    decimator.stage_count = layout[-1][0] + 1
    for s in range(decimator.stage_count):
        longest = max((length for number, length in layout if number == s), default=0)
        fresh = (decimation.CHUNK >> s) + 2
        kept = max(longest + (lookahead >> s), fresh) + 2 * decimation.REACH + 2
        stage = decimator.stages[s]
        stage.start, stage.limit, stage.kept = start, start + 2 * (kept + fresh), kept
        start = stage.limit + 4 * decimation.BATCH
    return decimator, start
