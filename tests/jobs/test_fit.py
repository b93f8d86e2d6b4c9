import numpy as np
import pytest

from rtsinus.jobs.fit.curves import band_pass, band_spectrum
from rtsinus.jobs.fit.stretch import fit_stretch
from tests.signals import RATE, times, tone


def test_a_stretch_is_cut_short_by_the_end_of_the_file(write, reporter):
    fit = fit_stretch(write(tone(440.5, 1, [0.3])), start_s=0.25, duration_s=2, band_hz=(400, 500), reporter=reporter)
    assert (fit.start_s, fit.duration_s, fit.attack_end_s) == (0.25, 0.75, None)
    assert [each.frequency_hz for each in fit.sinusoids] == pytest.approx([440.5], abs=0.001)
    assert reporter.notices == [f"{fit.name} ends at 1 s; fitting up to there"]


def test_the_end_of_an_attack_is_timed_from_the_start_of_the_file(write):
    fit = fit_stretch(write(tone(440, 1.5, [0.3 * (times(1.5) > 0.3)])), start_s=0.1, max_count=1)
    assert fit.attack_end_s == pytest.approx(0.4, abs=0.005)


def test_the_curves_keep_to_their_band():
    wanted = tone(440, 1, [0.1])
    wave = wanted + tone(2000, 1, [0.5])
    frequencies_hz, levels_db = band_spectrum(wave, RATE, (400, 500))
    assert (frequencies_hz[levels_db.argmax()], levels_db.max()) == pytest.approx((440, -20), abs=0.01)
    assert np.abs(band_pass(wave, RATE, (400, 500)) - wanted)[RATE // 4 : -RATE // 4].max() < 0.002
