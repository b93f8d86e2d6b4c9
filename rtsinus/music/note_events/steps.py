"""One voice's frames as evenly spaced steps, so that the note model is the same for every hop and every log."""

import math
from typing import Annotated

import numpy as np

from rtsinus.compiled import lean_kernel, subkernel
from rtsinus.music.notes import A4, HIGHEST_NOTE, cents_between
from rtsinus.spectrum.decibels import from_db
from rtsinus.spectrum.records import ArrayLayout, Float64s, Int64s, Records
from rtsinus.tracking.frame import FrameBlock
from rtsinus.tracking.rows import PEAK, Peak
from rtsinus.tracking.settings import MAX_PITCH_HZ, MIN_PITCH_HZ

STEP_S = 0.01
SILENT_DB = -200.0
# A step is a row of these columns. All but two are NaN if the frame came without its peaks or its level.
SEMITONES, LEVEL_DB, PHASE_DEVIATION_RAD, RESIDUAL_SHARE, QUICK_FLUX, SLOW_FLUX, BRIGHTNESS = range(7)
NEW_SHARE, NEW_SEMITONES = 7, 8  # the pitch of the peaks that have lately come, and their share of the spectrum
_BAND_COUNT = HIGHEST_NOTE + 3  # a semitone each, and one to spare at either end
_QUICK_FRAMES, _SLOW_FRAMES = 2, 5  # over which the spectral flux is taken
_NEW_FRAMES, _KEPT_FRAMES = 14, 15
_PARTIAL_BANDS = np.array([0, 12, 19, 24, 28, 31])
_SLACK_STEPS = 0.3  # a frame this near a step stands for it, since a hop is rounded to whole samples


def to_semitones(frequency_hz: float) -> float:
    """Return a frequency as a MIDI number with a fraction, for A4 = 440 Hz."""
    return A4 + cents_between(frequency_hz, 440) / 100


def as_semitones(frequencies_hz: Float64s) -> Float64s:
    """Do so for the pitches of frames, with NaN for none and for what only a damaged log could hold."""
    is_pitch = (frequencies_hz > MIN_PITCH_HZ / 2) & (frequencies_hz < 2 * MAX_PITCH_HZ)
    return A4 + 12 * np.log2(np.where(is_pitch, frequencies_hz, np.nan) / 440)


def bounded_db(levels_db: Float64s) -> Float64s:
    return np.minimum(np.fmax(levels_db, SILENT_DB), -SILENT_DB)


def peak_levels_db(block: FrameBlock) -> Float64s:
    """Return the level of each frame's peaks together."""
    powers = 10 ** (bounded_db(block.peaks["amplitude_db"]) / 10)
    return 10 * np.log10(np.bincount(block.per_peak(np.arange(len(block))), powers, len(block)) + 1e-30)


def silent_steps(count: int) -> Float64s:
    return np.tile([math.nan, SILENT_DB, 1.0, 1.0, 0.0, 0.0, math.nan, 0.0, math.nan], (count, 1))


class Stepper:
    """Passes over frames that come too soon, and interpolates between those that are far apart."""

    def __init__(self) -> None:
        self._time_s, self._step = math.nan, silent_steps(1)
        self._peaks, self._has_peaks = np.zeros(0, PEAK), False
        self._bands, self._described = np.zeros((_KEPT_FRAMES + 2, _BAND_COUNT)), 0

    def add(self, block: FrameBlock) -> tuple[Float64s, Float64s]:
        """Take some frames, and return the times and the rows of the steps of their first voice, up to the last."""
        times_s, levels_db = block.rows["time_s"], block.rows["level_db"]
        self._has_peaks |= len(block.peaks) > 0
        has_levels = not np.isnan(levels_db).all()  # a CSV of peaks has none
        is_whole = has_levels and (self._has_peaks or not len(block.voices))  # a pitch log has no peaks
        elapsed_s, counts = np.zeros(len(times_s)), np.zeros(len(times_s), np.int64)
        for index, time_s in enumerate(times_s.tolist()):
            since_s = STEP_S if math.isnan(self._time_s) else time_s - self._time_s
            if (count := math.floor(since_s / STEP_S + _SLACK_STEPS)) > 0:
                self._time_s, elapsed_s[index], counts[index] = time_s, since_s, count
        is_kept = counts > 0
        steps, elapsed_s, counts = silent_steps(int(is_kept.sum())), elapsed_s[is_kept], counts[is_kept]
        steps[:, SEMITONES] = as_semitones(block.voice_values("frequency_hz")[is_kept])
        steps[:, LEVEL_DB] = bounded_db((levels_db if has_levels else peak_levels_db(block))[is_kept])
        if not is_whole:
            steps[:, PHASE_DEVIATION_RAD:] = math.nan
        elif len(steps):
            block = block if is_kept.all() else block.with_frames(is_kept)
            describe_peaks(steps, block.peaks, block.peak_bounds, self._peaks, elapsed_s, self._bands, self._described)
            self._peaks, self._described = block.peaks[block.peak_bounds[-2] :], self._described + len(steps)
        frames = np.repeat(np.arange(len(steps)), counts)
        shares = (np.cumsum(counts)[frames] - 1 - np.arange(len(frames))) / counts[frames]  # of the way to the last
        last, self._step = self._step, steps[-1:].copy() if len(steps) else self._step
        if len(between := np.flatnonzero(shares)):
            lasts, steps = np.concatenate([last, steps])[frames[between]], steps[frames]
            steps[between] = _between(steps[between], lasts, shares[between])
        return times_s[is_kept][frames] - elapsed_s[frames] * shares, steps


def _between(steps: Float64s, lasts: Float64s, shares: Float64s) -> Float64s:
    """Interpolate all but a pitch that leaps, which is the nearer frame's."""
    mixed = steps + shares[:, None] * (lasts - steps)
    for column in (SEMITONES, NEW_SEMITONES):
        now, then = steps[:, column], lasts[:, column]
        mixed[:, column] = np.where(np.abs(now - then) < 1, mixed[:, column], np.where(shares > 0.5, then, now))
    return mixed


@lean_kernel
def describe_peaks(
    steps: Annotated[Float64s, ArrayLayout(2)],
    peaks: Records[Peak],
    bounds: Int64s,
    earlier: Records[Peak],
    elapsed_s: Float64s,
    bands: Annotated[Float64s, ArrayLayout(2)],
    described: int,
) -> None:
    """Fill in each silent step from its frame's peaks. `bands` is a ring of the spectra of the frames `described`, and
    two rows to work in.

    The phase deviation is how far the tracks' phases are from where their frequencies lead, by power (Dixon 2006).
    The brightness is the centroid of the bands, in semitones.
    """
    pitches, gains = bands[_KEPT_FRAMES], bands[_KEPT_FRAMES + 1]
    for frame in range(len(steps)):
        step, own, matched, deviation, numbered = steps[frame], peaks[bounds[frame] : bounds[frame + 1]], 0.0, 0.0, 0.0
        now, place, total, moment = bands[(described + frame) % _KEPT_FRAMES], 0, 0.0, 0.0
        for band in range(_BAND_COUNT):
            now[band] = 0.0
        for peak in own:
            if not SILENT_DB < peak.amplitude_db < -SILENT_DB or not 8 < peak.frequency_hz < 1e6:
                continue
            root, semitones = from_db(peak.amplitude_db / 4), A4 + 12 * math.log2(peak.frequency_hz / 440)
            band, power = min(int(semitones + 1.5), _BAND_COUNT - 2), root**4
            pitches[band] = semitones if root > now[band] else pitches[band]
            now[band], total, moment = max(now[band], root), total + root, moment + root * semitones
            numbered += power * (peak.harmonic > 0)
            for _ in range(len(earlier)):  # from the last match on, since tracks seldom change their order
                last, place = earlier[place], place + 1 if place + 1 < len(earlier) else 0
                if last.track_id == peak.track_id:
                    advance = math.pi * elapsed_s[frame] * (peak.frequency_hz + last.frequency_hz)
                    turns = (peak.phase_rad - last.phase_rad - advance) / math.tau
                    matched, deviation = matched + power, deviation + power * math.tau * abs(turns - np.rint(turns))
                    break
        step[QUICK_FLUX] = _spectral_flux(now, bands[(described + frame - _QUICK_FRAMES) % _KEPT_FRAMES], gains)
        step[SLOW_FLUX] = _spectral_flux(now, bands[(described + frame - _SLOW_FRAMES) % _KEPT_FRAMES], gains)
        step[NEW_SHARE] = _spectral_flux(now, bands[(described + frame - _NEW_FRAMES) % _KEPT_FRAMES], gains)
        step[NEW_SEMITONES] = _best_pitch(gains, pitches)
        step[RESIDUAL_SHARE], step[BRIGHTNESS] = max(1 - numbered / from_db(step[LEVEL_DB]), 0.0), moment / total
        step[PHASE_DEVIATION_RAD], earlier = deviation / matched if matched > 0 else 1.0, own


@subkernel
def _spectral_flux(now: Float64s, old: Float64s, gains: Float64s) -> float:
    """Return the share of the spectrum that is new. A vibrato adds none (SuperFlux, Böck and Widmer 2013)."""
    gain, total = 0.0, 1e-30
    for band in range(_BAND_COUNT - 2):
        gains[band + 1] = max(now[band + 1] - max(old[band], old[band + 1], old[band + 2]), 0.0)
        gain, total = gain + gains[band + 1], total + max(now[band + 1], old[band + 1])
    return gain / total


@subkernel
def _best_pitch(levels: Float64s, pitches: Float64s) -> float:
    """Return the pitch of the band with the largest harmonic sum, of those that have a first partial."""
    best, most = math.nan, 0.0
    for band in range(_BAND_COUNT):
        total = 0.0
        for k in range(len(_PARTIAL_BANDS) if levels[band] else 0):
            level = levels[min(band + _PARTIAL_BANDS[k], _BAND_COUNT - 1)]
            total += min(level, 4 * levels[band]) / (3 + k)
        best, most = (pitches[band], total) if total > most else (best, most)
    return best
