"""Readings as plain lines, for a pipe or a file."""

import math

from rtsinus.audio.stream.listeners import Listener
from rtsinus.cli.messages import say
from rtsinus.config.setup import Setup
from rtsinus.jobs.tuner.range_advice import advise_on_range
from rtsinus.music.tuner import Tuner
from rtsinus.music.tuning import Target
from rtsinus.tracking.frame import Frame, FrameBlock

INTERVAL_S = 0.25
_ASCII = str.maketrans("♯♭−", "#b-")


class LinePrinter(Listener):
    """Makes a line at each new note, and four a second while it lasts, counted in the sound's own time.

    Attributes:
        count: how many lines it has printed.
        unread: the notes outside the range, each of which gets one message on standard error.
    """

    def __init__(self, setup: Setup, *, is_demo: bool = False) -> None:
        self.count = 0
        self.unread: set[Target] = set()
        self._setup = setup
        self._tuner = Tuner(setup.tuning)
        self._suffix = "  (demo)" if is_demo else ""
        self._target: Target | None = None
        self._printed_s = -math.inf

    def on_frames(self, frames: FrameBlock) -> None:
        for frame in frames:
            self._tuner.update([frame])
            if frequency_hz := self._tuner.out_of_range.frequency_hz:
                self._report_unread(frequency_hz)
            reading = self._tuner.reading
            if not (reading and frame.pitch and self._tuner.pitch is frame.pitch):
                continue
            if reading.target != self._target or frame.time_s - self._printed_s >= INTERVAL_S - 1e-6:
                self._target, self._printed_s = reading.target, frame.time_s
                self._print(frame, reading.target)

    def _report_unread(self, frequency_hz: float) -> None:
        unread = advise_on_range(frequency_hz, self._setup)
        if unread.note not in self.unread:
            self.unread.add(unread.note)
            say(str(unread).translate(_ASCII))

    def _print(self, frame: Frame, target: Target) -> None:
        if figures := self._tuner.figures(monospace=True):
            line = (
                f"{frame.time_s:8.2f} s  {target.label:<5}{figures.frequency_hz} Hz {figures.error_hz} Hz "
                f"{figures.error_cents} cents +/-{figures.sigma_cents}  "
                f"{self._tuner.verdict:<7} {frame.level_db:4.0f} dB"
            )
            if self._tuner.reading and (heard := self._tuner.tuning.heard_instead(self._tuner.reading)):
                line += f"  sounds {heard.label}"
            print(line.translate(_ASCII) + self._suffix, flush=True)
            self.count += 1
