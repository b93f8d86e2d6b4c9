"""Which player has each note of a whole recording: notes are joined into lines by register, continuity and timbre.

A beam search finds the cheapest lines, given each one's register and timbre. Those are then measured from its notes,
and the search is repeated (hard EM, or Viterbi training).
"""

from typing import NamedTuple

import numpy as np

TIMBRE_PARTIALS = 8
# Set by hand on ensembles like those of `tools.benchmarks.separation`. A cost is minus a log-likelihood.
_REGISTER_SEMITONES = 7.0  # the standard deviation of a player's pitch
_LEAP_COST, _WIDEST_LEAP = 0.25, 14.0  # for each semitone up to so many; a rest makes it less
_OVERLAP_COST, _RINGING_S = 30.0, 0.1  # for each second that a note lasts into its player's next, beyond this
_TIMBRE_COST, _TIMBRE_SEMITONES = 3.0, 4.0  # a player's timbre is taken from their notes within about so far
_USUAL_S = 0.4  # a longer note says more of its player, and a shorter one less
_STRAY_COST = 8.0  # of a note that is no player's, where there are more voices than players
_STRAY_SHARE = 0.04  # of the notes' time, which may be of more notes at once than there are players
_DISTINCT_GAIN = 0.8  # in the misfit, which shows one more player among some who take turns
_MOST_COST = 9.0  # of a note that is far from its player's register
_BEAM, _ROUNDS, _KEYS = 12, 3, 160


class NoteArrays(NamedTuple):
    """Each array has a row for each note, in order of their starts."""

    starts_s: np.ndarray
    ends_s: np.ndarray
    semitones: np.ndarray
    timbres: np.ndarray  # the amplitudes of the first partials, as a unit vector or zeros


def find_players(notes: NoteArrays, most: int) -> tuple[np.ndarray, int]:
    """Return each note's voice, from 0 and under `most`, and the number of players. Later voices hold stray notes."""
    count = min(_count_at_once(notes), most)
    lines = _fit_lines(notes, count, most)
    while count < min(most, len(lines.voices)):
        if (more := _fit_lines(notes, count + 1, most)).misfit > lines.misfit - _DISTINCT_GAIN:
            break
        lines, count = more, count + 1
    return lines.voices, count


def likeness_in_pitch(semitones: np.ndarray, values: np.ndarray, reach: float) -> np.ndarray:
    """Return for each note the sum of all notes' rows of `values`, each weighed by its nearness in pitch."""
    keys, sums = np.rint(semitones).astype(int).clip(0, _KEYS - 1), np.zeros((_KEYS, values.shape[1]))
    np.add.at(sums, keys, values)
    return (np.exp(-np.abs(np.arange(_KEYS)[:, None] - np.arange(_KEYS)) / reach) @ sums)[keys]


def _count_at_once(notes: NoteArrays) -> int:
    ends_s = np.maximum(notes.ends_s - _RINGING_S, notes.starts_s + 0.01)
    order = np.argsort(times_s := np.r_[notes.starts_s, ends_s])
    sounding, lengths_s = np.cumsum(np.repeat([1, -1], len(ends_s))[order])[:-1], np.diff(times_s[order])
    excess_s = np.maximum(sounding - np.arange(sounding.max() + 1)[:, None], 0) @ lengths_s
    return int(np.argmax(excess_s < _STRAY_SHARE * excess_s[0]))


class _Lines(NamedTuple):
    cost: float
    misfit: float  # how far the notes lie from their players' registers and timbres
    voices: np.ndarray


def _fit_lines(notes: NoteArrays, count: int, most: int) -> _Lines:
    """Return the better of two fits. The players are first told by register in one, and by timbre in the other."""
    lengths_s, spread = notes.ends_s - notes.starts_s, notes.timbres - notes.timbres.mean(0)
    colour, fits = spread @ np.linalg.eigh(spread.T @ spread)[1][:, -1], []  # the first principal component
    for values, deviation in ((notes.semitones, _REGISTER_SEMITONES), (colour, colour.std() / 2 + 1e-9)):
        rising = np.argsort(values)
        shares = (np.cumsum(lengths_s[rising]) - lengths_s[rising] / 2) / lengths_s.sum()
        centres = np.interp((np.arange(count) + 0.5) / count, shares, values[rising])
        fits.append(_refine(notes, np.minimum(((values[:, None] - centres) / deviation) ** 2 / 2, _MOST_COST), most))
    return min(fits, key=lambda lines: lines.cost)


def _refine(notes: NoteArrays, unlikeness: np.ndarray, most: int) -> _Lines:
    """`unlikeness` is a first guess at the cost of each note for each player."""
    semitones, lengths_s, count = notes.semitones, notes.ends_s - notes.starts_s, unlikeness.shape[1]
    weights, costs = np.sqrt(np.minimum(lengths_s / _USUAL_S, 2)), np.full((len(semitones), most), _STRAY_COST)
    costs[:, :count] = weights[:, None] * unlikeness
    voices, cost = _cheapest_voices(notes, costs)
    for _ in range(_ROUNDS):
        owned_s = (voices[:, None] == np.arange(count)) * lengths_s[:, None]
        centres = (semitones @ owned_s + 0.01 * semitones.mean()) / (owned_s.sum(0) + 0.01)
        register = np.minimum(((semitones[:, None] - centres) / _REGISTER_SEMITONES) ** 2 / 2, _MOST_COST)
        squares = np.column_stack([_timbre_squares(notes, own_s) for own_s in owned_s.T])
        variance = np.sum(squares * owned_s) / lengths_s.sum() + 0.01
        timbre = _TIMBRE_COST * np.log(variance + squares)  # as of a distribution with heavy tails
        least, earlier = timbre.min(1, keepdims=True), voices
        costs[:, :count] = weights[:, None] * (register + timbre - least)
        voices, cost = _cheapest_voices(notes, costs)
        if np.array_equal(voices, earlier):
            break
    misfit = _TIMBRE_COST * np.sum(register * owned_s) / lengths_s.sum() + np.log(variance)
    return _Lines(cost + float(weights @ least[:, 0]), misfit, voices)


def _timbre_squares(notes: NoteArrays, own_s: np.ndarray) -> np.ndarray:
    """Return each note's squared distance from the timbre that a player's other notes have near its pitch."""
    weighed = np.column_stack([notes.timbres * own_s[:, None], own_s])
    others = likeness_in_pitch(notes.semitones, weighed, _TIMBRE_SEMITONES) - weighed
    expected = (others[:, :-1] + 0.01 * notes.timbres.mean(0)) / (others[:, -1:] + 0.01)
    return np.sum((notes.timbres - expected) ** 2, axis=1)


def _cheapest_voices(notes: NoteArrays, costs: np.ndarray) -> tuple[np.ndarray, float]:
    """A path's state is the last note of each voice, or -1. `costs` is by note and voice."""
    count, most = costs.shape
    ends_s, semitones = np.append(notes.ends_s, -np.inf), np.append(notes.semitones, 0)
    last, totals, steps = np.full((1, most), -1), np.zeros(1), np.zeros((count, _BEAM), np.int16)
    mixer = np.random.default_rng(0).integers(2**40, size=most)  # tells states apart
    for i in range(count):
        rest_s = notes.starts_s[i] - ends_s[last]
        overlap_s = np.minimum(-rest_s, ends_s[i] - notes.starts_s[i]) - _RINGING_S
        leaps = np.minimum(np.abs(semitones[i] - semitones[last]), _WIDEST_LEAP) / (1 + np.maximum(rest_s, 0))
        tried = (totals[:, None] + costs[i] + _LEAP_COST * leaps + _OVERLAP_COST * overlap_s.clip(0, 1)).ravel()
        best = np.argsort(tried, kind="stable")[: 2 * _BEAM]
        last, own = last[best // most], (np.arange(len(best)), best % most)
        last[own] = np.where(ends_s[last[own]] > ends_s[i], last[own], i)
        kept = np.sort(np.unique(last @ mixer, return_index=True)[1])[:_BEAM]
        last, totals, steps[i, : len(kept)] = last[kept], tried[best[kept]], best[kept]
    voices, path = np.zeros(count, int), 0
    for i in reversed(range(count)):
        path, voices[i] = divmod(int(steps[i, path]), most)
    return voices, float(totals[0])
