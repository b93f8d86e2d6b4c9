"""Whether a note outside the tracker's range is sounding, with hysteresis so that stray frames do not show."""

from collections import deque
from statistics import median_low

from rtsinus.music.notes import cents_between

HOLD_S = 0.15  # such a note must last this long to be shown, and be gone this long to be cleared
MAX_FRAME_WEIGHT_S = 0.05  # however long the hop, it takes three frames
MEDIAN_FRAMES = 15
HYSTERESIS_CENTS = 25  # the frequency is rough, and its name must not flicker between two notes


class OutOfRange:
    """Counts time up while frames are outside the range, and down while they are not.

    Attributes:
        frequency_hz: the note's, from when the count reaches `HOLD_S` until it is back at 0; otherwise None.
    """

    def __init__(self) -> None:
        self.frequency_hz: float | None = None
        self._count_s = 0.0
        self._last_s: float | None = None
        self._recent_hz: deque[float] = deque(maxlen=MEDIAN_FRAMES)

    def update(self, frequency_hz: float | None, now_s: float) -> None:
        """Take in one frame, with None if it is not outside the range."""
        elapsed_s = 0.0 if self._last_s is None else abs(now_s - self._last_s)  # a seek may go back
        self._last_s = now_s
        if frequency_hz is None:
            self._count_s -= elapsed_s
            if self._count_s <= 0:
                self.clear()
            return
        self._count_s = min(self._count_s + min(elapsed_s, MAX_FRAME_WEIGHT_S), HOLD_S)
        self._recent_hz.append(frequency_hz)
        median_hz = median_low(self._recent_hz)
        if self.frequency_hz is None:
            self.frequency_hz = median_hz if self._count_s >= HOLD_S else None
        elif abs(cents_between(median_hz, self.frequency_hz)) > HYSTERESIS_CENTS:
            self.frequency_hz = median_hz

    def clear(self) -> None:
        """Forget the note."""
        self.frequency_hz, self._count_s = None, 0.0
        self._recent_hz.clear()
