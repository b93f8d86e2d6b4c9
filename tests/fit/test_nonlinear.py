import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from threadpoolctl import threadpool_info, threadpool_limits

from rtsinus import SettingsError
from rtsinus.fit import Sinusoid, find_sinusoids, fit_sinusoids, log_likelihood, synthesize
from tests.signals import RATE, noise, times, tone
from tools.benchmarks import fit as fit_trials


def cosine(frequency_hz, phase_rad=0.0, seconds=1.0):
    return np.cos(2 * np.pi * frequency_hz * times(seconds) + phase_rad)


def frequencies(sinusoids):
    return [each.frequency_hz for each in sinusoids]


@given(st.floats(0.4, 127.6), st.floats(-3, 3), st.sampled_from([256, 257]))
def test_a_clean_sinusoid_is_recovered_from_0_hz_to_half_the_rate(frequency_hz, phase_rad, count):
    samples = synthesize([Sinusoid(frequency_hz=frequency_hz, amplitude_db=-9, phase_rad=phase_rad)], count, 256)
    for [found] in (fit_sinusoids(samples, 256), find_sinusoids(samples, 256)):
        assert (found.frequency_hz, found.amplitude_db) == pytest.approx((frequency_hz, -9), abs=1e-4)
        assert (found.phase_rad, found.decay_db_per_s) == pytest.approx((phase_rad, 0), abs=1e-4)


@pytest.mark.parametrize("frequency_hz", [60, 5000, 23_950])
def test_the_fit_is_where_the_likelihood_is_greatest(frequency_hz):
    samples = cosine(frequency_hz, 1, 0.01) + noise(0.01, 0.3)
    [best] = fit_sinusoids(samples, RATE)
    for name, step in (("frequency_hz", best.frequency_sigma_hz), ("phase_rad", best.phase_sigma_rad)):
        for sign in (-0.1, 0.1):
            other = Sinusoid(**{**vars(best), name: getattr(best, name) + sign * step})
            assert log_likelihood(samples, RATE, [other]) < log_likelihood(samples, RATE, [best])


@pytest.mark.parametrize(("trial", "trials"), [("pair", 120), ("cosines", 0), ("unison", 40)])
def test_the_trials_meet_their_targets(trial, trials):
    results = dict(fit_trials.TRIALS[trial](np.random.default_rng(0), trials))
    assert results
    assert [line for line, is_met in results.items() if not is_met] == []


@pytest.mark.parametrize("slope", [0, 1])
def test_the_count_is_right_and_the_errors_are_honest_in_white_and_pink_noise(slope):
    rng, misses, scores = np.random.default_rng(0), 0, []
    for trial in range(180):
        truth = fit_trials.separate_sinusoids(rng, trial % 6, 10)
        found = find_sinusoids(fit_trials.sound(rng, truth, fit_trials.noise_rms(0), slope), fit_trials.RATE_HZ)
        misses += len(found) != len(truth)
        if len(found) == len(truth):
            scores += [
                (f.frequency_hz - t.frequency_hz) / f.frequency_sigma_hz for f, t in zip(found, truth, strict=True)
            ]
    assert misses <= 4
    assert np.sqrt(np.mean(np.square(scores))) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(("snr_db", "low", "high"), [(0, 2, 510), (60, 2, 510), (20, 0.5, 2)])
def test_one_sinusoid_is_measured_at_the_bound(snr_db, low, high):
    assert fit_trials.single_errors(np.random.default_rng(0), 400, snr_db, low, high)[0] < 1.1


@pytest.mark.parametrize("count", [64, 256, 48_000])
@pytest.mark.parametrize("slope", [0, 1, 2])
def test_noise_alone_gives_nothing(count, slope):
    rng = np.random.default_rng(0)
    assert not any(find_sinusoids(fit_trials.noise(rng, count, 1, slope), RATE) for _ in range(8))


@pytest.mark.parametrize("samples", [np.zeros(500), np.ones(500), np.eye(500)[250], np.arange(500)])
def test_silence_an_offset_a_click_and_a_drift_are_no_sinusoids(samples):
    assert find_sinusoids(samples + noise(500 / RATE, 1e-3) * np.ptp(samples), RATE) == []


@pytest.mark.parametrize(
    "spoil",
    [
        lambda x: x.astype(np.float32),
        lambda x: np.round(x * 2**15) / 2**15,
        lambda x: np.round(x * 2**7) / 2**7,
        lambda x: (x * 32_767).astype(np.int16),
        lambda x: x * 1e200,
        lambda x: x + 0.4,
        lambda x: x * np.minimum(1, 100 * np.minimum(times(1), 1 - times(1))) + noise(1, 1e-3),
    ],
    ids=["float32", "16 bits", "8 bits", "integers", "huge", "offset", "fades"],
)
def test_a_periodic_tone_stays_one_sinusoid(spoil):
    assert frequencies(find_sinusoids(spoil(0.5 * cosine(1000, 1)), RATE)) == pytest.approx([1000], abs=1e-3)


def test_a_neighbour_60_db_down_and_one_bin_away_is_found():
    loud, quiet = find_sinusoids(cosine(1000) + 1e-3 * cosine(1001, 1) + noise(1, 1e-4), RATE)
    assert (loud.frequency_hz, quiet.frequency_hz) == pytest.approx((1000, 1001), abs=0.01)
    assert quiet.amplitude_db == pytest.approx(-60, abs=0.2)


def test_five_sinusoids_a_bin_apart_are_found():
    samples = sum(cosine(440 + k, k * k) for k in range(5)) + noise(1, 0.01)
    assert frequencies(find_sinusoids(samples, RATE)) == pytest.approx(range(440, 445), abs=0.01)


def test_harmonics_four_bins_apart_are_not_taken_for_noise():
    samples = tone(100, 0.04, 1 / np.arange(1, 31)) + noise(0.04, 1e-3)
    assert frequencies(find_sinusoids(samples, RATE)) == pytest.approx(range(100, 3001, 100), abs=0.2)


def test_each_group_decays_or_not_as_the_sound_shows_unless_told():
    samples = 0.1 * cosine(50) + cosine(2000) * 10 ** (-300 * times(1) / 20) + noise(1, 1e-3)
    hum, ping = find_sinusoids(samples, RATE)
    assert (hum.decay_db_per_s, hum.decay_sigma_db_per_s) == (0, 0)
    assert (ping.decay_db_per_s, ping.amplitude_db) == pytest.approx((300, 0), abs=0.3)
    assert all(each.decay_sigma_db_per_s for each in find_sinusoids(samples, RATE, decaying=True))
    assert not any(each.decay_db_per_s for each in find_sinusoids(samples, RATE, decaying=False, max_count=5))


def test_forty_decaying_partials_are_fitted_from_rough_starts():
    truth = [
        Sinusoid(frequency_hz=55 * k * np.sqrt(1 + 1e-4 * k * k), amplitude_db=-k, phase_rad=k % 3, decay_db_per_s=k)
        for k in range(1, 41)
    ]
    samples = synthesize(truth, RATE, RATE) + noise(1, 1e-4)
    started = fit_sinusoids(samples, RATE, np.round(frequencies(truth)), decaying=True)
    for found in (started, find_sinusoids(samples, RATE)):
        assert frequencies(found) == pytest.approx(frequencies(truth), abs=0.005)
        assert [each.decay_db_per_s for each in found] == pytest.approx(range(1, 41), abs=0.2)


@pytest.mark.parametrize("outside_hz", [445.3, 380.3, 319.3, 290.3, 100.3])
def test_a_band_is_not_disturbed_by_a_far_louder_tone_outside_it(outside_hz):
    samples = 1e-3 * cosine(450) + cosine(outside_hz) + noise(1, 1e-4)
    assert frequencies(find_sinusoids(samples, RATE, band_hz=(449, 451))) == pytest.approx([450], abs=0.01)


def test_the_strongest_are_kept():
    samples = tone(200, 1, [0.01, 0.3, 0.02, 0.2, 0.1]) + noise(1, 1e-3)
    assert frequencies(find_sinusoids(samples, RATE, max_count=3)) == pytest.approx([400, 800, 1000], abs=0.01)


@given(st.lists(st.floats(-1, 1, width=32), min_size=8, max_size=80))
def test_any_samples_give_finite_answers(samples):
    for sinusoid in find_sinusoids(samples, 100):
        assert np.isfinite(list(vars(sinusoid).values())).all()
        assert 0 < sinusoid.frequency_hz < 50


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"samples": np.zeros((100, 2))}, "one channel"),
        ({"samples": np.zeros(100, complex)}, "real numbers"),
        ({"samples": np.zeros(3)}, "8 or more"),
        ({"samples": np.full(100, np.nan)}, "NaN"),
        ({"rate_hz": 0}, "above 0"),
        ({"band_hz": (500, 400)}, "rising range"),
        ({"band_hz": (30_000, 40_000)}, "0 to 24000"),
        ({"band_hz": 440}, "two frequencies"),
        ({"max_count": 0}, "from 1 to 1000"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(SettingsError, match=message):
        find_sinusoids(**{"samples": np.zeros(100), "rate_hz": RATE, **arguments})


def test_a_sinusoid_cannot_be_fitted_to_silence():
    with pytest.raises(SettingsError, match="silent"):
        fit_sinusoids(np.zeros(100), RATE)


def test_the_callers_blas_threads_are_left_as_they_were():
    with threadpool_limits(2, "blas"):
        before = threadpool_info()
        find_sinusoids(cosine(1000, 0, 0.01), RATE)
        assert threadpool_info() == before
