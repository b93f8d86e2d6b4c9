from concurrent.futures import ThreadPoolExecutor

import pandas
import pytest

from rtsinus.errors import RtsinusError
from rtsinus.jobs.log.batch import log_many
from rtsinus.jobs.log.job import LogJob
from rtsinus.jobs.log.single import log_one
from rtsinus.logs.writing.writer import LogOptions
from tests.signals import tone

PITCH = LogOptions(pitch=True)


def test_a_file_is_logged_up_to_a_duration(write, tmp_path):
    result = log_one(LogJob(options=PITCH, duration_s=0.5), write(tone(220)), tmp_path / "a.csv")
    table = pandas.read_csv(tmp_path / "a.csv")
    assert (result.rows, result.stopped_by) == (len(table), 0)
    assert table.time_s.max() == pytest.approx(0.5, abs=0.011)
    assert table.steady_hz.median() == pytest.approx(220, abs=0.01)


def test_a_log_is_not_overwritten(write, tmp_path):
    (tmp_path / "a.csv").write_text("kept")
    with pytest.raises(RtsinusError, match="exists"):
        log_one(LogJob(), write(tone(220)), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text() == "kept"


def test_a_batch_passes_over_a_bad_file_even_off_the_main_thread(write, tmp_path, reporter):
    write(tone(220), "low.wav")
    write(tone(330), "high.wav")
    (tmp_path / "bad.wav").write_text("not sound")
    with ThreadPoolExecutor() as pool:
        result = pool.submit(log_many, LogJob(options=PITCH), [str(tmp_path)], None, reporter).result()
    assert result == (2, 3, [], 0)
    assert any("bad.wav" in notice for notice in reporter.notices)
    for name, true_hz in (("low.csv", 220), ("high.csv", 330)):
        assert pandas.read_csv(tmp_path / name).steady_hz.median() == pytest.approx(true_hz, abs=0.01)


def test_an_empty_folder_is_a_problem(tmp_path):
    result = log_many(LogJob(), [str(tmp_path)], None)
    assert result.total == 0
    assert "holds no sound files" in result.problems[0]
