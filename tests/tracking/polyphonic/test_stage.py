import numpy as np
import pytest

from rtsinus.spectrum.records import dtype_of
from rtsinus.tracking.attack.onsets import Onset
from rtsinus.tracking.polyphonic.candidates import HeldVoice
from rtsinus.tracking.polyphonic.choice import choose_voices
from rtsinus.tracking.polyphonic.features import peak_features
from rtsinus.tracking.polyphonic.sharing import SERIES, share_peaks
from rtsinus.tracking.rows import PEAK

BIN_HZ = 7.0


def two_notes():
    """The peaks of 200 and 310 Hz, and one at 6200 Hz that is no part of their first partials."""
    hz = np.unique(np.r_[200 * np.arange(1, 9), 310 * np.arange(1, 7), 6200.0])
    peaks = np.zeros(len(hz), PEAK)
    peaks["frequency_hz"], peaks["amplitude_db"], peaks["track_id"] = hz, -20 * np.log10(hz / 20), np.arange(len(hz))
    return peaks, peak_features(peaks, -20.0, np.zeros(len(peaks), dtype_of(Onset)))


def test_two_series_are_chosen_and_no_third():
    chosen = choose_voices(two_notes()[1], np.zeros(0, dtype_of(HeldVoice)), BIN_HZ, 25.0, 4500.0, 4)
    assert sorted(chosen["frequency_hz"]) == pytest.approx([200, 310], abs=0.01)


def test_each_peak_goes_to_its_voice_with_its_number():
    peaks = share_peaks(*two_notes(), np.array([(200, False), (310, False)], SERIES), BIN_HZ)
    assert (np.array([0, 200, 310])[peaks["voice"]] * peaks["harmonic"]).tolist() == [*peaks["frequency_hz"][:-1], 0]
