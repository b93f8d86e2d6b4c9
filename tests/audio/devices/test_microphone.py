"""Losses that a real sound server cannot be made to suffer on cue. tests/cli/test_log_live.py has the others."""

from types import SimpleNamespace

import numpy as np
import pytest

from rtsinus.audio.devices import microphone
from rtsinus.audio.devices.listing import Device
from rtsinus.audio.source import NOTHING_YET, Gap

RATE, STEP_S = 8000, 0.1


@pytest.fixture
def gaps_from(monkeypatch):
    """Call the callback with 0.1 s of sound at each of some times, and return the gaps that are read."""

    def run(arrivals_s, overflow_at_s=None):
        clock = SimpleNamespace(monotonic=lambda: 0.0, time=lambda: 0.0, sleep=lambda _: None)
        monkeypatch.setattr(microphone, "time", clock)
        monkeypatch.setattr(microphone, "list_inputs", list)
        monkeypatch.setattr(microphone.Microphone, "_open", lambda *_: None)
        source, gaps = microphone.Microphone(Device(0, "mock", "ALSA", 1, 1, RATE, True)), []
        for arrival_s in arrivals_s:
            clock.monotonic = lambda now_s=arrival_s: now_s
            status = SimpleNamespace(input_overflow=arrival_s == overflow_at_s)
            source._receive(np.zeros((800, 1), np.float32), 800, None, status)
            while (event := source.read()) is not NOTHING_YET:
                gaps += [(event.sample_count / RATE, event.cause)] if isinstance(event, Gap) else []
        return gaps

    return run


def steady(start_s, end_s):
    return list(start_s + STEP_S * np.arange(round((end_s - start_s) / STEP_S)))


def test_an_overflow_is_measured_by_the_clock(gaps_from):
    assert gaps_from(steady(0, 5) + steady(5.7, 15), 5.7) == [(pytest.approx(0.7), microphone.OVERFLOW)]


def test_samples_dropped_without_a_word_are_counted_once(gaps_from):
    assert gaps_from(steady(0, 5) + steady(7, 30)) == [(pytest.approx(2.0), microphone.DROPPED)]


def test_samples_that_are_only_late_are_not_lost(gaps_from):
    due_s = np.array(steady(0, 60))
    in_a_burst = np.where((due_s > 5) & (due_s < 12), 12, due_s)
    catching_up_slowly = np.where(due_s > 5, np.maximum(due_s, 8 + 0.8 * (due_s - 5)), due_s)
    assert gaps_from(in_a_burst) == gaps_from(catching_up_slowly) == []


def test_nor_are_jitter_and_a_slow_clock_a_loss(gaps_from):
    due_s = 1.001 * np.array(steady(0, 600))
    assert gaps_from(np.maximum.accumulate(due_s + np.random.default_rng(0).exponential(0.05, len(due_s)))) == []
