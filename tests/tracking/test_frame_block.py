"""Blocks of frames, and the frames that are views of them."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtsinus import Frame, Pitch, Settings
from rtsinus.tracking.frame import FrameBlock, steady_partial_hz
from rtsinus.tracking.pipeline import Pipeline
from rtsinus.tracking.rows import PEAK
from tests.signals import RATE, tone

COUNTS = st.lists(st.tuples(st.integers(0, 3), st.integers(0, 4), st.booleans()), max_size=6)


def frame_with(index, voice_count, peak_count):
    voices = [Pitch(100.0 * index + v + 1, 0.5, 0.0, 100.0 * index + v + 1.5, 0.1) for v in range(voice_count)]
    peaks = np.array([(100.0 * index + k, -20, 0, k, 0, 0) for k in range(peak_count)], PEAK)
    return Frame(index / 100, 0.04, -20.0, voices[0] if voices else None, peaks, voices)


def contents(frames):
    return [(frame.time_s, frame.pitch, frame.voices, frame.peaks.tolist()) for frame in frames]


@given(COUNTS, st.integers(0, 6))
def test_frames_come_back_whole_however_a_block_is_cut_joined_or_thinned(counts, cut):
    frames = [frame_with(index, *each[:2]) for index, each in enumerate(counts)]
    block, is_kept = FrameBlock.of(frames), np.array([each[2] for each in counts], bool)
    assert contents(block) == contents(FrameBlock.joined([block[:cut], block[cut:]])) == contents(frames)
    assert contents(block.with_frames(is_kept)) == contents(np.array(frames, object)[is_kept])
    second_hz = [frame.voices[1].frequency_hz if len(frame.voices) > 1 else np.nan for frame in frames]
    np.testing.assert_equal(block.voice_values("frequency_hz", 2), second_hz)


@pytest.mark.parametrize("settings", [Settings(), Settings(voices=2), Settings(partial_ratios=(1, 2, 3))])
def test_every_estimator_gives_a_block_whose_views_can_be_changed_and_pickled_alone(settings):
    block = Pipeline(RATE, settings).process(np.float32(tone(220, 1)))
    assert (len(block.voices), len(block.peaks)) == (block.rows["voice_count"].sum(), block.rows["peak_count"].sum())
    frame = block[-1]
    stored = pickle.dumps(frame)
    assert len(stored) < 3000
    assert steady_partial_hz(pickle.loads(stored), 1, 1) == pytest.approx(220, abs=0.01)
    frame.peaks.frequency_hz[:] = 0
    assert block.peaks["frequency_hz"].min() > 0
