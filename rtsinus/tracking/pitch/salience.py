"""Peak salience: how much each peak counts when a fundamental is sought."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from rtsinus.compiled import subkernel
from rtsinus.spectrum.peaks import MAX_SPECTRAL_PEAKS, NO_LEVEL_DB, SpectralPeak, from_db
from rtsinus.spectrum.records import Float32s, Narrow, Records, record
from rtsinus.tracking.pitch.background import Background, novelty
from rtsinus.tracking.pitch.model import PitchModel

# More peaks cost time in every candidate's score; fewer lose the weak odd partials that settle the octave.
MAX_WEIGHTED_PEAKS = 32


class Observation(NamedTuple):
    """All that the pitch stage takes from one resolution's spectrum."""

    peaks: Records[SpectralPeak]
    recent_db: Float32s  # what the shortest window finds at each peak
    powers: Float32s  # of all that it sees, from each octave up
    out_of_band_db: float  # and of a stronger sound above its band


@record
class WeightedPeaks:
    """The most salient peaks of one spectrum, lowest first. Unused places weigh 0, so a loop may run past `count`."""

    count: int
    total_weight: float  # all that there is to explain
    frequency_hz: Annotated[Float32s, MAX_WEIGHTED_PEAKS]
    weight: Annotated[Float32s, MAX_WEIGHTED_PEAKS]
    power: Annotated[Float32s, MAX_WEIGHTED_PEAKS]
    snr_db: Annotated[Float32s, MAX_WEIGHTED_PEAKS]
    all_weights: Annotated[Float32s, MAX_SPECTRAL_PEAKS]  # before the most salient are chosen


@subkernel
def weigh_peaks(
    weighted: WeightedPeaks, model: PitchModel, seen: Observation, background: Background, lobe_hz: float
) -> None:
    """Fill `weighted`, giving the most salient peak a weight of 1.

    A long window remembers notes that have ended, so a peak counts for no more than the shortest window now finds at
    its frequency. A louder sound above the window's band goes unexplained.
    """
    peaks = seen.peaks
    weights, heaviest, loudest_db = weighted.all_weights[: len(peaks)], 1e-9, NO_LEVEL_DB
    for i in range(len(peaks)):
        loudest_db = max(loudest_db, _present_db(model, seen, i))
    loudest = from_db(loudest_db / 2)
    for i in range(len(peaks)):
        hz, level_db = peaks[i].frequency_hz, _present_db(model, seen, i)
        snr_db = peaks[i].snr_db + level_db - peaks[i].amplitude_db
        weight = 0.0
        if snr_db > 0:
            weight = _compressed(level_db - loudest_db) * min(snr_db / model.plain_snr_db, 1.0)
            weight *= _emphasis(model, hz) * novelty(background, model, hz / lobe_hz, from_db(level_db / 2), loudest)
        weights[i], heaviest = weight, max(heaviest, weight)
    least = np.float32(heaviest / MAX_WEIGHTED_PEAKS)
    while _count_from(weights, least) > MAX_WEIGHTED_PEAKS:
        higher = least * np.float32(math.sqrt(2))
        if 2 * _count_from(weights, higher) < MAX_WEIGHTED_PEAKS:  # they weigh alike, so the lowest will do
            break
        least = higher
    count, total = 0, 0.0
    for i in range(len(peaks)):
        if weights[i] >= least and count < MAX_WEIGHTED_PEAKS:
            peak, level_db = peaks[i], _present_db(model, seen, i)
            weighted.frequency_hz[count], weighted.weight[count] = peak.frequency_hz, weights[i] / heaviest
            weighted.snr_db[count] = peak.snr_db + level_db - peak.amplitude_db
            weighted.power[count] = from_db(level_db)
            count, total = count + 1, total + weights[i] / heaviest
    for i in range(count, weighted.count):
        weighted.weight[i] = 0
    weighted.count = count
    weighted.total_weight = total + _compressed(seen.out_of_band_db - loudest_db)


@subkernel
def _compressed(level_db: float) -> float:
    """Return the square root of amplitude, so that faint partials have a say."""
    return from_db(level_db / 4)


@subkernel
def _present_db(model: PitchModel, seen: Observation, i: int) -> float:
    return min(seen.peaks[i].amplitude_db, seen.recent_db[i] + model.step_db)


@subkernel
def _emphasis(model: PitchModel, hz: float) -> float:
    return hz * hz * model.treble_hz / ((hz * hz + model.rumble_hz**2) * (hz + model.treble_hz))


@subkernel
def _count_from(weights: Float32s, least: Narrow) -> int:
    count = 0
    for i in range(len(weights)):
        count += weights[i] >= least
    return count
