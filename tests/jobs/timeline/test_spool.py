from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtsinus.jobs.timeline import spool
from rtsinus.jobs.timeline.frames import StoredFrames
from rtsinus.jobs.timeline.spool import DiskSpool, MemorySpool
from rtsinus.tracking.frame import FrameBlock
from rtsinus.tracking.rows import FRAME_ROW, PEAK, VOICE_ROW


@pytest.mark.parametrize("kind", [MemorySpool, DiskSpool])
@given(
    st.lists(st.tuples(st.sampled_from(["append", "append", "skip", "forget"]), st.integers(0, 3000)), max_size=12),
    st.lists(st.integers(-50, 20_000), min_size=1, max_size=5).map(sorted),
    st.integers(0, 300),
)
def test_it_reads_like_an_array_with_zeros_for_what_it_lacks(kind, steps, firsts, length):
    expected, end = np.zeros(50_000), 0
    with pytest.MonkeyPatch.context() as patch, closing(kind(float)) as rows:
        patch.setattr(spool, "CHUNK_BYTES", 1000)
        for step, count in steps:
            if step == "append":
                expected[end : end + count] = np.arange(end, end + count) + 1
                rows.append(expected[end : end + count])
            elif step == "skip":
                rows.skip_to(end + count)
            else:
                rows.forget(count)
                expected[: min(count, end)] = 0
            end += count * (step != "forget")
        wanted = [expected.take(range(first, first + length)) for first in firsts]
        assert np.array_equal(rows.pieces(np.array(firsts), length), wanted)
        assert np.array_equal(rows.read(firsts[0], firsts[0] + length), wanted[0])


@given(st.lists(st.sampled_from([0, 0.01, 0.01, 7]), min_size=1, max_size=40), st.floats(-1, 60), st.floats(-1, 60))
def test_frames_are_found_by_their_time(steps_s, forgotten_s, time_s):
    rows, frames = np.zeros(len(steps_s), FRAME_ROW), StoredFrames(MemorySpool, 1)
    rows["time_s"] = times_s = np.cumsum(steps_s)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("rtsinus.jobs.timeline.frames._SEARCHED_FRAMES", 4)
        frames.on_frames(FrameBlock(rows, np.zeros(0, VOICE_ROW), np.zeros(0, PEAK)))
        frames.forget(forgotten_s)
        for wanted_s in (time_s, *times_s[::7]):
            assert frames.number(wanted_s) == max(np.searchsorted(times_s, wanted_s), frames.first)
