"""What the guides have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from copy import copy
from enum import Enum, auto
from typing import NamedTuple

from rtsinus.music.guides.strikes import Strike, StrikeFinder
from rtsinus.music.readout import Verdict
from rtsinus.music.tuner import Tuner
from rtsinus.music.tuning import Tuning
from rtsinus.tracking.frame import Frame, Pitch


class Urgency(Enum):
    WAIT = auto()
    ACT = auto()
    DONE = auto()
    STOP = auto()


class Prompt(NamedTuple):
    """What to do now, in a few words, and a sentence that explains it."""

    action: str
    detail: str = ""
    urgency: Urgency = Urgency.WAIT


class Guide(ABC):
    """A controller gives it each frame before the tuner, and then locks the tuner to its `midi`.

    Attributes:
        tuning: the one in force, which the controller keeps up to date.
    """

    def __init__(self, tuning: Tuning) -> None:
        self.tuning = tuning
        self._strikes = StrikeFinder()
        self._spent: Strike | None = None

    @property
    @abstractmethod
    def midi(self) -> float | None:
        """The note to lock to."""

    @property
    def aside(self) -> str:
        """What else to say of the reading."""
        return ""

    def turn(self, verdict: Verdict) -> str:
        """Return a word to show in place of a verdict, if it has one."""
        return ""

    def hear(self, frames: Iterable[Frame]) -> list[Frame]:
        """Take in frames, and return them as the tuner should read them."""
        heard = []
        for frame in frames:
            strike = self._strikes.hear(frame)
            heard.append(copy(frame))
            heard[-1].pitch = self._read(frame, strike) if strike and strike is not self._spent else None
        return heard

    def follow(self, tuner: Tuner) -> None:  # noqa: B027
        """Act on what the tuner has made of those frames."""

    @abstractmethod
    def prompt(self, tuner: Tuner) -> Prompt: ...

    @abstractmethod
    def choose(self, midi: float) -> bool:
        """Go to a note, and tell whether it is one of this job's."""

    @abstractmethod
    def step(self, count: int) -> None:
        """Go forward or back."""

    @abstractmethod
    def _read(self, frame: Frame, strike: Strike) -> Pitch | None: ...

    def _wait_for_a_new_strike(self) -> None:
        """What still rings is the last note, and must not be read as the next."""
        self._spent = self._strikes.current


class StringsGuide(Guide):
    """Goes through an instrument's strings.

    Attributes:
        index: of the string in hand, or None when all have been done.
    """

    index: int | None = 0

    def choose(self, midi: float) -> bool:
        strings = [string.midi for string in self.tuning.string_targets]
        if midi in strings:
            self._go_to(strings.index(midi))
        return midi in strings

    def step(self, count: int) -> None:
        self._go_to(0 if self.index is None else (self.index + count) % len(self.tuning.strings))

    def _go_to(self, index: int | None) -> None:
        self.index = index
        self._wait_for_a_new_strike()

    def _go_on(self, done: Iterable[int]) -> None:
        """Go to the next string that is not done."""
        left = sorted({*range(len(self.tuning.strings))} - {*done})
        self._go_to(next((index for index in left if index > (self.index or 0)), left[0] if left else None))
