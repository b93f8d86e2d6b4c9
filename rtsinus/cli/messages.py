"""Messages for the user. They go to standard error, so that standard output holds only data."""

import contextlib
import sys


def printable(text: str) -> str:
    r"""Spell out the control characters in a name, so that it cannot break a line or command the terminal.

    >>> print(printable("caf\xe9\x1b[2J"))
    café\x1b[2J
    """
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def say(message: str) -> None:
    """Print one line. A closed standard error is no reason to stop working."""
    if sys.stderr:
        with contextlib.suppress(OSError):
            print(f"rtsinus: {printable(message)}", file=sys.stderr, flush=True)


def explain(error: BaseException) -> str:
    """Put an error in words, without an errno."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error) or type(error).__name__
