import numpy as np
import pytest

from rtsinus.spectrum.records import dtype_of, new_records
from rtsinus.tracking.frame import PEAK
from rtsinus.tracking.voices.candidates import HeldVoice
from rtsinus.tracking.voices.choice import choose_voices
from rtsinus.tracking.voices.features import PeakFeatures, peak_features
from rtsinus.tracking.voices.finder import nearest_pitch
from rtsinus.tracking.voices.sharing import SERIES, share_peaks

BIN_HZ = 7.0


def two_notes():
    """The peaks of 200 and 310 Hz, and one at 6200 Hz that is no part of their first partials."""
    hz = np.unique(np.r_[200 * np.arange(1, 9), 310 * np.arange(1, 7), 6200.0])
    peaks = np.zeros(len(hz), PEAK)
    peaks["frequency_hz"], peaks["amplitude_db"], peaks["track_id"] = hz, -20 * np.log10(hz / 20), np.arange(len(hz))
    return peaks, peak_features(peaks, -20.0, 0.0, 0.01, new_records(PeakFeatures, 0))


def test_two_series_are_chosen_and_no_third():
    chosen = choose_voices(two_notes()[1], np.zeros(0, dtype_of(HeldVoice)), BIN_HZ, 25.0, 4500.0, 4)
    assert sorted(chosen["frequency_hz"]) == pytest.approx([200, 310], abs=0.01)


def test_each_peak_goes_to_its_voice_with_its_number():
    peaks = share_peaks(*two_notes(), np.array([(200, False), (310, False)], SERIES), BIN_HZ)
    assert (np.array([0, 200, 310])[peaks["voice"]] * peaks["harmonic"]).tolist() == [*peaks["frequency_hz"][:-1], 0]


def test_a_pitch_goes_on_from_the_nearest_earlier_one_within_a_step():
    assert [nearest_pitch([200, 440, 450], hz) for hz in (202, 446, 300)] == [0, 2, None]
    assert nearest_pitch([], 440) is None
