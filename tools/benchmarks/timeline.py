"""Measure the timeline: how soon a file is there, its redraws and memory, and how well its playhead keeps time.

    xvfb-run -a -s "-screen 0 1920x1200x24" python -m tools.benchmarks.timeline FILE [CASE ...]

FILE is repeated to each length, at its own rate. Each case has a process of its own. An hour live is a source that
hands over an hour as fast as the window takes it. The playhead's case needs PulseAudio's `parec` and an output,
and the recording's a microphone.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyqtgraph as pg
import soundfile
from PySide6.QtWidgets import QApplication

from rtsinus.audio.inputs import open_source
from rtsinus.audio.source import NOTHING_YET, Event, Source
from rtsinus.config.setup import Setup
from rtsinus.gui.application import finish_starting, start_qt
from rtsinus.gui.views.timeline.view import TimelineView
from rtsinus.gui.window import USUAL_SIZE, Window
from rtsinus.jobs.timeline.inputs import LiveSound, Opened
from rtsinus.jobs.timeline.opening import open_input
from tools.benchmarks.window import BARE_POINTS, wait

HOUR_S, SONG_S, RUNS = 3600, 180, 5
CLICKS, CLICK_RATE_HZ = 20, 48_000
# The command itself, which ends as soon as its timeline is complete and painted.
UNTIL_COMPLETE = """
import os, sys
from rtsinus.cli.main import main
from rtsinus.gui.views.timeline.view import TimelineView

def refresh(view, usual=TimelineView.refresh):
    usual(view)
    if view.timeline.take.progress is None and view.timeline.notes is view.timeline.take.notes.events:
        view.repaint()
        os._exit(0)

TimelineView.refresh = refresh
main(sys.argv[1:])
"""


class Hurried(Source):
    """A file that passes for a microphone, and then stays open."""

    kind = "microphone"

    def __init__(self, path: Path) -> None:
        self._file = open_source(path)
        super().__init__("an hour live", self._file.rate_hz, 1, None)

    def read(self) -> Event | None:
        if (event := self._file.read()) is None:
            time.sleep(0.05)
        return event or NOTHING_YET

    def close(self) -> None:
        self._file.close()


def repeated(path: Path, duration_s: int, folder: str) -> Path:
    (samples, rate_hz), long = soundfile.read(path, dtype="float32"), Path(folder, f"{duration_s}.flac")
    with soundfile.SoundFile(long, "w", rate_hz, samples.size // len(samples), "PCM_16") as file:
        while left := duration_s * rate_hz - file.frames:
            file.write(samples[:left])
    return long


def show(opener: Callable[[Setup], Opened], size: list[int]) -> tuple[Window, TimelineView]:
    setup = Setup()
    window = Window(setup, opener(setup), workspace="timeline")
    window.resize(*size)
    window.show()
    finish_starting()
    assert window.grid.timeline
    return window, window.grid.timeline


def wait_until(is_true: Callable[[], object]) -> float:
    began_s = time.perf_counter()
    while not is_true():
        wait(0.005)
    return time.perf_counter() - began_s


def song(path: Path, folder: str, size: list[int]) -> None:
    def run(*words: object) -> float:
        began_s = time.perf_counter()
        subprocess.run([sys.executable, *map(str, words)], check=True)
        return time.perf_counter() - began_s

    path = repeated(path, SONG_S, folder)
    window, view = show(lambda setup: open_input(setup, path), size)
    wait_until(lambda: view.timeline.take.progress is None)
    times_s = []
    for _ in range(RUNS):
        log_s = run("-m", "rtsinus", "log", path, "-o", Path(folder, "log.csv"), "--force")
        cold_s = run("-c", UNTIL_COMPLETE, path, "--workspace", "timeline")
        window.inputs.open_file(path)
        times_s.append((log_s, cold_s, wait_until(lambda: view.timeline.take.progress is None)))
    window.close()
    log_s, cold_s, warm_s = np.median(times_s, axis=0)
    print(
        f"three minutes: rtsinus log {log_s:.2f} s; opened in the window {warm_s:.2f} s ({warm_s / log_s:.2f} times);"
    )
    print(f"  with the window's own start {cold_s:.2f} s ({cold_s / log_s:.2f} times)")


def hour(path: Path, folder: str, size: list[int]) -> None:
    path = repeated(path, HOUR_S, folder)
    window, view = show(lambda setup: open_input(setup, path), size)
    print(f"an hour's file: complete after {wait_until(lambda: view.timeline.take.progress is None):.0f} s")
    report_redraws(window, view)


def live(path: Path, folder: str, size: list[int]) -> None:
    path = repeated(path, HOUR_S, folder)
    window, view = show(lambda setup: LiveSound(Hurried(path), setup), size)
    take = view.timeline.take
    wait_until(lambda: take.span_s[1] >= HOUR_S - 1 and not take.notes.behind)
    window.feed.input.pause(True)
    print(f"an hour live: the last {take.span_s[1] - take.span_s[0]:.0f} s are kept")
    report_redraws(window, view)


def day(_path: Path, folder: str, size: list[int]) -> None:
    """Ten hours of silence take no room on most disks."""
    path = Path(folder, "ten hours.rf64")
    with soundfile.SoundFile(path, "w", 48_000, 1, "PCM_16", format="RF64") as file:
        file.write(np.zeros(1))
        file.seek(0)
        file.truncate(10 * HOUR_S * 48_000)
    window, _ = show(lambda setup: open_input(setup, path), size)
    print(f"ten hours: after {wait_until(window.banner.label.text):.1f} s, {window.banner.label.text()!r}")
    window.close()


def playhead(_path: Path, folder: str, size: list[int]) -> None:
    """Compare when each click reaches the output's monitor with when the playhead is put over it."""
    path, sound = Path(folder, "clicks.wav"), np.zeros((CLICKS + 1) * CLICK_RATE_HZ)
    sound[CLICK_RATE_HZ::CLICK_RATE_HZ] = 0.9
    soundfile.write(path, sound, CLICK_RATE_HZ)
    window, view = show(lambda setup: open_input(setup, path), size)
    wait_until(lambda: view.timeline.take.progress is None)
    words = f"parec -d @DEFAULT_MONITOR@ --format=float32le --channels=1 --rate={CLICK_RATE_HZ} --latency-msec=5"
    heard_s, shown = [], []
    with subprocess.Popen(words.split(), stdout=subprocess.PIPE, bufsize=0) as ear:

        def listen() -> None:
            while ear.stdout and (data := ear.stdout.read(2**16)):
                if (samples := np.frombuffer(data, np.float32, len(data) // 4)).max(initial=0) > 0.4:
                    heard_s.append(time.monotonic() - (len(samples) - samples.argmax()) / CLICK_RATE_HZ)

        threading.Thread(target=listen, daemon=True).start()
        wait(2.5)
        window.pacer.timer.timeout.connect(lambda: shown.append((time.monotonic(), view.timeline.playhead_s)))
        window.transport.play.click()
        wait_until(lambda: not view.timeline.player.is_playing)
        ear.kill()
    window.close()
    ticks_s, places_s = np.array(shown).T
    errors_ms = 1000 * (places_s[np.searchsorted(ticks_s, heard_s) - 1] - np.arange(1, len(heard_s) + 1))
    print(f"playhead less what is heard, at {len(heard_s)} clicks: median {np.median(errors_ms):+.0f} ms,", end=" ")
    print(f"from {errors_ms.min():+.0f} to {errors_ms.max():+.0f} ms")


def recording(_path: Path, folder: str, size: list[int]) -> None:
    """Record the microphone while the view is zoomed without a rest."""
    window, view = show(open_input, size)
    wait_until(lambda: window.feed.now_s > 10)
    sound, path, zooms = view.timeline.recordable(), Path(folder, "take.flac"), 0
    view.timeline.start_recording(path)
    began_s = time.perf_counter()
    while (elapsed_s := time.perf_counter() - began_s) < 30:
        window.pacer.wake()
        view.show_span(window.feed.now_s - 1 - zooms % 10, window.feed.now_s + 1)
        wait(0)
        zooms += 1
    window.close()
    print(f"recording through {zooms} zooms: {soundfile.info(path).duration:.2f} s in {elapsed_s:.2f} s;", end=" ")
    print(sound.worker.describe_losses())


def report_redraws(window: Window, view: TimelineView) -> None:
    """Zoom in from the whole to a few frames, with two scrolls at each step."""
    wait(1.0)
    (start_s, end_s), times_ms = view.timeline.take.span_s, {}
    picture, sharp_ms = view.spectrogram.picture, []
    middle_s, width_s = (start_s + end_s) / 2, end_s - start_s
    while width_s > 0.05:
        for step in (-0.5, -0.35, -0.2):
            window.pacer.wake()  # as the wheel would
            began_s = time.perf_counter()
            view.show_span(middle_s + step * width_s, middle_s + (step + 1) * width_s)
            window.tick()
            QApplication.processEvents()
            times_ms[width_s, step] = 1000 * (time.perf_counter() - began_s)
            sharp_ms.append(times_ms[width_s, step] + 1000 * wait_until(lambda: picture.rough_s == np.inf))
            wait(0.15)
        width_s /= 1.5
    size = window.size()
    window.close()
    megabytes = most_megabytes()
    (slowest_s, _), most_ms = max(times_ms.items(), key=lambda item: item[1])
    median_ms, bare_ms = np.median(list(times_ms.values())), bare_redraw_ms(size.width(), size.height())
    print(f"  {len(times_ms)} redraws: median {median_ms:.0f} ms ({median_ms / bare_ms:.1f} bare curves),", end=" ")
    print(f"slowest {most_ms:.0f} ms (of {slowest_s:.3g} s);")
    print(f"  sharp after {np.median(sharp_ms):.0f} ms, or {max(sharp_ms):.0f} at most; {megabytes:.0f} MB at most")


def most_megabytes() -> float:
    """Return the process's largest resident size so far."""
    if sys.platform == "win32":
        return np.nan
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def bare_redraw_ms(width: int, height: int) -> float:
    """The yardstick: scrolling one pyqtgraph curve of noise."""
    plot, times_s = pg.PlotWidget(), []
    plot.resize(width, height)
    plot.plot(np.random.default_rng(0).normal(size=BARE_POINTS))
    plot.show()
    for step in range(30):
        wait(0.05)
        began_s = time.perf_counter()
        plot.setXRange(step, step + BARE_POINTS)
        QApplication.processEvents()
        times_s.append(time.perf_counter() - began_s)
    plot.close()
    return 1000 * float(np.median(times_s))


CASES = {case.__name__: case for case in (song, hour, live, day, playhead, recording)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file", type=Path)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"some of: {', '.join(CASES)} (default: all)")
    parser.add_argument("--size", default="x".join(map(str, USUAL_SIZE)))
    args = parser.parse_args()
    if len(args.cases) != 1:
        for name in args.cases or CASES:
            subprocess.run([sys.executable, "-m", "tools.benchmarks.timeline", args.file, name, "--size", args.size])
        return
    with tempfile.TemporaryDirectory() as folder:
        os.environ["RTSINUS_CONFIG_DIR"] = folder
        application = start_qt()
        assert application, "this needs a screen"
        CASES[args.cases[0]](args.file, folder, [*map(int, args.size.split("x"))])


if __name__ == "__main__":
    main()
