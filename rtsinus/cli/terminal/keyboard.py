"""Single key presses, with no wait for Enter."""

import os
import select
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def key_reader() -> Iterator[Callable[[float], str]]:
    """Yield a function that waits up to so many seconds, and returns what was typed."""
    if not (sys.stdin and sys.stdin.isatty()):
        yield _read_nothing
    elif sys.platform == "win32":
        import msvcrt

        yield lambda wait_s: msvcrt.getwch() if msvcrt.kbhit() else _read_nothing(wait_s)
    else:
        import termios
        import tty

        usual = termios.tcgetattr(sys.stdin)
        tty.setcbreak(sys.stdin)
        try:
            yield _read_terminal
        finally:
            termios.tcsetattr(sys.stdin, termios.TCSAFLUSH, usual)


def _read_nothing(wait_s: float) -> str:
    time.sleep(wait_s)
    return ""


def _read_terminal(wait_s: float) -> str:
    if not select.select([sys.stdin], [], [], wait_s)[0]:
        return ""
    typed = os.read(sys.stdin.fileno(), 64).decode(errors="ignore")
    if not typed:  # the terminal has gone
        return "q"
    return typed.partition("\x1b")[0]  # the letters and digits of an arrow's or a function key's code are not keys
