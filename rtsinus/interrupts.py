"""Holding back Ctrl-C until it is safe, so that whoever opens a thing also closes it.

Python raises a signal's exception between any two steps of the main thread: after a process has been started but
before anything refers to it, within the code that would close it, or in a C library's callback, where it is lost. No
``try`` can cover those. So code that owns threads, processes, streams or files runs under `held`, and takes the
exception only where it says: at a `check`, or within `allowed`.
"""

import contextlib
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterator
from typing import Any, ClassVar, TypeVar

Item = TypeVar("Item")

INSIST_S = 2.0  # another signal this long after one that is being held comes through, wherever the program is
# Programs commonly make these raise an exception. Ctrl-C is the last to be given back.
_SIGNALS = [
    getattr(signal, name) for name in ("SIGALRM", "SIGHUP", "SIGBREAK", "SIGTERM", "SIGINT") if hasattr(signal, name)
]


class _Hold:
    """Runs the program's own handlers at once, and keeps what they raise."""

    current: ClassVar["_Hold | None"] = None

    def __init__(self) -> None:
        self.usual: dict[int, Callable[..., Any]] = {}
        self.kept: BaseException | None = None
        self.is_open = False
        self._first_s: float | None = None

    def __call__(self, number: int, frame: object) -> None:
        try:
            self.usual[number](number, frame)
        except BaseException as error:
            self._first_s = self._first_s or time.monotonic()
            if self.is_open or self is not _Hold.current or time.monotonic() - self._first_s > INSIST_S:
                self.is_open, self.kept = False, None
                raise
            self.kept = error.with_traceback(None)  # which would keep all that the interrupted code refers to

    def release(self) -> None:
        if self.kept:
            try:
                raise self.kept
            finally:
                self.kept = None


@contextlib.contextmanager
def held() -> Iterator[None]:
    """Keep a signal's exception until a `check`, or the end of the outermost such block. Other threads get none."""
    if _Hold.current or not _is_main_thread():
        yield
        return
    hold = _Hold()
    try:
        _Hold.current = hold
        with contextlib.suppress(ValueError):  # a subinterpreter gets no signals
            for number in _SIGNALS:
                if callable(usual := signal.getsignal(number)):
                    hold.usual[number] = usual
                    signal.signal(number, hold)
        yield
    finally:
        try:  # still holding, or a signal could leave the handlers half given back
            for number, usual in hold.usual.items():
                if signal.getsignal(number) is hold:
                    signal.signal(number, usual)
        finally:
            _Hold.current = None
        hold.release()


def check() -> None:
    """Raise the exception that is being held, if there is one. Long work calls this often."""
    if _Hold.current and _is_main_thread():
        _Hold.current.release()


@contextlib.contextmanager
def checking(items: Iterator[Item]) -> Iterator[Iterator[Item]]:
    """Give the items with a `check` before each, and at the end close their generator, which may have a file open."""

    def checked() -> Iterator[Item]:
        for item in items:
            check()
            yield item

    try:
        yield checked()
    finally:
        if isinstance(items, Generator):
            items.close()


@contextlib.contextmanager
def allowed() -> Iterator[None]:
    """Let a signal break into a wait that might never end."""
    hold = _Hold.current if _Hold.current and _is_main_thread() else _Hold()
    try:
        hold.is_open = True
        hold.release()
        yield
    finally:
        hold.is_open = False


def _is_main_thread() -> bool:
    return threading.get_ident() == threading.main_thread().ident
