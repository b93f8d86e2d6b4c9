import pytest
import soundfile

from rtsinus.jobs.reporting import Reporter
from tests.signals import RATE, noise


class Collector(Reporter):
    def __init__(self):
        self.notices = []

    def notify(self, message):
        self.notices.append(message)


@pytest.fixture
def reporter():
    return Collector()


@pytest.fixture
def write(tmp_path):
    """Return a function that saves a sound, with a little noise, and returns the file's name."""

    def write(sound, name="sound.wav"):
        soundfile.write(tmp_path / name, sound + noise(len(sound) / RATE, 1e-4), RATE, "FLOAT")
        return str(tmp_path / name)

    return write


@pytest.fixture(autouse=True)
def prints_nothing(capsys):
    yield
    assert tuple(capsys.readouterr()) == ("", "")
