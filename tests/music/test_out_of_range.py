import numpy as np
import pytest

from rtsinus.music.tuner import Tuner
from rtsinus.music.tuning import Tuning
from rtsinus.tracking.frame import out_of_range_hz
from tests.music.frames import frames_of
from tests.out_of_range import mark_out_of_range

HIGHEST_HZ = 1400


def limited(*spans):
    frames = frames_of(*spans)
    return [
        mark_out_of_range(f, f.pitch.steady_hz) if f.pitch and f.pitch.steady_hz > HIGHEST_HZ else f for f in frames
    ]


def follow(frames):
    """Return a tuner, and the frequency that it showed as above the range after each frame."""
    tuner, shown = Tuner(Tuning(strings=(40, 45))), []
    for frame in frames:
        tuner.update([frame])
        shown.append(tuner.out_of_range.frequency_hz)
    return tuner, shown


def test_only_a_marked_frame_is_above_the_range():
    assert [out_of_range_hz(frame) for frame in limited((110, 0.01), (None, 0.01), (1760, 0.01))] == [None, None, 1760]


def test_it_shows_after_150_ms_and_clears_as_long_after_the_sound():
    _, shown = follow(limited((1760, 0.5), (None, 0.5)))
    assert set(shown[:14]) == set(shown[66:]) == {None} and set(shown[16:63]) == {1760}


@pytest.mark.parametrize("hop_s", [0.01, 0.5])
def test_stray_frames_never_show_or_drop_the_reading(hop_s):
    frames = limited((110, 0.3), *[(1760, 0.02), (None, 0.08)] * 30)
    for index, frame in enumerate(frames):
        frame.time_s = index * hop_s
    tuner, shown = follow(frames)
    assert set(shown) == {None} and tuner.reading.target.note == "A2"


def test_a_dropout_a_blip_or_a_wrong_frame_does_not_change_it():
    _, shown = follow(limited((1760, 0.3), (None, 0.05), (1760, 0.1), (880, 0.02), (3520, 0.02), (1760, 0.1)))
    assert set(shown[16:]) == {1760}


def test_a_rough_frequency_holds_still_and_follows_another_note():
    _, shown = follow(limited((1811 + 8 * np.sin(np.arange(100) / 9), 1), (2093, 0.1)))
    assert len(set(shown[16:100])) == 1 and shown[-1] == 2093


def test_the_earlier_reading_goes_for_good_and_its_tick_stays():
    tuner, _ = follow(limited((110, 0.7), (1760, 0.3), (None, 1)))
    assert (tuner.pitch, tuner.reading, tuner.verdict, tuner.sounding, tuner.ticked) == (None, None, None, False, {1})


def test_a_note_in_range_replaces_it_within_50_ms():
    tuner, shown = follow(limited((1760, 0.3), (110, 0.05)))
    assert (shown[-1], tuner.last_out_of_range_hz, tuner.reading.target.note) == (None, None, "A2")
