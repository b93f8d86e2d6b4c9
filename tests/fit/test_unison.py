import numpy as np
import pytest

from rtsinus.fit.unison import confirm_unison, measure_unison
from tests.signals import RATE, noise, times, tone


def string(first_hz, seconds=2.0, decay_db_per_s=8.0, seed=0):
    return tone(first_hz, seconds, seed=seed) * 10 ** (-decay_db_per_s * times(seconds) / 20)


def read(samples, partial_hz=440.0):
    return measure_unison((samples + noise(len(samples) / RATE, 1e-3)).astype(np.float32), RATE, partial_hz)


def frequencies(unison):
    return [each.frequency_hz for each in unison.strings]


@pytest.mark.parametrize("partial", [1, 3])
def test_two_strings_are_read_within_a_hundredth_of_a_hertz(partial):
    unison = read(string(440) + 0.5 * string(440.6, seed=1), 440.2 * partial)
    assert frequencies(unison) == pytest.approx([440 * partial, 440.6 * partial], abs=0.01)
    assert [each.level_db for each in unison.strings] == pytest.approx([0, -6], abs=0.2)
    assert unison.beat_hz == pytest.approx(0.6 * partial, abs=3 * unison.beat_sigma_hz)


def test_two_strings_with_uneven_decays_beat_within_0_3_hz_at_every_length_or_are_unsure():
    def piano_string(hz, seed):
        return string(hz, 3, 20, seed) + 0.3 * string(hz - 0.15, 3, 4, seed + 1)

    sound = piano_string(440, 0) + 0.8 * piano_string(441.5, 2) + noise(3, 1e-3)
    fits = [confirm_unison(sound[:end], RATE, 440.7) for end in range(RATE, 3 * RATE, RATE // 4)]
    sure_hz = [unison.beat_hz for unison, is_sure in fits if is_sure]
    assert len(sure_hz) >= 3 and sure_hz == pytest.approx([1.5] * len(sure_hz), abs=0.3)


def test_a_beat_that_changes_with_the_length_of_the_sound_is_unsure():
    unison, is_sure = confirm_unison(string(440) + 0.7 * string(440.5 + 0.8 * times(2), seed=1), RATE, 440.5)
    assert unison.beat_hz and not is_sure


def test_one_string_has_no_beat():
    unison = read(string(440))
    assert frequencies(unison) == pytest.approx([440], abs=0.01)
    assert (unison.beat_hz, unison.beat_sigma_hz) == (None, None)


def test_a_string_that_starts_sharp_and_settles_is_still_one():
    assert frequencies(read(string(440 + np.exp(-2 * times(2))))) == pytest.approx([440.2], abs=0.2)


def test_a_string_with_a_prompt_and_a_lingering_decay_is_still_one():
    assert frequencies(read(string(440, 2, 30) + 0.2 * string(440, 2, 3))) == pytest.approx([440], abs=0.01)


def test_only_the_sound_since_the_last_strike_counts():
    unison = read(np.r_[string(438, 2, 12), string(440, 1.5) + string(441, 1.5, seed=1)])
    assert frequencies(unison) == pytest.approx([440, 441], abs=0.01)
    assert unison.duration_s == pytest.approx(1.4, abs=0.08)


def test_a_turn_of_the_pin_does_not_read_as_a_second_string():
    assert frequencies(read(string(440 + 2.0 * (times(4) > 1.5), 4, 4), 442)) == pytest.approx([442], abs=0.01)


@pytest.mark.parametrize("samples", [np.zeros(0), np.zeros(RATE), noise(2), string(440, 0.4), np.full(RATE, np.nan)])
def test_there_is_no_reading_without_a_ringing_note(samples):
    assert measure_unison(samples, RATE, 440) is None
