"""Count the window's real repaints while sound runs through it.

    xvfb-run -a -s "-screen 0 1920x1200x24" python -m tools.benchmarks.window [--size 1280x800] [FILE]

It listens to FILE, or else the microphone, or else the demo. Something must be sounding for the views to move.
"""

import argparse
import os
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEvent, QEventLoop, QObject, QTimer
from PySide6.QtWidgets import QWidget

from rtsinus.config.setup import Setup
from rtsinus.gui.application import finish_starting, start_qt
from rtsinus.gui.views.grid import VIEWS
from rtsinus.gui.widgets.plot import Plot
from rtsinus.gui.window import Window
from rtsinus.jobs.tuner.opening import open_input

SETTLING_S = 3.0
CASES = {
    "default views": {"spectrum"},
    "all views": set(VIEWS),
    "default, the rest hidden again": {"spectrum"},
    "tuner alone": set(),
}


class Repaints(QObject):
    """Notes the time of each paint event of a widget."""

    def __init__(self, widget: QWidget) -> None:
        super().__init__()
        self.times_s: list[float] = []
        widget.installEventFilter(self)

    def eventFilter(self, _watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Paint:
            self.times_s.append(time.perf_counter())
        return False


def wait(seconds: float) -> None:
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def measure(window: Window, seconds: float) -> str:
    """Return a row on the slowest of the plots that scroll or move at every tick."""
    views = window.grid.views
    moving = [
        views[name].findChild(Plot) for name in ("spectrum", "history", "spectrogram") if name in window.grid.open_names
    ]
    counters = [Repaints(plot.viewport()) for plot in moving if plot]
    started_s, thread_s, process_s = time.perf_counter(), time.thread_time(), time.process_time()
    wait(seconds)
    elapsed_s = time.perf_counter() - started_s
    shares = (
        f"{(time.thread_time() - thread_s) / elapsed_s:>15.0%}{(time.process_time() - process_s) / elapsed_s:>15.0%}"
    )
    if not counters:
        return f"{'':>41}{shares}"
    times_s = min((counter.times_s for counter in counters), key=len)
    gap_ms, cost_ms = 1000 * np.percentile(np.diff(times_s), 99), 1000 * (time.thread_time() - thread_s) / len(times_s)
    return f"{len(times_s) / elapsed_s:>10.1f}{gap_ms:>14.0f} ms{cost_ms:>11.1f} ms{shares}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file", nargs="?", type=Path)
    parser.add_argument("--size", default="1280x800")
    parser.add_argument("--seconds", type=float, default=6.0, help="for each case")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as os.environ["RTSINUS_CONFIG_DIR"]:
        application = start_qt()
        assert application, "this needs a screen"
        setup = Setup(preset="guitar")
        window = Window(setup, open_input(setup, args.file, demo_fallback=True))
        window.resize(*map(int, args.size.split("x")))
        window.show()
        while not window.feed.newest:
            wait(0.1)
        finish_starting()
        sound = window.feed.sound
        assert sound, "a log has no sound to analyse"
        print(f"{sound.kind} '{sound.name}', {window.width()}x{window.height()} on {application.platformName()}")
        print(f"{'':<31}{'frames/s':>10}{'99 % of gaps':>17}{'CPU a frame':>14}", end="")
        print(f"{'window thread':>15}{'whole process':>15}")
        for name, views in CASES.items():
            window.grid.choose(views)
            wait(SETTLING_S)
            print(f"{name:<31}{measure(window, args.seconds)}", flush=True)
        print(f"lost samples: {sound.worker.lost_samples}")
        window.close()


if __name__ == "__main__":
    main()
