"""What a window does to a sinusoid, measured from its transform. A bin here is fs/M, whatever the zero padding."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtsinus.errors import SettingsError
from rtsinus.spectrum.qifft import parabola_vertex
from rtsinus.spectrum.windows import make_window

MAX_ZERO_PADDING = 32.0
_LENGTH = 257  # long enough to stand for any length
_STEPS_PER_BIN = 64
_OFFSETS = np.linspace(0, 0.5, 21)


class WindowShape(NamedTuple):
    """A window's figures of merit.

    Attributes:
        main_lobe_bins: K, the width between the first nulls.
        separation_bins: K*, from the main lobe's peak to the first side lobe's.
        side_lobe_db: the highest side lobe, under the main lobe's peak and so negative.
        noise_bandwidth_bins: the width of the rectangle that passes as much noise.
    """

    main_lobe_bins: float
    separation_bins: float
    side_lobe_db: float
    noise_bandwidth_bins: float


class LobeFit(NamedTuple):
    """How a parabola through three bins meets the main lobe: its half curvature, and the sizes that `unbias` takes."""

    half_curvature_db: float
    offset_bias: float
    height_bias_db: float


def response_db(name: str, bins: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the level of a window's transform at distances from its peak."""
    window = make_window(name, _LENGTH)
    position = (np.arange(_LENGTH) - _LENGTH // 2) / _LENGTH
    amplitude = np.cos(2 * np.pi * np.multiply.outer(bins, position)) @ window / window.sum()
    return 20 * np.log10(np.abs(amplitude) + 1e-16)


@lru_cache(maxsize=256)
def measure_window(name: str) -> WindowShape:
    """Measure a window's main lobe, side lobes and noise bandwidth.

    Where the transform falls with no null, as Hann-Poisson's does, the main lobe ends where the fall first slackens.

    >>> round(measure_window("hann").separation_bins, 2)
    2.36
    """
    levels_db = _transform_db(name)
    fall_db = np.diff(levels_db[: 40 * _STEPS_PER_BIN])
    if (fall_db > 0).any():
        null = int(np.argmax(fall_db > 0))
        lobe = null + int(np.argmax(np.diff(levels_db[null:]) < 0))
        separation = lobe + parabola_vertex(*levels_db[lobe - 1 : lobe + 2])[0]
    else:
        null = int(np.argmax(np.diff(fall_db) > 0))
        separation = null + int(np.argmax(np.diff(fall_db[null:]) < 0))
    window = make_window(name, _LENGTH)
    return WindowShape(
        2 * null / _STEPS_PER_BIN,
        float(separation) / _STEPS_PER_BIN,
        float(levels_db[null:].max()),
        float(_LENGTH * np.sum(window**2) / window.sum() ** 2),
    )


def leakage_db(name: str, bins: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the most that a sinusoid leaks to each distance or beyond it."""
    envelope_db = np.maximum.accumulate(_transform_db(name)[::-1])[::-1]
    return np.interp(bins, np.arange(len(envelope_db)) / _STEPS_PER_BIN, envelope_db)


def qifft_bias(name: str, padding: float) -> tuple[float, float]:
    """Return plain QIFFT's worst error at a zero-padding factor: of frequency in bins, and of level in dB."""
    offsets, heights_db, _ = _vertices(name, padding)
    return float(np.abs(offsets - _OFFSETS).max() / padding), float(np.abs(heights_db).max())


@lru_cache(maxsize=256)
def zero_padding(name: str, bias_bins: float) -> float:
    """Return the least zero-padding factor that keeps plain QIFFT's frequency within `bias_bins`.

    >>> round(zero_padding("hann", 0.001), 2)
    2.34
    """
    # All three bins must lie well inside the main lobe, though the farthest is 1.5 from its peak.
    low, high = max(1.0, 3.4 / measure_window(name).main_lobe_bins), MAX_ZERO_PADDING
    if qifft_bias(name, low)[0] <= bias_bins:
        return low
    if (least_bins := qifft_bias(name, high)[0]) > bias_bins:
        raise SettingsError(
            f"so small a bias needs a zero-padding factor over {high:g}; allow {1.1 * least_bins / bias_bins:.2g} "
            "times as much, or use a longer window"
        )
    while high > 1.002 * low:
        middle = (low * high) ** 0.5
        low, high = (low, middle) if qifft_bias(name, middle)[0] <= bias_bins else (middle, high)
    return high


def lobe_fit(name: str, padding: float) -> LobeFit:
    """Measure how QIFFT's parabola meets the main lobe at a zero-padding factor."""
    offsets, heights_db, half_curvatures_db = _vertices(name, padding)
    cubic, square = offsets * (0.25 - offsets**2), offsets**2
    return LobeFit(
        float(half_curvatures_db.mean()),
        float(cubic @ (offsets - _OFFSETS) / (cubic @ cubic)),
        float(square @ heights_db / (square @ square)),
    )


def _vertices(name: str, padding: float) -> tuple[Any, Any, Any]:
    """Run QIFFT on sinusoids from on a bin to half-way to the next."""
    left, peak, right = response_db(name, (np.array([[-1], [0], [1]]) - _OFFSETS) / padding)
    return *parabola_vertex(left, peak, right), (left - 2 * peak + right) / 2


@lru_cache(maxsize=16)
def _transform_db(name: str) -> NDArray[np.float64]:
    amplitude = np.abs(np.fft.rfft(make_window(name, _LENGTH), _LENGTH * _STEPS_PER_BIN))
    return 20 * np.log10(amplitude / amplitude[0] + 1e-16)
