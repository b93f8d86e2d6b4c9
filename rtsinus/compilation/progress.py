"""How far the compiler has come, for a window to show, and as a bar on standard error if that is a terminal."""

import atexit
import contextlib
import math
import sys
import time
from collections.abc import Iterator
from typing import Any, NamedTuple, Self

from rtsinus.compilation.plan import Part

_MIN_FRACTION, _MAX_FRACTION = 0.1, 0.99  # before the first, the pace says little
_CELLS = 30  # of the bar


class Progress(NamedTuple):
    """The share of the work that is done, and the time that the rest will take, if that can be told yet."""

    fraction: float = 0.0
    left_s: float | None = None

    def describe(self) -> str:
        """Say how long is left.

        >>> [Progress(0.5, left_s).describe() for left_s in (None, 0.2, 7.2, 130)]
        ['starting', 'nearly done', 'about 8 s left', 'about 2 min left']
        """
        if self.left_s is None:
            return "starting"
        if self.left_s < 1:
            return "nearly done"
        if self.left_s < 90:
            return f"about {math.ceil(self.left_s)} s left"
        return f"about {round(self.left_s / 60)} min left"

    def __rich__(self) -> Any:
        from rich.progress_bar import ProgressBar
        from rich.table import Table

        line = Table.grid("", "", "", padding=(0, 1))
        for column in line.columns:
            column.no_wrap = True
        line.add_row("compiling", ProgressBar(1, self.fraction, _CELLS), f"{self.fraction:4.0%}  {self.describe()}")
        return line


class Wait:
    """A thread's wait for some parts. The bar moves between two of them at the pace of those that are done."""

    def __init__(self, parts: list[Part]) -> None:
        self.left = [part for part in parts if not part.kernel.is_ready]
        self.size, self.progress = sum(part.size for part in self.left), Progress()
        self._started_s, self._expected_s = time.monotonic(), math.inf

    def __enter__(self) -> Self:
        _waits.append(self)
        return self

    def __exit__(self, *_: object) -> None:
        _waits.remove(self)
        erase_bar()

    def update(self) -> bool:
        """Look at the cache, draw the bar, and tell whether any part is left."""
        left, elapsed_s = [part for part in self.left if not part.kernel.is_ready], time.monotonic() - self._started_s
        done = 1 - sum(part.size for part in left) / self.size
        if len(left) < len(self.left) and done > _MIN_FRACTION:
            self._expected_s = elapsed_s / done
        fraction = min(max(done, elapsed_s / self._expected_s, self.progress.fraction), _MAX_FRACTION)
        self.left = left
        self.progress = Progress(fraction, self._expected_s - elapsed_s if self._expected_s < math.inf else None)
        _draw_bar()
        return bool(left)


_waits: list[Wait] = []
_other_displays: list[None] = []
_drawn: list[Any] = []  # the console that has the bar on it


def current_progress() -> Progress | None:
    """Return the progress of the longest wait in this process, or None if there is none."""
    longest = max(_waits.copy(), key=lambda wait: wait.size, default=None)
    return longest.progress if longest else None


@contextlib.contextmanager
def shown_elsewhere() -> Iterator[None]:
    """Leave the terminal to a display that shows the progress itself."""
    _other_displays.append(None)
    erase_bar()
    try:
        yield
    finally:
        _other_displays.pop()


def erase_bar() -> None:
    with contextlib.suppress(IndexError, OSError, ValueError):
        _overwrite(_drawn.pop(), [])


def _draw_bar() -> None:
    from multiprocessing import parent_process  # the members of a pool would draw over each other

    with contextlib.suppress(OSError, ValueError, AttributeError):  # a stream may be closed, or stand in for one
        if sys.stderr.isatty() and not (_other_displays or parent_process()):
            from rich.console import Console

            _drawn[:] = [console := Console(stderr=True)]
            _overwrite(console, console.render_lines(current_progress() or Progress(), pad=False)[0])


def _overwrite(console: Any, line: list[Any]) -> None:
    from rich.control import Control
    from rich.segment import ControlType, Segments

    start = Control(ControlType.CARRIAGE_RETURN, (ControlType.ERASE_IN_LINE, 2))
    console.print(Segments([start.segment, *line]), end="", crop=False)


@atexit.register
def _stop_drawing() -> None:
    """A thread may still be waiting when the program is stopped."""
    _other_displays.append(None)
    erase_bar()
