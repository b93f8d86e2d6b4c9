import os
import threading
from datetime import datetime

import numpy as np
import pytest

from rtsinus import Settings, logs
from rtsinus.audio.inputs import open_demo
from rtsinus.audio.source import Block, Gap
from rtsinus.audio.stream.worker import Worker
from rtsinus.logs.writing import recorder as recorder_module
from rtsinus.logs.writing.recorder import Recorder, start_log
from rtsinus.logs.writing.writer import LogOptions
from rtsinus.music.tuning import Tuning
from rtsinus.tracking.frame import FrameBlock
from tests.commands import PATIENCE_S, wait_until
from tests.logs.examples import frame
from tests.signals import RATE, cents, times, tone
from tests.sources import Scripted


def record(source, path):
    worker = Worker(source, Settings(aligned=True))
    worker.listeners = [recorder := Recorder(worker, path, Tuning(), LogOptions())]
    assert worker.start().wait(PATIENCE_S)
    assert recorder.close(PATIENCE_S)
    assert (worker.error, recorder.error) == (None, None)
    return path


def test_a_log_started_on_a_live_worker_is_aligned_and_counts_from_its_own_start(tmp_path):
    source = Scripted(tone(220, 0.333), then_wait=True)
    with Worker(source, Settings()) as worker:
        wait_until(lambda: worker.newest)
        recorder = start_log(worker, tmp_path / "a.jsonl", tuning=Tuning())
        source.script.append(tone(330))
        wait_until(lambda: worker.position_s > 1.3)
        assert recorder.close(PATIENCE_S)
    frames = logs.read(tmp_path / "a.jsonl")
    assert [each.time_s for each in frames][:100] == pytest.approx(np.arange(100) / 100)
    assert cents(frames[50].pitch.steady_hz, 330) == pytest.approx(0, abs=0.1)
    assert logs.read_metadata(tmp_path / "a.jsonl")["source"]["start_s"] == 0.333
    assert recorder.rows == len(frames)


def test_the_demo_is_never_logged(tmp_path):
    with pytest.raises(logs.LogError, match="demo"):
        start_log(Worker(open_demo(), Settings()), tmp_path / "a.csv", tuning=Tuning())


def test_times_and_phases_keep_their_precision_after_2_to_the_32_samples(tmp_path):
    lost, frequency_hz = 7 * 2**32 + 12_345, 3001.7
    sound = 0.5 * np.cos(2 * np.pi * frequency_hz * times(1.0) + 1.0)
    frames = logs.read(record(Scripted(Gap(lost, "a week"), sound), tmp_path / "a.csv"))[30:70]
    assert np.diff([each.time_s for each in frames]) == pytest.approx(0.01, abs=2e-9)
    for each in frames:
        true_rad = 2 * np.pi * frequency_hz * (each.time_s - lost / RATE) + 1.0
        strongest = each.peaks[each.peaks.amplitude_db.argmax()]
        assert np.angle(np.exp(1j * (strongest.phase_rad - true_rad))) == pytest.approx(0, abs=0.01)


def test_clock_marks_place_any_row_of_a_week_in_utc_though_the_clock_drifts_and_is_set(tmp_path):
    def true_utc_s(time_s):
        return 1.8e9 + time_s * (1 + 100e-6) + 40 * (time_s >= 300_000)

    recorder = Recorder(Worker(Scripted(kind="microphone"), Settings()), tmp_path / "a.jsonl", Tuning(), LogOptions())
    for time_s in range(0, 7 * 86_400, 5):
        recorder.on_clock(time_s, true_utc_s(time_s))
    assert recorder.close(PATIENCE_S)
    marks = logs.read_metadata(tmp_path / "a.jsonl", events=True)["clock"]
    assert 1000 < len(marks) < 1030
    for time_s in (1, 5000, 299_999, 300_001, 604_000):
        mark = [each for each in marks if each["time_s"] <= time_s][-1]
        placed_s = datetime.fromisoformat(mark["utc"]).timestamp() + time_s - mark["time_s"]
        assert placed_s == pytest.approx(true_utc_s(time_s), abs=0.061)


def test_each_gap_is_followed_by_a_clock_mark(tmp_path):
    block = Block(np.zeros(4800, np.float32), 0.0, 1.8e9)
    path = record(Scripted(block, block, Gap(4800, "a test"), block, kind="microphone"), tmp_path / "a.csv")
    assert [mark["time_s"] for mark in logs.read_metadata(path, events=True)["clock"]] == [0.1, 0.4]


@pytest.mark.skipif(os.name != "posix", reason="uses a named pipe as the slow disk")
@pytest.mark.parametrize(("kind", "dropped"), [("microphone", 100), ("file", 0)])
def test_a_slow_output_drops_and_counts_live_frames_but_holds_up_a_file(tmp_path, monkeypatch, kind, dropped):
    monkeypatch.setattr(recorder_module, "MAX_LIVE_FRAMES", 300)
    monkeypatch.setattr(recorder_module, "MAX_BLOCKING_FRAMES", 200)
    os.mkfifo(slow := tmp_path / "slow.jsonl")
    recorder = Recorder(Worker(Scripted(kind=kind), Settings()), slow, Tuning(), LogOptions())
    offered = []

    def feed():
        for start in range(0, 400, 10):
            offered.append(start)
            recorder.wait_for_room(PATIENCE_S)
            recorder.on_frames(FrameBlock.of(frame(step / 100) for step in range(start, start + 10)))
        recorder.close(0)

    feeder = threading.Thread(target=feed)
    feeder.start()
    wait_until(lambda: not feeder.is_alive() or (not dropped and recorder_module.MAX_BLOCKING_FRAMES in offered))
    assert feeder.is_alive() == (not dropped)
    (path := tmp_path / "copy.jsonl").write_bytes(slow.read_bytes())
    assert (recorder.dropped_frames, len(logs.read(path))) == (dropped, 400 - dropped)
    gaps = [{"time_s": 3.0, "duration_s": 1.0, "cause": "the output was too slow"}] if dropped else []
    assert logs.read_metadata(path, events=True)["gaps"] == gaps


def test_a_backlog_longer_than_the_queue_is_not_dropped(tmp_path, monkeypatch):
    monkeypatch.setattr(recorder_module, "MAX_LIVE_FRAMES", 300)
    recorder = Recorder(Worker(Scripted(kind="microphone"), Settings()), tmp_path / "a.jsonl", Tuning(), LogOptions())
    for start in range(0, 3000, 500):
        recorder.on_frames(FrameBlock.of(frame(step / 100) for step in range(start, start + 500)))
    assert recorder.close(PATIENCE_S)
    assert (recorder.rows, recorder.dropped_frames) == (3000, 0)
