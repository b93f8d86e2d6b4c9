"""The tuner's controller as the widgets see it: with Qt signals, and with errors turned into messages."""

from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import QObject, Signal

from rtsinus.config.setup import Setup
from rtsinus.errors import RtsinusError
from rtsinus.flags import explain
from rtsinus.gui.preferences import Preferences
from rtsinus.jobs.tuner.controller import TunerController
from rtsinus.jobs.tuner.replay import Replay
from rtsinus.jobs.tuner.sound import Sound


class _Signals(QObject):
    retuned = Signal()
    noticed = Signal(str)


class Feed(TunerController):
    """The window polls it at each tick.

    Attributes:
        retuned: sent after a change of tuning, settings or input.
        noticed: sent with a message for the user.
    """

    def __init__(self, setup: Setup, opened: Sound | Replay) -> None:
        super().__init__(setup, opened)
        self.preferences = Preferences(setup.saved)
        self._signals = _Signals()
        self.retuned, self.noticed = self._signals.retuned, self._signals.noticed

    def set_input(self, opened: Sound | Replay) -> None:
        super().set_input(opened)
        self.retuned.emit()

    def poll(self) -> None:
        super().poll()
        for notice in self.take_notices():
            self.noticed.emit(notice)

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
