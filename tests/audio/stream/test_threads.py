"""What the window's thread does to a worker and its log while they run."""

import threading
from collections import deque
from concurrent.futures import Future

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from rtsinus import Settings, SettingsError, Tracker, logs
from rtsinus.audio.inputs import open_source
from rtsinus.audio.source import Excerpt
from rtsinus.audio.stream.listeners import FrameQueue, Listener
from rtsinus.audio.stream.meter import Meter
from rtsinus.audio.stream.worker import Worker
from rtsinus.logs.writing.recorder import MAX_BLOCKING_FRAMES, start_log
from rtsinus.logs.writing.writer import LogWriter
from rtsinus.music.tuning import Tuning
from tests.commands import PATIENCE_S, wait_until
from tests.signals import RATE, tone
from tests.sources import Scripted


def returned(call):
    """Return a call's result, or fail if it hangs."""
    result = Future()
    threading.Thread(target=lambda: result.set_result(call()), daemon=True).start()
    return result.result(PATIENCE_S)


@pytest.fixture
def stalled(tmp_path, monkeypatch):
    """A file's worker that is held up by a log whose writes hang until the event is set."""
    goes_on, write = threading.Event(), LogWriter.write
    monkeypatch.setattr(LogWriter, "write", lambda *given: goes_on.wait() and write(*given))
    worker = Worker(Scripted(*[tone(220, 0.5)] * 32), Settings())
    recorder = start_log(worker, tmp_path / "a.jsonl", tuning=Tuning())
    worker.start()
    wait_until(lambda: recorder._queued_frames >= MAX_BLOCKING_FRAMES)
    yield worker, recorder, goes_on
    goes_on.set()
    worker.stop()
    recorder.close(PATIENCE_S)


def test_closing_a_stalled_log_returns_frees_the_worker_and_loses_no_frame(stalled):
    worker, recorder, goes_on = stalled
    assert worker.position_s < 8
    assert returned(lambda: recorder.close(0)) is False
    assert worker.wait(PATIENCE_S) and worker.position_s == 16
    goes_on.set()
    assert recorder.close(PATIENCE_S) and recorder.dropped_frames == 0
    times_s = [frame.time_s for frame in logs.read(recorder.path)]
    assert len(times_s) >= MAX_BLOCKING_FRAMES and times_s == pytest.approx(np.arange(len(times_s)) / 100)


def test_a_stalled_log_holds_up_no_other_call_from_the_window(stalled):
    worker, _, _ = stalled
    returned(lambda: worker.configure(settings=Settings(response="quick")))
    returned(lambda: worker.attach(Listener()))
    returned(worker.stop)
    assert worker.position_s < 8 and worker.error is None


class Contested(deque):
    """Another thread takes an item just after each one that is taken."""

    def popleft(self):
        item = super().popleft()
        if self:
            super().popleft()
        return item


def test_two_threads_may_drain_the_frames_or_the_notices_together():
    queue, source = FrameQueue(), Scripted()
    queue._frames, source.notices = Contested(range(6)), Contested("abcdef")
    assert (queue.take(), source.take_notices()) == ([0, 2, 4], ["a", "c", "e"])


@pytest.fixture
def clipped(tmp_path):
    """Half a second of stereo whose left channel reaches full scale once, at 0.3 s."""
    sound = np.outer(np.cos(2 * np.pi * 440 * np.arange(RATE // 2) / RATE), [0.5, 0.3])
    sound[round(0.3 * RATE), 0] = 1.0
    soundfile.write(tmp_path / "a.wav", sound, RATE, "FLOAT")
    return tmp_path / "a.wav"


@pytest.mark.parametrize(("channel", "peak"), [(None, 1.0), (1, 1.0), (2, 0.3)])
def test_a_paced_file_has_the_peak_of_its_channels_when_it_sounds(clipped, channel, peak):
    meter, position, loudest = Meter(RATE), 0, (0.0, 0, 0)
    with open_source(clipped, channel=channel, paced=True) as source:
        for block in iter(source.read, None):
            meter.measure(block)
            start, position = position, position + len(block.samples)
            loudest = max(loudest, (block.peak, start, position))
    assert (loudest[0], meter.clipping) == (pytest.approx(peak), peak == 1)
    assert peak < 1 or loudest[1] - 0.002 * RATE <= 0.3 * RATE <= loudest[2] + 0.002 * RATE


def test_an_excerpt_does_not_take_the_peak_of_what_follows_it(clipped):
    with open_source(clipped) as source:
        assert Excerpt(source, 0.2).read().peak == pytest.approx(0.5)


def is_refused(make):
    try:
        make()
    except SettingsError:
        return True
    return False


def test_a_running_worker_refuses_a_range_that_the_window_for_voices_cannot_resolve():
    worker = Worker(Scripted(), Settings())
    with pytest.raises(SettingsError, match="cannot resolve"):
        worker.configure(settings=Settings(voices=2, lowest_hz=8, highest_hz=15))
    assert worker.settings == Settings()


@given(
    st.sampled_from([1000, 48_000, 768_000]),
    st.sampled_from([-100.0, 0.0, 100.0]),
    st.sampled_from([(8, 9), (8, 15), (25, 4500), (449.99, 600)]),
    st.sampled_from([(), (1, 2.76)]),
)
def test_the_worker_refuses_just_what_the_tracker_does(rate_hz, ppm, range_hz, ratios):
    settings = Settings(lowest_hz=range_hz[0], highest_hz=range_hz[1], partial_ratios=ratios)
    by_worker = is_refused(lambda: Worker(Scripted(rate_hz=rate_hz), settings, clock_ppm=ppm))
    assert by_worker == is_refused(lambda: Tracker(rate_hz * (1 + ppm / 1e6), settings))
