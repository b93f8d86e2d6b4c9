import numpy as np
import pytest
from scipy.signal import windows

from rtsinus import SettingsError
from rtsinus.spectrum.window_shape import measure_window, zero_padding
from rtsinus.spectrum.windows import make_window, parse_window


@pytest.mark.parametrize(
    ("name", "reference"),
    [
        ("hann", "hann"), ("hamming", "hamming"), ("hamming:0.7", ("general_hamming", 0.7)), ("blackman", "blackman"),
        ("blackman-harris", "blackmanharris"), ("kaiser:6", ("kaiser", 6)), ("gaussian:3", ("gaussian", 101 / 3)),
    ],
)  # fmt: skip
def test_windows_are_scipys_sampled_at_midpoints(name, reference):
    assert make_window(name, 101) == pytest.approx(windows.get_window(reference, 203, fftbins=False)[1::2], abs=1e-12)


@pytest.mark.parametrize("length", [100, 101])
def test_the_chebyshev_window_is_scipys(length):
    assert make_window("chebyshev:60", length) == pytest.approx(windows.chebwin(length, 60), abs=1e-9)


@pytest.mark.parametrize(
    ("name", "main_lobe", "separation", "side_lobe_db"),
    [
        ("rectangular", 2, 1.44, -13.3),
        ("hamming", 4, 2.22, -42.7),
        ("hann", 4, 2.36, -31.5),
        ("blackman", 6, 3.03, -58.1),
    ],
)
def test_shapes_are_the_published_ones(name, main_lobe, separation, side_lobe_db):
    shape = measure_window(name)
    assert (shape.main_lobe_bins, shape.separation_bins) == pytest.approx((main_lobe, separation), abs=0.02)
    assert shape.side_lobe_db == pytest.approx(side_lobe_db, abs=0.1)


def test_each_blackman_harris_term_widens_the_main_lobe_and_lowers_the_side_lobes():
    shapes = [measure_window(f"blackman-harris:{terms}") for terms in range(2, 11)]
    assert [shape.main_lobe_bins for shape in shapes] == pytest.approx(range(4, 21, 2), abs=0.02)
    assert np.diff([shape.side_lobe_db for shape in shapes]).max() < -20


def test_less_bias_needs_more_padding():
    assert [zero_padding("hann", bias) for bias in (0.1, 0.01, 0.001)] == pytest.approx([1, 1.2, 2.4], abs=0.1)


def test_names_are_read_in_any_case():
    assert parse_window(" Blackman_Harris : 5") == ("blackman-harris", 5)


@pytest.mark.parametrize("name", ["", "hann:2", "kaiser:x", "kaiser:nan", "blackman-harris:3.5", "gaussian:99"])
def test_a_wrong_name_is_refused(name):
    with pytest.raises(SettingsError):
        parse_window(name)
