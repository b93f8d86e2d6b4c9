"""A peak CSV keeps its frames' windows in the file beside it."""

import json

import numpy as np
import pytest

from rtsinus import Frame, logs
from rtsinus.logs.formats import window_lengths
from rtsinus.tracking.rows import PEAK
from tests.logs.examples import PEAKS, write

WINDOWS_S = [0.04, 0.04, 0.02, 0.02, 0.08, 0.08, 0.08, 0.04]


def logged(path):
    return write(
        path, [Frame(0.01 * n, span_s, -6.0, None, np.array(PEAKS, PEAK)) for n, span_s in enumerate(WINDOWS_S)]
    )


def windows_s(path):
    return [frame.window_s for frame in logs.read(path)]


def test_each_frame_has_its_window_again_even_if_rows_are_deleted(tmp_path):
    path = logged(tmp_path / "log.csv")
    assert windows_s(path) == WINDOWS_S
    path.write_text("".join(line for line in path.read_text().splitlines(True) if not line.startswith("0.04,")))
    assert windows_s(path) == WINDOWS_S


def test_past_the_limit_the_windows_are_unknown_and_not_wrong(tmp_path, monkeypatch):
    monkeypatch.setattr(window_lengths, "MAX_CHANGES", 3)
    assert windows_s(logged(tmp_path / "log.csv")) == pytest.approx([*WINDOWS_S[:4], *[np.nan] * 4], nan_ok=True)


@pytest.mark.parametrize("damage", ["text", 3, [1], [{"time_s": "x"}], [{"time_s": 0, "window_s": "x"}]])
def test_a_damaged_list_is_a_log_error(tmp_path, damage):
    path, sidecar = logged(tmp_path / "log.csv"), tmp_path / "log.csv.json"
    sidecar.write_text(json.dumps(json.loads(sidecar.read_text()) | {"windows": damage}))
    with pytest.raises(logs.LogError, match=r"cannot read .*log\.csv"):
        logs.read(path)
