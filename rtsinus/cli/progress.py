"""The progress bar of long jobs."""

import sys

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn


def progress_bar() -> Progress:
    """Return a bar that shows on standard error if that is a terminal, and vanishes when it is done."""
    columns = ("{task.description}", BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    is_watched = bool(sys.stderr) and sys.stderr.isatty()
    return Progress(*columns, console=Console(stderr=True), transient=True, disable=not is_watched)
