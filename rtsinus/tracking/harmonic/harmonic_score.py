"""The harmonic score: how well one fundamental's series explains the weighted peaks.

Like the two-way mismatch (Maher and Beauchamp 1994), it counts both peaks with no place and places with no peak. Each
partial that is found refines a Kalman estimate of the series' stretch, which says where the next should be.
"""

import math

import numpy as np

from rtsinus.compiled import stage, subkernel
from rtsinus.spectrum.decibels import to_db
from rtsinus.spectrum.records import Float32s, record, unsigned
from rtsinus.tracking.harmonic.model import SEARCH
from rtsinus.tracking.harmonic.salience import WeightedPeaks

MAX_NUMBER = 64  # of a partial
MAX_GAP = 16  # in partial numbers: after so many absent ones in a row, or from so high an anchor, a match is chance
_LOG_NUMBERS = np.log(np.maximum(np.arange(MAX_NUMBER + 1), 1))


@record
class Candidate:
    """A fundamental, and how well it explains one spectrum."""

    frequency_hz: float  # 0 for none
    stiffness: float
    level_db: float
    harmonicity: float  # 1 if it explains every peak and lacks no partial
    weight: float  # of its partials
    run: float  # the weight of the first, and of those that follow the one before or the odd one before
    isolation: float  # how far one high partial stands out, as a loud note does over its aliases
    own_share: float  # of its power, in the partials that the note an octave or a twelfth above would lack
    snr_db: float  # of the plainest
    summed_snr_db: float
    merit: float  # a first guess at its log-likelihood
    # The decision fills these.
    resolution: int
    log_likelihood: float
    is_ignored: bool


@stage
def score_candidate(
    candidate: Candidate,
    peaks: WeightedPeaks,
    anchor: int,
    number: int,
    lobe_hz: float,
    credits: Float32s,
) -> None:
    """Fill `candidate` for the fundamental that has peak `anchor` as its partial `number`. `credits` is for work."""
    anchor_hz = float(peaks.frequency_hz[anchor])
    unit_hz = anchor_hz / number
    # The line is (f_k / k / unit_hz)^2 = level + slope * (k^2 - number^2); var_ and cov are its uncertainty.
    level, slope, cov = 1.0, 0.0, 0.0
    var_level = _place_variance(anchor_hz**2, lobe_hz) * (2 / anchor_hz) ** 2
    var_slope = likely_stiffness(unit_hz) ** 2
    explained = log_numbers = power = top_power = run = snr_db = summed_snr_db = not_second = not_third = 0.0
    next_peak = last = top = 0
    for k in range(1, MAX_NUMBER + 1):
        x = float(k * k - number * number)
        expected = level + slope * x
        if next_peak == peaks.count or k > last + MAX_GAP or expected <= 0:
            break
        # Each step waits for the last, so nothing here waits for the root that need not.
        place_hz, per_expected = k * unit_hz * math.sqrt(expected), 1 / expected
        hz_per_unit, per_unit_squared = 0.5 * place_hz * per_expected, (0.5 * k * unit_hz) ** 2 * per_expected
        unstretched = _place_variance((k * unit_hz) ** 2 * expected, lobe_hz) + var_level * per_unit_squared
        variance = unstretched + x * (2 * cov + x * var_slope) * per_unit_squared
        # Stiffness only stretches a series, away from the anchor. And half of all frequencies are in no place.
        down, up = (unstretched, variance) if x > 0 else (variance, unstretched)
        widest = (unit_hz / 4) ** 2
        found, fit, next_peak = _best_match(peaks, next_peak, place_hz, min(down, widest), min(up, widest))
        credits[k] = 0
        if found < 0:
            continue
        weight = peaks.weight[found]
        credit = credits[k] = weight * fit
        explained, log_numbers = explained + credit, log_numbers + credit * _LOG_NUMBERS[k]
        if k == 1 or (last > 0 and k - last <= 1 + k % 2):
            run += credit if k == 1 else min(credit, credits[last] / SEARCH.absence_share)
        last = k
        power += peaks.power[found] * fit
        not_second += peaks.power[found] * fit * (k % 2)
        not_third += peaks.power[found] * fit * (k % 3 > 0)
        if peaks.power[found] * fit > top_power:
            top, top_power = k, peaks.power[found] * fit
        snr_db, summed_snr_db = max(snr_db, peaks.snr_db[found] * fit), summed_snr_db + peaks.snr_db[found] * fit
        if found != anchor:
            # A faint or ill-placed peak moves the line little.
            gain, miss_hz = fit * math.sqrt(weight) * hz_per_unit / variance, peaks.frequency_hz[found] - place_hz
            to_level, to_slope = var_level + x * cov, cov + x * var_slope
            level, slope = level + gain * to_level * miss_hz, max(slope + gain * to_slope * miss_hz, 0.0)
            gain *= hz_per_unit
            var_level -= gain * to_level * to_level
            cov -= gain * to_level * to_slope
            var_slope -= gain * to_slope * to_slope
    base = level - slope * number * number
    if base <= 0 or explained == 0:
        candidate.frequency_hz = 0.0
        return
    candidate.frequency_hz, candidate.stiffness = unit_hz * math.sqrt(base + slope), slope / base
    score = explained - SEARCH.number_cost * log_numbers - _absence_cost(credits, last)
    candidate.harmonicity, candidate.weight, candidate.run = score / peaks.total_weight, explained, run
    support = (explained + run) / (explained + run + SEARCH.half_support)
    candidate.merit = SEARCH.support_gain * support - SEARCH.inharmonic_cost * (1 - candidate.harmonicity)
    top_octaves = math.log2(max(top * unit_hz / SEARCH.high_note_hz, 1.0))
    candidate.isolation = (top_power / power) ** 2 * (1 - credits[1]) * _LOG_NUMBERS[top] * top_octaves
    candidate.own_share = min(not_second, not_third) / power
    candidate.level_db, candidate.snr_db, candidate.summed_snr_db = to_db(power), snr_db, summed_snr_db


@subkernel
def likely_stiffness(hz: float) -> float:
    return SEARCH.stiffness * (1 + (hz / SEARCH.high_note_hz) ** 2)


@subkernel
def _place_variance(squared_hz: float, lobe_hz: float) -> float:
    return (SEARCH.gate_lobes * lobe_hz) ** 2 + SEARCH.gate_share**2 * squared_hz


@subkernel
def _best_match(peaks: WeightedPeaks, first: int, place_hz: float, down: float, up: float) -> tuple[int, float, int]:
    """Return the peak that best fills a place, how well from 0 to 1, and the first peak left for the next place.

    `down` and `up` are the squares of how far from the place it may be.
    """
    found, best_fit, best = -1, 0.0, 0.0
    i = first
    while i < peaks.count:
        miss_hz, weight = peaks.frequency_hz[unsigned(i)] - place_hz, peaks.weight[unsigned(i)]
        gate = up if miss_hz > 0 else down
        if miss_hz * miss_hz < gate:
            fit = 1 - (miss_hz * miss_hz / gate) ** 2
            if fit * weight > best:
                found, best_fit, best = i, fit, fit * weight
        elif miss_hz > 0:
            break
        i += 1
    return found, best_fit, i


@subkernel
def _absence_cost(credits: Float32s, last: int) -> float:
    """Sum what each place lacks of the weight that the partials above it lead one to expect.

    A closed pipe or a square wave has a strong first partial and no even ones. So under such a first partial, odd
    ones say nothing of an even place.
    """
    cost = heaviest = heaviest_even = 0.0
    for k in range(last, 0, -1):
        expected = heaviest if k % 2 or credits[1] < heaviest else heaviest_even
        cost += max(0.0, SEARCH.absence_share * expected - credits[k])
        heaviest, heaviest_even = max(heaviest, credits[k]), max(heaviest_even, credits[k] * (1 - k % 2))
    return cost
