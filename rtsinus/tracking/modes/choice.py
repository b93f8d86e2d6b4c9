"""Which reader, if any, the settings ask for."""

from typing import Protocol

from rtsinus.tracking.frame import Frame
from rtsinus.tracking.modes.finder import ModeFinder
from rtsinus.tracking.modes.one_partial import OnePartial
from rtsinus.tracking.settings import Settings


class FrameReader(Protocol):
    """A stage that comes after the engine, and gives its frames another pitch."""

    def regroup(self, frame: Frame) -> Frame:
        """Return the next frame, with its pitch and the numbers of its peaks."""

    def forget(self) -> None:
        """Let nothing that has been heard count towards a later frame."""


def choose_reader(settings: Settings, hop_s: float) -> FrameReader | None:
    """Return the reader for one voice, or None if the engine's frames stand as they are."""
    if settings.partial_ratios:
        return ModeFinder(settings, hop_s)
    if settings.voices == 1 and (settings.partial or settings.expected_hz):
        return OnePartial(settings)
    return None
