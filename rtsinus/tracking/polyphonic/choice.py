"""Choose the set of series that explains a frame best, by greedy forward selection.

A set earns, from each peak, the most that any one of its series does, and pays for each series. So a series that
only repeats what others explain is not weight its cost.
"""

import math

import numpy as np

from rtsinus.compiled import kernel, subkernel
from rtsinus.spectrum.records import Records
from rtsinus.tracking.polyphonic.candidates import (
    CANDIDATE,
    LATE_S,
    SAME_NOTE,
    HeldVoice,
    VoiceCandidate,
    list_candidates,
)
from rtsinus.tracking.polyphonic.features import PeakFeatures

# The best series alone may be the common root of a chord, so sets are grown from each of the best few.
_STARTS = 8
# A series on every nth partial of another gives up this share of its credit, unless the two began apart.
# More trades a note's own partials taken for a second voice against real octaves and twelfths that are missed.
_OCTAVE_PENALTY = 1.0
_MULTIPLE_PENALTY = 0.16
_MULTIPLE_MISS, _HIGHEST_MULTIPLE = 0.012, 16


@kernel
def choose_voices(
    features: Records[PeakFeatures],
    held: Records[HeldVoice],
    bin_hz: float,
    lowest_hz: float,
    highest_hz: float,
    most: int,
) -> Records[VoiceCandidate]:
    """Return up to `most` candidates."""
    candidates, credits = list_candidates(features, held, bin_hz, lowest_hz, highest_hz)
    best, best_score = candidates[:0], 0.0
    tried = np.zeros(len(candidates), np.bool_)
    for _ in range(min(_STARTS, len(candidates))):
        start, start_score = 0, 0.0
        for c in range(len(candidates)):
            if not tried[c] and candidates[c].credit - candidates[c].cost > start_score:
                start, start_score = c, candidates[c].credit - candidates[c].cost
        tried[start] = True
        chosen, gain = _grow(candidates, credits, start, most)
        if start_score + gain > best_score:
            best, best_score = chosen, start_score + gain
    return best


@subkernel
def _grow(
    candidates: Records[VoiceCandidate], credits: np.ndarray, newest: int, most: int
) -> tuple[Records[VoiceCandidate], float]:
    """Add to one series whichever gains the most, while any gains. Return the set and the sum of the gains."""
    chosen: Records[VoiceCandidate] = np.empty(most, CANDIDATE)
    earned = np.zeros(credits.shape[1], np.float32)
    penalties, count, total = np.zeros(len(candidates)), 0, 0.0
    while newest >= 0:
        chosen[count] = candidates[newest]
        for i in range(len(earned)):
            earned[i] = max(earned[i], credits[newest, i])
        count, newest, best_gain = count + 1, -1, 0.0
        for c in range(len(candidates) if count < most else 0):
            penalties[c] += _overlap_penalty(candidates[c], chosen[count - 1])
            fresh = np.float32(0)
            for i in range(len(earned)):
                fresh += max(credits[c, i] - earned[i], np.float32(0))
            gain = fresh - candidates[c].cost - penalties[c]
            if gain > best_gain:
                newest, best_gain = c, gain
        total += best_gain
    return chosen[:count], total


@subkernel
def _overlap_penalty(one: VoiceCandidate, other: VoiceCandidate) -> float:
    """Return what it costs to hold that both are voices, when one may be only a part of the other."""
    ratio = max(one.frequency_hz, other.frequency_hz) / min(one.frequency_hz, other.frequency_hz)
    if ratio < 1 + SAME_NOTE:
        return np.inf
    multiple = int(ratio + 0.5)
    if multiple > _HIGHEST_MULTIPLE or abs(ratio / multiple - 1) > _MULTIPLE_MISS:
        return 0.0
    upper, lower = (one, other) if one.frequency_hz > other.frequency_hz else (other, one)
    is_octave = multiple & (multiple - 1) == 0 and upper.onset_s < lower.onset_s + LATE_S
    return upper.credit * (_OCTAVE_PENALTY if is_octave else _MULTIPLE_PENALTY) / math.sqrt(multiple / 2)
