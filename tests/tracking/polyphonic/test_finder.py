import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtsinus import Settings, Tracker
from tests.signals import cents, midi_hz, noise, times, tone

RATE = 16_000
BRIGHT = [0.1 / k for k in range(1, 13)]


def note(first_hz, seconds=0.8, amplitudes=BRIGHT, **options):
    return tone(first_hz, seconds, amplitudes, rate=RATE, seed=round(np.mean(first_hz)), **options)


def track(sound, voices=6, **options):
    return Tracker(RATE, Settings(voices=voices, **options)).process(sound + noise(len(sound) / RATE, 1e-4, rate=RATE))


def pitches(frame):
    return sorted(pitch.frequency_hz for pitch in frame.voices)


@pytest.mark.parametrize("chord", [(57, 64), (60, 64, 67), (28, 81), (57, 58), (46, 52, 57, 63, 68, 73)])
def test_each_note_of_a_chord_is_a_voice_within_5_cents(chord):
    truth = midi_hz(np.array(chord))
    for frame in track(sum(note(first_hz) for first_hz in truth))[-30:]:
        assert pitches(frame) == pytest.approx(truth, rel=0.003)


@pytest.mark.parametrize(
    ("amplitudes", "stiffness"),
    [([0.3], 0), (BRIGHT, 0), ([0.02] * 40, 4e-4), ([0, 0, *BRIGHT], 0), ([0.1, 0.002, 0.08, 0.004, 0.05, 0, 0.03], 0)],
    ids=["pure", "bright", "stiff", "no first partials", "hollow"],
)
def test_one_note_is_one_voice(amplitudes, stiffness):
    for frame in track(note(98.0, amplitudes=amplitudes, stiffness=stiffness))[-40:]:
        assert pitches(frame) == pytest.approx([98.0], rel=0.003)


def test_voices_come_strongest_first_and_name_their_peaks():
    frame = track(0.4 * note(200.0) + note(283.0))[-1]
    assert [round(pitch.frequency_hz) for pitch in frame.voices] == [283, 200]
    assert frame.pitch == frame.voices[0]
    for voice, first_hz in ((1, 283.0), (2, 200.0)):
        own = frame.peaks[frame.peaks.voice == voice]
        assert len(own) >= 10
        assert own.frequency_hz == pytest.approx(own.harmonic * first_hz, rel=0.005)


def test_no_more_voices_are_given_than_are_asked_for():
    frame = track(note(200.0) + note(283.0) + 0.5 * note(347.0), voices=2)[-1]
    assert pitches(frame) == pytest.approx([200, 283], rel=0.003)


def test_each_voice_has_a_steady_reading_within_a_tenth_of_a_cent():
    frame = track(note(146.9, 1.5) + note(220.8, 1.5, stiffness=2e-4))[-1]
    low, high = sorted(frame.voices)
    assert np.abs(cents([low.steady_hz, high.steady_hz], np.array([146.9, 220.8]))).max() < 0.1
    assert 0 < low.steady_sigma_hz < 0.02
    assert high.inharmonicity == pytest.approx(2e-4, rel=0.1)


def test_a_far_peak_that_lies_on_a_series_by_chance_does_not_pull_its_pitch():
    stray = note(146.8 * 19 * (1 + 1e-4 * 19**2) ** 0.5 - 12, amplitudes=[0.01])
    frame = track(note(146.8, amplitudes=BRIGHT[:8], stiffness=1e-4) + stray + note(370.0, amplitudes=BRIGHT[:3]))[-1]
    assert abs(cents(min(frame.voices).frequency_hz, 146.8)) < 0.3


def test_a_shared_partial_is_divided_and_each_share_keeps_a_track():
    at = times(0.8, RATE)
    sound = sum(0.05 * np.cos(2 * np.pi * k * first_hz * at) for first_hz in (200, 300) for k in range(1, 9))
    frames = track(sound)[-10:]
    shares = [frame.peaks[np.abs(frame.peaks.frequency_hz - 600) < 1] for frame in frames]
    assert sorted(shares[-1].harmonic) == [2, 3]
    assert 10 ** (shares[-1].amplitude_db / 20) == pytest.approx([0.05, 0.05], rel=0.1)
    assert len({tuple(share.track_id) for share in shares}) == 1
    assert len(set(frames[-1].peaks.track_id)) == len(frames[-1].peaks)


@pytest.mark.parametrize(("multiple", "gain"), [(2, 3), (3, 1.5)])
def test_a_note_on_anothers_partials_is_told_by_its_later_start(multiple, gain):
    low, high = note(150.0, 1.2, [0.1 / k for k in range(1, 25)]), gain * note(150.0 * multiple, 1.2, BRIGHT[:8])
    late = track(low + high * (times(1.2, RATE) > 0.6))
    assert pitches(late[45]) == pytest.approx([150], rel=0.003)
    assert pitches(late[-1]) == pytest.approx([150, 150 * multiple], rel=0.003)


def test_a_voice_is_followed_through_its_vibrato():
    swing = 2 ** (30 / 1200 * np.sin(2 * np.pi * 5.5 * times(1.2, RATE)))
    for frame in track(note(233.0 * swing, 1.2) + note(330.0, 1.2))[-80:]:
        assert pitches(frame) == pytest.approx([233, 330], rel=0.02)


@pytest.mark.parametrize("slope", [0, 1, 2])
def test_noise_has_no_voices(slope):
    frames = track(noise(3, 0.1, slope=slope, rate=RATE))
    assert np.mean([bool(frame.voices) for frame in frames]) < 0.02


def test_silence_and_nan_have_no_voices_and_leave_no_trace():
    tracker = Tracker(RATE, Settings(voices=3))
    assert not any(frame.voices for frame in tracker.process(np.r_[np.zeros(4000), np.full(4000, np.nan)]))
    assert pitches(tracker.process(note(200.0) + note(283.0))[-1]) == pytest.approx([200, 283], rel=0.003)


@pytest.mark.parametrize("window_s", [None, 0.1])
def test_every_frame_has_the_long_window_and_a_later_time(window_s):
    frames = track(note(200.0), window_s=window_s)
    assert [frame.window_s for frame in frames] == pytest.approx([window_s or 0.14] * len(frames), abs=0.001)
    assert np.diff([frame.time_s for frame in frames]) == pytest.approx(0.01)


def test_no_track_or_reading_spans_a_gap():
    tracker = Tracker(RATE, Settings(voices=2))
    before = tracker.process(note(200.0) + note(283.0))[-1]
    tracker.skip(333)
    after = tracker.process(note(200.0) + note(283.0))[-1]
    assert not set(before.peaks.track_id) & set(after.peaks.track_id)
    assert sorted(pitch.steady_hz for pitch in after.voices) == pytest.approx([200, 283], abs=0.02)


@settings(max_examples=8)
@given(st.lists(st.integers(0, 8000), max_size=6))
def test_the_voices_do_not_depend_on_how_the_sound_is_cut(cuts):
    sound, tracker = note(200.0, 0.5) + note(283.0, 0.5), Tracker(RATE, Settings(voices=3))
    cut = [frame.voices for block in np.split(sound, sorted(cuts)) for frame in tracker.process(block)]
    assert cut == [frame.voices for frame in Tracker(RATE, Settings(voices=3)).process(sound)]
