"""Read one chosen partial of the note, or the peak at the expected note, in place of the whole series."""

import math

from rtsinus.compiled import inlined, stage, subkernel
from rtsinus.spectrum.decibels import NO_LEVEL_DB, from_db
from rtsinus.spectrum.records import Records, record
from rtsinus.tracking.attack.audible import STEER_CENTS, STEER_RANGE_DB, is_audible
from rtsinus.tracking.attack.onsets import Onsets
from rtsinus.tracking.estimator import Evidence, FrameOutput
from rtsinus.tracking.harmonic.search import SAME_NOTE
from rtsinus.tracking.reading.steady import restart_reading
from rtsinus.tracking.reading.voice import LoneReading, begin_voice, read_lone_partial
from rtsinus.tracking.rows import Peak

# These say what a user expects of a locked note, so they are not fitted.
_NEAR_CENTS = 250  # a pitch this near the expected note is that note, out of tune
_HELD_RANGE_DB = 40.0  # a peak that is being read may fall so far under the strongest
_HELD_SHARE, _HELD_S = 0.01, 0.15  # and move so far, or be missing so long
_SERIES_RANGE_DB = 30.0  # under a peak, a lower partial still shows that it is an overtone


@record
class OnePartial:
    number: int  # the chosen partial, or 0
    expected_hz: float  # or 0
    sensitivity: int
    held_hz: float  # the peak that was last read alone, and when
    held_s: float
    read_hz: float  # the peak that was last read at all
    reading: LoneReading


@subkernel
def restart_one_partial(one: OnePartial) -> None:
    one.held_hz, one.held_s = 0.0, -math.inf
    restart_reading(one.reading.steady)


@inlined
def read_one_partial(one: OnePartial, seen: Evidence, out: FrameOutput) -> None:
    """A frame that already has the expected note stays as it is, unless a partial is chosen."""
    index = _choose_peak(one, seen.onsets, out)
    if index >= 0:
        peak = out.peaks[index]
        is_new = abs(peak.frequency_hz - one.read_hz) > SAME_NOTE * one.read_hz
        read_lone_partial(one.reading, peak, seen.partials, seen.spectra, is_new, float(peak.harmonic), out.voices[0])
        one.read_hz = peak.frequency_hz


@stage
def _choose_peak(one: OnePartial, onsets: Onsets, out: FrameOutput) -> int:
    """Return the peak to read, or -1. If it is none of the note's, it becomes the frame's only voice."""
    row, peaks, number = out.row, out.peaks[: out.row.peak_count], max(one.number, 1)
    index = _expected_peak(one, onsets, out) if one.expected_hz else -1
    if index >= 0:
        for peak in peaks:
            peak.harmonic = peak.voice = 0
        peak = peaks[index]
        peak.harmonic, peak.voice, row.voice_count = number, 1, 1
        one.held_hz, one.held_s = peak.frequency_hz, row.time_s
        begin_voice(out.voices[0], one.held_hz / number, min(from_db((peak.amplitude_db - row.level_db) / 2), 1.0))
    elif one.number and row.voice_count:
        for i in range(len(peaks)):
            index = i if peaks[i].harmonic == number else index
        row.voice_count = index >= 0
    return index


@subkernel
def _expected_peak(one: OnePartial, onsets: Onsets, out: FrameOutput) -> int:
    """Return the strongest peak near the expected partial, or -1 if the frame's own note accounts for it."""
    row, peaks, hz = out.row, out.peaks[: out.row.peak_count], one.expected_hz * max(one.number, 1)
    if row.voice_count and abs(1200 * math.log2(out.voices[0].steady_hz / one.expected_hz)) < _NEAR_CENTS:
        return -1
    strongest_db, best, best_db, reach = NO_LEVEL_DB, -1, NO_LEVEL_DB, 2 ** (STEER_CENTS / 1200)
    for peak in peaks:
        strongest_db = max(strongest_db, peak.amplitude_db)
    for i in range(len(peaks)):
        peak, under_db = peaks[i], strongest_db - peaks[i].amplitude_db
        if hz / reach < peak.frequency_hz < hz * reach and peak.amplitude_db > best_db:
            is_held = abs(peak.frequency_hz - one.held_hz) < _HELD_SHARE * one.held_hz and under_db < _HELD_RANGE_DB
            is_strong = under_db < STEER_RANGE_DB and is_audible(peak, onsets.items[i], row, one.sensitivity)
            if is_strong or (is_held and row.time_s - one.held_s < _HELD_S):
                best, best_db = i, peak.amplitude_db
    return -1 if best < 0 or _is_overtone(peaks, best) else best


@subkernel
def _is_overtone(peaks: Records[Peak], index: int) -> bool:
    """Tell whether a peak is an upper partial of another string, or of the expected one when that is far too slack.

    A lower partial shows it. A small microphone may miss those, but then the partials between its multiples do,
    unless they are all multiples of one other note. It takes three, since a kettledrum has a 3rd and a 5th.
    """
    number, common, count = int(peaks[index].harmonic), 0, 0
    for peak in peaks[: len(peaks) * (number > 1)]:
        if peak.harmonic % number and peak.amplitude_db > peaks[index].amplitude_db - _SERIES_RANGE_DB:
            if peak.harmonic < number:
                return True
            common, count = math.gcd(common, int(peak.harmonic)), count + 1
    return count > 2 and common == 1
