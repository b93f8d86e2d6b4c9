"""Parting frames into the notes that were struck or plucked. A note stays one while its pitch is turned."""

import math
from collections import deque
from statistics import median

from rtsinus.music.notes import cents_between
from rtsinus.tracking.frame import Frame, peak_array, window_end_s

LEAST_S = 0.1  # of frames with one pitch. Fewer are a knock
KEPT_S, LATEST_S = 2.1, 0.5  # of a note's first frames, and of its last
_LEAP_CENTS, _LEAP_S = 50, 0.1  # a tuning pin never moves a pitch so fast. A peg may, and then begins another note
_GAP_S = 0.25
_RISE_DB, _RISE_S = 6.0, 0.15  # an attack
_ATTACK_S = 0.4  # a low note may have no pitch until so long after it
_SWELL_DB = 10.0  # a rise that stays so far under the note's own attack is a beat
_TAIL_DB = 15.0  # and so is any that stays so far under the loudest recent sound
_TAIL_DB_PER_S = 5.0  # at which that is forgotten


class Strike:
    """One note.

    Attributes:
        frames, latest: its first frames that have its pitch, and its last.
        is_struck: whether it began with an attack. If not, it may be what was left when another note died.
    """

    def __init__(self, frame: Frame, *, is_struck: bool) -> None:
        self.frames: list[Frame] = []
        self.latest: deque[Frame] = deque()
        self.is_struck = is_struck
        self.start_s = self.end_s = window_end_s(frame)
        self.heard_s, self.peak_db = 0.0, -math.inf

    @property
    def latest_hz(self) -> float:
        return median(frame.pitch.steady_hz for frame in self.latest if frame.pitch)

    def continues_in(self, frame: Frame) -> bool:
        """A long window slides from one low note into the next, so the pitch is compared with that of a moment ago."""
        earlier = next(
            (each for each in reversed(self.latest) if window_end_s(each) < self.end_s - _LEAP_S), self.latest[0]
        )
        assert frame.pitch and earlier.pitch
        return abs(cents_between(frame.pitch.steady_hz, earlier.pitch.steady_hz)) < _LEAP_CENTS

    def add(self, frame: Frame) -> None:
        self.heard_s += min(window_end_s(frame) - self.end_s, LEAST_S / 2)
        self.end_s = window_end_s(frame)
        self.peak_db = max(self.peak_db, frame.level_db)
        if self.heard_s <= KEPT_S:
            self.frames.append(frame)
        self.latest.append(frame)
        while window_end_s(self.latest[0]) < self.end_s - LATEST_S:
            self.latest.popleft()

    def between(self, from_s: float, to_s: float) -> list[Frame]:
        """Return the frames of a time after its start."""
        return [frame for frame in self.frames if from_s <= window_end_s(frame) - self.start_s <= to_s]


class StrikeFinder:
    """`current` is the last note that has lasted."""

    def __init__(self) -> None:
        self.current: Strike | None = None
        self._coming: Strike | None = None
        self._levels: deque[tuple[float, float]] = deque()
        self._risen_s = self._loudest_db = -math.inf

    def hear(self, frame: Frame) -> Strike | None:
        """Take the next frame, and return the note that it belongs to, once that has lasted."""
        now_s = window_end_s(frame)
        is_rising = self._is_rising(frame.level_db, now_s)
        if not frame.pitch:
            return None
        coming, current = self._coming, self.current
        if not (coming and coming.continues_in(frame) and 0 <= now_s - coming.end_s < LEAST_S):
            is_struck = now_s - self._risen_s < _ATTACK_S
            if current and current.continues_in(frame):
                is_again = is_rising and now_s - current.start_s > _ATTACK_S
                is_again &= frame.level_db > current.peak_db - _SWELL_DB
                if not (is_again or (is_struck and abs(now_s - current.end_s) > _GAP_S)):
                    current.add(frame)
                    return current
            coming = self._coming = Strike(frame, is_struck=is_struck)
        coming.add(frame)
        if coming.heard_s < LEAST_S:
            return None
        self.current, self._coming = coming, None
        self._risen_s = -math.inf  # an attack begins one note
        return coming

    def _is_rising(self, level_db: float, now_s: float) -> bool:
        """The first frame counts as a rise, as does the first after a jump, and any of a log with no levels."""
        elapsed_s = abs(now_s - self._levels[-1][0]) if self._levels else 0.0
        self._loudest_db = max(self._loudest_db - _TAIL_DB_PER_S * elapsed_s, level_db)
        while self._levels and abs(now_s - self._levels[0][0]) > _RISE_S:
            self._levels.popleft()
        is_rising = not self._levels or level_db > min(level for _, level in self._levels) + _RISE_DB
        is_rising = math.isnan(level_db) or (is_rising and level_db > self._loudest_db - _TAIL_DB)
        self._levels.append((now_s, level_db))
        self._risen_s = now_s if is_rising else self._risen_s
        return is_rising


def is_one_series(frame: Frame) -> bool:
    """Tell a note from the common fundamental of two, which lacks its first partial and its high prime ones."""
    numbers = peak_array(frame)["harmonic"].tolist()
    return not numbers or not {1, 7, 11}.isdisjoint(numbers)  # a pitch log has no peaks
