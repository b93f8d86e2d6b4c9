import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtsinus.spectrum.qifft import parabola_vertex
from rtsinus.spectrum.transform import angle_turns
from rtsinus.spectrum.windows import FAMILIES, make_window
from tests.signals import RATE, times
from tests.tracking.listening import nearest_peak, track

LENGTH = 1000


def plain_errors(window, padding):
    """Return QIFFT's errors, in fs/M and in dB, on complex sinusoids across one bin."""
    size, weights, rows = round(LENGTH * padding), make_window(window, LENGTH), []
    for true_bin in 200 + np.linspace(0, 1, 41):
        spectrum = np.fft.fft(weights * np.exp(2j * np.pi * true_bin / size * np.arange(LENGTH)), size)
        levels_db = 20 * np.log10(np.abs(spectrum) / weights.sum() + 1e-30)
        top = np.argmax(levels_db)
        offset, height_db = parabola_vertex(*levels_db[top - 1 : top + 2])
        rows.append(((top + offset - true_bin) / padding, height_db))
    return np.abs(rows).max(axis=0)


def test_qifft_is_exact_for_a_gaussian_window():
    assert np.all(plain_errors("gaussian:8", 1) < 1e-10)


@pytest.mark.parametrize(
    ("window", "padding", "bias_bins"),
    [
        ("rectangular", 2.1, 0.01), ("hamming", 1.2, 0.01), ("hann", 1.2, 0.01), ("blackman", 1.0, 0.01),
        ("rectangular", 4.1, 0.001), ("hamming", 2.4, 0.001), ("hann", 2.4, 0.001), ("blackman", 1.9, 0.001),
    ],
)  # fmt: skip
def test_the_bias_is_that_which_abe_and_smith_publish(window, padding, bias_bins):
    assert 0.5 * bias_bins < plain_errors(window, padding)[0] < bias_bins


@pytest.mark.parametrize("window", ["hann", "hamming", "blackman"])
@pytest.mark.parametrize("bias_hz", [0.1, 0.01])
def test_the_tracker_keeps_within_the_allowed_bias(window, bias_hz):
    for hz in 12_000 + np.linspace(0, 10, 21):
        frame = track(np.cos(2 * np.pi * hz * times(0.11)), window=window, window_s=0.1, max_bias_hz=bias_hz)[-1]
        assert abs(nearest_peak(frame, hz).frequency_hz - hz) < bias_hz


@pytest.mark.parametrize("window", [*FAMILIES, "hamming:0.6", "blackman-harris:6"])
def test_a_tone_half_way_between_bins_is_one_peak_of_the_right_level_and_phase(window):
    # A window of 0.1 s is padded to 5120, 6144, 8192 or 12288 points. These are half-way on each of those grids.
    for size in (5120, 6144, 8192, 12_288):
        hz = (size // 8 + 0.5) * RATE / size
        frame = track(0.8 * np.cos(2 * np.pi * hz * times(0.3) + 1), window=window, window_s=0.1)[-1]
        (peak,) = frame.peaks
        assert peak.frequency_hz == pytest.approx(hz, abs=0.06)
        assert peak.amplitude_db == pytest.approx(-1.94, abs=0.02)
        assert abs(np.angle(np.exp(1j * (peak.phase_rad - 2 * np.pi * hz * frame.time_s - 1)))) < 0.01


@pytest.mark.parametrize("window", ["hann", "hamming", "rectangular", "blackman", "kaiser"])
def test_side_lobes_are_not_peaks_on_any_rung(window):
    for hz in np.geomspace(40, 16_000, 61):
        frames = track(0.8 * np.cos(2 * np.pi * hz * times(0.8)), window=window)[50:]
        assert {len(frame.peaks) for frame in frames} == {1}, hz


@given(st.floats(-1e6, 1e6), st.floats(-1e6, 1e6))
def test_angles_agree_with_atan2(x, y):
    if max(abs(x), abs(y)) > 1e-200:
        assert angle_turns(x, y) == pytest.approx(np.arctan2(y, x) / 2 / np.pi, abs=1e-8)
