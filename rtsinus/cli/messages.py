"""Messages for the user. They go to standard error, so that standard output holds only data."""

import contextlib
import sys

from rtsinus.config.files import printable
from rtsinus.jobs.reporting import Reporter


def say(message: str) -> None:
    """Print one line. A closed standard error is no reason to stop working."""
    if sys.stderr:
        with contextlib.suppress(OSError):
            print(f"rtsinus: {printable(message)}", file=sys.stderr, flush=True)


class LineReporter(Reporter):
    """Prints a job's notices."""

    def notify(self, message: str) -> None:
        say(message)
