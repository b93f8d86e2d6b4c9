"""The series that might be voices: the credit that each earns from each peak, and what it costs."""

import numpy as np

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Records, dtype_of, record
from rtsinus.tracking.polyphonic.features import PeakFeatures
from rtsinus.tracking.polyphonic.series import match_series

_PARTIALS = 40
# Each of the strongest peaks is tried as one of the first few partials, and in the bass as a few more.
_SEEDS, _SEED_NUMBERS, _BASS_SEED_NUMBERS, _BASS_HZ = 16, 3, 6, 150.0
_SAME_TRIAL = 0.004  # trials any closer are one; wider saves time, and loses near unisons
SAME_NOTE = 0.035  # as a share of the frequency: 60 cents

# The rest were tuned together on random mixes: more credit or less cost trades missed voices for false ones.
# Credit and cost are in units of the strongest peak's weight.
# Credit falls with a partial's number and its frequency, since a high one is more often met by chance.
_FALL_PER_PARTIAL = 0.065
_FALL_PER_HZ = 0.00015
# A partial earns no more than this many times its neighbours' mean, plus this share of its own weight.
_SMOOTHNESS = 2.6
_LONE_SHARE = 0.24
# A partial that begins this long after the others, or glides this much faster (per second), is likely another's.
LATE_S = 0.2
_ONSET_PARTIALS = 8  # the series began when half of so many had
_LATE_SHARE = 0.55
_STRAY_GLIDE = 1.0
# A hole is a partial under this share of the strongest of the next three. Clarinets have even holes, and many
# sounds lack their lowest frequencies, but odd holes betray a series that is an octave too low.
_HOLE_SHARE = 0.72
_FIRST_HOLE_COST = 0.41
_ODD_HOLE_COST = 0.32
_EVEN_HOLE_COST = 0.22
_HOLE_FALL_PER_PARTIAL = 0.135
_THIN_HZ = 206.0
# What any voice costs, and a share of all the peaks' weight on top; a stiff one gives up a share of its credit.
_VOICE_COST = 0.52
_DENSITY_COST = 0.031
_STIFFNESS_COST = 0.045
# The share of that cost which a voice of long standing is let off.
_HYSTERESIS = 0.48


@record
class VoiceCandidate:
    frequency_hz: float
    stiffness: float
    onset_s: float
    credit: float
    cost: float


@record
class HeldVoice:
    """A voice of the last frames."""

    frequency_hz: float
    presence: float  # how steadily it has been there, from 0 to 1
    confidence: float
    is_stiff: bool
    is_heard: bool  # in this frame


CANDIDATE = dtype_of(VoiceCandidate)


@subkernel
def list_candidates(
    features: Records[PeakFeatures], held: Records[HeldVoice], bin_hz: float, lowest_hz: float, highest_hz: float
) -> tuple[Records[VoiceCandidate], np.ndarray]:
    """Return the series that earn more than they cost, and for each a row of its credit from each peak."""
    trials_hz = _trial_pitches(features, held, lowest_hz, highest_hz)
    candidates: Records[VoiceCandidate] = np.zeros(2 * len(trials_hz), CANDIDATE)
    credits = np.zeros((len(candidates), len(features)), np.float32)
    found, fit, weight = np.empty(_PARTIALS + 1, np.int64), np.empty(_PARTIALS + 1), np.zeros(_PARTIALS + 4)
    voice_cost, count = _VOICE_COST, 0
    for feature in features:
        voice_cost += _DENSITY_COST * feature.weight
    for trial in range(len(candidates)):
        candidate, is_stiff = candidates[count], trial % 2 == 1
        first_hz, candidate.stiffness = match_series(features, trials_hz[trial // 2], is_stiff, bin_hz, found, fit)
        candidate.frequency_hz = first_hz
        candidate.onset_s = _weigh_together(features, found, fit, weight)
        candidate.credit = _give_credit(weight, found, first_hz, credits[count])
        candidate.cost = voice_cost * (1 - _HYSTERESIS * _presence(held, first_hz)) + _cost_of_holes(weight, first_hz)
        candidate.cost += is_stiff * _STIFFNESS_COST * candidate.credit
        count += candidate.credit > candidate.cost and lowest_hz <= first_hz <= highest_hz
    return candidates[:count], credits[:count]


@subkernel
def _trial_pitches(
    features: Records[PeakFeatures], held: Records[HeldVoice], lowest_hz: float, highest_hz: float
) -> list[float]:
    trials_hz = [voice.frequency_hz for voice in held if voice.frequency_hz]
    ceiling = np.inf
    for _ in range(min(_SEEDS, len(features))):
        seed_hz, most = 0.0, 0.0
        for feature in features:
            if most < feature.weight < ceiling:
                seed_hz, most = feature.frequency_hz, feature.weight
        ceiling = most
        for number in range(1, _BASS_SEED_NUMBERS + 1):
            trial_hz = seed_hz / number
            is_new = lowest_hz <= trial_hz <= highest_hz and (number <= _SEED_NUMBERS or trial_hz < _BASS_HZ)
            for other_hz in trials_hz:
                is_new &= abs(other_hz - trial_hz) > _SAME_TRIAL * trial_hz
            if is_new:
                trials_hz.append(trial_hz)
    return trials_hz


@subkernel
def _weigh_together(features: Records[PeakFeatures], found: np.ndarray, fit: np.ndarray, weight: np.ndarray) -> float:
    """Fill `weight` for each partial, with less for one that starts or moves on its own. Return the series' onset."""
    onset_s, total, glide = _median_onset_s(features, found[1 : _ONSET_PARTIALS + 1]), 1e-30, 0.0
    for k in range(1, len(found)):
        weight[k] = features[found[k]].weight * fit[k] if found[k] >= 0 else 0.0
        if weight[k]:
            total, glide = total + weight[k], glide + weight[k] * features[found[k]].glide
    for k in range(1, len(found)):
        if weight[k]:
            feature = features[found[k]]
            weight[k] /= 1 + ((feature.glide - glide / total) / _STRAY_GLIDE) ** 2
            weight[k] *= _LATE_SHARE if feature.onset_s > onset_s + LATE_S else 1.0
    return onset_s


@subkernel
def _median_onset_s(features: Records[PeakFeatures], found: np.ndarray) -> float:
    """Return the earliest time by which half of these partials had begun."""
    median_s = np.inf
    for i in found:
        if i >= 0 and features[i].onset_s < median_s:
            lead = 0
            for j in found:
                if j >= 0:
                    lead += 1 if features[j].onset_s <= features[i].onset_s else -1
            if lead >= 0:
                median_s = features[i].onset_s
    return median_s


@subkernel
def _give_credit(weight: np.ndarray, found: np.ndarray, first_hz: float, credits: np.ndarray) -> float:
    credits[:], total = 0.0, 0.0
    for k in range(1, len(found)):
        if found[k] >= 0:
            credit = weight[k]
            if k > 1:
                around = (weight[k - 1] + weight[k + 1] + 0.5 * (weight[k - 2] + weight[k + 2])) / 3
                credit = min(credit, _SMOOTHNESS * around + _LONE_SHARE * credit)
            credit /= 1 + (k - 1) * (_FALL_PER_PARTIAL + _FALL_PER_HZ * first_hz)
            credits[found[k]] = credit
            total += credit
    return total


@subkernel
def _cost_of_holes(weight: np.ndarray, first_hz: float) -> float:
    total = 0.0
    for k in range(1, _PARTIALS):
        hole = _HOLE_SHARE * max(weight[k + 1], weight[k + 2], weight[k + 3]) - weight[k]
        if hole > 0:
            cost = _FIRST_HOLE_COST if k == 1 else _ODD_HOLE_COST if k % 2 else _EVEN_HOLE_COST
            total += hole * cost / (1 + (_THIN_HZ / (k * first_hz)) ** 2) / (1 + _HOLE_FALL_PER_PARTIAL * (k - 1))
    return total


@subkernel
def _presence(held: Records[HeldVoice], first_hz: float) -> float:
    most = 0.0
    for voice in held:
        if abs(voice.frequency_hz / first_hz - 1) < SAME_NOTE:
            most = max(most, voice.presence)
    return most
