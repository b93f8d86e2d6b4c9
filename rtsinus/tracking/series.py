"""Score one fundamental: walk up its series, gaining for each peak explained and paying for each partial absent.

On a stiff string (f_k / k)^2 is a straight line in k^2. The walk keeps a Kalman estimate of that line, so that each
partial found tells where to look for the next, and how closely.
"""

import math

import numpy as np

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Narrow, Record, record

MAX_SLOTS = 64
_LONGEST_GAP = 10  # after so many absent partials in a row, a match is chance

_PLACE_LOBES = 0.06  # how far a plain partial strays from its place, through its neighbours' leakage
PLACE_SHARE = 0.004  # and as a share of its frequency, through vibrato, echoes and the instrument's own faults
_GATE_SIGMAS = 3.5
_WIDEST_GATE = 0.25  # of the fundamental
_BASS_STIFFNESS = 3e-4  # the spread of B that is expected of long strings
_SHORT_STRING_HZ = 400.0  # above this, a piano's B grows about as frequency does

_CHANCE = 0.5  # a match is worth less by this times the uncertainty of its place, in fundamentals
_NUMBER_COST = 0.45  # and in the merit by about a fifth of this for each octave up the series
_ABSENCE_COST = 0.2  # a partial is expected to have at least this share of its neighbours' weight
_ENVELOPE_FALL = 0.85  # how a partial's weight carries over to each next place
_LOW_END_SHARE = 0.9  # what is expected below the lowest partial: small microphones and soundboards lose it

_PLACE_EVIDENCE, _MAX_PLACE_EVIDENCE = 0.25, 2.0  # of a peak in its place: for each sigma in a lobe, and at most
_NOISE_SNR_DB = 11.0  # a peak is no evidence by its height alone until it passes this
_EVIDENCE_PER_DB = 0.6

# `score` is the share of the clues' weight that is explained, less the cost of absences: 1 at best. `merit` is the
# same with high partials counting for less. `evidence` is about the log of the odds against noise making the series.
GUESS = record(frequency_hz="f8", stiffness="f8", score="f8", merit="f8", evidence="f8", confidence="f8", partials="i8")


@subkernel
def partial_ratio(number: float, stiffness: float) -> float:
    """Return the frequency of a partial over that of the first."""
    return number * math.sqrt((1 + stiffness * number * number) / (1 + stiffness))


@subkernel
def partial_number(ratio: float, stiffness: float) -> float:
    """Return the number, not rounded, of the partial at `ratio` times the first."""
    squared = ratio * ratio * (1 + stiffness)
    return math.sqrt(2 * squared / (1 + math.sqrt(1 + 4 * stiffness * squared)))


@subkernel
def favour(number: Narrow) -> Narrow:
    """Return how much explaining a peak as this partial is worth. Any peak is a high partial of something."""
    root = np.sqrt(np.sqrt(np.float32(number)))  # near enough a logarithm, and it vectorises
    return np.float32(1) / (np.float32(1 - _NUMBER_COST) + np.float32(_NUMBER_COST) * root)


@subkernel
def score_series(clues: Record, anchor: int, number: int, lobe_hz: float, slots: np.ndarray, guess: Record) -> None:
    """Fill `guess` for the fundamental that has clue `anchor` as its partial `number`."""
    anchor_hz = float(clues.frequency_hz[anchor])
    unit_hz = anchor_hz / number
    # The line is (f_k / k / unit_hz)^2 = level + slope * (k^2 - number^2); var_ and cov_ are its uncertainty.
    level, slope, cov = 1.0, 0.0, 0.0
    var_level = _place_variance(anchor_hz, lobe_hz) * (2 / anchor_hz) ** 2
    var_slope = (_BASS_STIFFNESS * (1 + (unit_hz / _SHORT_STRING_HZ) ** 2)) ** 2
    explained = favoured = evidence = 0.0
    next_clue = last = guess.partials = 0
    for k in range(1, MAX_SLOTS + 1):
        if next_clue == clues.count or k > max(last, number) + _LONGEST_GAP:
            break
        x = float(k * k - number * number)
        expected = max(level + slope * x, 0.25)
        place_hz = k * unit_hz * math.sqrt(expected)
        hz_per_unit = 0.5 * place_hz / expected
        own = _place_variance(place_hz, lobe_hz)
        variance = own + (var_level + x * (2 * cov + x * var_slope)) * hz_per_unit**2
        found, fit, next_clue = _best_match(clues, next_clue, place_hz, variance, own, x, unit_hz)
        slots[k] = 0
        if found < 0:
            continue
        weight, sigma_hz, last = clues.weight[found], math.sqrt(variance), k
        slots[k] = weight * fit
        credit = slots[k] * max(0.0, 1 - _CHANCE * sigma_hz / unit_hz * (found != anchor))
        explained, favoured = explained + credit, favoured + credit * favour(k)
        evidence += max(0.0, clues.snr_db[found] - _NOISE_SNR_DB) * _EVIDENCE_PER_DB * fit
        guess.partials += 1
        if found != anchor:
            evidence += fit * fit * min(_PLACE_EVIDENCE * lobe_hz / sigma_hz, _MAX_PLACE_EVIDENCE)
            # A faint or ill-placed peak moves the line little.
            gain = fit * min(1.0, 4 * weight) * hz_per_unit / variance
            to_level, to_slope = var_level + x * cov, cov + x * var_slope
            miss_hz = clues.frequency_hz[found] - place_hz
            level, slope = level + gain * to_level * miss_hz, max(slope + gain * to_slope * miss_hz, 0.0)
            gain *= hz_per_unit
            var_level -= gain * to_level * to_level
            cov -= gain * to_level * to_slope
            var_slope -= gain * to_slope * to_slope
    base = max(level - slope * number * number, 0.25)
    guess.frequency_hz, guess.stiffness = unit_hz * math.sqrt(base + slope), slope / base
    cost = _absence_cost(slots, last)
    guess.score, guess.merit = (explained - cost) / clues.total_weight, (favoured - cost) / clues.total_weight
    guess.evidence = evidence


@subkernel
def _place_variance(hz: float, lobe_hz: float) -> float:
    return (_PLACE_LOBES * lobe_hz) ** 2 + (PLACE_SHARE * hz) ** 2


@subkernel
def _best_match(
    clues: Record, first: int, place_hz: float, variance: float, own: float, x: float, unit_hz: float
) -> tuple[int, float, int]:
    """Return the clue that best fills a place, how well from 0 to 1, and the first clue left for the next place."""
    widest = (_WIDEST_GATE * unit_hz) ** 2
    found, best_fit, best = -1, 0.0, 0.0
    i = first
    while i < clues.count:
        miss_hz = clues.frequency_hz[i] - place_hz
        # Stiffness only stretches a series, so a partial above the anchor has less leeway downwards.
        gate = min(_GATE_SIGMAS**2 * (variance if miss_hz * x > 0 else min(variance, 3 * own)), widest)
        if miss_hz * miss_hz < gate:
            fit = 1 - (miss_hz * miss_hz / gate) ** 2
            if fit * clues.weight[i] > best:
                found, best_fit, best = i, fit, fit * clues.weight[i]
        elif miss_hz > 0:
            break
        i += 1
    return found, best_fit, i


@subkernel
def _absence_cost(slots: np.ndarray, last: int) -> float:
    """Sum what each place lacks of the weight that the partials on both sides of it lead one to expect."""
    from_above = slots[MAX_SLOTS + 1 :]
    carried = 0.0
    for k in range(last, 0, -1):
        from_above[k] = carried
        carried = max(slots[k], carried * _ENVELOPE_FALL)
    cost, from_below = 0.0, _LOW_END_SHARE
    for k in range(1, last):
        cost += max(0.0, _ABSENCE_COST * min(from_below, from_above[k]) - slots[k])
        from_below = max(slots[k], from_below * _ENVELOPE_FALL)
    return cost
