import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtsinus.spectrum.display import DisplaySpectrum, Pixels
from rtsinus.spectrum.windows import FAMILIES
from tests.signals import RATE, noise, tone


@pytest.mark.parametrize("window", FAMILIES)
def test_a_sinusoid_is_drawn_within_1_db_of_its_level(window):
    spectrum = DisplaySpectrum(RATE, window, 0.2)
    level_db = spectrum.level_db(tone(1001.3, 0.2, [0.1]))
    assert level_db.max() == pytest.approx(-20, abs=1)
    assert spectrum.frequencies_hz[level_db.argmax()] == pytest.approx(1001.3, abs=spectrum.bin_hz)


@given(st.floats(30, 19_000), st.integers(50, 4000))
def test_no_number_of_pixels_loses_a_peak(frequency_hz, count):
    spectrum = DisplaySpectrum(RATE, "hann", 0.2)
    level_db = spectrum.level_db(tone(frequency_hz, 0.2, [0.1]))
    assert Pixels(np.geomspace(20, 20_000, count), spectrum.frequencies_hz).reduce(level_db).max() == level_db.max()


def test_nothing_is_drawn_past_half_the_rate():
    spectrum = DisplaySpectrum(8000, "hann", 0.2)
    levels_db = Pixels(np.arange(0, 8001, 100.0), spectrum.frequencies_hz).reduce(
        spectrum.level_db(noise(0.2, rate=8000))
    )
    assert (levels_db[:40] > -60).all()
    assert np.isnan(levels_db[40:]).all()
