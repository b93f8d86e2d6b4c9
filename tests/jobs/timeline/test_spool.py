from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtsinus.jobs.timeline import spool
from rtsinus.jobs.timeline.spool import DiskSpool, MemorySpool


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
