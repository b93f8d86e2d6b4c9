"""How much each peak counts when a fundamental is sought."""

import math

import numpy as np

from rtsinus.compiled import subkernel
from rtsinus.spectrum.peaks import MAX_CANDIDATES
from rtsinus.spectrum.records import Narrow, Record, record

MAX_CLUES = 32
_MIN_WEIGHT = 0.04
_LOUDNESS_POWER = 0.5  # weight grows as this power of amplitude, so that weak partials have a say
_DOUBTFUL_SNR_DB, _LIKELY_SNR_DB = 1.0, 15.0  # a peak is noise below the one, and hardly ever above the other
_PLAIN_SNR_DB = 29.0  # under this, a loud peak counts as a fainter one: it stands on a thump
_RUMBLE_HZ = 80.0  # below this there is more rumble than music
_TREBLE_HZ = 7500.0  # above this, partials are many and say little of the fundamental
_STALE_MARGIN_DB = 4.0  # how far a steady partial may dip in the shortest window, beating with its neighbours
_UNSEEN_COST, _UNSEEN_FREE = 3.0, 0.8  # a sound above the band counts so many times for its weight over this
_LONELY_COUNT, _LONELY_DB, _MAX_LONELY = 4, 8.0, 2.5  # so few clues, so far under the band, explain little of it
_LOG_PER_DB = math.log(10) / 20

# The unused clues have no weight, so that a loop may run over all of them.
CLUES = record(
    count="i8", total_weight="f8", loudest_db="f8", frequency_hz=("f4", MAX_CLUES), weight=("f4", MAX_CLUES),
    snr_db=("f4", MAX_CLUES), all_weights=("f4", MAX_CANDIDATES),
)  # fmt: skip


@subkernel
def weigh(peaks: Record, recent_db: np.ndarray, band_db: float, unseen_db: float, clues: Record) -> None:
    """Turn the weightiest peaks into clues, the first among them of weight 1.

    A long window remembers notes that have ended, so a peak counts for no more than `recent_db`, what the shortest
    window now finds at its frequency. A louder sound above the window's band, at `unseen_db`, goes unexplained, and
    so does a band whose level, `band_db`, is far over that of its loudest peak: its partials are unresolved.
    """
    weights, heaviest, loudest_db = clues.all_weights[: len(peaks)], 1e-9, -400.0
    top_db = loudest_db
    for i in range(len(peaks)):
        top_db = max(top_db, peaks[i].amplitude_db)
        loudest_db = max(loudest_db, min(peaks[i].amplitude_db, recent_db[i] + _STALE_MARGIN_DB))
    for i in range(len(peaks)):
        peak = peaks[i]
        level_db = min(peak.amplitude_db, recent_db[i] + _STALE_MARGIN_DB)
        snr_db = peak.snr_db + level_db - peak.amplitude_db
        likelihood = min(max((snr_db - _DOUBTFUL_SNR_DB) / (_LIKELY_SNR_DB - _DOUBTFUL_SNR_DB), 0.0), 1.0)
        if likelihood == 0:
            weights[i] = 0
            continue
        weight = min(_loudness(level_db - loudest_db), snr_db / _PLAIN_SNR_DB)
        weight *= likelihood * _emphasis(peak.frequency_hz)
        weights[i], heaviest = weight, max(heaviest, weight)
    least = np.float32(_MIN_WEIGHT * heaviest)
    while _count_from(weights, least) > MAX_CLUES and least < 0.7 * heaviest:
        least *= np.float32(1.3)
    count, total = 0, 0.0
    for i in range(len(peaks)):
        if weights[i] >= least and count < MAX_CLUES:
            peak = peaks[i]
            clues.frequency_hz[count], clues.weight[count] = peak.frequency_hz, weights[i] / heaviest
            clues.snr_db[count] = peak.snr_db + min(0.0, recent_db[i] + _STALE_MARGIN_DB - peak.amplitude_db)
            count, total = count + 1, total + weights[i] / heaviest
    for i in range(count, clues.count):
        clues.weight[i] = 0
    clues.count, clues.loudest_db = count, loudest_db
    if count <= _LONELY_COUNT:
        total *= min(max(_loudness(2 * (band_db - top_db - _LONELY_DB)), 1.0), _MAX_LONELY)
    clues.total_weight = total + _UNSEEN_COST * max(0.0, _loudness(unseen_db - loudest_db) - _UNSEEN_FREE)


@subkernel
def _loudness(level_db: float) -> float:
    return math.exp(np.float32(level_db * _LOG_PER_DB * _LOUDNESS_POWER))


@subkernel
def _emphasis(hz: float) -> float:
    return hz * hz * _TREBLE_HZ / ((hz * hz + _RUMBLE_HZ * _RUMBLE_HZ) * (hz + _TREBLE_HZ))


@subkernel
def _count_from(weights: np.ndarray, least: Narrow) -> int:
    count = 0
    for i in range(len(weights)):
        count += weights[i] >= least
    return count
