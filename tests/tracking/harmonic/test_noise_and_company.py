"""The player is followed through noise, a hall and other players."""

import numpy as np
import pytest
from scipy import signal

from tests.signals import RATE, cents, midi_hz, noise, times, tone
from tests.tracking.listening import after, gain, pitches, track, worst_cents

BRIGHT = 0.1 / np.arange(1, 11)


def under(part, sound, level_db):
    return sound + part * gain(level_db) * sound.std() / part.std()


def share_within_50_cents(frames, hz):
    true_hz = hz[np.minimum([round(frame.time_s * RATE) for frame in frames], len(hz) - 1)]
    return np.mean(np.abs(cents(pitches(frames), true_hz)) < 50)


def tune(midi):
    return np.repeat(midi_hz(midi + np.array([0, 2, 4, 5, 7, 4, 2, 0])), RATE // 2) * 2 ** (np.sin(35 * times(4)) / 60)


@pytest.mark.parametrize("aligned", [False, True])
@pytest.mark.parametrize("midi", [45, 57, 69])
def test_a_tune_is_followed_in_noise_that_is_3_db_louder(midi, aligned):
    sound = under(noise(4, slope=1), tone(tune(midi), 4, BRIGHT), 3)
    assert share_within_50_cents(track(sound, aligned=aligned), tune(midi)) > 0.78


@pytest.mark.parametrize("midi", [45, 57, 69])
def test_a_tune_is_followed_in_an_echo_as_loud_as_itself(midi):
    dry = tone(tune(midi), 4, BRIGHT)
    sound = under(signal.fftconvolve(dry, noise(1) * gain(-60 * times(1)))[: len(dry)], dry, 0)
    assert share_within_50_cents(track(sound, aligned=True), tune(midi)) > 0.85


@pytest.mark.parametrize("midi", [43, 51, 58, 66, 73])
def test_a_string_is_followed_until_it_is_no_louder_than_the_chords_behind_it(midi):
    chords = sum(tone(tune(root)[: 2 * RATE], 2, BRIGHT, seed=root) for root in (48, 55, 64))
    string = np.r_[np.zeros(RATE // 2), tone(midi_hz(midi), 1.5, BRIGHT) * gain(-10 * times(1.5))]
    frames = after(track(string + chords * gain(-15) / np.sqrt(3)), 0.65)
    assert share_within_50_cents(frames, np.array([midi_hz(midi)])) > 0.9


@pytest.mark.parametrize("odd_db", [-10, -16])
@pytest.mark.parametrize("midi", range(30, 56, 5))
def test_a_reed_with_weak_odd_partials_is_not_read_an_octave_high(midi, odd_db):
    numbers = np.arange(1, 25)
    sound = tone(midi_hz(midi), 1.2, 0.1 * gain(odd_db * (numbers % 2)) / np.maximum(numbers / 6, 1))
    assert worst_cents(after(track(sound + noise(1.2, 1e-4)), 0.4), midi_hz(midi)) < 5


@pytest.mark.parametrize("frets", [1, 2, 3])
@pytest.mark.parametrize("midi", [52, 64, 76])
def test_a_string_that_fades_by_36_db_through_slurs_is_not_taken_for_the_room(midi, frets):
    hz = np.repeat(midi_hz(midi + frets * (np.arange(9) % 2)), [RATE // 8] * 8 + [RATE // 2])
    sound = tone(hz, 1.5, 3 * BRIGHT) * gain(-36 * np.minimum(times(1.5), 1)) + noise(1.5, 1e-5)
    assert worst_cents(after(track(sound), 1.15), midi_hz(midi)) < 5


@pytest.mark.parametrize("length_s", [0.03, 0.04, 0.05])
def test_short_gated_tones_are_published_within_10_cents_and_not_their_sidebands(length_s):
    steps_hz, gap = np.repeat([700, 850, 1000, 1300], 5), np.zeros(round(length_s * RATE))
    sound = np.concatenate([np.r_[gap, tone(hz, length_s, [0.2])] for hz in steps_hz] + [gap] * 9)
    frames = track(sound + noise(len(sound) / RATE, 1e-3), aligned=True)
    for number, hz in enumerate(steps_hz):
        frame = frames[round(100 * length_s * (2 * number + 1.5))]
        assert frame.window_s < 0.1, number
        assert abs(cents(frame.peaks.frequency_hz[frame.peaks.amplitude_db.argmax()], hz)) < 10, number


@pytest.mark.parametrize("number", [2, 3])
@pytest.mark.parametrize("midi", range(50, 80, 7))
def test_a_stray_tone_30_db_down_does_not_pull_a_note_down_to_it(midi, number):
    sound = tone(midi_hz(midi), 1, BRIGHT) + tone(midi_hz(midi) / number, 1, BRIGHT * gain(-30), seed=1)
    assert worst_cents(after(track(sound + noise(1, 1e-4)), 0.15), midi_hz(midi)) < 5


@pytest.mark.parametrize("midi", [48, 60, 72])
def test_a_clean_note_goes_on_through_dips_of_25_db(midi):
    sound = tone(midi_hz(midi), 2, BRIGHT) * gain(-25 * np.exp(-(((times(2) % 0.5 - 0.3) / 0.05) ** 2)))
    assert worst_cents(track(sound + noise(2, 1e-5), aligned=True)[10:-10], midi_hz(midi)) < 10
