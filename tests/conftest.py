import os
import re
import subprocess
import sys

import pytest
from hypothesis import settings

from rtsinus.audio.source import AudioError
from tests.commands import ROOT, launch  # noqa: F401
from tests.foreign_devices import sound_system  # noqa: F401
from tests.sound_server import sound_server  # noqa: F401

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


# The files whose tests start programs, play sound in real time or fit models. `check.py --quick` leaves them out.
SLOW = r"""
    api/test_(examples|interrupted|listen|manners) | audio/devices/test_(guest|playback|portaudio)
    | audio/files/test_losses | audio/stream/test_threads
    | cli/test_(calibrate|log_live|log_process|midi_port|muted_input|notes_command|record|tune|window_command)
    | compilation/ | fit/test_nonlinear | jobs/test_log | tools/
"""


def pytest_itemcollected(item):
    if re.match(f"tests/({SLOW})", item.nodeid, re.VERBOSE):
        item.add_marker(pytest.mark.slow)


def pytest_sessionstart(session):
    """Compile first, or a test would wait for that, or hear of it."""
    if not hasattr(session.config, "workerinput"):  # as each of pytest-xdist's processes has
        subprocess.run([sys.executable, "-m", "rtsinus", "compile"], stdout=subprocess.DEVNULL, cwd=ROOT, check=True)


@pytest.fixture(autouse=True)
def config_folder(tmp_path_factory, monkeypatch):
    """Keep every test, and every command that it starts, away from the user's own settings."""
    folder = tmp_path_factory.mktemp("config")
    monkeypatch.setenv("RTSINUS_CONFIG_DIR", str(folder))
    return folder


@pytest.fixture
def no_output(monkeypatch):
    """Keep a take that is played in this process off the loudspeakers. `sound_server` is for hearing one."""

    def refuse(*_):
        raise AudioError("cannot play in this test")

    monkeypatch.setattr("rtsinus.jobs.timeline.player.Playback", refuse)
