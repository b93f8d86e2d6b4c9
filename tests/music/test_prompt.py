"""Notes as a MIDI port gets them. Delays are counted in samples that have been heard, so no clock is involved."""

import numpy as np
import pytest

from rtsinus import Settings
from rtsinus.music.note_events.prompt import PromptNotes
from rtsinus.music.tuning import Tuning
from rtsinus.tracking.pipeline import Pipeline
from tests.melodies import LEAD_S, held, plucked, starts_s, sung
from tests.signals import RATE, noise, times


def played(sound, voices=1, shortest_s=0.0):
    """Return each note's key and the time at which it is sent. All must have ended."""
    pipeline, prompt = Pipeline(RATE, Settings(voices=voices)), PromptNotes(voices, Tuning(), shortest_s)
    sound, starts, on = np.r_[sound, np.zeros(RATE // 4)], {}, set()
    sound = (sound + noise(len(sound) / RATE, 1e-4)).astype(np.float32)
    for end in range(240, len(sound), 240):
        for number, hz, _ in prompt.process(pipeline.process(sound[end - 240 : end])):
            if hz:
                on.add(number)
                starts.setdefault(number, (round(69 + 12 * np.log2(hz / 440)), end / RATE))
            else:
                on.remove(number)
    assert not on and not prompt.flush()
    return [key for key, _ in starts.values()], np.array([time_s for _, time_s in starts.values()])


def test_plucked_notes_and_their_repeats_come_within_a_median_of_55_ms():
    tune = [40, 45, 45, 52, 53, 64, 64, 76, 88]
    keys, times_s = played(plucked(tune, decay_s=0.15))
    assert keys == tune and np.median(times_s - starts_s(len(tune), 0.3)) < 0.055


def test_slurs_come_within_70_ms():
    tune = [60, 62, 61, 60, 65, 64]
    keys, times_s = played(sung(held(tune, 0.25)))
    assert keys == tune and max(times_s - starts_s(len(tune), 0.25)) < 0.07


@pytest.mark.parametrize("depth", [0.3, 0.6])
def test_a_vibrato_is_one_note(depth):
    assert played(sung(64 + depth * np.minimum(times(2) / 0.3, 1) * np.sin(35 * times(2))))[0] == [64]


def test_a_slow_slide_passes_through_each_key():
    assert played(sung(60 + 3 * np.clip(times(2) - 0.3, 0, 1)))[0] == [60, 61, 62, 63]


def test_a_chord_comes_within_150_ms():
    keys, times_s = played(sum(plucked([key], 0.6, 1.0) for key in (50, 65, 69)) / 3, voices=6)
    assert sorted(keys) == [50, 65, 69] and max(times_s) - LEAD_S < 0.15


def test_a_note_waits_until_it_is_long_enough():
    keys, times_s = played(sung(held([60, 62, 62, 62, 64], 0.1)), shortest_s=0.2)
    assert keys == [62] and times_s[0] - LEAD_S == pytest.approx(0.34, abs=0.04)
