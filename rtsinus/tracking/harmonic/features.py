"""What the network sees of a candidate: the peaks at and between its harmonic places in three windows, and its level.

The windows are the one that suits its pitch, a shorter one and a longer one. Every level is relative, so the volume
does not matter. Each feature is scaled to lie within about 1 of 0.
"""

import math
from typing import Annotated

import numpy as np

from rtsinus.compiled import stage, subkernel
from rtsinus.spectrum.decibels import to_db
from rtsinus.spectrum.peaks import MAX_SPECTRAL_PEAKS
from rtsinus.spectrum.records import Float32s, record, unsigned
from rtsinus.tracking.attack.envelope import Envelope
from rtsinus.tracking.harmonic.harmonic_score import Candidate
from rtsinus.tracking.harmonic.salience import WeightedPeaks
from rtsinus.tracking.layers import RANGE_DB
from rtsinus.tracking.resolution.spectra import level_from_db

WINDOW_FEATURES, NOTE_FEATURES, FRAME_FEATURES = 32, 20, 12
FEATURES = NOTE_FEATURES + FRAME_FEATURES + 3 * WINDOW_FEATURES
_PLACES, _SUMMED_PLACES = 8, 24  # that have features of their own, and that count in the sums
_GATE_LOBES, _GATE_SHARE, _WIDEST_GATE = 0.5, 0.02, 0.25  # the last is of the space between two places
_ROW = 16  # of `Matches.places`


@record
class Matches:
    """Working memory. The first three have a value for each peak."""

    numbers: Annotated[Float32s, MAX_SPECTRAL_PEAKS]  # in the series, with fractions
    fits: Annotated[Float32s, MAX_SPECTRAL_PEAKS]  # from 0 to 1, to the nearest place
    half_fits: Annotated[Float32s, MAX_SPECTRAL_PEAKS]  # to the nearest place of the octave below's odd partials
    places: Annotated[Float32s, 4 * _ROW]


@subkernel
def describe_frame(envelope: Envelope, elapsed_s: float, is_aligned: bool, out: Float32s) -> None:
    """Fill in `FRAME_FEATURES`. `elapsed_s` is since the network's last frame."""
    held_db = envelope.held_db
    out[0], out[1], out[2] = _tens(envelope.rise_db), _tens(envelope.fall_db), _tens(envelope.level_db - held_db)
    out[3], out[4] = _share(held_db - envelope.top_db), _share(held_db - envelope.lasting_db)
    out[5], out[6] = _share(envelope.before_db - held_db), _share(envelope.floor_db - held_db)
    out[7], out[8] = math.exp(-envelope.since_attack_s / 0.04), math.exp(-envelope.since_attack_s / 0.4)
    out[9], out[10] = math.log(min(max(elapsed_s / 0.01, 1.0), 10.0)) / 2, is_aligned
    out[11] = _tens(held_db - envelope.top_db)


@subkernel
def describe_note(note: Candidate, last: Candidate, is_linked: bool, envelope: Envelope, out: Float32s) -> None:
    """Fill in the first 16 of `NOTE_FEATURES`. If it `is_linked`, then `last` is what it was in the last frame."""
    out[0], out[1], out[2], out[3] = (
        note.merit / 8,
        note.harmonicity,
        math.sqrt(note.weight) / 2,
        math.sqrt(note.run) / 2,
    )
    out[4], out[5] = min(note.isolation / 4, 2.0), min(note.snr_db / 40, 2.0)
    out[6], out[7] = min(math.sqrt(note.stiffness) * 20, 2.0), math.log(note.frequency_hz / 250) / 2
    out[8], out[9] = _share(note.level_db - envelope.lasting_db), _tens(note.level_db - envelope.held_db)
    out[10], out[11], out[12], out[13], out[14], out[15] = is_linked, 0, 0, 0, 0, 0
    if is_linked:
        move = note.frequency_hz / last.frequency_hz - 1
        out[11], out[12] = move / (0.02 + abs(move)), math.sqrt(10 * abs(move))
        out[13], out[14] = _tens(3 * (note.level_db - last.level_db)), 3 * (note.harmonicity - last.harmonicity)
        out[15] = abs(move) / (0.002 + abs(move))


@stage
def describe_window(
    note: Candidate, peaks: WeightedPeaks, lobe_hz: float, top_db: float, matches: Matches, out: Float32s
) -> None:
    """Fill in `WINDOW_FEATURES`. `top_db` is the highest level of late."""
    every, hz, count, beyond = peaks.every, note.frequency_hz, 0, peaks.every.count
    limit_hz = (_SUMMED_PLACES + 0.5) * hz
    while count < beyond:
        middle = (count + beyond) // 2
        count, beyond = (middle + 1, beyond) if every.frequency_hz[middle] < limit_hz else (count, middle)
    one, zero, half = np.float32(1), np.float32(0), np.float32(0.5)
    per_hz, stiffness, gate_lobes = (
        np.float32(1 / hz),
        np.float32(note.stiffness),
        np.float32(_GATE_LOBES * lobe_hz / hz),
    )
    own = new = odd = new_odd = halves = new_halves = misses = lean = sharpness = ended_db = power = snr_db = (
        np.float32(1e-12)
    )
    for i in range(count):
        ratio = every.frequency_hz[i] * per_hz
        stretch = stiffness * ratio * ratio  # this inverts `partial_ratio` by a Padé approximant
        number = ratio * (one + half * stiffness - half * stretch / (one + np.float32(1.75) * stretch))
        place = max(np.rint(number), one)
        per_gate = one / min(gate_lobes + np.float32(_GATE_SHARE) * place, np.float32(_WIDEST_GATE))
        miss, half_miss = (number - place) * per_gate, (abs(number - place) - half) * per_gate
        fit, half_fit = max(one - miss * miss, zero), max(one - half_miss * half_miss, zero)
        matches.numbers[i], matches.fits[i], matches.half_fits[i] = number, fit, half_fit
        credit = every.salience[i] * fit
        own, new, halves = own + credit, new + every.weight[i] * fit, halves + every.salience[i] * half_fit
        is_odd, new_halves = place - np.float32(2) * np.floor(half * place), new_halves + every.weight[i] * half_fit
        odd, new_odd = odd + credit * is_odd, new_odd + every.weight[i] * fit * is_odd
        misses, lean = misses + credit * miss * miss, lean + credit * miss
        sharpness, ended_db = sharpness + credit * every.sharpness[i], ended_db + credit * every.ended_db[i]
        power, snr_db = power + every.power[i] * fit, snr_db + max(every.snr_db[i], zero) * fit
    _gather_places(peaks, count, matches, out)
    level_db = to_db(float(power)) + every.loudest_db
    out[19] = math.sqrt(new_halves / every.total_weight)
    out[20], out[21], out[22] = own / every.total_salience, new / every.total_weight, odd / own
    out[23], out[24], out[25] = math.sqrt(halves / every.total_salience), 2 * math.sqrt(misses / own), 3 * lean / own
    out[26], out[27] = min(float(sharpness / own), 2.0), _tens(float(ended_db / own))
    out[28], out[29] = _share(level_db - top_db), _tens(level_db - level_from_db(peaks.powers[:], hz / 4))
    out[30], out[31] = math.sqrt(snr_db) / 15, new_odd / odd


@subkernel
def _gather_places(peaks: WeightedPeaks, count: int, matches: Matches, out: Float32s) -> None:
    """Fill in 19 features: the height and the SNR at the first places, and the height between and midway."""
    every, places, one = peaks.every, matches.places, np.float32(1)
    for i in range(len(places)):
        places[i] = 0
    for i in range(count):
        number, fit = matches.numbers[i], matches.fits[i]
        if number > _PLACES + 0.5:
            break
        at, under, height = unsigned(number + 0.5), unsigned(number), every.height[i]
        nearness = fit * (np.float32(2) - fit)
        places[at] = max(places[at], height * nearness)
        places[_ROW + at] = max(places[_ROW + at], every.snr_db[i] * nearness)
        places[2 * _ROW + under] = max(places[2 * _ROW + under], height * (one - nearness))
        places[3 * _ROW + under] = max(places[3 * _ROW + under], height * matches.half_fits[i])
    for k in range(_PLACES):
        out[k] = places[1 + k]
    for k in range(4):
        out[8 + k], out[12 + k] = min(places[_ROW + 1 + k] / 30, 2), places[2 * _ROW + k]
    for k in range(3):
        out[16 + k] = places[3 * _ROW + k]


@subkernel
def _share(difference_db: float) -> float:
    return min(max(2 * difference_db / RANGE_DB, -2.0), 2.0)


@subkernel
def _tens(difference_db: float) -> float:
    """Return a small difference in tens of dB, and a large one as less than 2."""
    return difference_db / (10 + abs(difference_db) / 2)
