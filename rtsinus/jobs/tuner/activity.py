"""Telling sound from a room's noise, so that a display can slow down while there is only noise."""

import numpy as np

from rtsinus.audio.stream.meter import SILENCE_DB, measure_level_db
from rtsinus.audio.stream.worker import Status, Worker
from rtsinus.tracking.frame import out_of_range_hz

MIN_SNR_DB = 10.0  # the meter's reading of steady noise wanders by less
FLOOR_RISE_DB_PER_S = 3.0  # slower than a note decays, and quick enough to learn of a fan in seconds


class ActivityDetector:
    """Hears a pitch, or a level well over the noise floor, which it follows by minimum tracking.

    The level needs no frame, so it tells of an attack before the tracker can, and while the tracker is loading.
    That of the sound which the worker has yet to read counts too, so the worker can rest while there is only noise.
    """

    def __init__(self, worker: Worker) -> None:
        self._worker = worker
        self._floor_db = SILENCE_DB
        self._position_s = 0.0

    def detect(self) -> bool:
        """Tell whether there is more than noise now."""
        worker = self._worker
        level_db, position_s = worker.meter.level_db, worker.position_s
        frame = worker.newest if worker.status is Status.RUNNING else None
        threshold_db = self._floor_db + MIN_SNR_DB
        risen_db = self._floor_db + FLOOR_RISE_DB_PER_S * max(position_s - self._position_s, 0)
        # Zeros, as before an input has started, say nothing of the room.
        self._floor_db = min(risen_db, level_db) if self._floor_db > SILENCE_DB else level_db
        self._position_s = position_s
        has_pitch = frame is not None and bool(frame.pitch or out_of_range_hz(frame))
        return has_pitch or level_db > threshold_db or self._unread_level_db() > threshold_db

    @np.errstate(all="ignore")  # the samples are as the device gave them
    def _unread_level_db(self) -> float:
        samples = self._worker.source.peek()
        return measure_level_db(samples) if len(samples) else SILENCE_DB
