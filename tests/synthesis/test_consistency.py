import numpy as np
import pytest

from rtsinus.synthesis.additive import NO_PEAKS, PeakFrame, Synthesiser
from rtsinus.synthesis.consistency import make_consistent
from tests.signals import RATE, midi_hz, noise, times, tone
from tests.tracking.listening import gain, track


def logged(sound, **settings):
    return [PeakFrame(frame.time_s, frame.window_s, np.asarray(frame.peaks)) for frame in track(sound, **settings)]


def residual_db(sound, frames, part):
    return 20 * np.log10(np.std(sound[part]) / np.std(sound[part] - Synthesiser(RATE).play(frames)[part]))


@pytest.mark.parametrize("window", ["hann", "blackman"])
@pytest.mark.parametrize("midi", [45, 57, 69, 81])
def test_a_tremolo_is_played_6_db_nearer(midi, window):
    sound = tone(midi_hz(midi), 1.5) * (1 + 0.6 * np.sin(2 * np.pi * 8 * times(1.5))) + noise(1.5, 1e-4)
    frames, part = logged(sound, aligned=True, window=window), slice(RATE // 2, RATE)
    assert residual_db(sound, make_consistent(frames, RATE, window), part) > residual_db(sound, frames, part) + 6


@pytest.mark.parametrize("aligned", [False, True])
@pytest.mark.parametrize("midi", [33, 57, 81])
def test_a_steady_tone_keeps_its_level_within_a_twentieth_of_a_db_and_its_ends_within_4(midi, aligned):
    frames = logged(tone(midi_hz(midi), 2, [0.3, 0.1]), aligned=aligned)[60:160]
    moved_db = [
        np.abs(new.peaks["amplitude_db"] - old.peaks["amplitude_db"]).max()
        for old, new in zip(frames, make_consistent(frames, RATE, "hann"), strict=True)
    ]
    assert max(moved_db[30:70]) < 0.05
    assert max(moved_db) < 4


@pytest.mark.parametrize("window_s", [2.0, 1e-9, -1.0, np.nan])
def test_a_frame_whose_window_is_long_or_unknown_keeps_its_peaks(window_s):
    peaks = logged(tone(440, 0.5, [gain(-6)]))[30].peaks
    frames = [PeakFrame(0.0, 0.04, NO_PEAKS), PeakFrame(0.5, window_s, peaks), PeakFrame(1.0, 0.04, NO_PEAKS)]
    sound = ["frequency_hz", "amplitude_db", "phase_rad"]
    for old, new in zip(frames, make_consistent(frames, RATE, "hann"), strict=True):
        assert np.array_equal(new.peaks[sound], old.peaks[sound])
