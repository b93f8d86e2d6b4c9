"""The sounds that fool tuners."""

import numpy as np
import pytest
from scipy import signal

from tests.signals import RATE, cents, midi_hz, noise, times, tone
from tests.tracking.listening import after, gain, pitches, track, worst_cents

SAWTOOTH = 0.2 / np.arange(1, 11)


@pytest.mark.parametrize("amplitudes", [[0.5], SAWTOOTH, [0.3, 0, 0.2, 0, 0.1, 0, 0.05]], ids=["pure", "saw", "odd"])
def test_every_key_of_the_piano_reads_right(amplitudes):
    for midi in range(21, 109):
        frames = after(track(tone(midi_hz(midi), 0.8, amplitudes, seed=midi) + noise(0.8, 1e-4)), 0.45)
        assert worst_cents(frames, midi_hz(midi)) < 1, midi
        assert worst_cents(frames[-1:], midi_hz(midi), "steady_hz") < 0.1, midi


@pytest.mark.parametrize("midi", range(28, 90, 5))
def test_a_missing_first_partial_does_not_raise_the_octave(midi):
    frames = track(tone(midi_hz(midi), 0.8, [0, 0.2, 0.2, 0.15, 0.1, 0.1]) + noise(0.8, 1e-4))
    assert worst_cents(after(frames, 0.4), midi_hz(midi)) < 1


@pytest.mark.parametrize("rate", [16_000, 48_000])
@pytest.mark.parametrize(("hz", "count"), [(30, 50), (41.2, 80), (55, 60), (55, 25), (82.4, 40), (110, 70), (220, 60)])
def test_a_buzz_of_equal_partials_is_not_taken_for_its_highest(hz, count, rate):
    frames = track(tone(hz, 1.2, [0.02] * count, rate=rate) + noise(1.2, 1e-4, rate=rate), rate)
    assert worst_cents(after(frames, 0.4), hz) < 1


@pytest.mark.parametrize("upper_db", [[], [-12, -30, -20]], ids=["three partials", "six partials"])
@pytest.mark.parametrize("midi", [40, 45, 50, 55, 59, 64, 71])
def test_a_pluck_whose_odd_partials_fade_keeps_its_octave_until_it_dies(midi, upper_db):
    time_s = times(4)
    fading, decay = np.minimum(time_s / 1.5, 1), 0.3 * gain(-9 * time_s)
    levels = [gain(-40 * fading), 1, gain(-6 - 19 * fading), *gain(upper_db)]
    sound = tone(midi_hz(midi), 4, [decay * level for level in levels], stiffness=5e-5) + noise(4, 1e-5)
    assert worst_cents(after(track(sound), 0.15), midi_hz(midi)) < 5


@pytest.mark.parametrize("amplitudes", [[0.5], SAWTOOTH], ids=["pure", "saw"])
@pytest.mark.parametrize("lowest_hz", [220, 165, 196, 262])
def test_octave_jumps_with_no_gap_are_followed_within_100_ms(lowest_hz, amplitudes):
    steps_hz = lowest_hz * 2.0 ** np.array([0, 1, 2, 3, 4, 3, 2, 1, 0])
    hz = np.repeat(steps_hz, round(0.53 * RATE))
    phase = 2 * np.pi * np.cumsum(hz) / RATE
    frames = track(sum(a * np.cos(k * phase) * (k * hz < 20_000) for k, a in enumerate(amplitudes, 1)))
    for index, step_hz in enumerate(steps_hz):
        assert worst_cents(frames[53 * index + 9 : 53 * (index + 1)], step_hz) < 5, step_hz


@pytest.mark.parametrize("count", [12, 40])
@pytest.mark.parametrize("midi", range(21, 36))
def test_a_stiff_bass_string_with_a_faint_first_partial_reads_to_a_cent(midi, count):
    amplitudes = np.r_[0.1 * gain(-30), 0.1 / np.arange(1, count) ** 0.7]
    frames = after(track(tone(midi_hz(midi), 1.5, amplitudes, stiffness=2e-4, seed=midi) + noise(1.5, 1e-4)), 0.5)
    assert worst_cents(frames, midi_hz(midi)) < 1
    assert worst_cents(frames, midi_hz(midi), "steady_hz") < 1
    assert frames[-1].pitch.inharmonicity == pytest.approx(2e-4, rel=0.05)


@pytest.mark.parametrize("midi", [21, 40, 57, 69, 93, 108])
def test_a_note_at_minus_60_db_reads_as_at_full_scale(midi):
    sound = tone(midi_hz(midi))
    loud, quiet = (after(track(sound / np.abs(sound).max() * level), 0.4) for level in (1, gain(-60)))
    assert np.abs(cents(pitches(quiet, "steady_hz"), pitches(loud, "steady_hz"))).max() < 0.05


@pytest.mark.parametrize("mains_hz", [50, 60])
@pytest.mark.parametrize("midi", [38, 40, 42, 45, 52])
def test_hum_15_db_down_moves_a_note_by_under_half_a_cent(midi, mains_hz):
    for seed in range(3):
        hum = tone(mains_hz, 2.5, gain(-15) * SAWTOOTH[:5], seed=10 + seed)
        frames = track(tone(midi_hz(midi), 2.5, SAWTOOTH[:8], seed=seed) + hum + noise(2.5, 1e-4))
        assert worst_cents(after(frames, 0.2), midi_hz(midi)) < 30
        assert worst_cents(after(frames, 1.5), midi_hz(midi), "steady_hz") < 0.5


@pytest.mark.parametrize("midi", [31, 35])
def test_a_real_note_next_to_the_mains_frequency_reads(midi):
    assert worst_cents(after(track(tone(midi_hz(midi))), 0.3), midi_hz(midi), "steady_hz") < 0.5


@pytest.mark.parametrize("slope", [0, 1, 2], ids=["white", "pink", "brown"])
def test_noise_has_no_pitch_and_hardly_a_peak(slope):
    frames = track(noise(20, 0.1, slope=slope, seed=slope))
    assert not any(frame.pitch for frame in frames)
    assert np.mean([len(frame.peaks) for frame in frames]) < 0.1


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("band_hz", "decay_s"), [((80, 600), 0.02), ((700, 2500), 0.012)], ids=["knock", "clap"])
def test_a_burst_of_noise_has_no_pitch(band_hz, decay_s, seed):
    burst = signal.sosfilt(signal.butter(2, band_hz, "band", fs=RATE, output="sos"), noise(0.6, seed=seed))
    sound = np.r_[np.zeros(RATE // 3), burst * np.exp(-times(0.6) / decay_s)]
    assert not any(frame.pitch for frame in track(sound + noise(len(sound) / RATE, 1e-4)))


@pytest.mark.parametrize("seed", range(8))
def test_a_knock_that_rings_briefly_has_no_pitch(seed):
    rng, time_s = np.random.default_rng(seed), times(0.6)
    modes = zip(rng.uniform(90, 1200, 6), rng.uniform(0.1, 0.3, 6), rng.uniform(0.005, 0.015, 6), strict=True)
    knock = sum(size * np.sin(2 * np.pi * hz * time_s) * np.exp(-time_s / decay_s) for hz, size, decay_s in modes)
    sound = np.r_[np.zeros(RATE // 3), knock]
    assert not any(frame.pitch for frame in track(sound + noise(len(sound) / RATE, 1e-4)))


@pytest.mark.parametrize("rate", [8000, 11_025, 16_000, 22_050, 32_000, 44_100, 88_200, 96_000, 176_400, 192_000])
def test_a_note_reads_the_same_at_every_rate(rate):
    for midi in [21, 33, 40, 57, 69, 84, 100, 108]:
        if midi_hz(midi) < 0.45 * rate:
            frames = track(tone(midi_hz(midi), 1, rate=rate), rate)
            assert worst_cents(frames[-20:], midi_hz(midi), "steady_hz") < 0.05, midi


@pytest.mark.parametrize("midi", [45, 52, 57, 64, 69, 76, 84])
def test_vibrato_is_followed_by_the_pitch_and_centred_by_the_steady_reading(midi):
    def swing(time_s):
        return midi_hz(midi) * 2 ** (50 * np.sin(2 * np.pi * 6 * time_s) / 1200)

    frames = after(track(tone(swing(times(3)), 3, SAWTOOTH) + noise(3, 1e-3)), 0.6)
    true_hz = swing(np.array([frame.time_s for frame in frames]))
    assert np.abs(cents(pitches(frames), true_hz)).max() < (12 if midi < 50 else 5)
    assert worst_cents(frames, midi_hz(midi), "steady_hz") < 3


@pytest.mark.parametrize("interval", [-12, -7, -5, -1, 1, 2, 4, 5, 7, 12])
@pytest.mark.parametrize("midi", [45, 57, 69])
def test_a_note_takes_over_from_one_that_still_rings(midi, interval):
    last = tone(midi_hz(midi), 1.6, SAWTOOTH) * gain(-8 - 60 * np.maximum(times(1.6) - 0.8, 0))
    sound = last + np.r_[np.zeros(round(0.8 * RATE)), tone(midi_hz(midi + interval), 0.8, SAWTOOTH, seed=1)]
    frames = after(track(sound + noise(1.6, 1e-4)), 1.1)
    assert worst_cents(frames, midi_hz(midi + interval)) < 10


@pytest.mark.parametrize("midi", [96, 100, 104, 108])
def test_a_high_string_is_heard_through_the_thump_of_its_hammer(midi):
    time_s = times(0.6)
    thump = signal.sosfilt(signal.butter(2, (50, 900), "band", fs=RATE, output="sos"), noise(0.6, 0.6, seed=midi))
    string = tone(midi_hz(midi), 0.6, [0.1, 0.004], stiffness=0.012) * gain(-50 * time_s)
    assert worst_cents(after(track(string + thump * gain(-50 * time_s) + noise(0.6, 1e-5)), 0.15), midi_hz(midi)) < 5


@pytest.mark.parametrize(("midi", "within_s"), [(28, 0.15), (40, 0.07), (57, 0.04), (69, 0.03), (96, 0.03)])
def test_a_note_is_found_soon_after_it_starts_and_lost_soon_after_it_stops(midi, within_s):
    sound = np.r_[np.zeros(RATE // 2), tone(midi_hz(midi), 1, SAWTOOTH), np.zeros(RATE // 2)] + noise(2, 1e-4)
    frames = track(sound)
    assert not any(frame.pitch for frame in frames[:50] + frames[157:])
    assert worst_cents(frames[49 + round(100 * within_s) : 150], midi_hz(midi)) < 50


def test_the_pitch_stays_within_the_range_that_is_set():
    assert not any(frame.pitch for frame in track(tone(100, 1, [0.5]), lowest_hz=200))
    assert worst_cents(after(track(tone(9000, 1, [0.5]), highest_hz=10_000), 0.1), 9000) < 0.1
    assert worst_cents(after(track(tone(16.35, 2, SAWTOOTH), lowest_hz=15), 1), 16.35) < 1
