"""The progress bar of long jobs."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

from rtsinus.cli.messages import LineReporter
from rtsinus.jobs.reporting import ShowProgress


class BarReporter(LineReporter):
    """Also shows a bar on standard error, if that is a terminal. The bar vanishes when it is done."""

    @contextmanager
    def progress(self, description: str, total: float | None) -> Iterator[ShowProgress]:
        columns = ("{task.description}", BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
        is_watched = bool(sys.stderr) and sys.stderr.isatty()
        with Progress(*columns, console=Console(stderr=True), transient=True, disable=not is_watched) as bar:
            line = bar.add_task(description, total=total)
            yield lambda completed, description=None: bar.update(line, completed=completed, description=description)
