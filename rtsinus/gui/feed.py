"""The one set of frames that all the views share, and the user's choices."""

from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import takewhile
from typing import Any, NamedTuple

from PySide6.QtCore import QObject, Signal

from rtsinus.audio.source import Samples
from rtsinus.config.choices import ANALYSIS_KEYS, make_settings
from rtsinus.config.presets import load_preset
from rtsinus.config.setup import Setup
from rtsinus.errors import RtsinusError
from rtsinus.gui.preferences import Preferences
from rtsinus.gui.replay import SHOWN_S, Replay
from rtsinus.gui.sound import Sound
from rtsinus.gui.steadied import Steadied
from rtsinus.gui.voice_colours import VoiceColours
from rtsinus.music.tuner import Tuner
from rtsinus.music.tuning import Tuning
from rtsinus.tracking.frame import Frame
from rtsinus.tracking.resolution.bank import plan_bank

STEADYING_S = 0.25
STALE_S = 0.5  # with no frame for this long beyond a hop and a window, the sound has gone


class Moment(NamedTuple):
    """A frame, and the number of a colour for each of its voices."""

    frame: Frame
    colours: tuple[int, ...]

    def colour(self, voice: int) -> int:
        """Return the colour of a peak's voice, which counts from 1."""
        return self.colours[voice - 1] if 0 < voice <= len(self.colours) else 0


class Feed(QObject):
    """Takes frames from the input at each tick.

    Attributes:
        fresh: the frames of this tick.
        held: the frame that the tuner's reading comes from, kept after the sound stops.
        epoch: counts the times that the past was dropped: for another input, or a seek back.
        retuned: sent after a change of tuning, settings or input.
        noticed: sent with a message for the user.
    """

    retuned = Signal()
    noticed = Signal(str)

    def __init__(self, setup: Setup, opened: Sound | Replay) -> None:
        super().__init__()
        self.setup = setup
        self.preferences = Preferences(setup.saved)
        self.epoch = 0
        self.fresh: list[Frame] = []
        self._moments: deque[Moment] = deque()
        self._colours = VoiceColours()
        self.set_input(opened)

    def set_input(self, opened: Sound | Replay) -> None:
        """Start afresh on another input. The caller closes the old one."""
        self.input = opened
        self.tuner = Tuner(self.tuning)
        self.held: Frame | None = None
        self._polled_s = opened.now_s
        self._forget()
        self.retuned.emit()

    @property
    def tuning(self) -> Tuning:
        return self.setup.tuning

    @property
    def now_s(self) -> float:
        return self.input.now_s

    @property
    def rate_hz(self) -> float:
        return self.input.rate_hz

    @property
    def sound(self) -> Sound | None:
        """The input, unless it is a log."""
        return self.input if isinstance(self.input, Sound) else None

    @property
    def newest(self) -> Moment | None:
        """The latest frame, unless frames have stopped coming."""
        if not self._moments:
            return None
        frame = self._moments[-1].frame
        return self._moments[-1] if self.now_s - frame.time_s < STALE_S + self.input.hop_s + frame.window_s else None

    @property
    def sounding(self) -> bool:
        """Whether the tuner's reading is of a note that can still be heard."""
        return self.tuner.sounding and self.newest is not None and not (self.sound and self.sound.has_ended)

    def samples(self, duration_s: float) -> Samples:
        """Return the sound that ends at `now_s`."""
        return self.input.samples(duration_s)

    def moments_since(self, time_s: float) -> list[Moment]:
        """Return the frames that have come since a time, oldest first."""
        return list(takewhile(lambda moment: moment.frame.time_s > time_s, reversed(self._moments)))[::-1]

    def steadied(self, frame: Frame) -> Steadied:
        """Return a frame with the others of the `STEADYING_S` before it."""
        earlier = (moment.frame for moment in self.moments_since(frame.time_s - STEADYING_S))
        return Steadied([frame, *(each for each in earlier if each.time_s < frame.time_s)])

    def poll(self) -> None:
        """Take what has come since the last tick."""
        frames = self.input.take_frames()
        if self.now_s < self._polled_s:
            self._forget()
        self._polled_s = self.now_s
        self.fresh = [frame for frame in frames if frame.time_s <= self.now_s]
        for frame in self.fresh:
            voices = frame.voices
            is_polyphonic = len(voices) > 1 or self.setup.settings.voices > 1
            self._moments.append(Moment(frame, self._colours.assign(voices, frame.time_s) if is_polyphonic else (0,)))
        while self._moments and self._moments[0].frame.time_s < self.now_s - SHOWN_S * self.input.pace:
            self._moments.popleft()
        self.tuner.update(self.fresh)
        self.held = next((frame for frame in self.fresh if frame.pitch and frame.pitch is self.tuner.pitch), self.held)
        for notice in (*self.input.take_notices(), *self.setup.take_notices()):
            self.noticed.emit(notice)

    def change(self, **choices: Any) -> None:
        """Apply and save choices, with the keys of a preset."""
        with self.changing():
            self._check(choices)
            self.setup.change(**choices)

    def choose_preset(self, name: str | None) -> None:
        """Apply and save a preset, or none."""
        with self.changing():
            self._check(load_preset(name).choices if name else {})
            self.setup.choose_preset(name)

    def lock(self, midi: float | None) -> None:
        """Lock to a note, or release the lock."""
        with self.changing():
            self.setup.lock(midi)

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Pass on a change to `setup`. If it is refused, the user is told and the controls go back."""
        with self.reporting():
            yield
            self.input.configure(self.setup)
        self.tuner.retune(self.tuning)
        self.retuned.emit()

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Turn an error that the user can mend into a message."""
        try:
            yield
        except RtsinusError as error:
            self.noticed.emit(str(error))
        except OSError as error:
            self.noticed.emit(f"{error.filename}: {error.strerror}" if error.filename else str(error))

    def _check(self, choices: Mapping[str, Any]) -> None:
        """Refuse settings that cannot work on this input before they are saved, or the next start would fail."""
        merged = {key: value for key, value in {**self.setup.choices, **choices}.items() if value is not None}
        if self.sound and choices.keys() & ANALYSIS_KEYS:
            plan_bank(self.rate_hz, make_settings(merged))

    def _forget(self) -> None:
        self._moments.clear()
        self.fresh = []
        self.epoch += 1
