"""SIGINT and SIGTERM as a request to finish properly."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
SIGNALLED = 128  # a shell reports a command that a signal ended as this plus the signal's number
DUPLICATE_S = 1.0  # a wrapper such as `timeout` passes on a signal that its command has already had


class StopSignals:
    """While it is entered, the signals that would end the process are only noted.

    Attributes:
        number: the first signal, or 0.
        is_repeated: whether another came later, from someone who will not wait.
    """

    def __init__(self) -> None:
        self.number = 0
        self.is_repeated = False
        self._first_s = 0.0
        self._usual: dict[int, Any] = {}

    def note(self, number: int, _frame: object = None) -> None:
        """Take a signal."""
        if not self.number:
            self.number, self._first_s = number, time.monotonic()
        self.is_repeated = time.monotonic() - self._first_s > DUPLICATE_S

    def __enter__(self) -> Self:
        if _can_set_handlers():
            for number in (getattr(signal, name) for name in _NAMES if hasattr(signal, name)):
                if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN:  # nohup must still work
                    self._usual[number] = signal.signal(number, self.note)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._usual.items():
            signal.signal(number, handler)


@contextmanager
def ignoring_interrupts() -> Iterator[None]:
    """Ignore Ctrl-C for a moment. A process that is started meanwhile goes on ignoring it."""
    if not _can_set_handlers():
        yield
        return
    usual = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)


def _can_set_handlers() -> bool:
    return threading.current_thread() is threading.main_thread()
