"""The beat of two keys, between the partials that they nearly share.

Each of those partials is two or three strings, which may lie a hertz apart. Its frequency is taken to be their mean,
weighted by power. A third beats faster than that spread, so its two partials stand apart in the spectrum. Those of a
fourth or a fifth overlap, and no one way of parting them is safe, so the median of three is taken.
"""

from typing import NamedTuple

import numpy as np

from rtsinus.fit.nonlinear import search_band
from rtsinus.fit.unison import SHORTEST_S
from rtsinus.music.piano.intervals import Interval
from rtsinus.music.piano.two_keys import PARTIALS, HeardKey, find_two_keys
from rtsinus.spectrum.windows import make_window
from rtsinus.tracking.stiff_string import partial_ratio

_REACH_HZ = 4.0  # from a partial's place to the furthest of its strings; partials so far apart do not overlap
_HANN_SIGMA_BINS = 0.58  # the spread of a line's power
_PRIOR_SHARE, _STEPS = 0.05, 20
_LEAST_DOUBT_HZ = 0.1


class HeardInterval(NamedTuple):
    """`first_hz` and `stiffness` are the two keys', the lower first.

    Attributes:
        beat_hz: positive if the interval is wide.
        doubt_hz: how far the ways of measuring it lie from that.
    """

    interval: Interval
    first_hz: tuple[float, float]
    stiffness: tuple[float, float]
    beat_hz: float
    doubt_hz: float


def measure_interval(samples: np.ndarray, rate_hz: float) -> HeardInterval | None:
    """Measure a sound that begins after the strike. Return None unless it is two keys."""
    if len(samples) < SHORTEST_S * rate_hz or not np.isfinite(samples).all():
        return None
    if not (found := find_two_keys(samples, rate_hz)):
        return None
    low, high, interval = found
    size = 1 << (4 * len(samples)).bit_length()
    power = np.abs(np.fft.rfft(samples * make_window("hann", len(samples)), size)) ** 2
    spectrum = np.fft.rfftfreq(size, 1 / rate_hz), power
    places_hz = np.array(
        [_place_hz(spectrum, low, interval.low_partial), _place_hz(spectrum, high, interval.high_partial)]
    )
    band_hz, placed_hz = (places_hz.min() - _REACH_HZ, places_hz.max() + _REACH_HZ), places_hz[1] - places_hz[0]
    if band_hz[1] >= rate_hz / 2:
        return None
    beats_hz = [_clustered_beat_hz(*_between(spectrum, *band_hz), places_hz, rate_hz / len(samples))]
    if abs(placed_hz) < _REACH_HZ:
        fitted_hz = [each.frequency_hz for each in search_band(samples.astype(float), rate_hz, band_hz, True, 2)[0]]
        beats_hz += [placed_hz, np.copysign(np.ptp(fitted_hz), placed_hz) if len(fitted_hz) == 2 else placed_hz]
    beat_hz = float(np.median(beats_hz))
    doubt_hz = max(float(np.abs(np.array(beats_hz) - beat_hz).max()), _LEAST_DOUBT_HZ)
    return HeardInterval(interval, (low.first_hz, high.first_hz), (low.stiffness, high.stiffness), beat_hz, doubt_hz)


def _between(spectrum: tuple[np.ndarray, np.ndarray], low_hz: float, high_hz: float) -> tuple[np.ndarray, np.ndarray]:
    bins = slice(*np.searchsorted(spectrum[0], (low_hz, high_hz)))
    return spectrum[0][bins], spectrum[1][bins]


def _place_hz(spectrum: tuple[np.ndarray, np.ndarray], key: HeardKey, shared: int) -> float:
    """Return where a key's other partials put the shared one, by a straight line through (f_k / k)² against k²."""
    numbers = np.arange(1, PARTIALS + 1)
    numbers = numbers[np.isfinite(key.partials_hz) & (numbers % shared > 0)]
    if len(numbers) < 2:
        return key.first_hz * float(partial_ratio(shared, key.stiffness))
    bands = [_between(spectrum, hz - _REACH_HZ, hz + _REACH_HZ) for hz in key.partials_hz[numbers - 1]]
    centres_hz, powers = np.array([(np.average(hz, weights=power), power.sum()) for hz, power in bands]).T
    line = np.polyfit(numbers**2, (centres_hz / numbers) ** 2, 1, w=numbers * powers**0.25)
    return shared * float(np.sqrt(np.polyval(line, shared**2)))


def _clustered_beat_hz(bins_hz: np.ndarray, power: np.ndarray, places_hz: np.ndarray, resolution_hz: float) -> float:
    """Share the power between two lines of Student's shape by expectation maximisation, and return their distance.

    While they overlap, each is drawn a little towards its place.
    """
    prior = _PRIOR_SHARE * np.exp(-((np.ptp(places_hz) / _REACH_HZ) ** 2)) + 1e-9
    centres_hz, shares = places_hz, np.full(2, 0.5)
    for _ in range(_STEPS):
        distances = (bins_hz - centres_hz[:, None]) / (_HANN_SIGMA_BINS * resolution_hz)
        owned = shares[:, None] * (1 + distances**2 / 6) ** -3.5
        owned *= power / power.sum() / owned.sum(axis=0)
        shares = owned.sum(axis=1)
        centres_hz = (owned @ bins_hz + prior * places_hz) / (shares + prior)
    return float(centres_hz[1] - centres_hz[0])
