"""Which two keys sound together, from the lines of one long spectrum."""

from itertools import product
from typing import NamedTuple

import numpy as np

from rtsinus.music.piano.intervals import SEPARABLE, Interval
from rtsinus.tracking.stiff_string import partial_ratio
from rtsinus.tracking.strum.long_spectrum import find_lines

LOWEST_HZ, HIGHEST_HZ = 50.0, 6000.0
PARTIALS = 8
_ANCHORS = 10  # the strongest lines. Each key's first or second partial is among them
_STIFFNESSES = np.geomspace(3e-5, 5e-3, 40)
_NEAR_CENTS = 45  # how far an interval may be from equal temperament's
_GATE_CENTS = 10  # and a partial from its place. The other strings of its unison may be twice as far
_RANGE_DB, _PRESENT_DB = 35, 50  # under the strongest line: weaker ones need no explaining, and are no partial
_LEAST_SCORE = 0.75  # the share of the lines' strength that two keys must account for
_ABSENCE_COST = 0.04  # off that share, for each of their first partials that is missing
_FIRST_PARTIALS = 4
_OWN_SHARE = 0.04  # what each must account for alone
_LEAST_OF_A_ROOT = 2  # so many more partials of their common fundamental show that it is one low key


class HeardKey(NamedTuple):
    """`partials_hz` has the line of each partial, or NaN, and `covered` marks every line that is near one."""

    first_hz: float
    stiffness: float
    partials_hz: np.ndarray
    covered: np.ndarray


def find_two_keys(samples: np.ndarray, rate_hz: float) -> tuple[HeardKey, HeardKey, Interval] | None:
    """Return the lower key, the upper key and their interval, or None unless it is a `SEPARABLE` one."""
    lines = find_lines(samples, rate_hz, LOWEST_HZ / 2, min(HIGHEST_HZ, 0.45 * rate_hz))
    is_present = lines.strength > 10 ** (-_PRESENT_DB / 20)
    if not is_present.any():
        return None
    lines_hz, strength = lines.frequency_hz[is_present], lines.strength[is_present]
    weights = np.sqrt(np.maximum(strength - 10 ** (-_RANGE_DB / 20), 0))
    anchors_hz = lines_hz[np.argsort(-weights)[: min(_ANCHORS, np.count_nonzero(weights))]]
    keys = [
        _fit_key(lines_hz, strength, lines.bin_hz, hz, number)
        for hz, number in product(anchors_hz, (1, 2))
        if hz / number > LOWEST_HZ
    ]
    best, most = None, _LEAST_SCORE
    for low, high, interval in product(keys, keys, SEPARABLE):
        if abs(1200 * np.log2(high.first_hz / low.first_hz) - 100 * interval.semitones) < _NEAR_CENTS:
            shares = weights * (lines_hz < (PARTIALS + 0.5) * low.first_hz)
            shares /= shares.sum()
            own = min(shares @ (low.covered & ~high.covered), shares @ (high.covered & ~low.covered))
            absent = np.isnan([key.partials_hz[:_FIRST_PARTIALS] for key in (low, high)]).sum()
            score = shares @ (low.covered | high.covered) - _ABSENCE_COST * absent
            if own > _OWN_SHARE and score > most:
                best, most = (low, high, interval), score
    if not best:
        return None
    low, high, interval = best
    is_left = (weights > 0) & ~low.covered & ~high.covered
    root = _fit_key(lines_hz, strength, lines.bin_hz, low.first_hz, interval.high_partial)
    return None if np.isin(root.partials_hz, lines_hz[is_left]).sum() >= _LEAST_OF_A_ROOT else best


def _fit_key(lines_hz: np.ndarray, strength: np.ndarray, bin_hz: float, anchor_hz: float, number: int) -> HeardKey:
    """Return the stiff string whose partials meet the most strength, given one of them."""
    ratios = partial_ratio(np.arange(1.0, PARTIALS + 1), _STIFFNESSES[:, None])
    places_hz = anchor_hz * ratios / ratios[:, [number - 1]]
    gates_hz = np.maximum(places_hz * (2 ** (_GATE_CENTS / 1200) - 1), bin_hz)
    misses = np.abs(places_hz[..., None] - lines_hz) / gates_hz[..., None]
    credits = np.maximum(1 - misses**2, 0) * np.sqrt(strength)
    best = int(np.argmax(credits.max(axis=2).sum(axis=1)))
    partials_hz = np.where(credits[best].any(axis=1), lines_hz[credits[best].argmax(axis=1)], np.nan)
    return HeardKey(float(places_hz[best, 0]), float(_STIFFNESSES[best]), partials_hz, (misses[best] < 2).any(axis=0))
