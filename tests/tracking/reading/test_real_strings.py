"""The reading of notes as instruments make them. The figures are in cents."""

from typing import NamedTuple

import numpy as np
import pytest
from scipy.signal import fftconvolve

from rtsinus.tracking.frame import steady_partial_hz
from rtsinus.tracking.strum.tuner import StrumTuner
from tests.signals import RATE, cents, midi_hz, noise, times, tone
from tests.tracking.listening import after, pitches, track
from tests.tracking.reading.strings import TIME_S, plucked

NOTES = [28, 35, 40, 45, 52, 59, 64, 71, 79, 86]
AMPLITUDES = 0.2 / np.arange(1, 9)


class Needle(NamedTuple):
    error: np.ndarray
    sigma: np.ndarray
    jump: float  # the most in 50 ms

    @property
    def covered(self):
        return np.mean(np.abs(self.error) < 2 * self.sigma)


def needle(sound, true_hz, from_s=0.7, slips=0, **settings):
    """The truth may vary by the sample. So many `slips`, frames in the wrong octave, are allowed and left out."""
    frames = [frame for frame in track(sound, **settings) if frame.time_s > from_s and frame.pitch]
    named = [frame for frame in frames if abs(cents(frame.pitch.frequency_hz, np.mean(true_hz))) < 600]
    assert len(frames) - len(named) <= slips
    frames = named
    hz, sigma_hz = pitches(frames, "steady_hz"), pitches(frames, "steady_sigma_hz")
    at = np.minimum([round(frame.time_s * RATE) for frame in frames], len(sound) - 1)
    error = cents(hz, np.broadcast_to(true_hz, len(sound))[at])
    return Needle(error, cents(hz + sigma_hz, hz), np.abs(cents(hz[5:], hz[:-5])).max())


@pytest.mark.parametrize("midi", NOTES)
def test_scattered_partials_that_fade_unequally_leave_the_reading_on_the_first(midi):
    read = needle(*plucked(midi_hz(midi), midi))
    assert np.abs(read.error).max() < 0.15
    assert read.jump < 0.1
    assert read.covered > 0.9


@pytest.mark.parametrize("midi", NOTES)
def test_a_string_with_two_polarisations_and_a_sag_is_followed_without_a_step(midi):
    read = needle(*plucked(midi_hz(midi), midi, split_cents=2, sag_cents=5))
    assert np.median(np.abs(read.error)) < 1  # half the split: on a low string, one beat outlasts the note
    assert np.abs(read.error).max() < 1.5
    assert read.jump < 0.6


@pytest.mark.parametrize("midi", NOTES[2:])
def test_the_series_carries_on_a_first_partial_that_has_died(midi):
    read = needle(*plucked(midi_hz(midi), midi, first_db_per_s=45))
    assert np.abs(read.error).max() < 0.5
    assert read.jump < 0.15
    assert read.covered > 0.9


def test_the_stated_error_covers_a_first_partial_that_was_never_there():
    reads = [needle(*plucked(midi_hz(midi), midi, first_db=-200)) for midi in range(33, 72, 3)]
    assert np.mean([read.covered for read in reads]) > 0.9
    assert np.median([read.sigma.mean() for read in reads]) < 3
    assert max(read.jump for read in reads) < 0.5


@pytest.mark.parametrize("midi", NOTES[2:])
def test_a_first_partial_that_lies_off_an_exact_series_is_read_itself(midi):
    hz = midi_hz(midi)
    sound = tone(hz, 2, [0.1]) + tone(hz * 2 ** (-4 / 1200), 2, np.r_[0, AMPLITUDES[1:]]) + noise(2, 0.001)
    assert np.abs(needle(sound, hz).error).max() < 0.2


@pytest.mark.parametrize("midi", NOTES[2:])
def test_a_peg_is_followed_up_and_back(midi):
    turn = np.interp(TIME_S, [1, 1.2, 1.9, 2.1], [0, 8, 8, 0])
    sound, first_hz = plucked(midi_hz(midi), midi, split_cents=1, turn=turn)
    assert np.abs(needle(sound[: round(1.9 * RATE)], first_hz[: round(1.9 * RATE)], 1.35).error).max() < 1
    assert np.abs(needle(sound, first_hz, 2.3).error).max() < 1


@pytest.mark.parametrize("step_cents", [20, 100])
@pytest.mark.parametrize("midi", [45, 60, 76])
def test_slurred_notes_are_not_taken_for_a_vibrato(midi, step_cents):
    hz = midi_hz(midi) * 2 ** (step_cents * (TIME_S // 0.6 % 2) / 1200)
    for frame in after(track(tone(hz, 3, AMPLITUDES) + noise(3, 0.002)), 0.5):
        if 0.3 < frame.time_s % 0.6 < 0.55:
            assert abs(cents(frame.pitch.steady_hz, hz[round(frame.time_s * RATE)])) < 2


@pytest.mark.parametrize("midi", [57, 64, 69, 76])
def test_three_reeds_20_cents_apart_read_as_their_centre_with_a_wide_error(midi):
    hz = midi_hz(midi)
    sound = sum(tone(hz * 2 ** (apart / 1200), 4, AMPLITUDES, seed=midi + apart) for apart in (-20, 0, 20))
    read = needle(sound + noise(4, 0.002), hz, 1.5, slips=5)  # where all the odd partials cancel at once
    assert np.median(np.abs(read.error)) < 5
    assert read.jump < 3
    assert read.covered > 0.9


@pytest.mark.parametrize("midi", range(55, 92, 6))
def test_a_vibrato_of_25_cents_reads_as_a_still_centre_in_a_hall(midi):
    hz, echoes = midi_hz(midi), noise(1.5, seed=midi) * 10 ** (-2 * times(1.5))
    dry = tone(hz * 2 ** (25 * np.sin(2 * np.pi * 5.5 * times(4)) / 1200), 4, AMPLITUDES)
    wet = dry + fftconvolve(dry, echoes / np.linalg.norm(echoes))[: len(dry)]
    assert np.abs(needle(dry + noise(4, 0.002), hz, 1).error).max() < 1.5
    assert np.ptp(np.percentile(needle(wet + noise(4, 0.002), hz, 1).error, [5, 95])) < 8


@pytest.mark.parametrize("aligned", [False, True])
@pytest.mark.parametrize("silence_s", [0, 0.5])
@pytest.mark.parametrize("midi", [28.2, 36, 44.3, 57, 64.1, 80])
def test_a_note_that_is_cut_off_keeps_its_reading_to_the_last_frame(midi, silence_s, aligned):
    sound = np.r_[tone(midi_hz(midi), 1.5, AMPLITUDES), np.zeros(round(silence_s * RATE))]
    assert np.abs(needle(sound + noise(1.5 + silence_s, 1e-4), midi_hz(midi), 1, aligned=aligned).error).max() < 0.1


@pytest.mark.parametrize("hop_s", [0.002, 0.05, 0.3, 5])
def test_the_stated_error_holds_at_any_hop(hop_s):
    seconds, rate, inside = max(2, 8 * hop_s), 8000, []
    for seed, hz in enumerate(midi_hz(np.linspace(45.3, 81.3, 10))):
        sound = tone(hz, seconds, AMPLITUDES[:3], rate=rate, seed=seed) + noise(seconds, 0.03, rate=rate, seed=seed)
        frames = [frame for frame in track(sound, rate, hop_s=hop_s) if frame.time_s > 0.5]
        inside.append(np.abs(pitches(frames, "steady_hz") - hz) / pitches(frames, "steady_sigma_hz"))
    assert np.mean(np.concatenate(inside) < 2) > 0.85
    assert np.percentile(np.concatenate(inside), 99) < 5


@pytest.mark.parametrize("voices", [1, 2])
def test_a_quicker_response_shows_more_of_a_vibrato_and_follows_a_peg_sooner(voices):
    swings, lags = [], []
    vibrato = tone(330 * 2 ** (10 * np.sin(2 * np.pi * 4.5 * TIME_S) / 1200), 3, AMPLITUDES) + noise(3, 0.002)
    string = plucked(147, 1, split_cents=2, turn=np.interp(TIME_S, [1.5, 1.7], [0, 3]))
    for response in ("quick", "normal", "steady"):
        swings.append(np.ptp(needle(vibrato, 330, 1, response=response, voices=voices).error))
        lags.append(-needle(*string, 1.5, response=response, voices=voices).error[:50].mean())
    assert swings[0] > 2 * swings[1] > 2 * swings[2]
    assert lags[0] < lags[1] < lags[2]


@pytest.mark.parametrize("midi", [40, 45, 55])
def test_the_tuner_a_voice_and_a_strum_agree_on_a_first_partial_that_lies_off_its_series(midi):
    hz = midi_hz(midi)
    first = tone(hz, 3, [0.15 * 10 ** (-0.2 * TIME_S)])
    sound = first + plucked(hz * 2 ** (-4 / 1200), midi, scatter_cents=0.5, first_db=-200).sound
    strum = StrumTuner(RATE, [hz])
    strum.process(sound)
    readings_hz = [track(sound, voices=voices)[200].pitch.steady_hz for voices in (1, 3)]
    assert np.abs(cents([*readings_hz, strum.readings[0].frequency_hz], hz)).max() < 0.2


@pytest.mark.parametrize("voices", [1, 2])
def test_each_partial_has_a_steady_reading_of_its_own(voices):
    hz = 196 * 2 ** (8 * np.sin(2 * np.pi * 5 * TIME_S) / 1200)
    sound = tone(hz, 3, [0.2, 0.1, 0, 0.05]) + tone(hz * 2 ** (3 / 1200), 3, [0, 0, 0.1]) + noise(3, 0.001)
    for frame in after(track(sound, voices=voices), 2):
        found_hz = [steady_partial_hz(frame, 1, number) for number in (1, 2, 3, 4)]
        assert found_hz[0] == frame.pitch.steady_hz
        assert cents(found_hz, 196 * np.arange(1, 5)) == pytest.approx([0, 0, 3, 0], abs=0.5)
        assert steady_partial_hz(frame, 1, 20) is steady_partial_hz(frame, 0, 0) is None
