"""FFTW, and `scipy.fft` in its place."""

import subprocess
import sys

import numpy as np
import pytest

from rtsinus import Tracker
from rtsinus.spectrum import fft
from rtsinus.spectrum.display import DisplaySpectrum
from tests.commands import ROOT

needs_pyfftw = pytest.mark.skipif(fft.pyfftw is None, reason="pyFFTW is not installed")


@pytest.fixture(params=[pytest.param("pyfftw", marks=needs_pyfftw), "scipy"])
def backend(request, monkeypatch):
    if request.param == "scipy":
        monkeypatch.setattr(fft, "pyfftw", None)


@pytest.mark.parametrize("size", [32, 96, 2560])
@pytest.mark.parametrize("dtype", [np.float32, np.complex64])
def test_rows_with_gaps_between_them_are_transformed_to_120_db(backend, size, dtype):
    bins = size if dtype is np.complex64 else size // 2 + 1
    inputs, outputs = fft.aligned_zeros((3, size + 16), dtype), fft.aligned_zeros((3, size + 16), np.complex64)
    run = fft.plan_fft(inputs[:2, :size], outputs[:2, :bins])
    inputs.view(np.float32)[:] = np.random.default_rng(1).standard_normal(inputs.view(np.float32).shape)
    before = inputs.copy()
    run()
    exact = np.fft.fft(before[:2, :size].astype(complex))[:, :bins]
    assert np.abs(outputs[:2, :bins] - exact).max() < 1e-6 * np.abs(exact).max()
    assert np.array_equal(inputs, before)
    assert not outputs[2].any() and not outputs[:, bins:].any()
    assert inputs.ctypes.data % 64 == 0


@needs_pyfftw
def test_both_give_the_same_frames_and_the_same_drawn_spectrum(monkeypatch):
    time_s = np.arange(24000) / 48000
    sound = sum(0.2 / k * np.cos(2 * np.pi * 196.3 * k * time_s + k) for k in range(1, 9))
    sound += 1e-3 * np.random.default_rng(2).standard_normal(len(sound))

    def analyse():
        level_db = DisplaySpectrum(48000, "hann", 0.1).level_db(sound)
        frames = Tracker(48000).process(sound)
        return np.concatenate([frame.peaks for frame in frames]), frames[-1].pitch, level_db

    peaks, pitch, level_db = analyse()
    monkeypatch.setattr(fft, "pyfftw", None)
    other_peaks, other_pitch, other_level_db = analyse()
    assert len(peaks) > 200
    assert np.array_equal(other_peaks["track_id"], peaks["track_id"])
    assert other_peaks["frequency_hz"] == pytest.approx(peaks["frequency_hz"], abs=0.01)
    assert other_peaks["amplitude_db"] == pytest.approx(peaks["amplitude_db"], abs=0.01)
    assert other_pitch.steady_hz == pytest.approx(pitch.steady_hz, abs=1e-4)
    assert other_level_db[level_db > -100] == pytest.approx(level_db[level_db > -100], abs=0.05)


@pytest.mark.parametrize("words", [["--version"], ["log", "--version"]])
@pytest.mark.parametrize(
    ("before", "name"),
    [pytest.param("pass", "pyFFTW", marks=needs_pyfftw), ("sys.modules['pyfftw'] = None", "scipy.fft")],
)
def test_the_version_names_the_one_in_use(words, before, name):
    program = f"import sys; {before}; from rtsinus.cli.main import main; sys.exit(main({words}))"
    lines = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True).splitlines()
    assert lines[1].startswith(f"FFT: {name} ")
