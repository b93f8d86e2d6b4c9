"""The series that might be voices: the credit that each earns from each peak, and what it costs."""

import numpy as np

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Record, record
from rtsinus.tracking.voices.series import climb

_PARTIALS = 40
# Each of the strongest peaks is tried as one of the first few partials, and in the bass as a few more.
_SEEDS, _SEED_NUMBERS, _BASS_SEED_NUMBERS, _BASS_HZ = 16, 3, 6, 150.0
_SAME_GUESS = 0.004
SAME_NOTE = 0.035  # as a share of the frequency: 60 cents

# The rest were tuned together on random mixes. Credit and cost are in units of the strongest peak's worth.
# Credit falls with a partial's number and its frequency, since a high one is more often met by chance.
_FALL_PER_PARTIAL = 0.065
_FALL_PER_HZ = 0.00015
# A partial earns no more than this many times its neighbours' mean, plus this share of its own worth.
_SMOOTHNESS = 2.6
_LONE_SHARE = 0.24
# A partial that begins this long after the others, or glides this much faster (per second), is likely another's.
LATE_S = 0.2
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
# What any voice costs, and a share of all the peaks' worth on top; a stiff one gives up a share of its credit.
_VOICE_COST = 0.52
_CROWD_COST = 0.031
_STIFFNESS_COST = 0.045
# The share of that cost which a voice of long standing is let off.
_LOYALTY = 0.48

CANDIDATE = record(frequency_hz="f8", stiffness="f8", onset_s="f8", credit="f8", cost="f8")
# A voice of the last frames, with how steadily it has been there, from 0 to 1.
HELD = record(frequency_hz="f8", presence="f8")


@subkernel
def list_candidates(
    clues: Record, held: Record, bin_hz: float, lowest_hz: float, highest_hz: float
) -> tuple[Record, np.ndarray]:
    """Return the series that earn more than they cost, and for each a row of its credit from each peak."""
    guesses_hz = _guesses(clues, held, lowest_hz, highest_hz)
    candidates = np.zeros(2 * len(guesses_hz), CANDIDATE)
    credits = np.zeros((len(candidates), len(clues)), np.float32)
    found, fit, worth = np.empty(_PARTIALS + 1, np.int64), np.empty(_PARTIALS + 1), np.zeros(_PARTIALS + 4)
    voice_cost, count = _VOICE_COST, 0
    for clue in clues:
        voice_cost += _CROWD_COST * clue.worth
    for trial in range(len(candidates)):
        candidate, is_stiff = candidates[count], trial % 2 == 1
        first_hz, candidate.stiffness = climb(clues, guesses_hz[trial // 2], is_stiff, bin_hz, found, fit)
        candidate.frequency_hz = first_hz
        candidate.onset_s = _weigh_together(clues, found, fit, worth)
        candidate.credit = _give_credit(worth, found, first_hz, credits[count])
        candidate.cost = voice_cost * (1 - _LOYALTY * _presence(held, first_hz)) + _cost_of_holes(worth, first_hz)
        candidate.cost += is_stiff * _STIFFNESS_COST * candidate.credit
        count += candidate.credit > candidate.cost and lowest_hz <= first_hz <= highest_hz
    return candidates[:count], credits[:count]


@subkernel
def _guesses(clues: Record, held: Record, lowest_hz: float, highest_hz: float) -> list[float]:
    guesses_hz = [voice.frequency_hz for voice in held]
    ceiling = np.inf
    for _ in range(min(_SEEDS, len(clues))):
        seed_hz, most = 0.0, 0.0
        for clue in clues:
            if most < clue.worth < ceiling:
                seed_hz, most = clue.frequency_hz, clue.worth
        ceiling = most
        for number in range(1, _BASS_SEED_NUMBERS + 1):
            guess_hz = seed_hz / number
            is_new = lowest_hz <= guess_hz <= highest_hz and (number <= _SEED_NUMBERS or guess_hz < _BASS_HZ)
            for other_hz in guesses_hz:
                is_new &= abs(other_hz - guess_hz) > _SAME_GUESS * guess_hz
            if is_new:
                guesses_hz.append(guess_hz)
    return guesses_hz


@subkernel
def _weigh_together(clues: Record, found: np.ndarray, fit: np.ndarray, worth: np.ndarray) -> float:
    """Fill `worth` for each partial, with less for one that starts or moves on its own. Return the series' onset."""
    onset_s, total, glide = _median_onset_s(clues, found[1:9]), 1e-30, 0.0
    for k in range(1, len(found)):
        worth[k] = clues[found[k]].worth * fit[k] if found[k] >= 0 else 0.0
        if worth[k]:
            total, glide = total + worth[k], glide + worth[k] * clues[found[k]].glide
    for k in range(1, len(found)):
        if worth[k]:
            clue = clues[found[k]]
            worth[k] /= 1 + ((clue.glide - glide / total) / _STRAY_GLIDE) ** 2
            worth[k] *= _LATE_SHARE if clue.onset_s > onset_s + LATE_S else 1.0
    return onset_s


@subkernel
def _median_onset_s(clues: Record, found: np.ndarray) -> float:
    """Return the earliest time by which half of these partials had begun."""
    median_s = np.inf
    for i in found:
        if i >= 0 and clues[i].onset_s < median_s:
            lead = 0
            for j in found:
                if j >= 0:
                    lead += 1 if clues[j].onset_s <= clues[i].onset_s else -1
            if lead >= 0:
                median_s = clues[i].onset_s
    return median_s


@subkernel
def _give_credit(worth: np.ndarray, found: np.ndarray, first_hz: float, credits: np.ndarray) -> float:
    credits[:], total = 0.0, 0.0
    for k in range(1, len(found)):
        if found[k] >= 0:
            credit = worth[k]
            if k > 1:
                around = (worth[k - 1] + worth[k + 1] + 0.5 * (worth[k - 2] + worth[k + 2])) / 3
                credit = min(credit, _SMOOTHNESS * around + _LONE_SHARE * credit)
            credit /= 1 + (k - 1) * (_FALL_PER_PARTIAL + _FALL_PER_HZ * first_hz)
            credits[found[k]] = credit
            total += credit
    return total


@subkernel
def _cost_of_holes(worth: np.ndarray, first_hz: float) -> float:
    total = 0.0
    for k in range(1, _PARTIALS):
        hole = _HOLE_SHARE * max(worth[k + 1], worth[k + 2], worth[k + 3]) - worth[k]
        if hole > 0:
            cost = _FIRST_HOLE_COST if k == 1 else _ODD_HOLE_COST if k % 2 else _EVEN_HOLE_COST
            total += hole * cost / (1 + (_THIN_HZ / (k * first_hz)) ** 2) / (1 + _HOLE_FALL_PER_PARTIAL * (k - 1))
    return total


@subkernel
def _presence(held: Record, first_hz: float) -> float:
    most = 0.0
    for voice in held:
        if abs(voice.frequency_hz / first_hz - 1) < SAME_NOTE:
            most = max(most, voice.presence)
    return most
