import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtsinus.music.readout import Verdict, format_reading, judge
from rtsinus.music.tuning import Tuning


@pytest.mark.parametrize(
    ("sigma_hz", "texts"),
    [
        (2.2, ["441", "+1", "3", "+5", "9"]),
        (0.21, ["441.2", "+1.2", "0.3", "+4.9", "0.9"]),
        (0.01, ["441.23", "+1.23", "0.01", "+4.85", "0.04"]),
        (0.0, ["441.235", "+1.235", "0.001", "+4.85", "0.01"]),
    ],
)
def test_a_figure_ends_at_the_first_digit_of_its_uncertainty(sigma_hz, texts):
    figures = format_reading(Tuning().read(441.2346), sigma_hz)
    shown = figures.frequency_hz, figures.error_hz, figures.sigma_hz, figures.error_cents, figures.sigma_cents
    assert [text.strip() for text in shown] == texts


@given(st.floats(8, 20_000), st.floats(0) | st.just(math.nan), st.sampled_from([None, 21, 108]))
def test_figures_keep_their_width(frequency_hz, sigma_hz, lock):
    usual = format_reading(Tuning().read(440), 0.01)
    assert list(map(len, format_reading(Tuning(lock=lock).read(frequency_hz), sigma_hz))) == list(map(len, usual))


def test_an_error_that_rounds_to_zero_has_no_sign():
    assert format_reading(Tuning().read(439.999), 0.3).error_hz.strip() == "0.0"


def test_the_verdict_does_not_flicker_at_the_tolerance():
    assert [judge(cents, 2) for cents in (-2.1, 1.9, 2.1)] == [Verdict.FLAT, Verdict.IN_TUNE, Verdict.SHARP]
    assert [judge(cents, 2, Verdict.IN_TUNE) for cents in (2.1, 2.6)] == [Verdict.IN_TUNE, Verdict.SHARP]
