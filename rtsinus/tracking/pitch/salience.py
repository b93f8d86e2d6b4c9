"""Peak salience: how much each peak counts when a fundamental is sought."""

import math
from typing import Annotated

import numpy as np

from rtsinus.compiled import subkernel
from rtsinus.spectrum.peaks import MAX_SPECTRAL_PEAKS, NO_LEVEL_DB, SpectralPeak
from rtsinus.spectrum.records import Float32s, Narrow, Records, record

# More peaks cost time in every candidate's score; fewer lose the weak odd partials that settle the octave.
MAX_WEIGHTED_PEAKS = 32
_MIN_WEIGHT = 0.04  # of the heaviest. It is raised in steps, up to a limit, while there are too many peaks
_MIN_WEIGHT_STEP, _MAX_MIN_WEIGHT = 1.3, 0.7
# These trade the say of weak partials, which guards against an octave too high, against that of noise and other
# sounds, which pull the pitch down to a common root.
_COMPRESSION = 0.5  # weight grows as this power of amplitude
_NOISE_SNR_DB, _LIKELY_SNR_DB = 1.0, 15.0  # a peak is noise below the one, and hardly ever above the other
_PLAIN_SNR_DB = 29.0  # under this, a loud peak counts as a fainter one: it stands on a thump
_RUMBLE_HZ = 80.0  # below this there is more rumble than music
_TREBLE_HZ = 7500.0  # above this, partials are many and say little of the fundamental
# Less lets go of an ended note sooner, but silences a steady partial that beats in the shortest window.
_DIP_MARGIN_DB = 4.0
# More of these two costs keeps a window from naming a note in what it sees only part of, but delays a true one.
_OUT_OF_BAND_COST, _OUT_OF_BAND_FREE = 3.0, 0.8  # a sound above the band counts so many times for its weight over this
_SPARSE_COUNT, _SPARSE_DB, _MAX_SPARSE_FACTOR = 4, 8.0, 2.5  # so few peaks, so far under the band, explain little of it
_LOG_PER_DB = math.log(10) / 20


@record
class WeightedPeaks:
    """The most salient peaks of one spectrum, lowest first. Unused places weigh 0, so a loop may run past `count`."""

    count: int
    total_weight: float  # all that there is to explain
    loudest_db: float
    frequency_hz: Annotated[Float32s, MAX_WEIGHTED_PEAKS]
    weight: Annotated[Float32s, MAX_WEIGHTED_PEAKS]
    snr_db: Annotated[Float32s, MAX_WEIGHTED_PEAKS]
    all_weights: Annotated[Float32s, MAX_SPECTRAL_PEAKS]  # before the most salient are chosen


@subkernel
def weigh_peaks(
    weighted: WeightedPeaks, peaks: Records[SpectralPeak], recent_db: Float32s, band_db: float, out_of_band_db: float
) -> None:
    """Fill `weighted`, giving the most salient peak a weight of 1.

    A long window remembers notes that have ended, so a peak counts for no more than `recent_db`, what the shortest
    window now finds at its frequency. A louder sound above the window's band goes unexplained, and so does a band
    whose level, `band_db`, is far over that of its loudest peak: its partials are unresolved.
    """
    weights, heaviest, loudest_db = weighted.all_weights[: len(peaks)], 1e-9, NO_LEVEL_DB
    top_db = loudest_db
    for i in range(len(peaks)):
        top_db = max(top_db, peaks[i].amplitude_db)
        loudest_db = max(loudest_db, min(peaks[i].amplitude_db, recent_db[i] + _DIP_MARGIN_DB))
    for i in range(len(peaks)):
        peak = peaks[i]
        level_db = min(peak.amplitude_db, recent_db[i] + _DIP_MARGIN_DB)
        snr_db = peak.snr_db + level_db - peak.amplitude_db
        likelihood = min(max((snr_db - _NOISE_SNR_DB) / (_LIKELY_SNR_DB - _NOISE_SNR_DB), 0.0), 1.0)
        if likelihood == 0:
            weights[i] = 0
            continue
        weight = min(_loudness(level_db - loudest_db), snr_db / _PLAIN_SNR_DB)
        weight *= likelihood * _emphasis(peak.frequency_hz)
        weights[i], heaviest = weight, max(heaviest, weight)
    least = np.float32(_MIN_WEIGHT * heaviest)
    while _count_from(weights, least) > MAX_WEIGHTED_PEAKS and least < _MAX_MIN_WEIGHT * heaviest:
        least *= np.float32(_MIN_WEIGHT_STEP)
    count, total = 0, 0.0
    for i in range(len(peaks)):
        if weights[i] >= least and count < MAX_WEIGHTED_PEAKS:
            peak = peaks[i]
            weighted.frequency_hz[count], weighted.weight[count] = peak.frequency_hz, weights[i] / heaviest
            weighted.snr_db[count] = peak.snr_db + min(0.0, recent_db[i] + _DIP_MARGIN_DB - peak.amplitude_db)
            count, total = count + 1, total + weights[i] / heaviest
    for i in range(count, weighted.count):
        weighted.weight[i] = 0
    weighted.count, weighted.loudest_db = count, loudest_db
    if count <= _SPARSE_COUNT:
        total *= min(max(_loudness(2 * (band_db - top_db - _SPARSE_DB)), 1.0), _MAX_SPARSE_FACTOR)
    weighted.total_weight = total + _OUT_OF_BAND_COST * max(
        0.0, _loudness(out_of_band_db - loudest_db) - _OUT_OF_BAND_FREE
    )


@subkernel
def _loudness(level_db: float) -> float:
    return math.exp(np.float32(level_db * _LOG_PER_DB * _COMPRESSION))


@subkernel
def _emphasis(hz: float) -> float:
    return hz * hz * _TREBLE_HZ / ((hz * hz + _RUMBLE_HZ * _RUMBLE_HZ) * (hz + _TREBLE_HZ))


@subkernel
def _count_from(weights: Float32s, least: Narrow) -> int:
    count = 0
    for i in range(len(weights)):
        count += weights[i] >= least
    return count
