"""A source that gives exactly what a test tells it to."""

import time
from collections import deque

import numpy as np

from rtsinus.audio.source import NOTHING_YET, Source
from tests.signals import RATE


class Scripted(Source):
    """Gives each array as a block and each event as it is, and raises each exception."""

    def __init__(self, *script, rate_hz=RATE, kind="file", then_wait=False):
        super().__init__("a script", rate_hz, 1, None)
        self.script = deque(script)
        self.kind, self.can_wait, self._then_wait = kind, kind == "file", then_wait

    def read(self):
        if not self.script:
            time.sleep(0.005)
            return NOTHING_YET if self._then_wait else None
        step = self.script.popleft()
        if isinstance(step, Exception):
            raise step
        return self._block(step.astype(np.float32)[:, None]) if isinstance(step, np.ndarray) else step

    def close(self):
        pass
