"""The frame's peaks: the partials that have a track, with their phases."""

import math

import numpy as np

from rtsinus.compiled import subkernel
from rtsinus.spectrum.decibels import NO_LEVEL_DB
from rtsinus.spectrum.records import Records
from rtsinus.tracking.partials.gathering import Partial
from rtsinus.tracking.partials.tracks import Tracks
from rtsinus.tracking.resolution.spectra import Spectra, phase_turns
from rtsinus.tracking.rows import Peak

_BISECTIONS = 24  # of the range of levels, down to the precision of a float32


@subkernel
def measure_phases(partials: Records[Partial], spectra: Spectra, centre: int) -> None:
    """Give each partial that has a track its phase at the sample `centre`. The others no longer count as sure."""
    for partial in partials:
        if partial.track >= 0:
            turns = phase_turns(spectra, partial.resolution, partial.frequency_hz, centre)
            partial.phase_rad = 2 * math.pi * (turns - np.rint(turns))
        else:
            partial.is_sure = False


@subkernel
def publish_peaks(out: Records[Peak], partials: Records[Partial], tracks: Tracks, max_peaks: int) -> int:
    """Copy the strongest of the partials that have a track to `out`, lowest first, and return how many."""
    count = 0
    for partial in partials:
        if partial.track >= 0:
            peak = out[count]
            peak.frequency_hz, peak.amplitude_db = partial.frequency_hz, partial.amplitude_db
            peak.phase_rad, peak.track_id = partial.phase_rad, tracks.items[partial.track].id
            peak.harmonic, peak.voice = partial.harmonic, partial.harmonic > 0
            count += 1
    return _keep_strongest(out[:count], max_peaks) if count > max_peaks else count


@subkernel
def _keep_strongest(peaks: Records[Peak], most: int) -> int:
    """Find by bisection the level that `most` peaks pass, which needs no memory, and keep those in their order."""
    low_db, high_db = NO_LEVEL_DB, -NO_LEVEL_DB
    for _ in range(_BISECTIONS):
        middle_db, count = 0.5 * (low_db + high_db), 0
        for peak in peaks:
            count += peak.amplitude_db > middle_db
        low_db, high_db = (middle_db, high_db) if count > most else (low_db, middle_db)
        if count == most:
            break
    spare, kept = most, 0
    for peak in peaks:
        spare -= peak.amplitude_db > high_db
    for i in range(len(peaks)):
        is_tied = spare > 0 and low_db < peaks[i].amplitude_db <= high_db
        if peaks[i].amplitude_db > high_db or is_tied:
            peaks[kept] = peaks[i]
            kept, spare = kept + 1, spare - is_tied
    return kept
