"""Peak salience: how much each peak counts when a fundamental is sought."""

import math
from typing import Annotated

import numpy as np

from rtsinus.compiled import subkernel
from rtsinus.spectrum.decibels import NO_LEVEL_DB, from_db, series_amplitude
from rtsinus.spectrum.peaks import MAX_SPECTRAL_PEAKS, SpectralPeak
from rtsinus.spectrum.records import Float32s, Int32s, Narrow, Records, record, unsigned
from rtsinus.tracking.attack.model import ENVELOPE
from rtsinus.tracking.harmonic.background import Background, background_scale, line_before, novelty
from rtsinus.tracking.harmonic.model import SEARCH
from rtsinus.tracking.layers import RANGE_DB
from rtsinus.tracking.resolution.spectra import OCTAVES

# More peaks cost time in every candidate's score; fewer lose the weak odd partials that settle the octave.
MAX_WEIGHTED_PEAKS = 32


@record
class AllPeaks:
    """Every peak of the spectrum, before the most salient are chosen."""

    count: int
    loudest_db: float
    total_salience: float
    total_weight: float
    frequency_hz: Annotated[Float32s, MAX_SPECTRAL_PEAKS]
    level_db: Annotated[Float32s, MAX_SPECTRAL_PEAKS]  # at present
    ended_db: Annotated[Float32s, MAX_SPECTRAL_PEAKS]  # how far that is under the window's own level
    snr_db: Annotated[Float32s, MAX_SPECTRAL_PEAKS]
    sharpness: Annotated[Float32s, MAX_SPECTRAL_PEAKS]
    line: Annotated[Float32s, MAX_SPECTRAL_PEAKS]  # of the background
    height: Annotated[Float32s, MAX_SPECTRAL_PEAKS]  # this and the next are 1 for the loudest
    power: Annotated[Float32s, MAX_SPECTRAL_PEAKS]
    salience: Annotated[Float32s, MAX_SPECTRAL_PEAKS]
    weight: Annotated[Float32s, MAX_SPECTRAL_PEAKS]  # the part of that which is over the background
    chosen: Annotated[Int32s, MAX_SPECTRAL_PEAKS]


@record
class WeightedPeaks:
    """The most salient peaks of one spectrum, lowest first. Unused places weigh 0, so a loop may run past `count`."""

    count: int
    total_weight: float  # all that there is to explain
    frequency_hz: Annotated[Float32s, MAX_WEIGHTED_PEAKS]
    weight: Annotated[Float32s, MAX_WEIGHTED_PEAKS]
    power: Annotated[Float32s, MAX_WEIGHTED_PEAKS]
    snr_db: Annotated[Float32s, MAX_WEIGHTED_PEAKS]
    every: AllPeaks
    powers: Annotated[Float32s, OCTAVES]  # from `octave_powers`


@subkernel
def weigh_peaks(
    weighted: WeightedPeaks,
    peaks: Records[SpectralPeak],
    recent_db: Float32s,
    out_of_band_db: float,
    background: Background,
    lobe_hz: float,
) -> None:
    """Fill `weighted`, giving the most salient peak a weight of 1.

    A long window remembers notes that have ended, so a peak counts for no more than the shortest window now finds at
    its frequency, which is `recent_db`. A louder sound above the window's band goes unexplained.
    """
    every, step_db = weighted.every, np.float32(ENVELOPE.step_db)
    loudest_db: Narrow = np.float32(NO_LEVEL_DB)
    for i in range(len(peaks)):
        peak = peaks[i]
        level_db = min(peak.amplitude_db, recent_db[i] + step_db)
        every.frequency_hz[i], every.level_db[i] = peak.frequency_hz, level_db
        every.snr_db[i] = peak.snr_db + level_db - peak.amplitude_db
        every.ended_db[i], every.sharpness[i] = peak.amplitude_db - level_db, peak.sharpness
        every.line[i] = line_before(background, peak.frequency_hz / lobe_hz)
        loudest_db = max(loudest_db, level_db)
    every.count, every.loudest_db = len(peaks), float(loudest_db)
    loudest = from_db(loudest_db / 2)
    heaviest = _weigh(every, len(peaks), loudest, background_scale(background, loudest))
    count, total = _choose(every.weight[: len(peaks)], heaviest, every.chosen), 0.0
    for place in range(count):
        i = unsigned(every.chosen[place])
        weighted.frequency_hz[place], weighted.snr_db[place] = every.frequency_hz[i], every.snr_db[i]
        weighted.weight[place], weighted.power[place] = every.weight[i] / heaviest, from_db(every.level_db[i])
        total += weighted.weight[place]
    for place in range(count, weighted.count):
        weighted.weight[place] = 0
    weighted.count = count
    unseen = from_db((out_of_band_db - loudest_db) / 4) + 1e-9
    every.total_salience, every.total_weight = every.total_salience + unseen, every.total_weight + unseen
    weighted.total_weight = total + unseen


@subkernel
def _weigh(every: AllPeaks, count: int, loudest: float, line_scale: Narrow) -> Narrow:
    """Weigh each peak by the square root of its amplitude, so that faint partials have a say. Return the most."""
    rumble, treble_hz = np.float32(SEARCH.rumble_hz**2), np.float32(SEARCH.treble_hz)
    per_snr_db, per_loudest, heaviest = np.float32(1 / SEARCH.plain_snr_db), np.float32(1 / loudest), np.float32(1e-9)
    bits = heaviest.view(np.int32)  # whose maximum vectorises
    total_salience = total_weight = np.float32(0)
    loudest_db = np.float32(every.loudest_db)
    for i in range(count):
        hz, amplitude = every.frequency_hz[i], series_amplitude(every.level_db[i])
        plainness = min(max(every.snr_db[i] * per_snr_db, np.float32(0)), np.float32(1))
        emphasis, share = hz * hz * treble_hz / ((hz * hz + rumble) * (hz + treble_hz)), amplitude * per_loudest
        every.power[i], every.salience[i] = share * share, np.sqrt(share) * plainness * emphasis
        every.height[i] = np.float32(1) + (every.level_db[i] - loudest_db) * np.float32(1 / RANGE_DB)
        every.weight[i] = weight = every.salience[i] * novelty(amplitude, line_scale * every.line[i])
        total_salience, total_weight = total_salience + every.salience[i], total_weight + weight
        bits = max(bits, np.float32(weight).view(np.int32))
    every.total_salience, every.total_weight = float(total_salience), float(total_weight)
    return np.int32(bits).view(np.float32)


@subkernel
def _choose(weights: Float32s, heaviest: Narrow, chosen: Int32s) -> int:
    """Put the places of the most salient peaks in `chosen`, and return how many there are."""
    least = np.float32(heaviest / MAX_WEIGHTED_PEAKS)
    while _count_from(weights, least) > MAX_WEIGHTED_PEAKS:
        higher = least * np.float32(math.sqrt(2))
        if 2 * _count_from(weights, higher) < MAX_WEIGHTED_PEAKS:  # they weigh alike, so the lowest will do
            break
        least = higher
    count = 0
    for i in range(len(weights)):
        chosen[unsigned(count)] = i
        count += weights[i] >= least
    return min(count, MAX_WEIGHTED_PEAKS)


@subkernel
def _count_from(weights: Float32s, least: Narrow) -> int:
    count = 0
    for i in range(len(weights)):
        count += weights[i] >= least
    return count
