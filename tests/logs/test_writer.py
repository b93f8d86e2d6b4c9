import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtsinus import SettingsError, logs
from rtsinus.logs.writing.rotation import Rotation, parse_rotation
from rtsinus.logs.writing.selection import Selection
from rtsinus.tracking.frame import FrameBlock
from tests.logs.examples import MARK, frame, make_writer, write

FRAMES = [frame(step / 100) for step in range(250)]


def times_in(paths):
    return [[found.time_s for found in logs.read(path)] for path in sorted(paths)]


@given(st.lists(st.lists(st.integers(-90, 0), unique=True, max_size=8), max_size=5), st.integers(1, 4))
def test_the_selection_keeps_the_strongest_peaks_in_the_band_and_over_the_level(levels, most):
    frames = [frame(0.0, [(100.0 * at, db, 0, at, 0, 0) for at, db in enumerate(row)]) for row in levels]
    block = Selection(max_peaks=most, min_level_db=-70, band_hz=(100, 600)).choose(FrameBlock.of(frames), 0.01)
    for index, row in enumerate(levels):
        passing = [db for db in row[1:7] if db >= -70]
        strongest = [db for db in passing if db in sorted(passing)[-most:]]
        assert block[index].peaks["amplitude_db"].tolist() == strongest


def test_an_interval_keeps_evenly_spaced_frames(tmp_path):
    path = write(tmp_path / "a.csv", FRAMES, selection=Selection(interval_s=0.5))
    assert times_in([path]) == [[0.0, 0.5, 1.0, 1.5, 2.0]]


@pytest.mark.parametrize("suffix", ["csv", "jsonl", "sdif"])
def test_parts_by_time_end_on_the_second_and_each_can_be_placed_in_utc(tmp_path, suffix):
    writer = make_writer(tmp_path / f"a.{suffix}", rotation=Rotation(duration_s=1))
    writer.note("clock", MARK)
    writer.write(FrameBlock.of(FRAMES[:130]))
    writer.write(FrameBlock.of(FRAMES[130:]))
    writer.close()
    parts = sorted(tmp_path.glob(f"*.{suffix}"))
    assert [(times[0], len(times)) for times in times_in(parts)] == [(0.0, 100), (1.0, 100), (2.0, 50)]
    for number, part in enumerate(parts, 1):
        metadata = logs.read_metadata(part, events=True)
        assert (part.name, metadata["part"], metadata["clock"]) == (f"a.part000{number}.{suffix}", number, [MARK])


@pytest.mark.parametrize("suffix", ["csv", "jsonl", "sdif"])
def test_parts_by_size_stay_within_it_and_lose_nothing(tmp_path, suffix):
    write(tmp_path / f"a.{suffix}", FRAMES, rotation=Rotation(size_bytes=8000))
    parts = sorted(tmp_path.glob(f"*.{suffix}"))
    assert all(7300 < part.stat().st_size <= 8000 for part in parts[:-1])
    assert np.concatenate(times_in(parts)).tolist() == [each.time_s for each in FRAMES]


def test_old_parts_are_kept_without_force_and_all_replaced_with_it(tmp_path):
    write(tmp_path / "a.csv", FRAMES, rotation=Rotation(duration_s=1))
    (tmp_path / "a.part0001.csv").unlink()
    with pytest.raises(logs.LogError, match="force=True"):
        make_writer(tmp_path / "a.csv", rotation=Rotation(duration_s=1))
    write(tmp_path / "a.csv", FRAMES[:5], rotation=Rotation(duration_s=1), force=True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.part0001.csv", "a.part0001.csv.json"]


@pytest.mark.parametrize("suffix", ["csv", "jsonl", "sdif"])
def test_a_log_that_ends_within_a_gap_records_it(tmp_path, suffix):
    writer, gap = make_writer(tmp_path / f"a.{suffix}"), {"time_s": 0.05, "duration_s": 9.0, "cause": "a test"}
    writer.write(FrameBlock.of(FRAMES[:5]))
    writer.note("gaps", gap)
    writer.close()
    assert logs.read_metadata(tmp_path / f"a.{suffix}", events=True)["gaps"] == [gap]
    assert len(logs.read(tmp_path / f"a.{suffix}")) == 5


@pytest.mark.parametrize(
    ("text", "rotation"),
    [
        ("10m", Rotation(duration_s=600)),
        ("2 Hours", Rotation(duration_s=7200)),
        ("1d", Rotation(duration_s=86_400)),
        ("10M", Rotation(size_bytes=1e7)),
        ("1.5kb", Rotation(size_bytes=1500)),
        ("1GiB", Rotation(size_bytes=2**30)),
    ],
)
def test_a_rotation_is_a_time_or_a_size(text, rotation):
    assert parse_rotation(text) == rotation


@pytest.mark.parametrize("text", ["", "10", "0s", "-1h", "5ms", "1b", "soon"])
def test_anything_else_is_refused(text):
    with pytest.raises(SettingsError, match="100MB"):
        parse_rotation(text)
