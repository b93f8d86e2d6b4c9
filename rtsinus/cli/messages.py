"""Messages for the user. They go to standard error, so that standard output holds only data."""

import contextlib
import sys

from rtsinus.config.files import printable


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
