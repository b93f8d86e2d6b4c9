import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rtsinus import SettingsError
from rtsinus.fit import Sinusoid, cramer_rao_bound, fit_amplitudes, log_likelihood, synthesize
from tests.signals import RATE, noise, times


@given(st.floats(1, 23_999), st.floats(-3, 3), st.floats(-50, 500), st.integers(1, 700))
def test_synthesis_follows_the_documented_formula(frequency_hz, phase_rad, decay, count):
    time_s = np.arange(count) / RATE
    expected = 10 ** ((-6 - decay * time_s) / 20) * np.cos(2 * np.pi * frequency_hz * time_s + phase_rad)
    sinusoid = Sinusoid(frequency_hz=frequency_hz, amplitude_db=-6, phase_rad=phase_rad, decay_db_per_s=decay)
    assert synthesize([sinusoid], count, RATE) == pytest.approx(expected, abs=1e-10)


def test_amplitudes_are_the_least_squares_ones_even_where_main_lobes_overlap():
    samples, frequencies_hz = noise(0.2), np.array([1002.0, 1000.0, 3.0, 23_998.0])
    angles = 2 * np.pi * np.outer(times(0.2), frequencies_hz)
    cosines, sines = np.linalg.lstsq(np.c_[np.cos(angles), -np.sin(angles)], samples)[0].reshape(2, -1)
    found = fit_amplitudes(samples, RATE, frequencies_hz)
    assert [each.frequency_hz for each in found] == pytest.approx(frequencies_hz)
    assert [each.amplitude * np.exp(1j * each.phase_rad) for each in found] == pytest.approx(cosines + 1j * sines)


def test_a_known_phase_is_kept_or_turned_over():
    samples = 0.5 * np.cos(2 * np.pi * 1000 * times(0.1) + 1)
    [off] = fit_amplitudes(samples, RATE, [1000], phases_rad=[1 - np.pi / 3])
    assert (off.amplitude, off.phase_rad, off.phase_sigma_rad) == pytest.approx((0.25, 1 - np.pi / 3, 0))
    [opposite] = fit_amplitudes(samples, RATE, [1000], phases_rad=[1 + np.pi])
    assert (opposite.amplitude, opposite.phase_rad) == pytest.approx((0.5, 1))


@pytest.mark.parametrize("slope", [0, 1])
def test_the_errors_of_amplitude_and_phase_match_their_scatter_within_15_per_cent(slope):
    tone = np.cos(2 * np.pi * 2000 * times(0.02) + 1)
    fits = [fit_amplitudes(tone + noise(0.02, 0.1, slope=slope, seed=seed), RATE, 2000)[0] for seed in range(300)]
    assert np.std([each.amplitude_db / each.amplitude_sigma_db for each in fits]) == pytest.approx(1, abs=0.15)
    assert np.std([(each.phase_rad - 1) / each.phase_sigma_rad for each in fits]) == pytest.approx(1, abs=0.15)


def test_the_log_likelihood_is_the_gaussian_density_of_the_residual():
    truth, residual = [Sinusoid(frequency_hz=500)], noise(0.01, 0.1)
    samples = synthesize(truth, len(residual), RATE) + residual
    expected = stats.norm.logpdf(residual, scale=0.2).sum()
    assert log_likelihood(samples, RATE, truth, noise_rms=0.2) == pytest.approx(expected)
    assert log_likelihood(samples, RATE, truth) == pytest.approx(stats.norm.logpdf(residual, scale=0.1).sum())


def test_the_bound_is_the_textbook_one_for_a_lone_sinusoid_and_higher_for_a_pair():
    one = Sinusoid(frequency_hz=5000, amplitude_db=-6)
    [alone] = cramer_rao_bound([one], 10_000, RATE, noise_rms=0.1)
    textbook_hz = np.sqrt(24 * 0.1**2 / (10_000**3 * one.amplitude**2)) * RATE / (2 * np.pi)
    assert alone.frequency_sigma_hz == pytest.approx(textbook_hz, rel=0.001)
    assert alone.amplitude_sigma_db == pytest.approx(8.686 * 0.1 * np.sqrt(2 / 10_000) / one.amplitude, rel=0.001)
    crowded, _ = cramer_rao_bound([one, Sinusoid(frequency_hz=5002)], 10_000, RATE, noise_rms=0.1)
    assert crowded.frequency_sigma_hz > 3 * textbook_hz


@pytest.mark.parametrize(
    ("frequencies_hz", "phases_rad", "message"),
    [
        ([], None, "one or more"),
        (["440"], None, "one or more"),
        ([0], None, "more than 0"),
        ([24_000], None, "less than 24000"),
        ([np.nan], None, "cannot be fitted"),
        ([440, 440], None, "twice"),
        (range(1, 100), None, "80 at most"),
        ([440], [1, 2], "for each frequency"),
    ],
)
def test_frequencies_that_cannot_be_fitted_are_refused(frequencies_hz, phases_rad, message):
    with pytest.raises(SettingsError, match=message):
        fit_amplitudes(noise(0.01), RATE, frequencies_hz, phases_rad=phases_rad)
