import pytest

from rtsinus import Settings, SettingsError
from rtsinus.spectrum.design import design_window, inaudible_bias_hz
from tools.benchmarks import window_design


def test_the_published_tables_are_reproduced():
    results = dict(window_design.tables())
    assert len(results) == 10
    assert all(results.values()), results


@pytest.mark.parametrize(
    ("separation_hz", "range_db", "bias_hz", "window"),
    [
        (5, 60, 0.1, None),
        (100, 0, 1.75, None),
        (100, 60, 0.1, None),
        (100, 100, 0.5, "chebyshev"),
        (100, 40, 0.01, "gaussian"),
        (100, 20, 1, "hann-poisson"),
        (200, 30, 0.5, "hann"),
    ],
)
def test_the_tracker_meets_the_specification(separation_hz, range_db, bias_hz, window):
    design = design_window(separation_hz, range_db, bias_hz, 48_000, window=window)
    settings = Settings(window=design.window, window_s=design.length / 48_000, max_bias_hz=design.max_bias_hz)
    assert design.worst_bias_hz <= bias_hz
    assert window_design.worst_error_hz(settings, separation_hz, range_db, 12) <= bias_hz


def test_the_simple_rule_alone_would_not_meet_it():
    design = design_window(100, 40, 0.5, 48_000, window="hann")
    assert (design.simple_length, design.tight_length) == (1920, 1133)
    settings = Settings(window="hann", window_s=design.simple_length / 48_000, max_bias_hz=design.max_bias_hz)
    assert window_design.worst_error_hz(settings, 100, 40, 12) > 0.5


def test_asking_for_more_never_shortens_the_window():
    asked = [(0, 1), (30, 1), (60, 1), (90, 0.1)]
    lengths = [design_window(50, range_db, bias_hz, 48_000, window="kaiser").length for range_db, bias_hz in asked]
    assert lengths == sorted(set(lengths))


def test_a_window_whose_side_lobes_are_too_high_is_refused():
    with pytest.raises(SettingsError, match="side lobes of hamming"):
        design_window(5, 60, 0.1, 48_000, window="hamming")


def test_the_inaudible_bias_follows_the_table():
    assert [inaudible_bias_hz(hz) for hz in (62, 500, 8000)] == pytest.approx([2.1452, 1.75, 16])
    assert 1.75 < inaudible_bias_hz(700) < 3.4


def test_isolated_partials_need_less_than_the_simple_rule():
    design = design_window(5, 60, 0.1, 48_000, isolated=True)
    settings = Settings(window=design.window, window_s=design.length / 48_000, max_bias_hz=design.max_bias_hz)
    assert design.tight_length < design.length < design.simple_length
    assert window_design.worst_error_hz(settings, 5, 60, 12, isolated=True) <= 0.1
