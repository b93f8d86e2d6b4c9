"""Measure the window's frame rate, and its processor time over that of one bare pyqtgraph curve.

    xvfb-run -a -s "-screen 0 1920x1200x24" python -m tools.benchmarks.window [--size 1120x760] [FILE]

It listens to FILE, repeated for as long as is needed, or else the microphone, or else the demo. Run it once while a
note sounds, and once in a quiet room. Only the microphone includes what the sound system costs.
"""

import argparse
import os
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
import soundfile
from PySide6.QtCore import QEvent, QEventLoop, QObject, QTimer
from PySide6.QtWidgets import QWidget

from rtsinus.config.setup import Setup
from rtsinus.gui.application import finish_starting, start_qt
from rtsinus.gui.pacing import BEAT_MS
from rtsinus.gui.views.grid import VIEWS
from rtsinus.gui.views.timeline.view import LIVE_PAGE_S
from rtsinus.gui.window import USUAL_SIZE, Window
from rtsinus.gui.workspaces import WORKSPACES
from rtsinus.jobs.timeline.opening import open_input

SETTLING_S = 3.0
BARE_POINTS = 1200
CASES = {
    **{name.title(): (name, set(workspace.views)) for name, workspace in WORKSPACES.items()},
    "Tune, with all views": ("tune", set(VIEWS)),
    "Tune, with none": ("tune", set()),
}
RESTING_CASES = ("paused", "minimised")


class Cost(NamedTuple):
    """The shares of a core, and the repaints of the slowest plot that moves."""

    thread_share: float
    process_share: float
    frames_per_s: float
    gap_ms: float  # 99 % of those between frames are shorter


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


def measure(plots: list[QWidget], seconds: float) -> Cost:
    wait(SETTLING_S)
    counters = [Repaints(plot) for plot in plots]
    started_s, thread_s, process_s = time.perf_counter(), time.thread_time(), time.process_time()
    wait(seconds)
    elapsed_s = time.perf_counter() - started_s
    shares = (time.thread_time() - thread_s) / elapsed_s, (time.process_time() - process_s) / elapsed_s
    times_s = min((counter.times_s for counter in counters), key=len, default=[])
    gap_ms = 1000 * float(np.percentile(np.diff(times_s), 99)) if len(times_s) > 1 else np.nan
    return Cost(*shares, len(times_s) / elapsed_s, gap_ms)


def measure_bare_curve(size: list[int], seconds: float) -> Cost:
    """Measure the yardstick: a curve of noise with fixed axes, given new points at every beat."""
    plot, generator = pg.PlotWidget(), np.random.default_rng(0)
    plot.resize(*size)
    plot.setXRange(0, BARE_POINTS)
    plot.setYRange(-110, 0)
    curve, timer = plot.plot(), QTimer(interval=BEAT_MS)
    timer.timeout.connect(lambda: curve.setData(generator.normal(-80, 3, BARE_POINTS)))
    timer.start()
    plot.show()
    cost = measure([plot.viewport()], seconds)
    timer.stop()
    plot.close()
    return cost


def measure_window(window: Window, seconds: float) -> dict[str, Cost]:
    def measure_plots() -> Cost:
        spectrum, timeline = window.grid.spectrum, window.grid.timeline
        plots = [*([spectrum.plot] if spectrum else []), *(timeline.lanes if timeline else [])]
        return measure([plot.viewport() for plot in plots], seconds)

    costs = {}
    for name, (workspace, views) in CASES.items():
        window.workspaces.choose(workspace)
        window.workspaces.show_views(views)
        if view := window.grid.timeline:
            view.show_span(window.feed.now_s, window.feed.now_s + LIVE_PAGE_S)
        costs[name] = measure_plots()
    window.workspaces.show_views({"spectrum"})
    window.toolbar.pause.click()
    costs["paused"] = measure_plots()
    window.toolbar.pause.click()
    window.showMinimized()
    costs["minimised"] = measure_plots()
    return costs


def repeat(path: Path, duration_s: float, folder: str) -> Path:
    """Write a sound over and over, to last so long."""
    with soundfile.SoundFile(path) as sound:
        count, repeated = round(duration_s * sound.samplerate), Path(folder, f"{path.stem}.wav")
        samples = sound.read(count, "float32", always_2d=True)
        soundfile.write(repeated, np.resize(samples, (count, sound.channels)), sound.samplerate, "FLOAT")
    return repeated


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file", nargs="?", type=Path)
    parser.add_argument("--size", default=USUAL_SIZE, type=lambda text: [*map(int, text.split("x"))])
    parser.add_argument("--seconds", type=float, default=6.0, help="for each case")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["RTSINUS_CONFIG_DIR"] = folder
        application = start_qt()
        assert application, "this needs a screen"
        duration_s = (len(CASES) + len(RESTING_CASES) + 1) * (SETTLING_S + args.seconds)
        path = args.file and repeat(args.file, duration_s, folder)
        finish_starting()
        bare = measure_bare_curve(args.size, args.seconds)
        setup = Setup()
        window = Window(setup, open_input(setup, path, demo_fallback=True))
        window.feed.timeline.player.part = ""  # a file plays in silence
        window.resize(*args.size)
        window.show()
        while not window.feed.newest:
            wait(0.1)
        finish_starting()
        sound = window.feed.sound
        assert sound
        print(f"{sound.kind} '{Path(sound.name).name}', {window.width()}x{window.height()}", flush=True)
        costs = {"one bare curve": bare, **measure_window(window, args.seconds)}
        window.close()
    print(f"{'':<31}{'frames/s':>10}{'99 % of gaps':>15}{'window thread':>15}{'whole process':>15}{'over bare':>11}")
    for name, cost in costs.items():
        frames = f"{cost.frames_per_s:>10.1f}{cost.gap_ms:>12.0f} ms" if np.isfinite(cost.gap_ms) else ""
        ratio = cost.process_share / bare.process_share
        print(f"{name:<31}{frames:>25}{cost.thread_share:>15.1%}{cost.process_share:>15.1%}{ratio:>11.2f}")
    print(f"lost samples: {sound.worker.lost_samples}")


if __name__ == "__main__":
    main()
