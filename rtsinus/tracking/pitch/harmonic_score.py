"""The harmonic score of one candidate: it gains for each peak that it explains and pays for each absent partial.

Counting both ways follows the two-way mismatch (Maher and Beauchamp 1994). On a stiff string (f_k / k)^2 is a straight
line in k^2, and a Kalman filter estimates that line up the series, so that each partial found tells where to look for
the next, and how closely. It has to predict before all partials are known, which `partials.stiffness` cannot.
"""

import math
from typing import Annotated

import numpy as np

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Float32s, Narrow, record
from rtsinus.tracking.pitch.salience import WeightedPeaks

_MAX_NUMBER = 64  # of a partial
_MAX_GAP = 10  # after so many absent partials in a row, a match is chance

# Wider gates keep the partials of real instruments, but let a subharmonic gather peaks by chance.
_PLACE_LOBES = 0.06  # how far a plain partial strays from its place, through its neighbours' leakage
PLACE_SHARE = 0.004  # and as a share of its frequency, through vibrato, echoes and the instrument's own faults
_GATE_SIGMAS = 3.5
_MAX_GATE = 0.25  # of the fundamental
_MAX_SHRINK_VARIANCES = 3  # of a partial's own, on the side to which stiffness cannot move it
_BASS_STIFFNESS = 3e-4  # the spread of B that is expected of long strings
_SHORT_STRING_HZ = 400.0  # above this, a piano's B grows about as frequency does
_FULL_GAIN_WEIGHT = 0.25  # a lighter peak moves the line less
_MIN_LEVEL = 0.25  # of the line: it keeps the square roots real

# Higher costs trade errors of an octave too low for errors of an octave too high.
_CHANCE_COST = 0.5  # a match is worth less by this times the uncertainty of its place, in fundamentals
_NUMBER_COST = 0.45  # and in the weighted score by about a fifth of this for each octave up the series
_ABSENCE_COST = 0.2  # a partial is expected to have at least this share of its neighbours' weight
_ENVELOPE_FALL = 0.85  # how a partial's weight carries over to each next place
_LOW_END_SHARE = 0.9  # what is expected below the lowest partial: small microphones and soundboards lose it

# More evidence trades faint notes that are missed for noise that is given a pitch.
_PLACE_EVIDENCE, _MAX_PLACE_EVIDENCE = 0.25, 2.0  # of a peak in its place: for each sigma in a lobe, and at most
_NOISE_SNR_DB = 11.0  # a peak is no evidence by its height alone until it passes this
_EVIDENCE_PER_DB = 0.6


@record
class Candidate:
    """A fundamental, and how well it explains one spectrum."""

    frequency_hz: float  # 0 for none
    stiffness: float
    score: float  # the share of the peaks' weight that is explained, less the cost of absences: 1 at best
    weighted_score: float  # the same, with high partials counting for less
    evidence: float  # about the log of the odds against noise making the series
    confidence: float


@record
class SeriesWeights:
    """Working memory of `score_candidate`, by partial number."""

    found: Annotated[Float32s, _MAX_NUMBER + 1]
    expected_from_above: Annotated[Float32s, _MAX_NUMBER + 1]


@subkernel
def clear_candidate(candidate: Candidate) -> None:
    candidate.frequency_hz = candidate.stiffness = candidate.score = candidate.weighted_score = 0.0
    candidate.evidence = candidate.confidence = 0.0


@subkernel
def harmonic_weight(number: Narrow) -> Narrow:
    """Return how much explaining a peak as this partial is worth. Any peak is a high partial of something."""
    root = np.sqrt(np.sqrt(np.float32(number)))  # near enough a logarithm, and it vectorises
    return np.float32(1) / (np.float32(1 - _NUMBER_COST) + np.float32(_NUMBER_COST) * root)


@subkernel
def score_candidate(
    candidate: Candidate, peaks: WeightedPeaks, anchor: int, number: int, lobe_hz: float, series: SeriesWeights
) -> None:
    """Fill `candidate` for the fundamental that has peak `anchor` as its partial `number`."""
    anchor_hz = float(peaks.frequency_hz[anchor])
    unit_hz = anchor_hz / number
    # The line is (f_k / k / unit_hz)^2 = level + slope * (k^2 - number^2); var_ and cov_ are its uncertainty.
    level, slope, cov = 1.0, 0.0, 0.0
    var_level = _place_variance(anchor_hz, lobe_hz) * (2 / anchor_hz) ** 2
    var_slope = (_BASS_STIFFNESS * (1 + (unit_hz / _SHORT_STRING_HZ) ** 2)) ** 2
    explained = weighted = evidence = 0.0
    next_peak = last = 0
    for k in range(1, _MAX_NUMBER + 1):
        if next_peak == peaks.count or k > max(last, number) + _MAX_GAP:
            break
        x = float(k * k - number * number)
        expected = max(level + slope * x, _MIN_LEVEL)
        place_hz = k * unit_hz * math.sqrt(expected)
        hz_per_unit = 0.5 * place_hz / expected
        own = _place_variance(place_hz, lobe_hz)
        variance = own + (var_level + x * (2 * cov + x * var_slope)) * hz_per_unit**2
        found, fit, next_peak = _best_match(peaks, next_peak, place_hz, variance, own, x, unit_hz)
        series.found[k] = 0
        if found < 0:
            continue
        weight, sigma_hz, last = peaks.weight[found], math.sqrt(variance), k
        series.found[k] = weight * fit
        credit = series.found[k] * max(0.0, 1 - _CHANCE_COST * sigma_hz / unit_hz * (found != anchor))
        explained, weighted = explained + credit, weighted + credit * harmonic_weight(k)
        evidence += max(0.0, peaks.snr_db[found] - _NOISE_SNR_DB) * _EVIDENCE_PER_DB * fit
        if found != anchor:
            evidence += fit * fit * min(_PLACE_EVIDENCE * lobe_hz / sigma_hz, _MAX_PLACE_EVIDENCE)
            # A faint or ill-placed peak moves the line little.
            gain = fit * min(1.0, weight / _FULL_GAIN_WEIGHT) * hz_per_unit / variance
            to_level, to_slope = var_level + x * cov, cov + x * var_slope
            miss_hz = peaks.frequency_hz[found] - place_hz
            level, slope = level + gain * to_level * miss_hz, max(slope + gain * to_slope * miss_hz, 0.0)
            gain *= hz_per_unit
            var_level -= gain * to_level * to_level
            cov -= gain * to_level * to_slope
            var_slope -= gain * to_slope * to_slope
    base = max(level - slope * number * number, _MIN_LEVEL)
    candidate.frequency_hz, candidate.stiffness = unit_hz * math.sqrt(base + slope), slope / base
    cost = _absence_cost(series, last)
    candidate.score, candidate.weighted_score = (
        (explained - cost) / peaks.total_weight,
        (weighted - cost) / peaks.total_weight,
    )
    candidate.evidence = evidence


@subkernel
def _place_variance(hz: float, lobe_hz: float) -> float:
    return (_PLACE_LOBES * lobe_hz) ** 2 + (PLACE_SHARE * hz) ** 2


@subkernel
def _best_match(
    peaks: WeightedPeaks, first: int, place_hz: float, variance: float, own: float, x: float, unit_hz: float
) -> tuple[int, float, int]:
    """Return the peak that best fills a place, how well from 0 to 1, and the first peak left for the next place."""
    widest = (_MAX_GATE * unit_hz) ** 2
    found, best_fit, best = -1, 0.0, 0.0
    i = first
    while i < peaks.count:
        miss_hz = peaks.frequency_hz[i] - place_hz
        # Stiffness only stretches a series, so a partial above the anchor has less leeway downwards.
        gate = min(
            _GATE_SIGMAS**2 * (variance if miss_hz * x > 0 else min(variance, _MAX_SHRINK_VARIANCES * own)), widest
        )
        if miss_hz * miss_hz < gate:
            fit = 1 - (miss_hz * miss_hz / gate) ** 2
            if fit * peaks.weight[i] > best:
                found, best_fit, best = i, fit, fit * peaks.weight[i]
        elif miss_hz > 0:
            break
        i += 1
    return found, best_fit, i


@subkernel
def _absence_cost(series: SeriesWeights, last: int) -> float:
    """Sum what each place lacks of the weight that the partials on both sides of it lead one to expect."""
    from_above = series.expected_from_above
    carried = 0.0
    for k in range(last, 0, -1):
        from_above[k] = carried
        carried = max(series.found[k], carried * _ENVELOPE_FALL)
    cost, from_below = 0.0, _LOW_END_SHARE
    for k in range(1, last):
        cost += max(0.0, _ABSENCE_COST * min(from_below, from_above[k]) - series.found[k])
        from_below = max(series.found[k], from_below * _ENVELOPE_FALL)
    return cost
