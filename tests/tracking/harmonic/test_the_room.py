"""The player is heard, and not what else is in the room or in the signal."""

import numpy as np
import pytest
from scipy import signal

from rtsinus.tracking.frame import out_of_range_hz
from tests.signals import RATE, cents, midi_hz, noise, times, tone
from tests.tracking.listening import after, gain, nearest_peak, pitches, track, worst_cents

BRIGHT = 1 / np.arange(1, 11)
NOTES = range(40, 89, 7)


def note(hz, seconds, level_db, amplitudes=BRIGHT, seed=0):
    """A tone with the power of a sinusoid at this level."""
    return tone(hz, seconds, gain(level_db) * np.asarray(amplitudes) / np.linalg.norm(amplitudes), seed=seed)


def scene(seconds, *parts):
    """Sounds that each start at a time, over a converter's hiss."""
    sound = noise(seconds, 1e-5)
    for start_s, part in parts:
        sound[round(start_s * RATE) :][: len(part)] += part
    return sound


def damped(sound):
    return sound * np.minimum(np.arange(len(sound))[::-1] / (0.03 * RATE), 1)


def talk(seconds, level_db):
    hz = 170 * 2 ** (0.25 * np.sin(4 * times(seconds)))
    return note(hz, seconds, level_db, seed=3) * np.sqrt(np.maximum(np.sin(17 * times(seconds)), 0))


def share_with_pitch(frames):
    return np.isfinite(pitches(frames)).mean()


@pytest.mark.parametrize("aligned", [False, True])
@pytest.mark.parametrize("level_db", [-46, -58, -70])
@pytest.mark.parametrize("amplitudes", [[1], BRIGHT, BRIGHT * (np.arange(10) % 2 == 0)], ids=["hum", "buzz", "odd"])
@pytest.mark.parametrize("mains_hz", [49.9, 60.1, 100, 120])
def test_a_faint_mains_buzz_is_no_note_but_its_peaks_are_published(mains_hz, amplitudes, level_db, aligned):
    frames = track(scene(3, (0, note(mains_hz, 3, level_db, amplitudes))), aligned=aligned)
    assert share_with_pitch(frames) == 0
    assert nearest_peak(frames[200], mains_hz).frequency_hz == pytest.approx(mains_hz, abs=1)


@pytest.mark.parametrize("mains_hz", [50, 60])
@pytest.mark.parametrize("midi", NOTES)
def test_a_buzz_is_no_note_between_plucks_however_long_the_rest(midi, mains_hz):
    pluck = damped(note(midi_hz(midi), 1, -12) * gain(-12 * times(1)))
    frames = track(scene(14, (0, note(mains_hz, 14, -50)), (1, pluck), (13, pluck)))
    assert share_with_pitch(frames[:99] + frames[215:1299]) == 0
    assert worst_cents(frames[115:190] + frames[1315:1390], midi_hz(midi)) < 5


@pytest.mark.parametrize("amplitudes", [[1], BRIGHT], ids=["pure", "bright"])
@pytest.mark.parametrize("hz", [50, 60, 100, 120])
def test_a_tone_at_the_mains_frequency_and_an_ordinary_level_is_a_note_while_it_lasts(hz, amplitudes):
    assert worst_cents(after(track(scene(15, (0, note(hz, 15, -36, amplitudes)))), 0.4), hz) < 1


@pytest.mark.parametrize("amplitudes", [[1], BRIGHT], ids=["pure", "bright"])
@pytest.mark.parametrize("midi", [21, 28, 31, 35, 43, 47, 57, 69, 81, 93, 108])
def test_a_clean_note_at_minus_60_db_is_heard(midi, amplitudes):
    frames = track(scene(1.5, (0.3, note(midi_hz(midi), 1.2, -60, amplitudes))))
    assert worst_cents(after(frames, 0.8), midi_hz(midi)) < 5


@pytest.mark.parametrize("other", ["talk", "fridge", "clock"])
@pytest.mark.parametrize("midi", NOTES)
def test_a_sound_30_db_fainter_does_not_take_over_for_some_seconds(midi, other):
    ticks = note(2900, 4.5, -42, [1]) * np.exp(-(times(4.5) % 0.5) / 0.05)
    others = {"talk": talk(4.5, -42), "fridge": note(143, 4.5, -42), "clock": ticks}
    frames = track(scene(4.5, (0, damped(note(midi_hz(midi), 1, -12))), (0, others[other])))
    assert worst_cents(frames[20:95], midi_hz(midi)) < 10
    assert share_with_pitch(after(frames, 1.15)) == 0


@pytest.mark.parametrize("midi", NOTES)
def test_a_note_is_followed_as_it_dies_away_by_65_db(midi):
    frames = track(scene(3.25, (0, note(midi_hz(midi), 3.25, -6) * gain(-20 * times(3.25)))))
    assert worst_cents(after(frames, 0.2), midi_hz(midi)) < 5


@pytest.mark.parametrize("midi", NOTES)
def test_a_note_is_followed_15_db_down_into_white_noise(midi):
    sound = note(midi_hz(midi), 6, -22) * gain(-5 * times(6)) + noise(6, gain(-40))
    assert np.mean(np.abs(cents(pitches(after(track(sound), 5.5)), midi_hz(midi))) < 50) > 0.9


@pytest.mark.parametrize("midi", NOTES)
def test_a_note_that_leaps_an_octave_as_it_dies_away_is_not_lost(midi):
    hz = midi_hz(midi) * np.where(times(3) < 2, 2, 1)
    frames = track(scene(3, (0, note(hz, 3, -6, BRIGHT[:4]) * gain(-15 * times(3)))))
    assert worst_cents(after(frames, 2.25), midi_hz(midi)) < 5


@pytest.mark.parametrize(("fall_db", "interval", "within_s"), [(18, 5, 0.2), (35, 0, 0.4), (35, 5, 6)])
@pytest.mark.parametrize("midi", NOTES)
def test_a_player_who_turns_quiet_is_heard(midi, fall_db, interval, within_s):
    loud, quiet = damped(note(midi_hz(midi), 1, -10)), note(midi_hz(midi + interval), 7, -10 - fall_db)
    frames = track(scene(8.3, (0, loud), (1.3, quiet)))
    assert worst_cents(after(frames, 1.3 + within_s), midi_hz(midi + interval)) < 5


@pytest.mark.parametrize("decay_db_per_s", [0, 8], ids=["drone", "string"])
@pytest.mark.parametrize("ratio", [1.5, 2, 3, 4])
@pytest.mark.parametrize("midi", range(38, 70, 6))
def test_a_note_that_enters_15_db_over_another_is_the_note(midi, ratio, decay_db_per_s):
    low_hz = midi_hz(midi)
    old = note(low_hz, 3, -27) * gain(-decay_db_per_s * (times(3) - 1))
    frames = track(scene(3, (0, old), (1, note(ratio * low_hz, 2, -12, seed=1))))
    assert worst_cents(frames[30:99], low_hz) < 5
    assert worst_cents(after(frames, 1.15), ratio * low_hz) < 5


@pytest.mark.parametrize("midi", range(38, 70, 6))
def test_a_drone_is_the_note_again_when_the_melody_stops(midi):
    melody = damped(note(2 * midi_hz(midi), 1, -12, seed=1))
    frames = track(scene(3, (0, note(midi_hz(midi), 3, -27)), (1, melody)))
    assert worst_cents(after(frames, 2.3), midi_hz(midi)) < 5


@pytest.mark.parametrize("wave", [signal.square, signal.sawtooth])
@pytest.mark.parametrize("rate", [44_100, 48_000])
def test_aliases_do_not_pull_a_note_down_to_their_root(rate, wave):
    for hz in [*midi_hz(np.arange(60, 109)), 1000, 1200, 1500, 2000, 3000]:
        frames = track(0.3 * wave(2 * np.pi * hz * times(0.6, rate) + 0.01), rate)
        assert worst_cents(after(frames, 0.15), hz) < 20, hz


@pytest.mark.parametrize("midi", range(57, 100, 6))
def test_distortion_products_do_not_pull_a_note_down_to_their_root(midi):
    for number in (3, 4, 5, 7):
        sound = np.tanh(4 * (tone(midi_hz(midi), 0.6, [1]) + tone(midi_hz(midi) / number, 0.6, [gain(-35)])))
        assert worst_cents(after(track(scene(0.6, (0, 0.3 * sound))), 0.15), midi_hz(midi)) < 20, number


@pytest.mark.parametrize("amplitudes", [[1], BRIGHT], ids=["pure", "bright"])
@pytest.mark.parametrize(("highest_hz", "lowest_midi"), [(400, 68), (1400, 90), (4500, 110)])
def test_a_note_above_the_range_gives_no_pitch_and_is_named_as_unread(highest_hz, lowest_midi, amplitudes):
    for hz in midi_hz(lowest_midi + np.arange(0, 12, 2)):
        frames = track(scene(0.8, (0.2, note(hz, 0.6, -12, amplitudes))), highest_hz=highest_hz)
        assert share_with_pitch(frames) == 0, hz
        assert np.abs(cents([out_of_range_hz(frame) or np.nan for frame in after(frames, 0.3)], hz)).max() < 20


@pytest.mark.parametrize("sensitivity", ["normal", "high"])
@pytest.mark.parametrize("hz", [200, 450, 900, 1800, 3600])
def test_a_tone_buried_in_louder_noise_has_a_low_confidence(hz, sensitivity):
    def mean_confidence(sound):
        return np.nan_to_num(pitches(after(track(sound, sensitivity=sensitivity), 0.3), "confidence")).mean()

    water = noise(4, 0.05, slope=1)
    resonance = signal.lfilter(*signal.iirpeak(hz, 60, RATE), noise(4, seed=1))
    assert mean_confidence(water + resonance * 0.05 * gain(-8) / resonance.std()) < 0.3
    assert mean_confidence(water + note(hz, 4, -6)) > 0.95


def test_high_sensitivity_reads_hum_and_a_faint_sound_after_a_loud_one():
    assert worst_cents(after(track(scene(1, (0, note(60, 1, -60))), sensitivity="high"), 0.4), 60) < 1
    frames = track(scene(2, (0, damped(note(440, 1, -12))), (0, note(143, 2, -47))), sensitivity="high")
    assert worst_cents(after(frames, 1.3), 143) < 1


@pytest.mark.parametrize("midi", [45, 57, 69, 81])
def test_each_step_of_sensitivity_finds_notes_further_into_noise(midi):
    sound = note(midi_hz(midi), 18, -30) * gain(-1.5 * times(18)) * (times(18) % 0.6 < 0.3) + noise(18, gain(-35))
    low, normal, high = (share_with_pitch(track(sound, sensitivity=name)) for name in ("low", "normal", "high"))
    assert 0.2 < low < normal < high


@pytest.mark.parametrize("hop_s", [0.001, 0.003, 0.025, 0.1])
@pytest.mark.parametrize("aligned", [False, True])
def test_the_note_does_not_depend_on_the_hop(hop_s, aligned):
    for midi in (21, 22, 28, 40, 69, 108):
        # Partials in phase make a low note a train of pulses, which a short hop sees one by one.
        phases = 2 * np.pi * midi_hz(midi) * times(1.5)
        pulses = sum(0.1 / k**0.7 * np.cos(k * phases) for k in range(1, 31) if k * midi_hz(midi) < 20_000)
        sound = scene(3, (0, note(60, 3, -55)), (0.5, pulses))
        frames = track(sound, hop_s=hop_s, aligned=aligned)
        assert worst_cents([frame for frame in frames if 0.8 < frame.time_s < 1.8], midi_hz(midi)) < 5, midi
        assert share_with_pitch([frame for frame in frames if not 0.2 < frame.time_s < 2.3]) == 0, midi


@pytest.mark.parametrize("hop_s", [0.001, 0.003, 0.025, 0.1])
def test_noise_has_no_pitch_at_any_hop(hop_s):
    assert share_with_pitch(track(noise(8, 0.1, slope=1), hop_s=hop_s)) == 0
