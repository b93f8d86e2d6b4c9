"""How a job tells its caller what is going on, since it prints nothing itself."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol


class ShowProgress(Protocol):
    """Takes how much of the total is done, and perhaps a new description."""

    def __call__(self, completed: float, description: str | None = None) -> None: ...


class Reporter:
    """Takes a job's notices and its progress. This one shows nothing; a subclass shows what it wants."""

    def notify(self, message: str) -> None:
        """Take a line for the user."""

    @contextmanager
    def progress(self, description: str, total: float | None) -> Iterator[ShowProgress]:
        """Span one long step. `total` is None if its length is not known."""
        yield lambda completed, description=None: None


SILENT = Reporter()
