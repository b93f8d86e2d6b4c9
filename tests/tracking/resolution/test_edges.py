import numpy as np
import pytest

from rtsinus import Settings, Tracker, analyze
from tests.signals import RATE, tone

QUIET = 0.02 * tone(220, 0.6)


@pytest.mark.parametrize("voices", [1, 2])
@pytest.mark.parametrize("offset", [0.003, 0.1, -0.5])
def test_a_dc_offset_leaves_the_level_of_a_note_that_fills_the_file_within_half_a_db(offset, voices):
    plain, shifted = (analyze(QUIET + each, RATE, settings=Settings(voices=voices)) for each in (0, offset))
    assert shifted.notes.level_db == pytest.approx(plain.notes.level_db, abs=0.5)
    assert [each.level_db for each in shifted.frames] == pytest.approx(
        [each.level_db for each in plain.frames], abs=0.5
    )


@pytest.mark.parametrize("aligned", [False, True])
def test_nor_does_it_raise_a_frame_at_either_side_of_a_gap_by_2_db(aligned):
    def loudest_db(sound):
        tracker = Tracker(RATE, Settings(aligned=aligned))
        blocks = np.array_split(sound, 500)
        frames = [frame for block in blocks for frame in tracker.process(block)] + tracker.skip(777)
        return max(frame.level_db for frame in frames + tracker.process(sound) + tracker.flush())

    assert loudest_db(QUIET + 0.2) == pytest.approx(loudest_db(QUIET), abs=2)
