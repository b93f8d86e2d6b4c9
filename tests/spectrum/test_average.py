"""Welch's average, and the peaks that are picked on it."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtsinus.spectrum.average import WelchAverage
from rtsinus.spectrum.averaged_peaks import find_peaks, noise_floor_db
from rtsinus.spectrum.display import DisplaySpectrum
from rtsinus.spectrum.windows import FAMILIES
from tests.signals import RATE, noise, times, tone

WINDOW_S = 0.2
BIN_HZ = 1 / WINDOW_S
NOISE_RMS = 0.01
# The amplitude of a line with the power that this white noise has in a bin. Hann's window takes in 1.5 bins of it.
NOISE_AMPLITUDE = 2 * NOISE_RMS * math.sqrt(1.5 / (WINDOW_S * RATE))


def steps(sound, average_s, *, step_s=0.5, window="hann"):
    """Give the sound to an average a little at a time, as the window does."""
    average, step = WelchAverage(DisplaySpectrum(RATE, window, WINDOW_S), average_s), round(step_s * RATE)
    sound = sound.astype(np.float32)
    for end in range(step, len(sound) + 1, step):
        average.add(sound[:end], step_s)
        yield average


def averaged(sound, average_s, **options):
    return [*steps(sound, average_s, **options)][-1]


def lines(frequencies_hz, amplitude, seconds):
    return amplitude * sum(np.cos(2 * np.pi * hz * times(seconds) + hz) for hz in frequencies_hz)


def level_db(average, frequency_hz):
    return average.level_db[round(frequency_hz / average.spectrum.bin_hz)]


@pytest.mark.parametrize("seed", range(3))
def test_in_10_s_a_line_3_db_over_the_noise_in_its_bin_is_found_within_a_quarter_of_a_bin(seed):
    true_hz = np.array([317, 1000, 2503, 5111, 9135, 15_734, 19_000]) + np.random.default_rng(seed).uniform(0, 5, 7)
    sound = noise(10, NOISE_RMS, seed=seed) + lines(true_hz, math.sqrt(2) * NOISE_AMPLITUDE, 10)
    assert find_peaks(averaged(sound, 10))["frequency_hz"] == pytest.approx(true_hz, abs=BIN_HZ / 4)


def test_a_longer_average_finds_fainter_lines_within_half_a_bin():
    true_hz = np.arange(1001.3, 20_000, 2000)
    sound = noise(40, NOISE_RMS) + lines(true_hz, NOISE_AMPLITUDE, 40)  # the curve is 3 dB higher there
    assert not len(find_peaks(averaged(sound[: 5 * RATE], 0.3)))
    assert find_peaks(averaged(sound, math.inf))["frequency_hz"] == pytest.approx(true_hz, abs=BIN_HZ / 2)


def test_a_longer_average_makes_the_figures_three_times_as_steady():
    true_hz = np.arange(1001.3, 20_000, 1000)
    sound = noise(20, NOISE_RMS) + lines(true_hz, 10 * NOISE_AMPLITUDE, 20)
    short_hz, long_hz = (np.std(find_peaks(averaged(sound, each))["frequency_hz"] - true_hz) for each in (0.05, 10))
    assert long_hz < short_hz / 3


def in_bursts(sound):
    return sound * np.where(times(len(sound) / RATE) % 2.3 < 0.15, 30, 1)


def under_a_cliff(sound):
    """As a lossy codec leaves it."""
    is_kept = np.fft.rfftfreq(len(sound), 1 / RATE) < 16_000
    return np.fft.irfft(np.fft.rfft(sound) * np.where(is_kept, 1, 1e-3))


@pytest.mark.parametrize("average_s", [0, 0.3, 1, 10, math.inf])
@pytest.mark.parametrize(
    ("slope", "shape"), [(0, np.asarray), (1, np.asarray), (2, np.asarray), (1, in_bursts), (0, under_a_cliff)]
)
def test_noise_alone_has_no_peaks(average_s, slope, shape):
    sound = shape(noise(12, NOISE_RMS, slope=slope))
    assert [hz for average in steps(sound, average_s) for hz in find_peaks(average)["frequency_hz"]] == []


@pytest.mark.parametrize("window", FAMILIES)
def test_a_loud_line_has_one_peak_within_0_05_hz_and_0_1_db(window):
    [peak] = find_peaks(averaged(lines([1234.56], 0.5, 2) + noise(2, 1e-5), 1, window=window))
    assert peak["frequency_hz"] == pytest.approx(1234.56, abs=0.05)
    assert peak["level_db"] == pytest.approx(20 * math.log10(0.5), abs=0.1)


@pytest.mark.parametrize("average_s", [0, 1, 10])
def test_the_floor_is_the_noises_mean_within_0_5_db_whatever_the_average(average_s):
    average = averaged(noise(10, NOISE_RMS) + tone(440, 10), average_s)
    floor_db = noise_floor_db(average, np.arange(200, len(average.level_db) - 200, 50))
    assert np.median(floor_db) == pytest.approx(20 * math.log10(NOISE_AMPLITUDE), abs=0.5)


@pytest.mark.parametrize("step_s", [0.02, 0.5, 2])
def test_a_line_that_stops_falls_by_4_3_db_in_each_time_constant_within_0_6_db(step_s):
    sound = np.concatenate([lines([1000], 0.1, 6), np.zeros(2 * RATE)])
    assert level_db(averaged(sound, 1, step_s=step_s), 1000) == pytest.approx(-20 - 2 * 4.34, abs=0.6)


def test_an_endless_average_weighs_all_alike_within_0_2_db_until_it_is_restarted():
    average = averaged(np.concatenate([lines([1000], 0.1, 5), lines([2000], 0.1, 5)]), math.inf)
    assert [level_db(average, hz) for hz in (1000, 2000)] == pytest.approx([-23, -23], abs=0.2)
    assert average.span_s == pytest.approx(10, abs=0.3)
    average.restart()
    average.add(lines([2000], 0.1, 2).astype(np.float32), 1)
    assert average.span_s == pytest.approx(1, abs=0.01)
    assert level_db(average, 2000) == pytest.approx(-20, abs=0.2)
    assert level_db(average, 1000) < -100


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(st.integers(0, 3000), st.floats(0, 2), st.sampled_from([0, 1e-30, 1e-3, 1, 1e6])), max_size=4),
    st.sampled_from([0, 0.05, 1, math.inf]),
)
def test_any_blocks_give_finite_levels_and_rising_peaks(blocks, average_s):
    average = WelchAverage(DisplaySpectrum(8000, "hann", 0.05), average_s)
    for length, elapsed_s, gain in blocks:
        average.add((gain * (tone(500, 1, rate=8000) + noise(1, 0.01, rate=8000)))[:length].astype("f4"), elapsed_s)
        peaks = find_peaks(average)
        assert np.isfinite(average.level_db).all() and np.isfinite(peaks.tolist()).all()
        assert (np.diff(peaks["frequency_hz"], prepend=0) > 0).all()
