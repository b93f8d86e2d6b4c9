"""When the window is refreshed. The tests give the beats themselves, so none depends on the clock."""

import math
import threading
import time

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

from rtsinus import logs
from rtsinus.audio.devices import microphone, shortfall
from rtsinus.audio.devices.listing import find_input
from rtsinus.audio.devices.microphone import Microphone
from rtsinus.gui.pacing import BEAT_MS, LINGER_S, QUIET_BEATS, UNHURRIED_BEATS
from rtsinus.tracking.pipeline import Pipeline
from tests.commands import PATIENCE_S, wait_until
from tests.gui.user import RATE, note
from tests.signals import noise, tone
from tests.sources import Scripted

LINGER_BEATS = round(1000 * LINGER_S / BEAT_MS)
ROOM = noise(1.0, 1e-4, rate=RATE)


class Room:
    """A window on a microphone in a quiet room, whose timer is silenced."""

    def __init__(self, user, views):
        self._user, self._heard = user, 0
        self._source = Scripted(rate_hz=RATE, kind="microphone", then_wait=True)
        self.window = user.open(self._source, views=views)
        self.timer = self.window.pacer.timer
        self.timer.blockSignals(True)
        self.hear(ROOM)
        self.calm_down()

    def hear(self, sound):
        self._source.script.append(sound)
        self._heard += len(sound)
        worker = self.window.feed.sound.worker
        self._user.until(lambda: worker.position_s == self._heard / RATE)
        with worker._lock:  # its frames come just after its position
            pass

    def ticks_in(self, beats):
        count = 0
        for _ in range(beats):
            before = self.window.feed.fresh  # each poll makes a new list
            self.window.pacer.beat()
            count += self.window.feed.fresh is not before
        return count

    def calm_down(self):
        self.ticks_in(2 * LINGER_BEATS)


@pytest.fixture
def room(user):
    return Room(user, ["spectrum"])


def test_noise_is_shown_at_every_eighth_beat_and_a_note_at_every_beat(room):
    assert room.ticks_in(10 * QUIET_BEATS) == 10
    assert room.timer.interval() == BEAT_MS
    for _ in range(3):  # by the last, the noise floor has risen to the note's level
        room.hear(note(440, 12))
        assert room.ticks_in(100) == 100
    room.hear(ROOM)
    room.hear(ROOM)
    assert room.ticks_in(LINGER_BEATS - 1) == LINGER_BEATS - 1
    room.calm_down()
    assert room.ticks_in(10 * QUIET_BEATS) == 10


def test_an_attack_is_shown_at_the_next_beat_before_it_has_a_pitch(room):
    while not room.ticks_in(1):
        pass
    room.hear(noise(0.005, 1e-3, rate=RATE))
    assert room.window.feed.sound.worker.newest.pitch is None
    assert room.ticks_in(1) == 1
    assert room.ticks_in(20) == 20


def test_a_microphone_is_analysed_on_the_workers_thread_alone(user, sound_system, monkeypatch):
    threads, process = set(), Pipeline.process
    monkeypatch.setattr(
        Pipeline, "process", lambda *a, **k: threads.add(threading.current_thread().name) or process(*a, **k)
    )
    sound_system.sound = tone(440, 0.1)
    sound = user.open(Microphone(find_input(None))).feed.sound
    user.until(lambda: sound.worker.position_s > 0.5 and user.window.feed.newest)
    assert threads == {"rtsinus worker"}


@pytest.mark.parametrize("channel", [None, 2])
def test_a_microphones_worker_rests_in_a_quiet_room_and_is_woken_by_the_beat_after_an_attack(
    user, sound_system, monkeypatch, channel
):
    monkeypatch.setattr(microphone, "STALL_S", math.inf)
    monkeypatch.setattr(shortfall, "MIN_SHORTFALL_S", math.inf)
    sound_system.sound = room = 0.01 + noise(0.1, 1e-4)  # an offset is not sound
    window = user.open(Microphone(find_input(None), channel=channel))
    worker, give = window.feed.sound.worker, sound_system.streams[0].give
    user.until(lambda: worker.newest)
    window.pacer.timer.blockSignals(True)
    for _ in range(3 * LINGER_BEATS):
        window.pacer.beat()
    monkeypatch.setattr("rtsinus.audio.stream.worker.REST_S", PATIENCE_S)
    try:
        before_s = worker.position_s
        give(room)
        wait_until(lambda: worker.position_s > before_s)
        before_s = worker.position_s
        give(room)
        window.pacer.beat()
        time.sleep(0.2)
        assert worker.position_s == before_s
        give(0.01 + noise(0.1, 1e-2))
        window.pacer.beat()
        wait_until(lambda: worker.position_s > before_s, patience_s=PATIENCE_S / 4)
    finally:
        worker.rest(False)


def test_the_other_workspaces_look_at_a_quiet_room_less_often_but_show_it_as_often(room):
    room.window.workspaces.choose("spectrum")
    room.calm_down()
    assert room.timer.interval() == UNHURRIED_BEATS * BEAT_MS
    assert room.ticks_in(10 * QUIET_BEATS // UNHURRIED_BEATS) == 10
    room.hear(note(440, 0.5))
    assert (room.ticks_in(20), room.timer.interval()) == (20, BEAT_MS)


def test_a_fan_that_is_switched_on_soon_counts_as_noise(room):
    for _ in range(5):
        room.hear(10 * ROOM)
        room.ticks_in(1)
    room.calm_down()
    assert room.ticks_in(10 * QUIET_BEATS) == 10


def test_a_take_that_is_played_is_shown_at_every_beat_even_in_its_silences(room):
    timeline = room.window.feed.timeline
    timeline.player.is_looping = True
    timeline.toggle_playing()
    assert room.ticks_in(4 * LINGER_BEATS) == 4 * LINGER_BEATS


def test_the_mouse_brings_back_the_full_rate(room):
    QTest.mouseMove(room.window.windowHandle(), QPoint(500, 600))
    assert room.ticks_in(LINGER_BEATS) == LINGER_BEATS


def test_a_pause_slows_the_beat_even_while_a_note_sounds(user, room):
    room.hear(note(440, 0.5))
    room.ticks_in(1)
    user.click(room.window.toolbar.pause)
    room.calm_down()
    assert room.timer.interval() == QUIET_BEATS * BEAT_MS
    user.click(room.window.toolbar.pause)
    assert room.timer.interval() == BEAT_MS


def test_a_minimised_window_draws_nothing_and_its_log_goes_on(user, room, monkeypatch):
    window = room.window
    user.will_name(path := user.folder / "take.csv")
    user.press("Ctrl+L")
    user.until(lambda: window.files.is_logging)
    window.showMinimized()
    refreshed = []
    for part in (window.card, user.view("spectrum")):
        monkeypatch.setattr(part, "refresh", lambda: refreshed.append(1))
    room.hear(note(440, 1))
    room.ticks_in(5)
    assert (room.timer.interval(), refreshed) == (QUIET_BEATS * BEAT_MS, [])
    window.showNormal()
    room.ticks_in(1)
    assert (room.timer.interval(), refreshed) == (BEAT_MS, [1, 1])
    window.files.stop_log()
    assert sum(frame.pitch is not None for frame in logs.iter_frames(path)) > 80
