"""The worker's reader of a source, which buffers live sound while the tracker loads."""

import contextlib
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator

from rtsinus.audio.source import NOTHING_YET, Block, Event, Excerpt, Jump, Source
from rtsinus.audio.stream.read_ahead import ReadAhead

POLL_S = 0.005
LAST_WAIT_S = 2.0  # for an abandoned task. Only compiling in this process takes longer, and that cannot be stopped
TOP_UP_S = 0.25  # a slow computer takes longer to catch up than the microphone's ring lasts
LEAD_S, MAX_SPEED = 1.0, 1.1  # sound is kept no faster than a recorder makes it, so a quick pipe cannot fill memory


class Intake:
    """Gives what was kept, and then what comes, until the end or until it is stopped.

    `hear` gets each event as soon as it is read, and returns it as it is to be analysed.
    """

    def __init__(self, source: Source, duration_s: float | None, hear: Callable[[Event | None], Event | None]) -> None:
        self.is_stopped = False
        self._source, self._hear = source, hear
        self._read = Excerpt(source, duration_s).read
        self._kept: deque[Event | None] = deque()
        self._kept_s = 0.0

    def read(self) -> Event | None:
        """Return the next event, or None at the end."""
        if not self._kept:
            return None if self.is_stopped else self._hear(self._read())
        if not self._source.can_wait and self._can_keep_more() and time.monotonic() - self._kept_s > TOP_UP_S:
            self._keep_next()
        return self._kept.popleft()

    @contextlib.contextmanager
    def reading_ahead(self, length: int) -> Iterator[None]:
        """Meanwhile, have a file that nobody listens to decoded in advance, in blocks of about so many samples."""
        read = self._read
        with contextlib.ExitStack() as stack:
            if self._source.seekable:
                self._read = stack.enter_context(contextlib.closing(ReadAhead(read, length))).read
                stack.callback(setattr, self, "_read", read)
            yield

    def keep_during(self, task: Callable[..., None], *, must_deliver: bool, is_long: bool) -> bool:
        """Run a slow task on another thread, keep the sound that cannot wait, and tell whether the task finished.

        A stop ends the wait, unless sound has been kept and `must_deliver`, as for a log. If the task `is_long`,
        a file that is being played is kept too, so that there is something to watch. The task is given an event,
        `abandoned`, and should end once that is set.
        """
        is_moving = not self._source.can_wait or (is_long and self._source.is_paced)
        abandoned = threading.Event()
        thread = threading.Thread(target=task, kwargs={"abandoned": abandoned}, name="rtsinus loading", daemon=True)
        thread.start()
        due_s = time.monotonic() - LEAD_S
        while thread.is_alive():
            if self.is_stopped and not (self._kept and must_deliver):
                self._kept.clear()
                abandoned.set()
                thread.join(LAST_WAIT_S)
                return False
            if is_moving and self._can_keep_more() and due_s < time.monotonic():
                due_s += self._keep_next() / self._source.rate_hz / MAX_SPEED
            else:
                thread.join(POLL_S)
        return True

    def _can_keep_more(self) -> bool:
        return not (self.is_stopped or (self._kept and self._kept[-1] is None))

    def _keep_next(self) -> int:
        """Return the number of samples kept."""
        event, self._kept_s = self._hear(self._read()), time.monotonic()
        if isinstance(event, Jump):
            self._kept.clear()
        if event is not NOTHING_YET:
            self._kept.append(event)
        return len(event.samples) if isinstance(event, Block) else 0
