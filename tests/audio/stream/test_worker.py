import threading
import time

import numpy as np
import pytest
import soundfile

from rtsinus import Settings, SettingsError
from rtsinus.audio.demo import STRINGS, DemoSource
from rtsinus.audio.inputs import open_source
from rtsinus.audio.source import AudioError, Gap
from rtsinus.audio.stream.worker import Status, Worker
from tests.commands import PATIENCE_S, wait_until
from tests.signals import RATE, cents, midi_hz, tone
from tests.sources import Scripted

ALIGNED = Settings(aligned=True)


def finished(source, settings=ALIGNED, **options):
    with Worker(source, settings, **options) as worker:
        assert worker.wait(PATIENCE_S)
    return worker


@pytest.fixture
def two_notes(tmp_path):
    soundfile.write(tmp_path / "two.wav", np.r_[tone(220, 20), tone(330, 0.5)], RATE)
    return tmp_path / "two.wav"


def test_time_stays_true_across_a_gap_and_no_estimate_spans_it():
    worker = finished(Scripted(tone(440, 0.5), Gap(RATE, "a test"), tone(443, 0.5)))
    frames = worker.take_frames()
    assert (worker.status, worker.lost_samples, worker.position_s) == (Status.ENDED, RATE, 2.0)
    assert not [frame for frame in frames if 0.5 < frame.time_s < 1.5]
    assert frames[-1].time_s == pytest.approx(2.0, abs=0.011)
    after = [frame.pitch.steady_hz for frame in frames if 1.55 < frame.time_s < 1.95]
    assert np.abs(cents(after, 443)).max() < 0.5


def test_a_clock_correction_scales_frequency_and_time():
    worker = finished(Scripted(tone(440)), clock_ppm=1000)
    assert cents(worker.take_frames()[70].pitch.steady_hz, 440.44) == pytest.approx(0, abs=0.02)
    assert worker.position_s == pytest.approx(1 / 1.001)


def test_the_duration_counts_lost_time_too():
    worker = finished(Scripted(tone(440, 0.25), Gap(RATE, "a test"), tone(440)), duration_s=0.75)
    assert (worker.position_s, worker.lost_samples) == (0.75, RATE / 2)


def test_the_filter_changes_what_is_analysed_but_not_the_meter():
    other = tone(300).astype(np.float32)
    source = Scripted(*np.split(np.clip(tone(440, amplitudes=[2]), -1, 1), 10), then_wait=True)
    with Worker(source, Settings(), block_filter=lambda block, at: other[at : at + len(block)]) as worker:
        wait_until(lambda: worker.newest and worker.newest.time_s > 0.9)
        assert cents(worker.newest.pitch.steady_hz, 300) == pytest.approx(0, abs=0.1)
        samples, end_s = worker.recent_samples(0.25)
        assert (end_s, samples.tolist()) == (1.0, other[-12_000:].tolist())
        assert worker.meter.clipping
        assert worker.meter.level_db == pytest.approx(1.94, abs=0.1)


def test_live_sound_is_read_while_the_tracker_compiles_and_none_is_lost(monkeypatch):
    compiled = threading.Event()
    monkeypatch.setattr("rtsinus.audio.stream.worker.needs_compiling", lambda *kernels: True)
    monkeypatch.setattr("rtsinus.audio.stream.worker.load_kernels", lambda *kernels, abandoned: compiled.wait())
    source = Scripted(*np.split(tone(440), 10), kind="microphone")
    with Worker(source, ALIGNED) as worker:
        wait_until(lambda: not source.script)
        assert worker.status is Status.COMPILING
        assert "compiling" in worker.take_notices()[0]
        wait_until(lambda: worker.position_s == 1)
        assert worker.recent_samples(1)[0] == pytest.approx(tone(440), abs=1e-6)
        compiled.set()
        assert worker.wait(PATIENCE_S)
    assert [frame.time_s for frame in worker.take_frames()][:100] == pytest.approx(np.arange(100) / 100)


def test_a_played_file_moves_the_meter_while_the_tracker_compiles_and_is_analysed_afterwards(monkeypatch, tmp_path):
    soundfile.write(tmp_path / "note.wav", tone(330, 0.5), RATE)
    compiled = threading.Event()
    monkeypatch.setattr("rtsinus.audio.stream.worker.needs_compiling", lambda *kernels: not compiled.is_set())
    monkeypatch.setattr("rtsinus.audio.stream.worker.load_kernels", lambda *kernels, abandoned: compiled.wait())
    levels_db = []

    def note_level(block, position):
        levels_db.append(worker.meter.level_db)
        return block

    worker = Worker(open_source(tmp_path / "note.wav", paced=True), ALIGNED, block_filter=note_level)
    with worker:
        wait_until(lambda: worker.position_s == 0.5)
        assert (worker.status, worker.newest) == (Status.COMPILING, None)
        assert min(levels_db) > -20
        compiled.set()
        assert worker.wait(PATIENCE_S)
    times_s = [frame.time_s for frame in worker.take_frames()]
    assert times_s[:50] == pytest.approx(np.arange(50) / 100)


def test_an_error_in_the_source_is_kept_and_the_frames_before_it_are_not_lost():
    worker = finished(Scripted(tone(440, 0.5), AudioError("it broke")))
    assert (worker.status, str(worker.error)) == (Status.FAILED, "it broke")
    assert worker.newest.time_s > 0.48


def test_settings_change_while_it_runs_unless_they_cannot_work():
    source = Scripted(tone(440, 0.5, rate=8000), rate_hz=8000, then_wait=True)
    with Worker(source, Settings()) as worker:
        wait_until(lambda: worker.newest)
        worker.configure(settings=Settings(window_s=0.25))
        with pytest.raises(SettingsError):
            worker.configure(settings=Settings(lowest_hz=6000, highest_hz=7000))
        source.script.append(tone(440, 0.5, rate=8000))
        wait_until(lambda: worker.newest.time_s > 0.8)
        assert worker.newest.window_s == pytest.approx(0.25, abs=0.001)


def test_a_paced_file_plays_no_faster_than_life_from_its_start(two_notes):
    began_s = time.monotonic()
    with Worker(open_source(two_notes, paced=True, start_s=20), Settings()) as worker:
        wait_until(lambda: worker.position_s > 20.3)
        assert worker.position_s - 20 <= time.monotonic() - began_s
        assert worker.wait(PATIENCE_S)
        frames = worker.take_frames()
        assert cents(frames[30].pitch.steady_hz, 330) == pytest.approx(0, abs=0.1)
        assert 19.8 < frames[0].time_s < frames[-1].time_s <= 20.5


def test_the_demo_tunes_each_string_from_out_of_tune_to_in():
    frames = finished(DemoSource(), duration_s=24).take_frames()
    for start, (midi, error_cents) in zip(range(0, 2400, 400), STRINGS, strict=True):
        for first, expected_cents in ((start + 40, error_cents), (start + 240, 0)):
            heard = [frame.peaks.frequency_hz[frame.peaks.harmonic == 1] for frame in frames[first : first + 60]]
            assert cents(np.median(np.concatenate(heard)), midi_hz(midi)) == pytest.approx(expected_cents, abs=0.5)
