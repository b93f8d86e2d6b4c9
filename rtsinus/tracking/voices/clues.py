"""What each peak says about its voice, besides its frequency: how much it matters, when it began and how it moves."""

import math

import numpy as np

from rtsinus.compiled import kernel
from rtsinus.spectrum.records import Record, record

# Worth is amplitude to this power, so that many weak partials can outvote one strong one.
_COMPRESSION = 0.53
# Worth halves below and above these: rumble, and the hiss and clatter where series are too dense to tell apart.
_RUMBLE_HZ = 38.0
_HISS_HZ = 5500.0
# In noise no peak stands out. Worth is then reckoned from a level this far under the whole sound's.
_NOISE_MARGIN_DB = 2.0
# A partial begins anew when it rises this far over its highest level of late, which sinks at this rate.
_ONSET_DB = 5.0
_SINKING_DB_PER_S = 6.0
_GLIDE_MEMORY_S = 0.03

# `glide` is the relative change of frequency per second. `held_db` lags a rise until that counts as an onset.
CLUE = record(frequency_hz="f8", worth="f8", onset_s="f8", glide="f8", held_db="f8", track_id="i8")


@kernel
def gather_clues(peaks: Record, level_db: float, time_s: float, elapsed_s: float, earlier: Record) -> Record:
    """Return a clue for each peak, given those of the frame `elapsed_s` before."""
    clues = np.zeros(len(peaks), CLUE)
    top_db = level_db - _NOISE_MARGIN_DB
    for peak in peaks:
        top_db = max(top_db, peak.amplitude_db)
    for i in range(len(peaks)):
        peak, clue = peaks[i], clues[i]
        clue.frequency_hz, clue.track_id = peak.frequency_hz, peak.track_id
        clue.worth = 10 ** (_COMPRESSION * (peak.amplitude_db - top_db) / 20)
        clue.worth /= (1 + (_RUMBLE_HZ / peak.frequency_hz) ** 4) * (1 + (peak.frequency_hz / _HISS_HZ) ** 2)
        clue.onset_s, clue.held_db = time_s, peak.amplitude_db
        for last in earlier:
            if last.track_id == peak.track_id:
                glide = math.log(peak.frequency_hz / last.frequency_hz) / elapsed_s
                clue.glide = glide + (last.glide - glide) * math.exp(-elapsed_s / _GLIDE_MEMORY_S)
                if peak.amplitude_db < last.held_db + _ONSET_DB:
                    step_db = _SINKING_DB_PER_S * elapsed_s
                    clue.onset_s = last.onset_s
                    clue.held_db = min(max(peak.amplitude_db, last.held_db - step_db), last.held_db + 2 * step_db)
    return clues
