"""How much each peak counts when a fundamental is sought."""

import math

import numpy as np

from rtsinus.compiled import subkernel
from rtsinus.spectrum.peaks import MOST_CANDIDATES
from rtsinus.spectrum.records import Record, record

_MOST_CLUES = 48
_LEAST_WEIGHT = 0.03
_LOUDNESS_POWER = 0.5  # weight grows as this power of amplitude, so that weak partials have a say
_DOUBTFUL_SNR_DB, _PLAIN_SNR_DB = 0.0, 18.0  # weight rises from nothing to full between these
_RUMBLE_HZ = 60.0  # below this there is more rumble than music
_TREBLE_HZ = 3000.0  # above this, partials are many and say little of the fundamental
_STALE_MARGIN_DB = 4.0  # how far a steady partial may dip in the shortest window, beating with its neighbours
_LOG_PER_DB = math.log(10) / 20

CLUE = record(frequency_hz="f4", weight="f4", snr_db="f4", sharpness="f4")
CLUES = record(count="i8", total_weight="f8", items=(CLUE, MOST_CANDIDATES))


@subkernel
def weigh(peaks: Record, recent_db: np.ndarray, unseen_db: float, clues: Record) -> None:
    """Turn peaks into clues, the strongest of weight 1.

    A long window remembers notes that have ended, so a peak counts for no more than `recent_db`, what the shortest
    window now finds at its frequency. A louder sound above the window's band, at `unseen_db`, goes unexplained.
    """
    items, heaviest, loudest_db = clues.items, 1e-30, -400.0
    for i in range(len(peaks)):
        peak, clue = peaks[i], items[i]
        level_db = min(peak.amplitude_db, recent_db[i] + _STALE_MARGIN_DB)
        snr_db = peak.snr_db + level_db - peak.amplitude_db
        plainness = min(max((snr_db - _DOUBTFUL_SNR_DB) / (_PLAIN_SNR_DB - _DOUBTFUL_SNR_DB), 0.0), 1.0)
        clue.frequency_hz, clue.snr_db, clue.sharpness = peak.frequency_hz, snr_db, peak.sharpness
        clue.weight = _loudness(level_db) * plainness * _emphasis(peak.frequency_hz)
        heaviest, loudest_db = max(heaviest, clue.weight), max(loudest_db, level_db)
    least, count, total = _LEAST_WEIGHT, len(peaks), 0.0
    for i in range(count):
        items[i].weight /= heaviest
    while True:
        count, total = _keep(items[:count], least)
        if count <= _MOST_CLUES:
            break
        if least > 0.7:
            count = _MOST_CLUES
            break
        least *= 1.5
    clues.count = count
    clues.total_weight = total + 3 * max(0.0, _loudness(unseen_db - loudest_db) - 0.8)


@subkernel
def _loudness(level_db: float) -> float:
    return math.exp(np.float32(level_db * _LOG_PER_DB * _LOUDNESS_POWER))


@subkernel
def _emphasis(hz: float) -> float:
    return hz * hz * _TREBLE_HZ / ((hz * hz + _RUMBLE_HZ * _RUMBLE_HZ) * (hz + _TREBLE_HZ))


@subkernel
def _keep(items: Record, least: float) -> tuple[int, float]:
    kept, total = 0, 0.0
    for i in range(len(items)):
        items[kept] = items[i]
        is_kept = items[kept].weight >= least
        total += items[kept].weight * is_kept
        kept += is_kept
    return kept, total
