import numpy as np
import pytest

from tests.signals import RATE, cents, midi_hz, noise, times, tone
from tests.tracking.listening import after, pitches, track

AMPLITUDES = 0.2 / np.arange(1, 9)


def readings(stiffness, noise_rms):
    """Return the error and the stated sigma after a second, in Hz, for notes from A1 to C6."""
    rows = []
    for seed, hz in enumerate(midi_hz(np.linspace(33.3, 84.3, 120))):
        sound = tone(hz, 1, AMPLITUDES, stiffness=stiffness, seed=seed) + noise(1, noise_rms, seed=seed)
        pitch = track(sound)[-1].pitch
        rows.append((hz, pitch.steady_hz - hz, pitch.steady_sigma_hz))
    return np.array(rows).T


@pytest.mark.parametrize(("noise_rms", "times_bound"), [(0.005, 1.5), (0.05, 1.7)], ids=["31 dB", "11 dB"])
def test_a_harmonic_tone_is_read_near_the_cramer_rao_bound_with_an_honest_error(noise_rms, times_bound):
    _, errors_hz, sigmas_hz = readings(0, noise_rms)
    bound_hz = np.sqrt(24 * noise_rms**2 / (RATE**3 * np.sum((np.arange(1, 9) * AMPLITUDES) ** 2))) * RATE / 2 / np.pi
    assert np.median(np.abs(errors_hz)) / 0.6745 < times_bound * bound_hz
    assert 0.9 <= np.mean(np.abs(errors_hz) < 2 * sigmas_hz) < 1
    assert np.median(sigmas_hz) < 2 * bound_hz


def test_a_stiff_string_is_read_by_its_first_partial():
    true_hz, errors_hz, sigmas_hz = readings(4e-4, 0.005)
    assert np.abs(cents(true_hz + errors_hz, true_hz)).max() < 0.02
    assert np.mean(np.abs(errors_hz) < 2 * sigmas_hz) >= 0.9


@pytest.mark.parametrize("step_cents", [-20, -4, 2, 4])
@pytest.mark.parametrize("midi", [40, 52, 64, 88])
def test_a_turn_of_the_peg_shows_within_140_ms(midi, step_cents):
    hz = midi_hz(midi) * 2 ** (step_cents * (times(3) >= 2) / 1200)
    steady_hz = pitches(after(track(tone(hz, 3, AMPLITUDES) + noise(3, 0.005)), 2.13), "steady_hz")
    assert np.abs(cents(steady_hz, hz[-1])).max() < 1


@pytest.mark.parametrize("midi", [40, 55, 76])
def test_plucking_a_string_again_does_not_bend_the_reading(midi):
    for seed in range(1, 9):
        sound = np.r_[tone(midi_hz(midi), 1, AMPLITUDES), tone(midi_hz(midi), 1, AMPLITUDES, seed=seed)]
        frames = after(track(sound * 10 ** -(times(2) % 1) + noise(2, 0.001)), 1.3)
        assert np.abs(cents(pitches(frames, "steady_hz"), midi_hz(midi))).max() < 0.1


@pytest.mark.parametrize("cents_per_s", [-30, 2, 10])
def test_the_reading_keeps_up_with_a_slow_turn(cents_per_s):
    hz = 196 * 2 ** (cents_per_s * times(3) / 1200)
    frames = after(track(tone(hz, 3, AMPLITUDES) + noise(3, 0.002)), 0.5)
    true_hz = np.interp([frame.time_s for frame in frames], times(3), hz)
    assert np.abs(cents(pitches(frames, "steady_hz"), true_hz)).max() < 1.5


@pytest.mark.parametrize("wander_cents", [0.3, 3])
@pytest.mark.parametrize("midi", [45, 60, 76])
def test_the_stated_error_grows_when_a_note_wanders(midi, wander_cents):
    course = np.interp(times(3), np.linspace(0, 3, 16), np.random.default_rng(midi).standard_normal(16))
    hz = midi_hz(midi) * 2 ** (wander_cents * course / 1200)
    frames = after(track(tone(hz, 3, AMPLITUDES) + noise(3, 1e-4)), 0.5)
    errors_hz = pitches(frames, "steady_hz") - np.interp([frame.time_s for frame in frames], times(3), hz)
    sigmas_hz = pitches(frames, "steady_sigma_hz")
    assert np.mean(np.abs(errors_hz) < 2 * sigmas_hz) > 0.8
    assert cents(midi_hz(midi) + sigmas_hz.min(), midi_hz(midi)) > 0.01  # a held tone's is under 0.0001
