import os
import subprocess
import sys

import pytest
from hypothesis import settings

from tests.commands import ROOT, launch  # noqa: F401
from tests.foreign_devices import sound_system  # noqa: F401
from tests.sound_server import sound_server  # noqa: F401

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_sessionstart(session):
    """Compile first, or a test would wait for that, or hear of it."""
    subprocess.run([sys.executable, "-m", "rtsinus", "compile"], stdout=subprocess.DEVNULL, cwd=ROOT, check=True)


@pytest.fixture(autouse=True)
def config_folder(tmp_path_factory, monkeypatch):
    """Keep every test, and every command that it starts, away from the user's own settings."""
    folder = tmp_path_factory.mktemp("config")
    monkeypatch.setenv("RTSINUS_CONFIG_DIR", str(folder))
    return folder
