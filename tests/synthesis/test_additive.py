import numpy as np
import pytest

from rtsinus.synthesis.additive import NO_PEAKS, Synthesiser
from rtsinus.tracking.rows import PEAK
from tests.signals import RATE, times


def peak(frequency_hz, amplitude, phase_rad, track_id=1):
    return np.array([(frequency_hz, 20 * np.log10(amplitude), np.angle(np.exp(1j * phase_rad)), track_id, 0, 0)], PEAK)


def play(frames):
    synthesiser = Synthesiser(RATE)
    return np.concatenate([synthesiser.advance(*frame) for frame in frames])


@pytest.mark.parametrize("hop_s", [0.01, 0.00333, 0.25])
def test_a_swelling_glide_is_rebuilt_to_80_db(hop_s):
    def phase(time_s):
        return 2 * np.pi * (9000 * time_s + 700 * time_s**2) + 1

    sound = play((t, peak(9000 + 1400 * t, 0.1 + t / 2, phase(t))) for t in np.arange(0, 1.01, hop_s))
    at = np.arange(len(sound)) / RATE
    assert len(sound) >= RATE
    assert np.abs(sound - (0.1 + at / 2) * np.cos(phase(at))).max() < 0.6e-4


def test_each_frames_phase_is_met_whatever_it_is():
    phases = np.random.default_rng(0).uniform(-np.pi, np.pi, 20)
    sound = play((index / 100, peak(440, 1, phase)) for index, phase in enumerate(phases))
    assert sound[::480] == pytest.approx(np.cos(phases[:-1]), abs=1e-4)


def test_a_track_fades_in_and_out_without_a_click():
    sound = play([(0, NO_PEAKS), (0.01, peak(130, 1, 0)), (0.02, NO_PEAKS)])
    at = times(0.02)
    assert sound == pytest.approx((1 - np.abs(at - 0.01) * 100) * np.cos(2 * np.pi * 130 * (at - 0.01)), abs=1e-4)


def test_a_track_that_changes_its_number_sounds_unbroken():
    sound = play((index / 100, peak(333, 1, 2 * np.pi * 3.33 * index, index)) for index in range(11))
    assert sound == pytest.approx(np.cos(2 * np.pi * 333 * times(0.1)), abs=1e-4)
