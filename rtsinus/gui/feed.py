"""The tuner's controller as the widgets see it: with Qt signals, and with errors turned into messages."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from PySide6.QtCore import QObject, Signal

from rtsinus.config.setup import Setup
from rtsinus.errors import RtsinusError
from rtsinus.flags import explain
from rtsinus.gui.preferences import Preferences
from rtsinus.jobs.spectrum.levels import InputLevels
from rtsinus.jobs.timeline.controller import TimelineController
from rtsinus.jobs.timeline.inputs import Opened
from rtsinus.jobs.tuner.beats import BeatFitter
from rtsinus.jobs.tuner.controller import TunerController
from rtsinus.jobs.tuner.strum import StringReading

MOST_UNDONE = 50


class _Signals(QObject):
    retuned = Signal()
    compared = Signal()
    instrument_chosen = Signal()
    noticed = Signal(str)
    announced = Signal(str, bool)
    undone = Signal(str)


class Feed(TunerController):
    """The window polls it at each tick.

    Attributes:
        retuned: sent after a change of tuning, settings or input.
        compared: sent when the user has chosen something to compare the take with.
        instrument_chosen: sent when the user has chosen a preset, or none.
        noticed: sent with a message for the user.
        announced: sent with what a key has changed, and whether that is plain to see. `undo` takes it back, and
            sends `undone`.
        levels: the calibration of the input's levels.
        timeline: works the input's take.
        beats: measures the beat that is sounding, while a view keeps it going.
        strummed: the strings that the strum view shows.
    """

    input: Opened

    def __init__(self, setup: Setup, opened: Opened, levels: InputLevels | None = None) -> None:
        super().__init__(setup, opened)
        self.timeline = TimelineController(self, opened)
        self.levels = levels or InputLevels(setup.saved)
        self.levels.follow(self.sound.source if self.sound else None)
        self.beats = BeatFitter(self)
        self.strummed: tuple[StringReading, ...] = ()
        self._undoing: deque[Callable[[], None]] = deque(maxlen=MOST_UNDONE)
        self.preferences = Preferences(setup.saved)
        self._signals = _Signals()
        self.retuned, self.noticed, self.compared = self._signals.retuned, self._signals.noticed, self._signals.compared
        self.announced, self.undone = self._signals.announced, self._signals.undone
        self.instrument_chosen = self._signals.instrument_chosen

    def choose_preset(self, name: str | None) -> None:
        before = self.setup.preset
        super().choose_preset(name)
        if self.setup.preset is not before:
            self.instrument_chosen.emit()

    def set_input(self, opened: Opened) -> None:  # type: ignore[override]
        super().set_input(opened)
        self.timeline.set_input(opened)
        self.levels.follow(self.sound.source if self.sound else None)
        self.retuned.emit()

    def poll(self) -> None:
        super().poll()
        self.timeline.poll()
        notices, self.timeline.notices = self.timeline.notices, []
        for notice in (*self.take_notices(), *notices):
            self.noticed.emit(notice)

    def change_by_key(self, key: str, value: object, message: str) -> None:
        """Apply and save a choice, and say so, since a key can be pressed by accident."""
        undo, before = self.setup.undoer(key), self.setup.choices
        self.change(**{key: value})
        if self.setup.choices != before:
            self.announce(message, undo)

    def announce(self, message: str, undo: Callable[[], None], *, is_plain_to_see: bool = False) -> None:
        self._undoing.append(undo)
        self.announced.emit(message, is_plain_to_see)

    def undo(self) -> None:
        message = "Undone" if self._undoing else "There is nothing to undo"
        if self._undoing:
            with self.changing():
                self._undoing.pop()()
        self.undone.emit(message)

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Pass on a change to `setup`. If it is refused, the user is told and the controls go back."""
        with self.reporting(), super().changing():
            yield
        self.tuner.retune(self.tuning)  # a refused change may have got part of the way
        self.retuned.emit()

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Turn an error that the user can mend into a message."""
        try:
            yield
        except (RtsinusError, OSError) as error:
            self.noticed.emit(explain(error))
