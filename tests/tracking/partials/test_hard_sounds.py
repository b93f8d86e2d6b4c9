import numpy as np
import pytest

from tests.signals import RATE, midi_hz, noise, times, tone
from tests.tracking.listening import after, gain, nearest_peak, track


def all_peaks(frames):
    return np.concatenate([frame.peaks for frame in frames]).view(np.recarray)


@pytest.mark.parametrize("aligned", [False, True])
@pytest.mark.parametrize("midi", [21, 28, 40, 48, 57, 69, 81])
def test_each_partial_of_a_steady_tone_is_one_numbered_track(midi, aligned):
    amplitudes = 0.1 / np.arange(1, 19)
    frames = track(tone(midi_hz(midi), 2, amplitudes) + noise(2, 1e-4), aligned=aligned)[35:-20]
    peaks = all_peaks(frames)
    for number, amplitude in enumerate(amplitudes, 1):
        partial = peaks[peaks.harmonic == number]
        assert len(partial) == len(frames)
        assert len(set(partial.track_id)) == 1
        assert np.abs(partial.frequency_hz - number * midi_hz(midi)).max() < 0.3
        assert np.abs(partial.amplitude_db - 20 * np.log10(amplitude)).max() < 0.2
    assert np.sum(peaks.harmonic == 0) < 0.1 * len(frames)


@pytest.mark.parametrize("midi", [26, 38, 40, 50, 52])
def test_a_faint_partial_between_strong_ones_is_found_and_an_absent_one_is_not(midi):
    frames = after(track(tone(midi_hz(midi), 1.5, [0.1, 0.1, 0.005, 0.1, 0.1, 0, 0.1, 0.1]) + noise(1.5, 1e-4)), 0.5)
    assert {tuple(frame.peaks.harmonic[frame.peaks.harmonic > 0]) for frame in frames} == {(1, 2, 3, 4, 5, 7, 8)}


@pytest.mark.parametrize("midi", [45, 57, 69])
def test_tracks_follow_vibrato(midi):
    hz = midi_hz(midi) * 2 ** (50 * np.sin(2 * np.pi * 6 * times(2)) / 1200)
    frames = after(track(tone(hz, 2, 0.1 / np.arange(1, 11)) + noise(2, 1e-4)), 0.2)
    peaks = all_peaks(frames)
    for number in range(1, 11):
        assert np.sum(peaks.harmonic == number) == len(frames)
        assert len(set(peaks.track_id[peaks.harmonic == number])) == 1


@pytest.mark.parametrize("rate_hz", [4, 5.5, 6.25, 6.67, 8])
@pytest.mark.parametrize("hz", [330, 440, 700, 1000])
def test_the_vibrato_of_a_pure_tone_is_not_taken_for_two_tones(hz, rate_hz):
    frames = after(track(tone(hz * 2 ** (50 * np.sin(2 * np.pi * rate_hz * times(2)) / 1200), 2, [0.5])), 0.2)
    assert max(frame.window_s for frame in frames) < 0.05
    assert len({frame.peaks.track_id[frame.peaks.amplitude_db.argmax()] for frame in frames}) == 1


def test_a_faint_tone_in_noise_is_found_by_a_longer_window():
    frames = after(track(tone(700, 3, [0.02]) + noise(3, 0.1)), 1)
    assert np.mean([np.any(np.abs(frame.peaks.frequency_hz - 700) < 2) for frame in frames]) > 0.9


def test_a_glide_through_several_windows_is_one_track_with_no_step():
    hz = 40 * 2 ** (times(8) / 2)
    frames = after(track(tone(hz, 8, [0.5])), 0.4)
    assert len({frame.window_s for frame in frames}) >= 3
    true_hz = np.interp([frame.time_s for frame in frames], times(8), hz)
    peaks = np.array([nearest_peak(*pair) for pair in zip(frames, true_hz, strict=True)]).view(np.recarray)
    assert len(set(peaks.track_id)) == 1
    assert np.abs(peaks.frequency_hz - true_hz).max() < 0.1
    assert np.abs(np.diff(peaks.amplitude_db)).max() < 0.1


@pytest.mark.parametrize("dropout_s", [0.01, 0.03, 0.05])
@pytest.mark.parametrize("hz", [110, 440, 3000])
def test_a_track_survives_a_dropout(hz, dropout_s):
    sound = tone(hz, 1.5) * (np.abs(times(1.5) - 0.75) > dropout_s / 2)
    frames = track(sound + noise(1.5, 1e-4))
    assert nearest_peak(frames[50], 2 * hz).track_id == nearest_peak(frames[-1], 2 * hz).track_id


@pytest.mark.parametrize("aligned", [False, True])
@pytest.mark.parametrize("other_db", [0, -10])
@pytest.mark.parametrize(("low_hz", "high_hz", "seconds"), [(400, 800, 2), (900, 1100, 2), (1000, 3000, 1.5)])
def test_crossing_glides_do_not_swap(low_hz, high_hz, seconds, other_db, aligned):
    rising = np.linspace(low_hz, high_hz, len(times(seconds)))
    for seed in range(4):
        sound = tone(rising, seconds, [0.3]) + tone(rising[::-1], seconds, [0.3 * gain(other_db)], seed=seed)
        frames = track(sound + noise(seconds, 1e-4), aligned=aligned)
        for course in (rising, rising[::-1]):
            ends = [nearest_peak(frame, course[round(frame.time_s * RATE)]) for frame in (frames[15], frames[-15])]
            assert ends[0].track_id == ends[1].track_id


@pytest.mark.parametrize("aligned", [False, True])
@pytest.mark.parametrize(
    "true_hz",
    [(440, 452), (1000, 1015), (3000, 3050), (300, 423), (220, 447, 528, 661, 893, 1171, 1480)],
    ids=["440+452", "1000+1015", "3000+3050", "tritone", "bell"],
)
def test_sounds_with_no_fundamental_have_their_peaks(true_hz, aligned):
    sound = sum(tone(hz, 2, [0.1], seed=index) for index, hz in enumerate(true_hz)) + noise(2, 1e-4)
    for frame in track(sound, aligned=aligned)[70:-20]:
        strong = frame.peaks[frame.peaks.amplitude_db > -70]
        assert strong.frequency_hz == pytest.approx(true_hz, abs=0.5)
        assert strong.amplitude_db == pytest.approx(-20, abs=0.3)


@pytest.mark.parametrize("aligned", [False, True])
@pytest.mark.parametrize("rate", [8000, 44_100, 192_000])
def test_phase_is_that_of_a_cosine_at_the_frames_time(rate, aligned):
    true_hz = [hz for hz in (61.0, 1403.3, 3010.7, 12_000.1) if hz < 0.45 * rate]
    sound = sum(0.2 * np.cos(2 * np.pi * hz * times(1.5, rate) + 0.7) for hz in true_hz)
    for frame in track(sound, rate, aligned=aligned)[60:-20]:
        for hz in true_hz:
            error = nearest_peak(frame, hz).phase_rad - 2 * np.pi * hz * frame.time_s - 0.7
            assert abs(np.angle(np.exp(1j * error))) < 0.01


def test_a_window_with_low_side_lobes_finds_a_peak_60_db_under_two_close_ones():
    sound = tone(995, 1.3, [0.3]) + tone(1000, 1.3, [0.3 * gain(-60)], seed=1) + tone(1005, 1.3, [0.3], seed=2)
    frame = track(sound, window="kaiser:14", window_s=1.14)[-1]
    assert frame.peaks.frequency_hz == pytest.approx([995, 1000, 1005], abs=0.1)


def test_only_the_strongest_peaks_are_kept():
    frame = track(tone(200, 0.5, [0.01, 0.2, 0.02, 0.1, 0.3, 0.005]), max_peaks=3)[-1]
    assert frame.peaks.harmonic.tolist() == [2, 4, 5]
