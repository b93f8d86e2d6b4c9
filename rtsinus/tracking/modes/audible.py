"""Which peaks may be a note by themselves: those that last, and are not the room's."""

import numpy as np

from rtsinus.tracking.frame import Frame
from rtsinus.tracking.pitch.player import MAINS_SHARE, QUIET_DB

STEER_CENTS = 150  # from the expected note. A drum's fifth, and the damped mode a third under its note, lie outside
STEER_RANGE_DB = 20.0  # under the strongest peak

_QUIETEST_DB = {"low": -50.0, "normal": -65.0, "high": -100.0}  # for each `Settings.sensitivity`
_LEAST_SHARE_DB = {"low": -15.0, "normal": -22.0, "high": -40.0}  # of the whole sound
_LASTING_WINDOWS = 0.5  # a peak of noise is gone sooner
_PLAIN_SHARE_DB = -12.0  # so great a share of the sound need not wait
_MAINS_HZ = np.array([50.0, 60.0, 100.0, 120.0, 150.0, 180.0])


class Audibility:
    """Keeps the age of each track."""

    def __init__(self, sensitivity: str) -> None:
        self._sensitivity = sensitivity
        self._born_s: dict[int, float] = {}

    def forget(self) -> None:
        self._born_s = {}

    def update(self, frame: Frame, peaks: np.ndarray) -> np.ndarray:
        """Take the next frame, and tell for each of its peaks whether a note may begin with it."""
        now_s, level_db = frame.time_s + frame.window_s / 2, peaks["amplitude_db"]
        self._born_s = {track: self._born_s.get(track, now_s) for track in peaks["track_id"].tolist()}
        age_s = now_s - np.array([self._born_s[track] for track in peaks["track_id"].tolist()])
        least_db = max(_QUIETEST_DB[self._sensitivity], frame.level_db + _LEAST_SHARE_DB[self._sensitivity])
        is_audible = (age_s >= _LASTING_WINDOWS * frame.window_s) | (level_db > frame.level_db + _PLAIN_SHARE_DB)
        is_audible &= level_db > least_db
        if self._sensitivity != "high":
            is_mains = np.abs(peaks["frequency_hz"][:, None] / _MAINS_HZ - 1).min(axis=1) < MAINS_SHARE
            is_audible &= ~(is_mains & (level_db < QUIET_DB))
        return is_audible
