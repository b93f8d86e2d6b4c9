import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import butter, sosfilt

from rtsinus.synthesis.split import Split, split_sound
from tests.signals import midi_hz, noise, times, tone

RATE = 16_000
BRIGHT = [0.1 / k for k in range(1, 11)]


def split(blocks, rate=RATE):
    return Split(*(np.concatenate(parts, axis=-1) for parts in zip(*split_sound(blocks, rate), strict=True)))


def ratio_db(sound, error):
    return 10 * np.log10(np.sum(sound**2) / np.sum(error**2))


def played(midi, start_s, end_s, seconds=1.5):
    at = times(seconds, RATE)
    envelope = np.clip((at - start_s) / 0.02, 0, 1) * np.clip((end_s - at) / 0.05, 0, 1)
    return envelope * tone(midi_hz(midi), seconds, BRIGHT, rate=RATE, seed=midi)


@pytest.mark.parametrize("first_hz", [27.5, 82.4, 440.0, 3000.0])
def test_a_steady_tone_leaves_a_residual_50_db_down(first_hz):
    sound, inner = tone(first_hz, 1.0, BRIGHT, rate=RATE), slice(RATE // 4, -RATE // 4)
    assert ratio_db(sound[inner], split([sound]).residual[inner]) > 50


def test_a_note_with_vibrato_and_an_attack_leaves_25_db():
    at = times(1.0, RATE)
    sound = tone(330 * 2 ** (0.03 * np.sin(2 * np.pi * 6 * at)), 1.0, BRIGHT, rate=RATE)
    sound *= np.clip((at - 0.1) / 0.02, 0, 1) * np.exp(-4 * at)
    assert ratio_db(sound, split([sound]).residual) > 25


def test_a_note_at_10_db_snr_comes_out_at_20():
    sound = played(69, 0.1, 1.4)
    assert ratio_db(sound, sound - split([sound + noise(1.5, sound.std() / 10**0.5, rate=RATE)]).sinusoids) > 20


def test_noise_alone_stays_in_the_residual():
    sound = noise(1.5, 0.1, rate=RATE)
    assert ratio_db(sound, split([sound]).sinusoids) > 20


def test_noise_that_fills_only_the_telephone_band_stays_in_the_residual_but_for_10_db():
    sound = sosfilt(butter(4, [300, 3400], "band", fs=RATE, output="sos"), noise(2, 0.1, rate=RATE))
    sound += noise(2, 1e-4, rate=RATE, seed=1)
    assert ratio_db(sound, split([sound]).sinusoids) > 10


@settings(max_examples=12)
@given(st.lists(st.integers(0, 1500), min_size=1, max_size=5).filter(sum), st.sampled_from([1000, 8000, 44_100]))
def test_the_parts_cover_the_sound_and_add_up_however_it_is_cut(lengths, rate):
    sound = (0.5 * np.sin(0.3 * np.arange(sum(lengths)))).astype(np.float32)
    parts = split(np.split(sound, np.cumsum(lengths)), rate=rate)
    assert np.array_equal(parts.original, sound)
    assert parts.sinusoids + parts.residual == pytest.approx(sound, abs=1e-6)
    assert np.array_equal(parts.residual, split([sound], rate=rate).residual)


def test_splits_come_before_the_sound_has_ended():
    blocks = iter([np.zeros(RATE // 10)] * 100)
    next(split_sound(blocks, RATE))
    assert len(list(blocks)) > 90
