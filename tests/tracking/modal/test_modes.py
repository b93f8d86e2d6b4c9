from dataclasses import replace

import numpy as np
import pytest

from rtsinus import Settings, SettingsError, Tracker
from tests.tracking.struck import MODES, RATE_HZ, cents, frames_of, hz_of, preset, readings, recorded, strike

RANGES = {
    "timpani": (36, 60), "tubular-bells": (53, 82), "steel-pan": (36, 89), "handpan": (45, 84), "marimba": (36, 96),
    "vibraphone": (48, 89), "glockenspiel": (77, 108),
}  # fmt: skip


@pytest.mark.parametrize("aligned", [False, True])
@pytest.mark.parametrize("name", RANGES)
def test_each_instrument_reads_its_note_over_its_range(name, aligned):
    for seed, midi in enumerate(np.linspace(*RANGES[name], 7)):
        found = readings(strike(hz_of(midi), MODES[name], seed=seed), replace(preset(name), aligned=aligned))
        errors = np.abs(cents(found, hz_of(midi)))
        assert errors.max() < 10 and np.median(errors) < 0.5, midi


def test_a_drum_keeps_its_note_when_only_the_fifth_is_left():
    modes = [(1, 0, 0.7), *MODES["timpani"][1:]]
    for hz in (87.3, 130.8, 196.0):
        assert np.abs(cents(readings(strike(hz, modes, 2.2), preset("timpani"), 1.2, 2), hz)).max() < 5


@pytest.mark.parametrize("hz", [87.3, 130.8, 175.0])
def test_a_drum_whose_principal_tone_shows_late_is_read_within_5_cents_once_it_does(hz):
    principal = strike(hz, [(1, -15, 3)], 2)
    principal *= np.clip(np.arange(len(principal)) / RATE_HZ / 0.1 - 3, 0, 1)
    sound = strike(hz, [(1.5, 0, 1.5), (2, -20, 1.5)], 2) + principal
    assert np.abs(cents(readings(sound, preset("timpani"), 0.7, 1.5), hz)).max() < 5


def test_a_drum_is_followed_as_its_pedal_moves():
    time_s = np.arange(2 * RATE_HZ) / RATE_HZ
    phase = 2 * np.pi * np.cumsum(110 * 2 ** (np.clip(time_s - 0.4, 0, 0.6) / 0.6 * 200 / 1200)) / RATE_HZ
    sound = sum(0.1 * 10 ** (db / 20 - 3 * time_s / t) * np.sin(r * phase) for r, db, t in MODES["timpani"])
    assert np.abs(cents(readings(sound, preset("timpani"), 1.4, 1.8), 110) - 200).max() < 2


@pytest.mark.parametrize("name", ["handpan", "vibraphone", "tubular-bells", "timpani"])
@pytest.mark.parametrize("semitones", [-5, -2, 2, 3, 7])
def test_a_softer_note_is_read_while_the_last_one_rings(name, semitones):
    first_hz = hz_of(np.mean(RANGES[name]))
    second_hz, sound = first_hz * 2 ** (semitones / 12), strike(first_hz, MODES[name], 1.8)
    sound[-RATE_HZ:] += 0.5 * strike(second_hz, MODES[name], 1.0, seed=2)
    # A drum's fifth lies 12 cents under a note a fifth higher. As the two beat, the reading follows their sum.
    most_cents = 30 if (name, semitones) == ("timpani", 7) else 25
    assert np.abs(cents(readings(sound, preset(name), 1.1, 1.6), second_hz)).max() < most_cents


@pytest.mark.parametrize(
    ("name", "every_s"),
    [(name, every_s) for name in RANGES for every_s in (0.12, 0.35, 0.8)],
)
def test_a_note_that_is_struck_again_and_again_stays(name, every_s):
    hz, sound = hz_of(np.mean(RANGES[name])), np.zeros(3 * RATE_HZ)
    for seed, start in enumerate(range(0, len(sound), round(every_s * RATE_HZ))):
        sound[start:] += 0.5 * strike(hz, MODES[name], 3, seed)[: len(sound) - start]
    assert np.mean(np.abs(cents(readings(sound, preset(name), 0.25, 2.8), hz)) < 50) > 0.9


@pytest.mark.parametrize("beat_hz", [0.7, 1.5, 4.0])
def test_a_mode_that_beats_is_no_new_strike(beat_hz):
    modes = [(1, -6, 4), (2, -6, 5), (2 + beat_hz / 294, -6, 5), (3, -12, 3)]
    assert np.abs(cents(readings(strike(294, modes, 3), preset("handpan"), 0.25, 2.8), 294)).max() < 1


def test_peaks_are_numbered_by_their_modes_and_strangers_are_not():
    peaks = frames_of(strike(330, MODES["tubular-bells"]), preset("tubular-bells"))[20].peaks
    numbers = {round(peak.frequency_hz / 330, 2): peak.harmonic for peak in peaks if peak.amplitude_db > -60}
    assert numbers == {0.63: 2, 1.23: 3, 2: 4, 2.94: 5, 4.03: 6, 5.26: 7, 6.6: 8, 8.05: 0}


@pytest.mark.parametrize(("partial", "ratio"), [(1, 1), (2, 1.995 / 2), (3, 3.01 / 3)])
def test_a_chosen_mode_is_read_over_its_ratio(partial, ratio):
    for hz in (147, 262, 587):
        found = readings(strike(hz, MODES["handpan"]), preset("handpan", partial=partial), 0.4)
        assert np.abs(cents(found, hz * ratio)).max() < 0.2


def test_the_stated_error_covers_the_true_one():
    pitches = [
        (hz, f.pitch) for hz in (73, 110, 185) for f in frames_of(strike(hz, MODES["timpani"]), preset("timpani"))
    ]
    assert np.mean([abs(pitch.steady_hz - hz) < 2 * pitch.steady_sigma_hz for hz, pitch in pitches]) > 0.9
    assert np.median([cents(hz + pitch.steady_sigma_hz, hz) for hz, pitch in pitches]) < 2


def test_an_expected_note_steers_the_search_among_modes():
    sound = strike(220, MODES["handpan"]) + 0.3 * strike(311, MODES["handpan"], seed=3)
    assert np.abs(cents(readings(sound, preset("handpan")), 220)).max() < 1
    assert np.abs(cents(readings(sound, replace(preset("handpan"), expected_hz=315)), 311)).max() < 1


@pytest.mark.parametrize("name", RANGES)
def test_silence_noise_and_faint_hum_have_no_pitch(name):
    time_s = np.arange(2 * RATE_HZ) / RATE_HZ
    hum = sum(0.002 / k * np.sin(2 * np.pi * 60 * k * time_s) for k in (1, 2, 3))
    for sound in (0 * time_s, 0.05 * np.random.default_rng(0).standard_normal(len(time_s)), hum):
        assert not any(frame.pitch for frame in Tracker(RATE_HZ, preset(name)).process(sound))


@pytest.mark.parametrize("changes", [{"hop_s": 0.002}, {"hop_s": 0.3}, {"window_s": 0.1}, {"window": "blackman"}])
def test_other_hops_and_windows_read_the_same(changes):
    found = readings(strike(294, MODES["handpan"]), preset("handpan", **changes))
    assert np.abs(cents(found, 294)).max() < 1


@pytest.mark.parametrize("hop_s", [0.001, 0.5, 1, 10])
def test_every_hop_gives_frames_that_read_the_note(hop_s):
    sound = sum(0.1 * np.sin(2 * np.pi * ratio * 110 * np.arange(21 * 8000) / 8000) for ratio in (1, 1.5, 2))
    frames = Tracker(8000, preset("timpani", hop_s=hop_s)).process(sound[: round((1 + 2 * hop_s) * 8000)])
    assert abs(cents(frames[-1].pitch.steady_hz, 110)) < 1


def test_no_note_outlasts_a_gap():
    tracker = Tracker(RATE_HZ, preset("timpani"))
    tracker.process(recorded(strike(110, MODES["timpani"], 0.5)))
    tracker.skip(100)
    frames = tracker.process(strike(165, MODES["timpani"], 0.6))
    assert abs(cents(frames[-1].pitch.steady_hz, 165)) < 2


def test_ratios_may_be_a_list_or_an_array():
    assert hash(Settings(partial_ratios=[1, 2.5])) == hash(Settings(partial_ratios=np.array([1, 2.5])))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"partial_ratios": "1 2"}, "use a list"),
        ({"partial_ratios": 2}, "use a list"),
        ({"partial_ratios": list(range(1, 30))}, "up to 24"),
        ({"partial_ratios": [1, "2"]}, "use a number from 0.05 to 100"),
        ({"partial_ratios": [0, 1]}, "use a number from 0.05 to 100"),
        ({"partial_ratios": [1, float("nan")]}, "use a number from 0.05 to 100"),
        ({"partial_ratios": [2, 1]}, "lowest first"),
        ({"partial_ratios": [1, 2], "partial_leeway_cents": [10]}, "one for each ratio"),
        ({"partial_leeway_cents": 0}, "from 1 to 400"),
        ({"partial_ratios": [1, 2], "partial": 3}, "from 1 to 2"),
        ({"partial": 25}, "from 1 to 24"),
        ({"partial": 1.5}, "whole number"),
        ({"partial": 2, "voices": 2}, "use 1 voice"),
        ({"partial_ratios": [1], "voices": 2}, "use 1 voice"),
        ({"expected_hz": -1}, "use a number"),
    ],
)
def test_settings_that_cannot_work_say_what_would(settings, message):
    with pytest.raises(SettingsError, match=message):
        Settings(**settings)
