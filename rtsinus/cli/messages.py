"""Messages for the user. They go to standard error, so that standard output holds only data."""

import codecs
import contextlib
import io
import sys

from rtsinus.compilation.progress import erase_bar
from rtsinus.config.files import printable
from rtsinus.jobs.reporting import Reporter

_IN_ASCII = {"♯": "#", "♭": "b", "−": "-", "–": "-", "±": "+/-", "·": "-"}


def tolerate_encodings() -> None:
    """Let any text be printed. A pipe on Windows has an old code page, which lacks most of the world's letters."""
    codecs.register_error("rtsinus", _spell_in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not stream.encoding.lower().startswith("utf"):
            stream.reconfigure(errors="rtsinus")


def _spell_in_ascii(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text = "".join(_IN_ASCII.get(character, character) for character in error.object[error.start : error.end])
    return text.encode("ascii", "backslashreplace").decode(), error.end


def say(message: str) -> None:
    """Print one line. A closed standard error is no reason to stop working."""
    erase_bar()
    if sys.stderr:
        with contextlib.suppress(OSError):
            print(f"rtsinus: {printable(message)}", file=sys.stderr, flush=True)


class LineReporter(Reporter):
    """Prints a job's notices."""

    def notify(self, message: str) -> None:
        say(message)
