"""The progress bar of long jobs."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console, RenderableType
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

from rtsinus.cli.messages import LineReporter
from rtsinus.compilation.progress import current_progress, shown_elsewhere
from rtsinus.jobs.reporting import ShowProgress


class _JobBar(Progress):
    def get_renderable(self) -> RenderableType:
        """Give way to the compiler's bar while the job waits for it."""
        return current_progress() or super().get_renderable()


class BarReporter(LineReporter):
    """Also shows a bar on standard error, if that is a terminal. The bar vanishes when it is done."""

    @contextmanager
    def progress(self, description: str, total: float | None) -> Iterator[ShowProgress]:
        columns = ("{task.description}", BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
        is_watched = bool(sys.stderr) and sys.stderr.isatty()
        console = Console(stderr=True)
        with shown_elsewhere(), _JobBar(*columns, console=console, transient=True, disable=not is_watched) as bar:
            line = bar.add_task(description, total=total)
            yield lambda completed, description=None: bar.update(line, completed=completed, description=description)
