"""What to tell the player about a note above the range."""

import math
from typing import NamedTuple

from rtsinus.config.setup import Setup
from rtsinus.music.tuning import Target
from rtsinus.tracking.settings import MAX_PITCH_HZ, Settings

HEADROOM = 1.06  # a suggested limit leaves a semitone over the note
NO_PRESET_FLAG = "Use --preset none"


class TooHigh(NamedTuple):
    """A note that cannot be read, and what would read it.

    Attributes:
        note: the nearest, whatever the lock and the strings.
        highest_hz, highest_note: the limit in force, and the last note under it.
        needed_hz: a round limit that would hold the note, or None if no limit can.
        is_preset_limit: whether it is enough to set the preset aside.
    """

    note: Target
    frequency_hz: float
    highest_hz: float
    highest_note: Target
    needed_hz: float | None
    is_preset_limit: bool

    @property
    def frequency(self) -> str:
        """The frequency, to the three digits that are known."""
        return f"about {float(f'{self.frequency_hz:.3g}'):g} Hz"

    @property
    def limit(self) -> str:
        """The limit, as a sentence."""
        return f"The range ends at {self.highest_note.label} ({self.highest_hz:g} Hz)."

    def advice(self, no_preset: str = NO_PRESET_FLAG) -> str:
        """Say what would work. `no_preset` is how the user sets a preset aside."""
        if self.needed_hz is None:
            return "No setting reads so high a note."
        flag = f"--highest {self.needed_hz:g}"
        return f"{no_preset}, or restart with {flag}" if self.is_preset_limit else f"Restart with {flag}"

    def __str__(self) -> str:
        return f"{self.note.label} ({self.frequency}) is above the range. {self.limit} {self.advice()}"


def explain_too_high(frequency_hz: float, setup: Setup) -> TooHigh:
    """Name a note that is over the setup's `highest_hz`, and find what would read it."""
    highest_hz = setup.settings.highest_hz
    needed_hz = min(100 * math.ceil(HEADROOM * max(frequency_hz, highest_hz) / 100), MAX_PITCH_HZ)
    is_readable = max(frequency_hz, highest_hz) < needed_hz
    is_preset_limit = setup.is_from_preset("highest_hz") and max(frequency_hz, highest_hz) < Settings().highest_hz
    note = setup.tuning.nearest(frequency_hz)
    highest_note = (setup.tuning.targets_between(0, highest_hz) or [setup.tuning.nearest(highest_hz)])[-1]
    return TooHigh(note, frequency_hz, highest_hz, highest_note, needed_hz if is_readable else None, is_preset_limit)
