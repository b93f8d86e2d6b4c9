"""The window while the tracker is being compiled."""

import threading

import pytest

from rtsinus.audio.stream.worker import Status
from rtsinus.compilation.progress import Progress
from rtsinus.config.setup import Setup
from rtsinus.gui.window import Window
from rtsinus.jobs.timeline.opening import open_input
from tests.commands import PATIENCE_S
from tests.gui.user import RATE
from tests.signals import tone


def test_the_meter_and_the_spectrum_move_under_a_bar_and_then_the_note_is_read(user, qtbot, monkeypatch):
    compiled = threading.Event()
    monkeypatch.setattr("rtsinus.audio.stream.worker.needs_compiling", lambda *kernels: not compiled.is_set())
    monkeypatch.setattr("rtsinus.audio.stream.worker.load_kernels", lambda *kernels, abandoned: compiled.wait())
    monkeypatch.setattr("rtsinus.gui.window.current_progress", lambda: None if compiled.is_set() else Progress(0.25, 9))
    setup = Setup({})
    user.window = window = Window(setup, open_input(setup, user.write(tone(440, PATIENCE_S, rate=RATE))))
    window.show()
    analyser, bar = user.view("spectrum").analyser, window.compiling

    def shows_the_sound():
        assert bar.isVisible() and window.feed.sound.worker.meter.level_db > -20
        assert analyser.level_db.argmax() * analyser.spectrum.bin_hz == pytest.approx(440, abs=3)

    qtbot.waitUntil(shows_the_sound, timeout=1000 * PATIENCE_S)
    assert (bar.bar.value() / bar.bar.maximum(), bar.time_left.text()) == (0.25, "about 9 s left")
    assert window.feed.sound.worker.status is Status.COMPILING and not window.banner.isVisible()
    compiled.set()
    user.reads("A4", 0)
    user.until(bar.isHidden)
