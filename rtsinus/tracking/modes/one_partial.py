"""With a harmonic series: read one chosen partial, or the peak at the expected note."""

import numpy as np

from rtsinus.tracking.frame import Frame, Pitch, peak_array
from rtsinus.tracking.modes.audible import STEER_CENTS, STEER_RANGE_DB, Audibility
from rtsinus.tracking.modes.pattern import to_cents
from rtsinus.tracking.modes.sinusoid import SinusoidReader
from rtsinus.tracking.settings import MAX_PARTIAL, Settings

_NEAR_CENTS = 250  # a pitch this near the expected note is that note, out of tune
_HELD_RANGE_DB = 40.0  # a peak that is being read may fall so far under the strongest
_HELD_SHARE, _HELD_S = 0.01, 0.15  # and move so far, or be missing so long
_SERIES_RANGE_DB = 30.0  # under a peak, a lower partial still shows that it is an overtone


class OnePartial:
    """Frames that already have the expected note pass unchanged, unless a partial is chosen."""

    def __init__(self, settings: Settings) -> None:
        self._number, self._expected_hz = settings.partial, settings.expected_hz
        self._audibility, self._reader = Audibility(settings.sensitivity), SinusoidReader(settings.response)
        self.forget()

    def forget(self) -> None:
        self._audibility.forget()
        self._reader.forget()
        self._held_hz, self._held_s = 0.0, -np.inf  # the peak that was last read alone

    def regroup(self, frame: Frame) -> Frame:
        peaks, number = peak_array(frame), self._number or 1
        index = self._expected_peak(frame, peaks, self._expected_hz * number) if self._expected_hz else None
        if index is not None:
            self._held_hz, self._held_s = float(peaks["frequency_hz"][index]), frame.time_s
            return self._read_alone(frame, peaks, index, number)
        if self._number and frame.pitch:
            self._read_in_series(frame, frame.pitch, peaks[peaks["harmonic"] == number], number)
        return frame

    def _expected_peak(self, frame: Frame, peaks: np.ndarray, hz: float) -> int | None:
        """Return the strongest peak near `hz`, unless the frame's own note accounts for it."""
        assert self._expected_hz
        is_audible = self._audibility.update(frame, peaks)
        if not len(peaks) or (frame.pitch and abs(to_cents(frame.pitch.steady_hz / self._expected_hz)) < _NEAR_CENTS):
            return None
        level_db = peaks["amplitude_db"]
        is_near = np.abs(to_cents(peaks["frequency_hz"] / hz)) < STEER_CENTS
        is_strong = is_audible & (level_db > level_db.max() - STEER_RANGE_DB)
        is_held = np.abs(peaks["frequency_hz"] - self._held_hz) < _HELD_SHARE * self._held_hz
        is_held &= (level_db > level_db.max() - _HELD_RANGE_DB) & (frame.time_s - self._held_s < _HELD_S)
        near = np.flatnonzero(is_near & (is_strong | is_held))
        if not len(near):
            return None
        index = int(near[level_db[near].argmax()])
        is_under = (peaks["harmonic"] > 0) & (peaks["harmonic"] < peaks["harmonic"][index])
        is_overtone = (level_db[is_under] > level_db[index] - _SERIES_RANGE_DB).any()  # of another string
        return None if is_overtone else index

    def _read_alone(self, frame: Frame, peaks: np.ndarray, index: int, number: int) -> Frame:
        peaks["harmonic"] = peaks["voice"] = 0
        peaks["harmonic"][index], peaks["voice"][index] = number, 1
        steady = self._reader.read(frame, peaks[index])
        share = min(10 ** (float(peaks["amplitude_db"][index] - frame.level_db) / 20), 1.0)
        own_hz = float(peaks["frequency_hz"][index])
        pitch = Pitch(own_hz / number, share, 0.0, steady.frequency_hz / number, steady.sigma_hz / number)
        result = Frame(frame.time_s, frame.window_s, frame.level_db, pitch, peaks)
        _keep_partials(result, np.zeros(MAX_PARTIAL), number, steady.frequency_hz)
        return result

    def _read_in_series(self, frame: Frame, pitch: Pitch, found: np.ndarray, number: int) -> None:
        if not len(found):
            frame.pitch = None
            return
        steady, partials_hz = self._reader.read(frame, found[0]), np.frombuffer(frame._steady).copy()
        partials_hz[0] = pitch.steady_hz
        frame.pitch = pitch._replace(steady_hz=steady.frequency_hz / number, steady_sigma_hz=steady.sigma_hz / number)
        _keep_partials(frame, partials_hz, number, steady.frequency_hz)


def _keep_partials(frame: Frame, partials_hz: np.ndarray, number: int, hz: float) -> None:
    partials_hz[number - 1] = hz
    frame._steady, frame._first_is_read = partials_hz.tobytes(), False
