"""The attack stage alone, on lines that are given as levels in dB by frequency."""

import numpy as np
import pytest

from rtsinus.spectrum.records import new_record, new_records
from rtsinus.tracking.attack.onsets import Onsets, follow_onsets
from rtsinus.tracking.rows import FrameRow, Peak

HOP_S = 0.02


def follow(frames):
    """Return the times of the strikes, and the age of each of the last frame's peaks."""
    onsets, row, strikes_s = new_record(Onsets), new_record(FrameRow), []
    for index, lines in enumerate(frames):
        peaks = new_records(Peak, len(lines))
        peaks["frequency_hz"] = peaks["track_id"] = list(lines)
        peaks["amplitude_db"] = list(lines.values())
        row.time_s, row.window_s, row.peak_count = index * HOP_S, 0.1, len(lines)
        row.level_db = 10 * np.log10(np.sum(10 ** (peaks["amplitude_db"] / 10)))
        follow_onsets(onsets, row, peaks, HOP_S)
        strikes_s += [row.time_s] * bool(onsets.is_struck)
    return strikes_s, onsets.items["age_s"][: onsets.count].tolist()


@pytest.mark.parametrize("second", [{200: -20, 300: -30}, {200: -20, 300: -10}])
def test_a_new_line_beside_one_that_rings_is_one_strike_and_has_its_own_age(second):
    strikes_s, ages_s = follow([{200: -20}] * 20 + [second] * 20)
    assert (strikes_s, ages_s) == (pytest.approx([0.4]), pytest.approx([0.78, 0.38]))


def test_a_line_that_drops_out_and_comes_back_is_no_strike():
    assert follow([{200: -20, 300: -20}] * 20 + [{200: -20}] * 10 + [{200: -20, 300: -20}] * 5)[0] == []
