from contextlib import ExitStack

import pytest

from rtsinus.config.setup import Setup
from rtsinus.jobs.timeline.controller import TimelineController
from rtsinus.jobs.timeline.inputs import LiveSound
from rtsinus.jobs.timeline.opening import open_input
from rtsinus.jobs.tuner.controller import TunerController
from tests.commands import wait_until


class Session:
    """The two controllers, polled as the window polls them."""

    def __init__(self, what, flags, **options):
        self.setup = Setup(flags)
        self.input = LiveSound(what, self.setup) if hasattr(what, "read") else open_input(self.setup, what, **options)
        if self.input.seekable:
            self.input.pause(True)
        self.tuner = TunerController(self.setup, self.input)
        self.timeline = TimelineController(self.tuner, self.input)
        self.take, self.player, self.notices = self.input.take, self.input.player, []

    def until(self, is_true):
        def tick():
            self.tuner.poll()
            self.timeline.poll()
            self.timeline.look()
            self.notices += [*self.tuner.take_notices(), *self.timeline.notices]
            self.timeline.notices.clear()
            return is_true()

        return wait_until(tick)

    def complete(self):
        self.until(lambda: self.take.progress is None and self.timeline.notes is self.take.notes.events)
        return self

    def export(self, path, content):
        self.timeline.export(path, content)
        self.until(lambda: not self.timeline.is_exporting)
        assert self.notices.pop() == f"Saved {path}"
        return path


@pytest.fixture
def session(no_output):
    with ExitStack() as stack:

        def start(what, flags=None, **options):
            started = Session(what, flags, **options)
            stack.callback(started.input.close)
            stack.callback(started.timeline.close)
            return started

        yield start
