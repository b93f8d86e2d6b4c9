from contextlib import ExitStack, closing

import numpy as np
import pytest
import soundfile

from rtsinus.config.setup import Setup
from rtsinus.jobs.reporting import Reporter
from rtsinus.jobs.tuner.controller import TunerController
from rtsinus.jobs.tuner.sound import Sound
from tests.commands import wait_until
from tests.signals import RATE, noise
from tests.sources import Scripted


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


@pytest.fixture
def listen():
    """Return a function that makes a controller on a live source, and the function that plays a sound to it."""
    with ExitStack() as stack:

        def listen(**options):
            setup, source = Setup(**options), Scripted(then_wait=True)
            controller = TunerController(setup, stack.enter_context(closing(Sound(source, setup))))

            def play(sound):
                end_s = controller.now_s + len(sound) / RATE
                source.script.extend(np.array_split(sound + noise(len(sound) / RATE, 1e-4), 20))
                wait_until(
                    lambda: controller.poll() or (controller.newest and controller.newest.frame.time_s > end_s - 0.2)
                )

            return controller, play

        yield listen
