"""Single key presses, with no wait for Enter."""

import os
import re
import select
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

# An arrow or a function key is a sequence whose letters and digits are not keys: ECMA-48's, or the Linux console's.
_SEQUENCE = re.compile(r"\x1b+(?:\[\[.|\[[0-?]*[ -/]*[@-Z\\-~]|O[0-?]*[@-~]|[^\[O\x1b])", re.DOTALL)
_WINDOWS_PAIR = re.compile(rb"[\0\x80-\xff].?", re.DOTALL)  # a special key, or a character of two bytes

LEFT, RIGHT = "←", "→"
_ARROWS = {"\x1b[D": LEFT, "\x1bOD": LEFT, "\x1b[C": RIGHT, "\x1bOC": RIGHT}
_WINDOWS_ARROWS = {b"\xe0K": LEFT, b"\0K": LEFT, b"\xe0M": RIGHT, b"\0M": RIGHT}


@contextmanager
def key_reader() -> Iterator[Callable[[float], str]]:
    """Yield a function that waits up to so many seconds, and returns what was typed, with `LEFT` and `RIGHT`."""
    if not (sys.stdin and sys.stdin.isatty()):
        yield _read_nothing
    elif sys.platform == "win32":
        import msvcrt

        # kbhit sees the second code of a special key after getch, but not after getwch.
        yield lambda wait_s: _read_console(msvcrt.kbhit, msvcrt.getch) or _read_nothing(wait_s)
    else:
        import termios
        import tty

        usual = termios.tcgetattr(sys.stdin)
        tty.setcbreak(sys.stdin)
        try:
            yield _TerminalKeys().read
        finally:
            with suppress(termios.error):  # the terminal may have hung up
                termios.tcsetattr(sys.stdin, termios.TCSAFLUSH, usual)


def _read_nothing(wait_s: float) -> str:
    time.sleep(wait_s)
    return ""


def _read_console(is_waiting: Callable[[], object], read_byte: Callable[[], bytes]) -> str:
    typed = b""
    while is_waiting():
        typed += read_byte()
    return _WINDOWS_PAIR.sub(lambda pair: _WINDOWS_ARROWS.get(pair[0], "").encode(), typed).decode()


class _TerminalKeys:
    """Keeps the start of a sequence for one more read, since over a network its end can come apart from it."""

    def __init__(self) -> None:
        self._unfinished = ""

    def read(self, wait_s: float) -> str:
        start, self._unfinished = self._unfinished, ""
        if not select.select([sys.stdin], [], [], wait_s)[0]:
            return ""
        try:
            typed = os.read(sys.stdin.fileno(), 64)
        except OSError:
            typed = b""
        if not typed:  # the terminal has gone
            return "q"
        text = _SEQUENCE.sub(lambda sequence: _ARROWS.get(sequence[0], ""), start + typed.decode(errors="ignore"))
        keys, escape, rest = text.partition("\x1b")
        self._unfinished = escape + rest
        return keys
