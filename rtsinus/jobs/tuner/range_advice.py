"""What to tell the player about a note outside the range."""

import math
from typing import NamedTuple

from rtsinus.config.setup import Setup
from rtsinus.music.tuning import Target
from rtsinus.tracking.settings import MAX_PITCH_HZ, MIN_PITCH_HZ, Settings, pitch_range_hz

HEADROOM = 1.06  # a suggested limit leaves a semitone beyond the note
NO_PRESET_FLAG = "Use --preset none"
SLACK_STRING = "If it is a slack string, tighten it"


class RangeAdvice(NamedTuple):
    """A note that cannot be read, and what would read it.

    Attributes:
        note: the nearest, whatever the lock and the strings.
        side: ``above`` or ``below``.
        limit_hz, last_note: the end of the range on that side, and the last note within it.
        needed_hz: a round limit that would hold the note, or None if no limit can.
        is_preset_limit: whether it is enough to set the preset aside.
        may_be_slack: whether it lies under an instrument's strings.
    """

    note: Target
    frequency_hz: float
    side: str
    limit_hz: float
    last_note: Target
    needed_hz: float | None
    is_preset_limit: bool
    may_be_slack: bool

    @property
    def frequency(self) -> str:
        """The frequency, to the three digits that are known."""
        return f"about {float(f'{self.frequency_hz:.3g}'):g} Hz"

    @property
    def limit(self) -> str:
        """The limit, as a sentence."""
        verb = "ends" if self.side == "above" else "starts"
        return f"The range {verb} at {self.last_note.label} ({round(self.limit_hz, 1):g} Hz)."

    def advice(self, no_preset: str = NO_PRESET_FLAG) -> str:
        """Say what would work. `no_preset` is how the user sets a preset aside."""
        if self.may_be_slack:
            return SLACK_STRING
        if self.needed_hz is None:
            return f"No setting reads so {'high' if self.side == 'above' else 'low'} a note."
        flag = f"--{'highest' if self.side == 'above' else 'lowest'} {self.needed_hz:g}"
        return f"{no_preset}, or restart with {flag}" if self.is_preset_limit else f"Restart with {flag}"

    def __str__(self) -> str:
        return f"{self.note.label} ({self.frequency}) is {self.side} the range. {self.limit} {self.advice()}"


def advise_on_range(frequency_hz: float, setup: Setup) -> RangeAdvice:
    """Name a note that is outside the setup's range, and find what would read it."""
    (lowest_hz, highest_hz), tuning, usual = pitch_range_hz(setup.settings), setup.tuning, Settings()
    is_above = frequency_hz > math.sqrt(lowest_hz * highest_hz)  # the frequency is rough, and may lie just inside
    if is_above:
        limit_hz, furthest_hz = highest_hz, max(frequency_hz, highest_hz)
        needed_hz = min(100 * math.ceil(HEADROOM * furthest_hz / 100), MAX_PITCH_HZ)
    else:
        limit_hz, furthest_hz = lowest_hz, min(frequency_hz, lowest_hz)
        needed_hz = max(math.floor(furthest_hz / HEADROOM), MIN_PITCH_HZ)
    is_the_presets = setup.is_from_preset("highest_hz" if is_above else "lowest_hz")
    return RangeAdvice(
        tuning.nearest(frequency_hz),
        frequency_hz,
        "above" if is_above else "below",
        limit_hz,
        (tuning.targets_between(lowest_hz, highest_hz) or [tuning.nearest(limit_hz)])[-1 if is_above else 0],
        needed_hz if MIN_PITCH_HZ < furthest_hz < MAX_PITCH_HZ else None,
        is_the_presets and usual.lowest_hz < furthest_hz < usual.highest_hz,
        not is_above and bool(tuning.strings),
    )
