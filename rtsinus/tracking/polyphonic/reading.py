"""The pitch and the steady reading of one voice among several, by the kernels that read a single note."""

from typing import Annotated

import numpy as np

from rtsinus.compiled import stage, subkernel
from rtsinus.spectrum.peaks import SURE_SNR_DB
from rtsinus.spectrum.records import Records, record
from rtsinus.tracking.estimator import FrameOutput
from rtsinus.tracking.partials.fundamental import set_point
from rtsinus.tracking.partials.gathering import Partial
from rtsinus.tracking.partials.stiffness import MAX_POINTS, SeriesPoint, fit_series
from rtsinus.tracking.reading.steady import SteadyReading, restart_reading, update_reading
from rtsinus.tracking.reading.voice import write_voice
from rtsinus.tracking.resolution.framing import FrameTiming
from rtsinus.tracking.rows import Peak

# Another voice's peak pulls a partial if it lies within this many 1/window_s and is not this much weaker.
_PULL_BINS, _PULL_DB = 2.5, 20.0
# The error that the peaks round it leave in a partial's frequency, in 1/window_s: more than for a note alone.
_LEAKAGE_BINS = 0.01
# A partial after a longer gap may lie on the series by chance, and from so far out it would tilt the fit.
_MAX_GAP = 4


@record
class VoiceReading:
    note_number: int
    has_begun: bool
    stiffness_favour: float  # summed over the note's first frames
    steady: SteadyReading
    partials: Annotated[Records[Partial], MAX_POINTS]
    points: Annotated[Records[SeriesPoint], MAX_POINTS]


@subkernel
def restart_voice(reading: VoiceReading, note_number: int) -> None:
    reading.note_number, reading.has_begun, reading.stiffness_favour = note_number, False, 0.0


@stage
def read_voice(reading: VoiceReading, out: FrameOutput, voice: int, confidence: float, hop_s: float) -> None:
    """Write the row of a voice, which counts from 1 and must have a peak."""
    peaks, steady, window_s = out.peaks[: out.row.peak_count], reading.steady, out.row.window_s
    timing = FrameTiming(out.row.time_s, window_s, 1 / window_s, hop_s)
    if not reading.has_begun:
        restart_reading(steady)
        steady.stiffness = 0.0
    count = _take_partials(reading.partials, peaks, voice, _PULL_BINS / window_s)
    count = count or _take_partials(reading.partials, peaks, voice, 0.0)
    for i in range(count):
        set_point(reading.points[i], reading.partials[i], timing.lobe_hz, _LEAKAGE_BINS)
    fit = fit_series(reading.points[:count], steady.stiffness)
    update_reading(steady, reading.partials[:count], fit, timing, not reading.has_begun)
    write_voice(out.voices[voice - 1], steady, fit, confidence)
    reading.has_begun = True


@subkernel
def _take_partials(partials: Records[Partial], peaks: Records[Peak], voice: int, clearance_hz: float) -> int:
    """Take the voice's lowest partials that stand clear of other voices', and return how many there are."""
    count = last = 0
    weakest_db = np.inf  # the faintest peak is about as faint as the noise allows
    for peak in peaks:
        weakest_db = min(weakest_db, peak.amplitude_db)
    below = 0
    for peak in peaks:
        if peak.voice != voice:
            continue
        if count == MAX_POINTS or (last and peak.harmonic - last - 1 > _MAX_GAP):
            break
        is_clear, last = True, peak.harmonic
        while peaks[below].frequency_hz < peak.frequency_hz - clearance_hz:
            below += 1
        for other in peaks[below:]:
            if other.frequency_hz >= peak.frequency_hz + clearance_hz:
                break
            is_clear &= other.voice == voice or not other.voice or other.amplitude_db <= peak.amplitude_db - _PULL_DB
        partial = partials[count]
        partial.frequency_hz, partial.phase_rad, partial.harmonic = peak.frequency_hz, peak.phase_rad, peak.harmonic
        partial.amplitude_db, partial.is_sure = peak.amplitude_db, True
        partial.contrast_db = peak.amplitude_db - weakest_db + SURE_SNR_DB
        count += is_clear
    return count
