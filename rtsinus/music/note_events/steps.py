"""One voice's frames as evenly spaced steps, so that the note model is the same for every hop and every log."""

import math
from typing import Annotated

import numpy as np

from rtsinus.compiled import lean_kernel
from rtsinus.music.notes import A4, HIGHEST_NOTE, cents_between
from rtsinus.spectrum.decibels import from_db
from rtsinus.spectrum.records import ArrayLayout, Float64s, Int64s, Records
from rtsinus.tracking.frame import FrameBlock
from rtsinus.tracking.rows import PEAK, Peak
from rtsinus.tracking.settings import MAX_PITCH_HZ, MIN_PITCH_HZ

STEP_S = 0.01
SILENT_DB = -200.0
# A step is a row of these columns. The last three are NaN if the frame came without its peaks or its level.
SEMITONES, LEVEL_DB, PHASE_DEVIATION_RAD, RESIDUAL_SHARE, BANDS = 0, 1, 2, 3, slice(4, None)
_FIRST_BAND, _BAND_COUNT = BANDS.start, HIGHEST_NOTE + 1  # a semitone each
_SLACK_STEPS = 0.3  # a frame this near a step stands for it, since a hop is rounded to whole samples


def to_semitones(frequency_hz: float) -> float:
    """Return a frequency as a MIDI number with a fraction, for A4 = 440 Hz."""
    return A4 + cents_between(frequency_hz, 440) / 100


def voice_pitches_hz(block: FrameBlock, voice: int) -> Float64s:
    """Return each frame's own estimate of a voice, or NaN for none or for what only a damaged log could hold."""
    hz = block.voice_values("frequency_hz", voice)
    return np.where((hz > MIN_PITCH_HZ / 2) & (hz < 2 * MAX_PITCH_HZ), hz, np.nan)


def peak_levels_db(block: FrameBlock, voice: int | None = None) -> Float64s:
    """Return the level of each frame's peaks together, or of one voice's. With none, it is the frame's own."""
    powers = 10 ** (block.peaks["amplitude_db"] / 10) * (voice is None or block.peaks["voice"] == voice)
    totals = np.bincount(block.per_peak(np.arange(len(block))), powers, len(block))
    return np.where(totals > 0, 10 * np.log10(totals + 1e-30), block.rows["level_db"])


def silent_steps(count: int) -> Float64s:
    steps = np.zeros((count, _FIRST_BAND + _BAND_COUNT))
    steps[:, :_FIRST_BAND] = math.nan, SILENT_DB, 1.0, 1.0
    return steps


class Stepper:
    """Passes over frames that come too soon, and interpolates between those that are far apart."""

    def __init__(self) -> None:
        self._time_s, self._step = math.nan, silent_steps(1)
        self._peaks = np.zeros(0, PEAK)

    def add(
        self, times_s: Float64s, frequencies_hz: Float64s, levels_db: Float64s, block: FrameBlock | None = None
    ) -> tuple[Float64s, Float64s]:
        """Take some frames' pitches, NaN for none, and return the times and the rows of the steps up to the last."""
        elapsed_s, counts = np.zeros(len(times_s)), np.zeros(len(times_s), np.int64)
        for index, time_s in enumerate(times_s.tolist()):
            since_s = STEP_S if math.isnan(self._time_s) else time_s - self._time_s
            if (count := math.floor(since_s / STEP_S + _SLACK_STEPS)) > 0:
                self._time_s, elapsed_s[index], counts[index] = time_s, since_s, count
        is_kept = counts > 0
        steps, elapsed_s, counts = silent_steps(int(is_kept.sum())), elapsed_s[is_kept], counts[is_kept]
        steps[:, SEMITONES] = A4 + 12 * np.log2(frequencies_hz[is_kept] / 440)
        steps[:, LEVEL_DB] = np.minimum(np.fmax(levels_db[is_kept], SILENT_DB), -SILENT_DB)
        if block is None:
            steps[:, PHASE_DEVIATION_RAD:] = math.nan
        elif len(steps):
            block = block if is_kept.all() else block.with_frames(is_kept)
            describe_peaks(steps, block.peaks, block.peak_bounds, self._peaks, elapsed_s)
            self._peaks = block.peaks[block.peak_bounds[-2] :]
        frames = np.repeat(np.arange(len(steps)), counts)
        shares = (np.cumsum(counts)[frames] - 1 - np.arange(len(frames))) / counts[frames]  # of the way to the last
        last, self._step = self._step, steps[-1:].copy() if len(steps) else self._step
        if len(between := np.flatnonzero(shares)):
            lasts, steps = np.concatenate([last, steps])[frames[between]], steps[frames]
            steps[between] = _between(steps[between], lasts, shares[between])
        return times_s[is_kept][frames] - elapsed_s[frames] * shares, steps


def _between(steps: Float64s, lasts: Float64s, shares: Float64s) -> Float64s:
    """Interpolate all but a pitch that leaps, which is the nearer frame's."""
    mixed, now, then = steps + shares[:, None] * (lasts - steps), steps[:, SEMITONES], lasts[:, SEMITONES]
    mixed[:, SEMITONES] = np.where(np.abs(now - then) < 1, mixed[:, SEMITONES], np.where(shares > 0.5, then, now))
    return mixed


@lean_kernel
def describe_peaks(
    steps: Annotated[Float64s, ArrayLayout(2)],
    peaks: Records[Peak],
    bounds: Int64s,
    earlier: Records[Peak],
    elapsed_s: Float64s,
) -> None:
    """Fill in each silent step from its frame's peaks.

    The phase deviation is how far the tracks' phases are from where their frequencies lead, by power (Dixon 2006).
    """
    for frame in range(len(steps)):
        step, own, matched, deviation, numbered = steps[frame], peaks[bounds[frame] : bounds[frame + 1]], 0.0, 0.0, 0.0
        for peak in own:
            power, semitones = from_db(peak.amplitude_db), A4 + 12 * math.log2(max(peak.frequency_hz, 8.0) / 440)
            step[_FIRST_BAND + min(max(int(semitones + 0.5), 0), _BAND_COUNT - 1)] += power
            numbered += power * (peak.harmonic > 0)
            for last in earlier:
                if last.track_id == peak.track_id:
                    advance = math.pi * elapsed_s[frame] * (peak.frequency_hz + last.frequency_hz)
                    turns = (peak.phase_rad - last.phase_rad - advance) / math.tau
                    matched, deviation = matched + power, deviation + power * math.tau * abs(turns - np.rint(turns))
                    break
        for band in range(_FIRST_BAND, len(step)):
            step[band] = math.sqrt(math.sqrt(step[band]))
        step[RESIDUAL_SHARE] = max(1 - numbered / from_db(step[LEVEL_DB]), 0.0)
        step[PHASE_DEVIATION_RAD], earlier = deviation / matched if matched > 0 else 1.0, own
