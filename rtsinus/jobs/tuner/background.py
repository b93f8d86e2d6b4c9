"""Work that is too slow for a tick. It runs in a second process, started when first needed.

A thread would not do: these fits are many small NumPy calls, which hold the interpreter that the tracker needs.
The process imports this module, so it must not import Qt.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from functools import cache
from typing import Any, Generic, TypeVar

Result = TypeVar("Result")


class BackgroundCall(Generic[Result]):
    """One call in the other process. Its owner starts no other until this one is `done`, so work never piles up."""

    def __init__(self, function: Callable[..., Result], *arguments: Any) -> None:
        try:
            self._future: Future[Result] = _running_pool().submit(function, *arguments)
        except BrokenExecutor:
            _running_pool.cache_clear()
            self._future = _running_pool().submit(function, *arguments)

    @property
    def done(self) -> bool:
        return self._future.done()

    def result(self) -> Result | None:
        """Return what the function did, or None if the process was killed. The next call then starts another."""
        try:
            return self._future.result()
        except BrokenExecutor:
            return None


@cache
def _running_pool() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _follow_parent)


def _follow_parent() -> None:
    """Leave Ctrl-C to the window, and never outlive it."""

    def wait_for_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait_for_parent, daemon=True).start()
