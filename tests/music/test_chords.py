"""The notes of chords, from the sound. Starts are held to 40 ms, and pitches to 5 cents."""

import numpy as np
import pytest

from rtsinus import Settings, analyze
from tests.signals import midi_hz, noise, times, tone

TRIADS = [(0.3, 48), (0.3, 64), (0.3, 67), (0.9, 53), (0.9, 62), (0.9, 69), (1.5, 53), (1.5, 62), (1.5, 69)]


def struck(notes, rate=44_100, length_s=0.58):
    """Stiff strings that die away, each from its start."""
    time_s, sound = times(length_s, rate), noise(max(notes)[0] + length_s + 0.3, 1e-4, rate=rate)
    envelope = np.exp(-2.5 * time_s) * np.clip(np.minimum(time_s / 0.002, (length_s - time_s) / 0.02), 0, 1)
    for seed, (start_s, midi) in enumerate(notes):
        amplitudes = [0.05 / k**1.3 for k in range(1, 15) if k * midi_hz(midi) < 0.42 * rate]
        sound[round(start_s * rate) :][: len(time_s)] += envelope * tone(
            midi_hz(midi), length_s, amplitudes, stiffness=1e-4, rate=rate, seed=seed
        )
    return sound


def _by_key(note):
    return round(note[0] + 0.15), note[1]


def check(sound, rate, notes, within_s=0.04, **choices):
    found = analyze(sound, rate, settings=Settings(**{"voices": 6, **choices})).notes
    found = sorted(zip(69 + 12 * np.log2(found.frequency_hz / 440), found.start_s, strict=True), key=_by_key)
    expected = sorted((midi, start_s) for start_s, midi in notes)
    assert [midi for midi, _ in found] == pytest.approx([midi for midi, _ in expected], abs=0.05)
    assert [start_s for _, start_s in found] == pytest.approx([start_s for _, start_s in expected], abs=within_s)


@pytest.mark.parametrize("rate", [8000, 22_050, 48_000, 192_000])
def test_triads_are_their_three_keys_at_any_rate_and_a_repeat_is_new(rate):
    check(struck(TRIADS, rate), rate, TRIADS)


@pytest.mark.parametrize("gain", [1e-4, 1000])
def test_at_any_level(gain):
    check(gain * struck(TRIADS), 44_100, TRIADS)


@pytest.mark.parametrize("hop_s", [0.002, 0.007, 0.015, 0.03, 0.05])
def test_at_any_hop(hop_s):
    check(struck(TRIADS), 44_100, TRIADS, within_s=max(0.04, hop_s), hop_s=hop_s)


@pytest.mark.parametrize("choices", [{"window_s": 0.1}, {"window_s": 0.2}, {"window": "blackman"}], ids=str)
def test_with_other_windows(choices):
    check(struck(TRIADS), 44_100, TRIADS, **choices)


@pytest.mark.parametrize("offsets", [[0.5] * 3, [-0.32] * 3, [0, -0.5, 0.2]], ids=["quarter tone", "432 Hz", "neutral"])
def test_at_any_reference_pitch_and_in_any_temperament(offsets):
    notes = [(start_s, midi + offsets[index % 3]) for index, (start_s, midi) in enumerate(TRIADS)]
    check(struck(notes), 44_100, notes)


def test_keys_that_ring_on_are_not_struck_again():
    notes = [(0.3 + 0.35 * index, midi) for index, midi in enumerate([52, 56, 59, 63])]
    check(struck(notes, length_s=1.5), 44_100, notes)


def test_more_than_six_notes_can_sound():
    notes = [(0.3 + 0.12 * index, midi) for index, midi in enumerate([43, 49, 54, 58, 64, 69, 75, 80])]
    frame = analyze(struck(notes, length_s=1.6), 44_100, settings=Settings(voices=12)).frames[150]
    assert {round(69 + 12 * np.log2(voice.frequency_hz / 440)) for voice in frame.voices} >= {midi for _, midi in notes}
