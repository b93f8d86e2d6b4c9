"""What each peak says about its voice, besides its frequency: how much it matters, when it began and how it moves."""

import math

import numpy as np

from rtsinus.compiled import kernel
from rtsinus.spectrum.records import Records, dtype_of, record
from rtsinus.tracking.frame import Peak

# Weight is amplitude to this power, so that many weak partials can outvote one strong one.
_COMPRESSION = 0.53
# Weight halves below and above these: rumble, and the hiss and clatter where series are too dense to tell apart.
_RUMBLE_HZ = 38.0
_HISS_HZ = 5500.0
# In noise no peak stands out. Weight is then reckoned from a level this far under the whole sound's.
_NOISE_MARGIN_DB = 2.0
# A partial begins anew when it rises this far over its highest level of late, which is released at this rate.
# Less would catch softer repeats of a note, and take beats for them.
_ONSET_DB = 5.0
_RELEASE_DB_PER_S = 6.0
_GLIDE_MEMORY_S = 0.03  # longer is less noisy, but blurs the vibrato that tells two voices apart


@record
class PeakFeatures:
    frequency_hz: float
    weight: float
    onset_s: float
    glide: float  # the relative change of frequency per second
    held_db: float  # lags a rise until that counts as an onset
    track_id: int


FEATURES = dtype_of(PeakFeatures)


@kernel
def peak_features(
    peaks: Records[Peak], level_db: float, time_s: float, elapsed_s: float, earlier: Records[PeakFeatures]
) -> Records[PeakFeatures]:
    """Return the features of each peak, given those of the frame `elapsed_s` before."""
    features: Records[PeakFeatures] = np.zeros(len(peaks), FEATURES)
    top_db = level_db - _NOISE_MARGIN_DB
    for peak in peaks:
        top_db = max(top_db, peak.amplitude_db)
    for i in range(len(peaks)):
        peak, feature = peaks[i], features[i]
        feature.frequency_hz, feature.track_id = peak.frequency_hz, peak.track_id
        feature.weight = 10 ** (_COMPRESSION * (peak.amplitude_db - top_db) / 20)
        feature.weight /= (1 + (_RUMBLE_HZ / peak.frequency_hz) ** 4) * (1 + (peak.frequency_hz / _HISS_HZ) ** 2)
        feature.onset_s, feature.held_db = time_s, peak.amplitude_db
        for last in earlier:
            if last.track_id == peak.track_id:
                glide = math.log(peak.frequency_hz / last.frequency_hz) / elapsed_s
                feature.glide = glide + (last.glide - glide) * math.exp(-elapsed_s / _GLIDE_MEMORY_S)
                if peak.amplitude_db < last.held_db + _ONSET_DB:
                    step_db = _RELEASE_DB_PER_S * elapsed_s
                    feature.onset_s = last.onset_s
                    feature.held_db = min(max(peak.amplitude_db, last.held_db - step_db), last.held_db + 2 * step_db)
    return features
