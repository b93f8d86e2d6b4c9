"""Remake the pictures of the window in docs/images, from synthesised sounds.

    python -m tools.figures.screenshots [NAME ...]
    python -m tools.figures.screenshots --review FOLDER    # every view, light and dark, at 800x480 and 1280x800

No screen is needed. For 200 % scaling, set QT_SCALE_FACTOR=2.
"""

import argparse
import os
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

os.environ["QT_QPA_PLATFORM"] = "offscreen"

import numpy as np
import soundfile
from PySide6.QtCore import QEventLoop, QPoint, QRect, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from rtsinus.audio.demo import DemoSource
from rtsinus.config.setup import Setup
from rtsinus.gui.views.gauges import Gauges
from rtsinus.gui.views.grid import VIEWS
from rtsinus.gui.window import Window
from rtsinus.gui.workspaces import WORKSPACES
from rtsinus.jobs.timeline.comparison import Comparison
from rtsinus.jobs.timeline.opening import open_input
from rtsinus.music.notes import note_hz

IMAGES = Path(__file__).parents[2] / "docs" / "images"
RATE_HZ = 48_000
PHRASE = (62, 0.9), (64, 0.5), (65, 0.5), (69, 1.7), (67, 0.6), (65, 0.6), (64, 0.7), (65, 0.5), (67, 1.2), (69, 3)
REVIEW_SIZES = ((800, 480), (1280, 800))


def string(frequency_hz: float, seconds: float, stiffness: float = 4e-5) -> np.ndarray:
    """A plucked or struck string."""
    time_s = np.arange(round(seconds * RATE_HZ)) / RATE_HZ
    sound = np.zeros(len(time_s))
    for number in range(1, 25):
        partial_hz = frequency_hz * number * np.sqrt((1 + stiffness * number**2) / (1 + stiffness))
        level = 0.25 * np.sin(0.41 * number) / number**1.2 * (partial_hz < 9000)
        sound += level * np.exp(-(0.3 + 0.08 * number) * time_s) * np.sin(2 * np.pi * partial_hz * time_s + number**2)
    return sound * np.clip(time_s / 0.005, 0, 1) * np.clip((seconds - time_s) / 0.05, 0, 1)


def guitar() -> np.ndarray:
    """The first strings of the demo."""
    blocks = DemoSource().blocks()
    return np.concatenate([next(blocks) for _ in range(240)])


def melody() -> np.ndarray:
    """A sung phrase whose long notes bloom into vibrato, and of which some are out of tune."""
    errors_cents = (0, -18, 3, -36, -5, 2, 16, -8, -2, 1)
    notes = [(midi + cents / 100, seconds) for (midi, seconds), cents in zip(PHRASE, errors_cents, strict=True)]
    ages_s = np.concatenate([np.arange(round(seconds * RATE_HZ)) / RATE_HZ for _, seconds in notes])
    steps = np.repeat([float(midi) for midi, _ in notes], [round(seconds * RATE_HZ) for _, seconds in notes])
    glide = RATE_HZ // 12
    sums = np.cumsum(np.pad(steps, (glide, 0), "edge"))
    midi = (sums[glide:] - sums[:-glide]) / glide
    midi += 0.3 * np.clip(ages_s - 0.25, 0, 1) * np.sin(2 * np.pi * 5.6 * ages_s) + 0.04
    turns = np.cumsum(440 * 2 ** ((midi - 69) / 12)) / RATE_HZ
    levels = (0.2, 0.12, 0.05, 0.02, 0.012, 0.02, 0.025, 0.008, 0.002, 0.001)
    swell = 0.6 - 0.4 * np.cos(2 * np.pi * np.arange(len(turns)) / len(turns) * 2)
    return swell * np.sum(
        [level * np.sin(2 * np.pi * number * turns) for number, level in enumerate(levels, 1)], axis=0
    )


def scales() -> np.ndarray:
    """D major, up and down three times, by a player whose C♯ is flat and whose top notes are sharp."""
    habits_cents = {62: -6, 64: -1, 66: -9, 67: 1, 69: 4, 71: 7, 73: -16, 74: 11, 76: 14}
    midis = [*habits_cents, *list(habits_cents)[-2:0:-1]] * 3
    cents = np.array([habits_cents[midi] for midi in midis]) + np.random.default_rng(1).normal(0, 4, len(midis))
    notes = [string(note_hz(midi + error / 100), 0.3, 0) for midi, error in zip(midis, cents, strict=True)]
    return np.concatenate([*notes, np.zeros(2 * RATE_HZ)])


def piano() -> np.ndarray:
    """Six keys of a piano that needs tuning."""
    keys = ((69, -24, 8e-4), (57, -25, 3e-4), (45, -21, 1.1e-4), (33, -27, 1.2e-4), (21, -53, 3e-4), (81, -29, 2.2e-3))
    return np.concatenate([string(note_hz(midi + cents / 100), 1.3, stiffness) for midi, cents, stiffness in keys])


def slack_string() -> np.ndarray:
    return np.concatenate([np.zeros(RATE_HZ // 2), string(note_hz(36.2), 3)])


def unison() -> np.ndarray:
    return string(440.0, 5, 7e-4) + 0.8 * string(440.6, 5, 7e-4)


def strum() -> np.ndarray:
    strings = ((40, -12), (45, 1), (50, 8), (55, -0.6), (59, 15), (64, -7))
    return 0.4 * np.sum([string(note_hz(midi + cents / 100), 4) for midi, cents in strings], axis=0)


def chord() -> np.ndarray:
    return 0.7 * np.sum([string(note_hz(midi), 3) for midi in (50, 59, 66)], axis=0)


def struck(frequency_hz: float, modes: tuple[tuple[float, float, float], ...]) -> np.ndarray:
    """Three seconds of modes, each with its ratio, its level in dB and the seconds in which it falls by 60 dB."""
    time_s = np.arange(3 * RATE_HZ) / RATE_HZ
    waves = (10 ** (db / 20 - 3 * time_s / s) * np.sin(2 * np.pi * r * frequency_hz * time_s) for r, db, s in modes)
    return 0.25 * np.sum(list(waves), axis=0)


def kettledrum() -> np.ndarray:
    """An A2 that is 9 cents flat, with a fifth louder than itself."""
    lasting = ((1, -5, 3), (1.495, 0, 4), (1.975, -8, 4), (2.43, -13, 3), (2.88, -17, 3), (3.32, -24, 2.5))
    return struck(note_hz(44.91), (*lasting, (0.85, 0, 0.3), (2.7, -14, 1.5)))


def handpan() -> np.ndarray:
    """A D4 whose octave is flat and whose twelfth is sharp, with two neighbours that ring."""
    return struck(note_hz(62.01), ((1, 0, 5), (1.992, -4, 5), (3.008, -12, 4), (0.749, -24, 6), (1.189, -27, 6)))


def workshop() -> np.ndarray:
    """A fan's noise and hum, a faint line from a screen, and a whine that is switched off after 8 s."""
    time_s = np.arange(20 * RATE_HZ) / RATE_HZ
    lines = (100.0, 4e-3), (200.0, 1.5e-3), (300.0, 2e-3), (15_734.3, 1.2e-4), (9135.9, 8e-4 * (time_s < 8))
    return 12 * room_noise(len(time_s)) + sum(level * np.sin(2 * np.pi * hz * time_s) for hz, level in lines)


class Scene(NamedTuple):
    sound: Callable[[], np.ndarray]
    at_s: float
    views: set[str]
    theme: str = "dark"
    preset: str | None = None
    voices: int = 1
    size: tuple[int, int] = (900, 780)
    preferences: Mapping[str, object] = {}
    workspace: str = "tune"
    steps: tuple[tuple[float, str], ...] = ()  # the keys to press, and when
    is_compared: bool = False  # with `PHRASE`


ANALYSER: dict[str, Any] = {"size": (1120, 640), "preferences": {"analyser_average_s": 10.0}, "workspace": "spectrum"}
TIMELINE: dict[str, Any] = {"size": (1120, 680), "workspace": "timeline"}
SCENES = {
    "window": Scene(guitar, 9.1, {"spectrum"}, preset="guitar", size=(1120, 760)),
    "strobe": Scene(guitar, 5.0, {"strobe", "partials"}, "light", "guitar"),
    "practice": Scene(melody, 0, {"history"}, "light", **TIMELINE, is_compared=True, steps=((0, "W"),)),
    "spectrum": Scene(guitar, 5.0, {"spectrum"}, "light", preferences={"spectrum_hold": True}),
    "analyser": Scene(workshop, 7.5, set(), **ANALYSER, steps=((7, "P M H P P P M"),)),
    "difference": Scene(workshop, 18, set(), "light", **ANALYSER, steps=((7.5, "S"), (8.5, "Backspace D"), (17, "F"))),
    "timeline": Scene(melody, 0, {"history", "spectrogram"}, **TIMELINE, steps=((0, ". [ . . ] Z"),)),
    "voices": Scene(chord, 1.2, {"spectrum"}, voices=3),
    "strum": Scene(strum, 2.5, {"strum"}, preset="guitar"),
    "unison": Scene(unison, 3.0, {"unison"}, "light"),
    "timpani": Scene(kettledrum, 0.9, {"spectrum"}, preset="timpani", size=(1120, 760)),
    "handpan": Scene(handpan, 1.0, {"strobe", "partials"}, "light", "handpan"),
    "piano": Scene(piano, 7.6, {"piano"}, "light", "piano", size=(1120, 760)),
    "restringing": Scene(
        slack_string, 1.5, {"spectrum", "strings"}, preset="guitar", size=(1120, 760), steps=((0.1, "B"),)
    ),
    "intonation": Scene(scales, 15.5, {"intonation"}, "light"),
}


# The rest show only their views.
WHOLE = ("piano", "restringing", "window", "timpani", "analyser", "difference", "timeline", "practice")


def play(scene: Scene, folder: Path) -> Window:
    """Open a scene's sound in a window with settings of its own, and pause at its time."""
    os.environ["RTSINUS_CONFIG_DIR"] = tempfile.mkdtemp(dir=folder)
    sound = scene.sound()
    path = folder / f"{scene.sound.__name__}.wav"
    soundfile.write(path, sound + room_noise(len(sound)), RATE_HZ, "FLOAT")
    setup = Setup({"voices": scene.voices}, preset=scene.preset)
    views_key = WORKSPACES[scene.workspace].views_key
    setup.saved.update("window", {"theme": scene.theme, views_key: [*scene.views], **scene.preferences})
    window = Window(setup, open_input(setup, path), workspace=scene.workspace)
    window.resize(*scene.size)
    window.show()
    timeline = window.feed.timeline
    timeline.player.part = ""  # so that it plays in silence
    if scene.is_compared:
        starts_s = np.cumsum([0, *(seconds for _, seconds in PHRASE)])
        rows = (f"{starts_s[index]},{starts_s[index + 1]},{midi}\n" for index, (midi, _) in enumerate(PHRASE))
        (written := folder / "song.csv").write_text("".join(rows))
        window.feed.timeline.compare(Comparison(written, setup))
    if view := window.grid.timeline:
        view.panel.setCurrentWidget(view.notes if scene.is_compared else view.selection)
        while timeline.take.progress is not None:
            wait(0.1)
        wait(0.5)
    for time_s, keys in (*scene.steps, (scene.at_s, "")):
        while window.feed.now_s < time_s and not window.feed.input.paused:
            wait(0.01)
        for key in keys.split():
            QTest.keySequence(window, QKeySequence(key))
    window.feed.input.pause(True)
    window.banner.clear()
    wait(1.0)
    if len(scene.views) == 1 and (gauges := window.findChild(Gauges)):
        for _ in range(100):  # their process has to start
            wait(0 if gauges.rows else 0.2)
        wait(1.0)
    return window


def room_noise(length: int) -> np.ndarray:
    spectrum = np.fft.rfft(np.random.default_rng(0).standard_normal(length))
    noise = np.fft.irfft(spectrum / np.maximum(np.fft.rfftfreq(length, 1 / RATE_HZ), 20) ** 0.5, length)
    return 8e-4 * noise / noise.std()


def wait(seconds: float) -> None:
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def review(window: Window, name: str, folder: Path) -> None:
    """Save the window in each theme and size."""
    for theme in ("light", "dark"):
        window.feed.preferences.set("theme", theme)
        window.apply_theme()
        for width, height in REVIEW_SIZES:
            window.resize(width, height)
            wait(0.5)
            window.grab().save(str(folder / f"{name}-{theme}-{width}.png"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"some of: {', '.join(SCENES)}, all")
    parser.add_argument("--review", type=Path, metavar="FOLDER")
    args = parser.parse_args()
    scenes = SCENES | ({"all": Scene(guitar, 7.0, set(VIEWS), preset="guitar")} if args.review else {})
    QApplication([])
    with tempfile.TemporaryDirectory() as folder:
        for name in args.names or scenes:
            window = play(scenes[name], Path(folder))
            if args.review:
                args.review.mkdir(parents=True, exist_ok=True)
                review(window, name, args.review)
            else:
                views = QRect(window.grid.mapTo(window, QPoint()), window.grid.size()).adjusted(-8, -2, 8, 6)
                window.grab(window.rect() if name in WHOLE else views).save(str(IMAGES / f"{name}.png"), quality=0)
            window.close()


if __name__ == "__main__":
    main()
