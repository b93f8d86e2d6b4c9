"""What one strike of a piano's key shows: its stiffness, and the pitch of a partial that can be heard."""

from collections.abc import Iterable
from statistics import median
from typing import NamedTuple

import numpy as np

from rtsinus.music.guides.strikes import KEPT_S, Strike, is_one_series
from rtsinus.tracking.frame import Frame, peak_array, steady_partial_hz

ATTACK_S = 0.1  # the hammer's noise
TOP_KEYS_FROM = 76  # from E5 up, the first partial may be all that lasts, and only for a moment
_FIRST_PARTIAL_DB = 10.0
_AS_FOUND_S = 1.0
_MIN_STIFFNESS = 1e-5  # under any piano's: a voice or a hum is not a key
_USUAL_PARTIALS = {40: 6, 56: 4, 68: 2, 108: 1}  # up to each key. They are the ones that its octaves are judged by
_AUDIBLE_DB, _AUDIBLE_SHARE = 25.0, 0.7  # under the strongest partial, and in this share of the frames


class KeyMeasurement(NamedTuple):
    """The frequency of partial `partial`, early in a strike and lately. They differ if the pin was turned."""

    key: int
    strike: Strike
    partial: int
    early_hz: float
    latest_hz: float
    stiffness: float | None


def stiffness_of(strike: Strike) -> float | None:
    """Return the median B, if most frames show one."""
    frames = strike.between(ATTACK_S, KEPT_S)
    shown = [
        frame.pitch.inharmonicity for frame in frames if frame.pitch and frame.pitch.inharmonicity >= _MIN_STIFFNESS
    ]
    return median(shown) if 2 * len(shown) > len(frames) else None


def is_a_key(strike: Strike, key: int) -> bool:
    """Tell whether a strike can be that of one key, by what has been heard of it so far."""
    is_top = key >= TOP_KEYS_FROM
    is_single = 2 * sum(map(_has_strong_first_partial if is_top else is_one_series, strike.latest)) > len(strike.latest)
    return is_single and (is_top or stiffness_of(strike) is not None)


def _has_strong_first_partial(frame: Frame) -> bool:
    """A top key's is about its strongest. A faint one is some other string that rings along, an octave down."""
    peaks = peak_array(frame)
    levels_db = [
        peaks["amplitude_db"][is_it].max(initial=-np.inf) for is_it in (peaks["harmonic"] == 1, peaks["harmonic"] > 1)
    ]
    return bool(levels_db[0] >= levels_db[1] - _FIRST_PARTIAL_DB)


def audible_partial(strike: Strike, key: int, wanted: int | None = None) -> int:
    """Return the partial that is wanted, or the key's usual one, or else the nearest to it that is strong."""
    wanted = wanted or next(number for last, number in _USUAL_PARTIALS.items() if key <= last)
    counts = np.zeros(9)
    for frame in strike.latest:
        peaks = peak_array(frame)
        peaks = peaks[(peaks["harmonic"] > 0) & (peaks["harmonic"] < len(counts))]
        counts[peaks["harmonic"][peaks["amplitude_db"] > peaks["amplitude_db"].max(initial=-np.inf) - _AUDIBLE_DB]] += 1
    audible = np.flatnonzero(counts >= max(_AUDIBLE_SHARE * counts.max(), 1)).tolist()
    return int(min(audible, key=lambda number: abs(number - wanted), default=1))


def measure_key(strike: Strike, key: int, partial: int) -> KeyMeasurement | None:
    latest_hz = _median_hz(strike.latest, partial)
    if not latest_hz:
        return None
    early_hz = _median_hz(strike.between(ATTACK_S, _AS_FOUND_S), partial) or latest_hz
    return KeyMeasurement(key, strike, partial, early_hz, latest_hz, stiffness_of(strike))


def partial_hz(frame: Frame, number: int) -> float | None:
    """Return a partial's steady reading, or else its peak's frequency, which is all that a log has."""
    if steady_hz := steady_partial_hz(frame, 1, number):
        return steady_hz
    peaks = peak_array(frame)
    return next(iter(peaks["frequency_hz"][peaks["harmonic"] == number].tolist()), None)


def _median_hz(frames: Iterable[Frame], partial: int) -> float | None:
    heard_hz = [hz for frame in frames if (hz := partial_hz(frame, partial))]
    return median(heard_hz) if heard_hz else None
