import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtsinus.music.piano.interval_beat import measure_interval
from rtsinus.music.piano.intervals import OCTAVE_KINDS, SEPARABLE
from rtsinus.music.piano.overpull import Overpull
from rtsinus.music.piano.record import SUGGESTED_KEYS
from rtsinus.music.piano.stretch import BASS_KINDS, KEYS, TREBLE_KINDS, Style, fit_stiffness, stretch_cents
from tests.pianos import UPRIGHT, key, partial_hz
from tests.signals import RATE, cents, midi_hz, noise


def stiffness_at(keys):
    return {key: UPRIGHT[key - 21] for key in keys}


def octave_beats_hz(stretch, pair):
    def partials_hz(number):
        return number * midi_hz(KEYS + stretch / 100) * np.sqrt((1 + UPRIGHT * number**2) / (1 + UPRIGHT))

    return np.abs(partials_hz(2 * pair)[:-12] - partials_hz(pair)[12:])


def test_six_keys_give_every_keys_stiffness_within_10_percent():
    assert fit_stiffness(stiffness_at(SUGGESTED_KEYS)) == pytest.approx(UPRIGHT, rel=0.1)


def test_one_misread_key_moves_no_target_by_two_cents():
    measured = stiffness_at(SUGGESTED_KEYS)
    misread = {**measured, 51: 10 * UPRIGHT[30]}
    assert stretch_cents(fit_stiffness(misread)) == pytest.approx(stretch_cents(fit_stiffness(measured)), abs=2)


def test_the_stretch_rises_smoothly_from_a_flat_bass_to_a_sharp_treble():
    stretch = stretch_cents(UPRIGHT)
    assert stretch[0] < -15 and stretch[69 - 21] == 0 and stretch[-1] > 20
    assert np.diff(stretch).min() > 0
    assert np.abs(np.diff(stretch, 2)).max() < 0.3


def test_strings_with_no_stiffness_need_no_stretch():
    assert stretch_cents(np.zeros(88)) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("keys", "pair"), [(slice(0, 12), 5), (slice(15, 27), 4), (slice(32, 44), 2), (slice(60, 76), 1)]
)
def test_the_pair_that_a_tuner_listens_to_beats_under_half_as_fast_as_without_a_stretch(keys, pair):
    stretched, plain = (octave_beats_hz(stretch, pair)[keys].mean() for stretch in (stretch_cents(UPRIGHT), 0))
    assert stretched < plain / 2


@pytest.mark.parametrize(
    ("half", "kind"), [*(("bass", k) for k in BASS_KINDS[1:]), *(("treble", k) for k in TREBLE_KINDS[1:])]
)
def test_a_chosen_kind_is_pure_within_a_cent_in_its_half(half, kind):
    stretch, (_, span, low, high) = stretch_cents(UPRIGHT, Style(**{half: kind})), OCTAVE_KINDS[kind]
    for middle in range(36, 46) if half == "bass" else range(76, 92):
        lower = middle - span // 2
        first, second = (each + stretch[each - 21] / 100 for each in (lower, lower + span))
        assert cents(partial_hz(second, high, of=lower + span), partial_hz(first, low, of=lower)) == pytest.approx(
            0, abs=1
        )


def test_a_nudge_is_whole_at_the_end_keys_and_nothing_at_a4():
    moved = stretch_cents(UPRIGHT, Style(bass_nudge_cents=-4, treble_nudge_cents=6)) - stretch_cents(UPRIGHT)
    assert moved[[0, 48, 87]] == pytest.approx([-4, 0, 6], abs=1e-6)


def test_the_overpull_is_each_sections_share_and_passes_over_one_slipped_key():
    found = dict.fromkeys(range(21, 109), -40.0) | {60: -150.0}
    assert Overpull().cents(found)[[0, 29, 30, 39, 51]] == pytest.approx([4.8, 4.8, 10, 10, 12])


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.dictionaries(st.integers(21, 108), st.floats(-300, 300), min_size=1), st.floats(0, 50))
def test_no_overpull_passes_the_safety_limit(found, limit_cents):
    assert np.abs(Overpull(limit_cents=limit_cents).cents(found)).max() <= limit_cents


@pytest.mark.parametrize("off_cents", [-4, 0, 3])
@pytest.mark.parametrize("low", [41, 53, 60])
@pytest.mark.parametrize("interval", SEPARABLE, ids=lambda interval: interval.name)
def test_two_keys_beat_within_0_15_hz_of_their_own_partials(interval, low, off_cents):
    high = low + interval.semitones + off_cents / 100
    heard = measure_interval(key(low, 2.5) + 0.6 * key(high, 2.5) + noise(2.5, 1e-4), RATE)
    assert heard.interval == interval
    true_hz = partial_hz(high, interval.high_partial) - partial_hz(low, interval.low_partial)
    assert heard.beat_hz == pytest.approx(true_hz, abs=0.15)


@pytest.mark.parametrize("midi", range(21, 100, 6))
def test_one_key_is_not_two_though_its_first_partial_is_faint(midi):
    faint_first = key(midi, 2, levels=[0.003, *(0.1 / np.arange(1, 16))])
    assert measure_interval(faint_first + noise(2, 1e-4), RATE) is None


@pytest.mark.parametrize("samples", [np.zeros(0), np.zeros(RATE), noise(1), np.full(RATE, np.nan)])
def test_no_keys_give_no_interval(samples):
    assert measure_interval(samples, RATE) is None
