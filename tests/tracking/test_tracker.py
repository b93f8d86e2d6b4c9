import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtsinus import Settings, SettingsError, Tracker
from rtsinus.tracking.frame import FrameBlock
from rtsinus.tracking.pipeline import Pipeline
from tests.signals import RATE, cents, midi_hz, noise, times, tone
from tests.tracking.listening import after, gain, pitches, track

notes = st.floats(24, 100)


def summary(frames):
    return [(frame.time_s, frame.window_s, frame.level_db, frame.pitch, frame.peaks.tobytes()) for frame in frames]


def noisy_note(midi, rate=RATE):
    return tone(midi_hz(midi), 0.7, rate=rate) + noise(0.7, 0.003, rate=rate)


@given(notes, st.lists(st.integers(0, 30_000), max_size=30), st.booleans(), st.sampled_from([44_100, 96_000]))
def test_frames_are_the_same_however_the_sound_is_cut(midi, cuts, aligned, rate):
    sound, tracker = noisy_note(midi, rate), Tracker(rate, Settings(aligned=aligned))
    frames = [frame for block in np.split(sound, sorted(cuts)) for frame in tracker.process(block)] + tracker.flush()
    assert summary(frames) == summary(track(sound, rate, aligned=aligned))


def melody(midi):
    return np.float32(np.r_[noise(0.3, 0.003), noisy_note(midi), noisy_note(midi + 5)])


@given(notes, st.integers(0, 80_000), st.booleans(), st.sampled_from([0.001, 0.01]))
def test_frames_in_arrays_are_the_same_frames(midi, cut, aligned, hop_s):
    settings, sound = Settings(aligned=aligned, hop_s=hop_s), melody(midi)
    pipeline, expected = Pipeline(RATE, settings), summary(Tracker(RATE, settings).process(sound))
    first, second = pipeline.process(sound[:cut]), pipeline.process(sound[cut:])
    assert summary([*first, *second]) == summary(FrameBlock.joined([first, second])) == expected
    longer = max(first, second, key=len)
    for part in np.s_[3:-2], np.s_[::2], np.s_[5:2]:
        assert summary(longer[part]) == summary(longer)[part]
    assert summary([longer[-1]]) == summary(longer)[-1:]


@given(notes, st.booleans())
def test_leaving_out_the_peaks_changes_nothing_else(midi, aligned):
    whole, bare = (
        Pipeline(RATE, Settings(aligned=aligned)).process(melody(midi), with_peaks=flag) for flag in (True, False)
    )
    assert (len(whole.peaks) > 0, len(bare.peaks)) == (True, 0)
    assert [row[:-1] for row in summary(bare)] == [row[:-1] for row in summary(whole)]


def test_ctrl_c_within_an_fft_reaches_the_caller(monkeypatch):
    def interrupted():
        raise KeyboardInterrupt

    monkeypatch.setattr("rtsinus.spectrum.transform.plan_fft", lambda *_: interrupted)
    with pytest.raises(KeyboardInterrupt):
        Tracker(RATE).process(tone(440, 0.1))


@given(notes, st.floats(-80, 40), st.sampled_from([1, -1]))
def test_gain_and_polarity_do_not_change_the_pitch(midi, level_db, sign):
    plain, changed = (after(track(noisy_note(midi) * factor), 0.4) for factor in (1, sign * gain(level_db)))
    assert np.abs(cents(pitches(changed), pitches(plain))).max() < 0.02
    assert abs(cents(changed[-1].pitch.steady_hz, plain[-1].pitch.steady_hz)) < 0.01


@given(
    st.sampled_from([1000, 8000, 44_100, 192_000]),
    st.builds(
        Settings,
        aligned=st.booleans(),
        hop_s=st.sampled_from([0.001, 0.01, 0.3]),
        window=st.sampled_from(["rectangular", "hann", "blackman-harris:7", "chebyshev", "gaussian:9", "hann-poisson"]),
        window_s=st.sampled_from([None, None, 0.04, 1.0]),
        max_bias_hz=st.sampled_from([None, 0.01, 100]),
        lowest_hz=st.sampled_from([8, 25, 300]),
        highest_hz=st.sampled_from([400, 4500, 20_000]),
    ),
)
def test_any_settings_give_sane_frames(rate, settings):
    sound = np.sign(tone(97.0, 0.7, rate=rate)) + noise(0.7, 0.01, rate=rate)
    tracker = Tracker(rate, settings)
    frames = tracker.process(sound) + tracker.flush()
    assert frames[-1].time_s > 0.7 - settings.hop_s - frames[-1].window_s
    for frame in frames:
        peaks = frame.peaks
        assert np.all(np.diff(np.r_[0, peaks.frequency_hz, rate / 2]) > 0)
        assert np.all(peaks.amplitude_db < 6)
        assert np.all(np.abs(peaks.phase_rad) <= np.pi)
        assert len(set(peaks.track_id)) == len(peaks)
        assert frame.pitch is None or (np.isfinite(frame.pitch).all() and 0 < frame.pitch.confidence <= 1)


@pytest.mark.parametrize("rate", [8000, 48_000, 192_000])
def test_aligned_frames_are_evenly_spaced_from_start_to_end(rate):
    frames = track(tone(55, 1, rate=rate), rate, aligned=True)
    assert [frame.time_s for frame in frames] == pytest.approx(np.arange(100) / 100, abs=1e-12)


@pytest.mark.parametrize("hz", [27.5, 110, 880])
def test_a_live_window_ends_within_a_hop_of_the_newest_sample(hz):
    frames = track(tone(hz, 1))
    assert len(frames) == 100
    lags_s = np.arange(1, 101) / 100 - [frame.time_s + frame.window_s / 2 for frame in frames]
    assert np.all(np.abs(lags_s[2:]) < 0.0105)


@pytest.mark.parametrize("aligned", [False, True])
@pytest.mark.parametrize("gap", [12_345, 2**33 + 1])
def test_time_and_phase_stay_true_across_a_gap_and_nothing_spans_it(gap, aligned):
    tracker = Tracker(RATE, Settings(aligned=aligned))
    before = tracker.process(tone(440, 1)) + tracker.skip(gap)
    later = tracker.process(0.5 * np.cos(2 * np.pi * 441 * times(1)))
    resumed_s = 1 + gap / RATE
    assert before[-1].time_s < 1
    assert resumed_s <= later[0].time_s < resumed_s + 0.011
    assert not set(before[-5].peaks.track_id) & set(later[10].peaks.track_id)
    assert np.abs(pitches(later[5:], "steady_hz") - 441).max() < 0.1
    error = later[-1].peaks.phase_rad[0] - 2 * np.pi * 441 * (later[-1].time_s - resumed_s)
    assert abs(np.angle(np.exp(1j * error))) < 0.001


@pytest.mark.parametrize("poison", [0.0, np.nan, np.inf, -1e30, 1e300, 1e-42, 1e9, 0.9])
def test_bad_samples_do_not_poison_later_frames(poison):
    frames = track(np.r_[tone(220, 0.5), np.full(RATE, poison), tone(330, 1)])
    assert not any(frame.pitch or len(frame.peaks) for frame in frames[90:150])
    assert all(np.isfinite(frame.level_db) for frame in frames)
    assert np.abs(cents(pitches(frames[-50:], "steady_hz"), 330)).max() < 0.1


@pytest.mark.parametrize("hz", [27.5, 82.4, 1000])
@pytest.mark.parametrize(
    "spoil", [lambda x: 0.01 * x + 0.9, lambda x: np.clip(20 * x, -1, 1)], ids=["offset", "clipped"]
)
def test_an_offset_or_clipping_leaves_the_pitch(hz, spoil):
    assert np.abs(cents(pitches(after(track(spoil(tone(hz * 1.003))), 0.6), "steady_hz"), hz * 1.003)).max() < 0.2


@pytest.mark.parametrize("hz", [27.5, 60, 1000, 15_000])
def test_the_level_is_that_of_a_sinusoid(hz):
    assert [frame.level_db for frame in track(tone(hz, 1, [0.1]))[50:]] == pytest.approx([-20] * 50, abs=0.3)


def test_any_array_of_one_channel_will_do():
    sound = tone(440, 0.2).astype(np.float32)
    frozen = np.frombuffer(sound.tobytes(), np.float32)
    for block in (sound.tolist(), sound[:, None], np.c_[sound, sound][:, 1], sound.astype(">f8"), frozen):
        assert summary(track(block)) == summary(track(sound))


def test_a_frame_is_its_own_and_can_be_pickled():
    frames = track(tone(440, 0.2))
    assert summary(pickle.loads(pickle.dumps(frames))) == summary(frames)
    frames[-1].peaks.amplitude_db[:] = 7
    assert frames[-2].peaks["amplitude_db"].max() < 0


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Tracker(0), "sample rate is 0; use a number from 1000"),
        (lambda: Tracker(RATE).process(np.zeros((10, 2))), "give one channel"),
        (lambda: Tracker(RATE).process(["a"]), "give real numbers"),
        (lambda: Tracker(RATE).skip(-1), "whole number from 0"),
        (lambda: Settings(lowest_hz=0), "lowest_hz is 0"),
        (lambda: Settings(lowest_hz=500, highest_hz=400), "less than highest_hz"),
        (lambda: Settings(hop_s=float("nan")), "hop_s is nan"),
        (lambda: Settings(window="hamm"), "did you mean"),
        (lambda: Tracker(8000, Settings(lowest_hz=4000)), "cannot hold"),
        (lambda: Tracker(RATE, Settings(window_s=0.005, highest_hz=100)), "use 2[67] ms or more"),
        (lambda: Tracker(RATE, Settings(window_s=0.01, max_bias_hz=1e-6)), "zero-padding factor over 32"),
        (lambda: Tracker(192_000, Settings(window_s=10, max_bias_hz=1e-6)), "use a shorter window"),
    ],
)
def test_what_cannot_work_is_refused_with_advice(attempt, message):
    with pytest.raises(SettingsError, match=message):
        attempt()
