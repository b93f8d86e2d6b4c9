"""The notices and the progress bar of long jobs."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

from rtsinus.cli.messages import say
from rtsinus.jobs.reporting import Reporter, ShowProgress


class TerminalReporter(Reporter):
    """Writes to standard error. The bar shows only if that is a terminal, and vanishes when it is done."""

    def notify(self, message: str) -> None:
        say(message)

    @contextmanager
    def progress(self, description: str, total: float | None) -> Iterator[ShowProgress]:
        columns = ("{task.description}", BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
        is_watched = bool(sys.stderr) and sys.stderr.isatty()
        with Progress(*columns, console=Console(stderr=True), transient=True, disable=not is_watched) as bar:
            line = bar.add_task(description, total=total)
            yield lambda completed, description=None: bar.update(line, completed=completed, description=description)
