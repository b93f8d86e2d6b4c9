import numpy as np
import pytest

from rtsinus import Settings
from rtsinus.tracking.frame import steady_partial_hz
from tests.tracking.struck import MODES, RATE_HZ, cents, frames_of, hz_of, readings, strike

STIFFNESS = 4e-4


def ratio_of(number):
    return number * np.sqrt((1 + STIFFNESS * number**2) / (1 + STIFFNESS))


STRING = [(ratio_of(k), -2 * k, 6) for k in range(1, 9)]


@pytest.mark.parametrize("number", [1, 2, 4, 6])
def test_a_string_reads_the_chosen_partial_over_its_number(number):
    for hz in hz_of(np.array([33, 45, 57, 69, 79])):
        frames = frames_of(strike(hz, STRING), Settings(partial=number), 0.5)
        assert np.abs(cents([f.pitch.steady_hz for f in frames], hz * ratio_of(number) / number)).max() < 0.3
        assert abs(cents(steady_partial_hz(frames[-1], 1, 1), hz)) < 0.3


def test_a_partial_that_is_absent_gives_no_reading():
    assert np.isnan(readings(strike(220, STRING[:3]), Settings(partial=5))).all()


@pytest.mark.parametrize("aligned", [False, True])
@pytest.mark.parametrize("off_cents", [-70, 0, 40])
def test_a_drum_reads_its_peak_near_the_expected_note(off_cents, aligned):
    for seed, hz in enumerate(hz_of(np.array([38, 41, 45, 50, 55]))):
        sound = strike(hz * 2 ** (off_cents / 1200), MODES["timpani"], seed=seed)
        errors = np.abs(cents(readings(sound, Settings(expected_hz=hz, aligned=aligned)), hz) - off_cents)
        assert np.mean(errors < 15) > 0.9 and np.nanmedian(errors) < 2, hz


@pytest.mark.parametrize("played", [40, 45, 52, 59, 63.3, 64, 76])
def test_a_string_reads_as_itself_whatever_is_expected(played):
    sound = strike(hz_of(played), STRING)
    assert np.array_equal(readings(sound, Settings(expected_hz=hz_of(64))), readings(sound, Settings()))


def test_faint_hum_is_not_the_expected_note():
    time_s = np.arange(RATE_HZ) / RATE_HZ
    hum = sum(0.002 / k * np.sin(2 * np.pi * 100 * k * time_s) for k in (1, 2, 3))
    assert np.isnan(readings(hum, Settings(expected_hz=98))).all()
