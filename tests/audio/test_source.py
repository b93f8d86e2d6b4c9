import numpy as np
import pytest

from rtsinus.audio.source import Gap
from tests.sources import Scripted


@pytest.mark.parametrize(("duration_s", "count"), [(None, 2400), (9.0, 2400), (0.05, 400), (0.15, 1200), (0.25, 2000)])
def test_a_duration_ends_on_its_sample_in_a_block_or_in_a_gap(duration_s, count):
    source = Scripted(np.full(800, 0.5), Gap(800, "lost"), np.full(800, 0.25), rate_hz=8000)
    samples = np.concatenate(list(source.blocks(duration_s)))
    assert np.array_equal(samples, np.repeat([0.5, 0.0, 0.25], 800)[:count])


def test_nothing_is_read_past_the_duration():
    source = Scripted(np.zeros(800), OSError("read too far"), rate_hz=8000)
    assert sum(map(len, source.blocks(0.1))) == 800
