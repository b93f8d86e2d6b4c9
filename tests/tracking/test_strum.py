import numpy as np
import pytest

from rtsinus import SettingsError
from rtsinus.tracking.strum.tuner import StrumTuner
from tests.signals import midi_hz, noise, times, tone

RATE = 16_000
GUITAR = midi_hz(np.array([40, 45, 50, 55, 59, 64]))


def strum(errors_cents, *, targets=GUITAR, stiffness=1e-4, seconds=1.5, partials=14):
    """Strings struck 15 ms apart, in faint noise. One whose error is None is left out."""
    sound = noise(seconds, 1e-4, rate=RATE)
    for index, (target_hz, error) in enumerate(zip(targets, errors_cents, strict=True)):
        if error is not None:
            since = times(seconds, RATE) - 0.015 * index
            decays = [0.1 / k * (since > 0) * np.exp(-since * (0.5 + 0.1 * k)) for k in range(1, partials + 1)]
            sound += tone(target_hz * 2 ** (error / 1200), seconds, decays, stiffness=stiffness, rate=RATE, seed=index)
    return sound


def read(sound, targets=GUITAR):
    tuner = StrumTuner(RATE, targets)
    tuner.process(sound)
    return tuner.readings


def errors(readings):
    return [reading.error_cents for reading in readings]


@pytest.mark.parametrize("seed", range(8))
def test_five_or_six_stiff_strings_are_read_within_a_cent(seed):
    rng = np.random.default_rng(seed)
    truth = rng.uniform(-20, 20, 6)
    found = errors(read(strum(truth, stiffness=rng.uniform(2e-5, 3e-4))))
    misses = [abs(error - true) for error, true in zip(found, truth, strict=True) if error is not None]
    assert len(misses) >= 5
    assert max(misses) < 1


def test_a_guitar_in_tune_is_read_whole():
    assert errors(read(strum([0] * 6))) == pytest.approx([0] * 6, abs=0.5)


def test_a_string_exactly_under_another_is_hidden():
    targets = [110.0, 330.0]
    low, high = read(strum([0, 0], targets=targets, stiffness=0, partials=48), targets)
    assert low.error_cents == pytest.approx(0, abs=0.5)
    assert (high.state, high.frequency_hz) == ("hidden", None)


def test_strings_that_were_not_struck_are_not_read():
    states = [reading.state for reading in read(strum([5, None, None, -9, None, None], partials=24))]
    assert states == ["read", "silent", "silent", "read", "hidden", "hidden"]


@pytest.mark.parametrize("turned_s", [0.5, 1.1])
def test_a_string_heard_at_two_pitches_makes_no_higher_string_appear(turned_s):
    at = times(2.2, RATE)
    first_hz = GUITAR[0] * 2 ** (np.interp(at, [turned_s, turned_s + 0.4], [-19, 0]) / 1200)
    sound = tone(first_hz, 2.2, [0.1 / k * np.exp(-at) for k in range(1, 15)], stiffness=4e-5, rate=RATE)
    tuner = StrumTuner(RATE, GUITAR)
    for block in np.split(sound + noise(2.2, 1e-4, rate=RATE), 11):
        tuner.process(block)
        assert errors(tuner.readings[1:]) == [None] * 5


def test_a_new_strum_replaces_the_readings_and_a_knock_does_not():
    knock = np.r_[np.zeros(RATE // 2), noise(1, 0.3, rate=RATE), np.zeros(RATE)]
    second = [-12, 4, 9, -3, 15, -17]
    assert errors(read(np.r_[strum([8] * 6, seconds=2), strum(second), knock])) == pytest.approx(second, abs=1)


def test_the_readings_do_not_depend_on_how_the_sound_is_cut():
    sound, tuner = strum([3, -7, 11, 0, -15, 8]), StrumTuner(RATE, GUITAR)
    for block in np.array_split(sound, 173):
        tuner.process(block)
    assert tuner.readings == read(sound)


def test_no_reading_spans_lost_samples():
    truth, tuner = [3, -7, 11, 0, -15, 8], StrumTuner(RATE, GUITAR)
    sound = strum(truth, seconds=2.2)
    tuner.process(sound[:9000])
    tuner.skip(777)
    tuner.process(sound[9777:])
    assert errors(tuner.readings) == pytest.approx(truth, abs=0.5)


@pytest.mark.parametrize("sound", [np.zeros(RATE), np.full(RATE, np.nan), np.ones(RATE), noise(2, rate=RATE, slope=1)])
def test_no_string_is_read_where_there_is_none(sound):
    assert {reading.state for reading in read(sound)} == {"silent"}


@pytest.mark.parametrize("targets", [[], [0.0], [np.nan]])
def test_targets_are_needed(targets):
    with pytest.raises(SettingsError, match="preset"):
        StrumTuner(RATE, targets)
