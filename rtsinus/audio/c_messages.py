"""Hiding what C libraries print: ALSA about each device that it tries, and the MP3 decoder about each flaw.

Redirecting descriptor 2 would also hide the messages of Python's other threads and of child processes. So only C's
``stderr`` is pointed elsewhere, which the GNU and macOS C libraries allow. Other systems are left as they are.
"""

import contextlib
import ctypes
import sys
import threading
from collections.abc import Iterator
from functools import cache

_lock = threading.RLock()
_usual: list[int | None] = []  # the stream to go back to, once for each block that has been entered


@contextlib.contextmanager
def libraries_muted() -> Iterator[None]:
    """Hide their messages meanwhile. Several threads may do so at once."""
    with _lock:
        stderr, nowhere = _streams()
        _usual.append(_usual[0] if _usual else stderr.value)
        stderr.value = nowhere
    try:
        yield
    finally:
        with _lock:
            usual = _usual.pop()
            stderr.value = nowhere if _usual else usual


@cache
def _streams() -> tuple[ctypes.c_void_p, int | None]:
    """Return the variable that holds C's standard error, and a stream in memory that has no room."""
    if sys.platform != "win32":
        libc = ctypes.CDLL(None)
        if sys.platform == "darwin" or hasattr(libc, "gnu_get_libc_version"):
            libc.fmemopen.restype = ctypes.c_void_p
            if nowhere := libc.fmemopen(None, ctypes.c_size_t(1), b"w+"):
                return ctypes.c_void_p.in_dll(libc, "__stderrp" if sys.platform == "darwin" else "stderr"), nowhere
    return ctypes.c_void_p(), None
