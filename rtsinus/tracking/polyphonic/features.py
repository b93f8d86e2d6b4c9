"""What each peak says about its voice, besides its frequency: how much it matters, when it began and how it moves."""

import numpy as np

from rtsinus.compiled import kernel
from rtsinus.spectrum.records import Records, dtype_of, record
from rtsinus.tracking.attack.onsets import Onset
from rtsinus.tracking.rows import Peak

# Weight is amplitude to this power, so that many weak partials can outvote one strong one.
_COMPRESSION = 0.53
# Weight halves below and above these: rumble, and the hiss and clatter where series are too dense to tell apart.
_RUMBLE_HZ = 38.0
_HISS_HZ = 5500.0
# In noise no peak stands out. Weight is then reckoned from a level this far under the whole sound's.
_NOISE_MARGIN_DB = 2.0


@record
class PeakFeatures:
    frequency_hz: float
    weight: float
    onset_s: float
    glide: float  # the relative change of frequency per second


FEATURES = dtype_of(PeakFeatures)


@kernel
def peak_features(peaks: Records[Peak], level_db: float, onsets: Records[Onset]) -> Records[PeakFeatures]:
    features: Records[PeakFeatures] = np.zeros(len(peaks), FEATURES)
    top_db = level_db - _NOISE_MARGIN_DB
    for peak in peaks:
        top_db = max(top_db, peak.amplitude_db)
    for i in range(len(peaks)):
        peak, feature = peaks[i], features[i]
        feature.frequency_hz, feature.onset_s, feature.glide = peak.frequency_hz, onsets[i].onset_s, onsets[i].glide
        feature.weight = 10 ** (_COMPRESSION * (peak.amplitude_db - top_db) / 20)
        feature.weight /= (1 + (_RUMBLE_HZ / peak.frequency_hz) ** 4) * (1 + (peak.frequency_hz / _HISS_HZ) ** 2)
    return features
