"""The live curve of an input, with its peaks, in calibrated levels and perhaps against a stored trace."""

from typing import NamedTuple

import numpy as np

from rtsinus.audio.stream.worker import HISTORY_S
from rtsinus.errors import RtsinusError
from rtsinus.jobs.spectrum.levels import LevelCalibration
from rtsinus.jobs.spectrum.peaks import SHOWN_PEAK, match, shown_peaks, steadied
from rtsinus.jobs.spectrum.traces import Trace
from rtsinus.jobs.tuner.controller import ColouredFrame, TunerController
from rtsinus.spectrum.average import WelchAverage
from rtsinus.spectrum.averaged_peaks import find_peaks, noise_floor_db
from rtsinus.spectrum.display import DisplaySpectrum, Levels
from rtsinus.tracking.frame import peak_array

OWN_PEAKS_S = 0.3  # from this average up, the tracker's peaks no longer describe the curve
NUMBERED_S = 1.0  # and above this one, nor do the numbers of its partials
FINE_WINDOW_S = 0.8  # from this window up, frequencies have two decimals
SAME_PARTIAL = 0.01  # of its frequency
FLOOR_POINTS = 300


class Spot(NamedTuple):
    """A place on the curve. A level that is not known is NaN."""

    frequency_hz: float
    level_db: float
    change_db: float
    is_peak: bool


class SpectrumAnalyser:
    """Follows a controller's input. `advance` brings the curve up to date, and `look` the peaks.

    Args:
        prefers_tracker: whether the peaks are the tracker's while the average is light.

    Attributes:
        level_db: the curve, at `spectrum.frequencies_hz`.
        held_db: its highest since `hold_peaks`, or None if the hold is off.
        peaks: `SHOWN_PEAK` records, lowest first, rounded as they are shown.
        tracked: the frame that they came from, if they are the tracker's.
        reference: the trace that the curve is compared with.
    """

    average: WelchAverage
    level_db: Levels

    def __init__(self, controller: TunerController, *, prefers_tracker: bool) -> None:
        self._controller, self._prefers_tracker = controller, prefers_tracker
        self.calibration = LevelCalibration()
        self.held_db: Levels | None = None
        self.peaks = np.zeros(0, SHOWN_PEAK)
        self.tracked: ColouredFrame | None = None
        self.reference: Trace | None = None
        self._made_for: object = None
        self._added_s: float | None = None
        self._epoch = controller.epoch
        self._known_hz = np.zeros(0)

    @property
    def spectrum(self) -> DisplaySpectrum:
        return self.average.spectrum

    @property
    def decimals(self) -> int:
        """Those of a frequency."""
        return 2 if self.has_own_peaks and self.spectrum.window_s >= FINE_WINDOW_S else 1

    @property
    def has_own_peaks(self) -> bool:
        is_light = self._prefers_tracker and self.average.average_s < OWN_PEAKS_S
        return self._controller.sound is not None and not is_light

    def configure(self, window: str, window_s: float, average_s: float, calibration: LevelCalibration) -> None:
        """Follow a change. A new window or average is filled from the sound that is still in memory."""
        wanted = (self._controller.rate_hz, window, window_s, average_s)
        if (wanted, calibration) == (self._made_for, self.calibration):
            return
        if wanted != self._made_for:
            self._made_for, self._added_s = wanted, None
            self.average = WelchAverage(DisplaySpectrum(*wanted[:3]), average_s)
        self.calibration = calibration
        self._correction_db = calibration.correction_db(self.spectrum.frequencies_hz).astype(np.float32)
        self.level_db = self.average.level_db + self._correction_db
        self.held_db = None if self.held_db is None else self.level_db.copy()
        if self.reference and self.reference.unit != calibration.unit:
            self.reference = None

    def restart(self) -> None:
        """Forget the sound so far, in the average and in the hold."""
        self.average.restart()
        self._added_s, self._known_hz = self._controller.now_s, np.zeros(0)
        self._add(0.0)
        self.held_db = None if self.held_db is None else self.level_db.copy()

    def hold_peaks(self, is_on: bool) -> None:
        """Start the peak hold from the present curve, unless it is on already, or end it."""
        if is_on != (self.held_db is not None):
            self.held_db = self.level_db.copy() if is_on else None

    def compare(self, trace: Trace | None) -> None:
        if trace and trace.unit != (unit := self.calibration.unit):
            raise RtsinusError(
                f"{trace.name} is in {trace.unit} and the curve in {unit}; store it again as you measure"
            )
        self.reference = trace

    def advance(self, least_s: float = 0.0) -> bool:
        """Take the sound that has come, if there is over `least_s` of it, and tell whether there was."""
        controller = self._controller
        if controller.epoch != self._epoch:
            self._epoch, self._added_s = controller.epoch, None
            self.average.restart()
        if self._added_s is not None and abs(controller.now_s - self._added_s) <= least_s:
            return False
        elapsed_s = HISTORY_S if self._added_s is None else max(controller.now_s - self._added_s, 0)
        self._added_s = controller.now_s
        self._add(elapsed_s)
        return True

    def look(self) -> None:
        """Choose the peaks."""
        newest, self.tracked = self._controller.newest, None
        if self.has_own_peaks:
            peaks = self._own_peaks(newest)
        elif newest:
            self.tracked = newest._replace(frame=steadied(newest.frame, self._controller.medians(newest.frame)))
            found = peak_array(self.tracked.frame)
            found = found[found["frequency_hz"] >= 0.1]  # a log may hold any number
            peaks = shown_peaks(found["frequency_hz"], found["amplitude_db"])
            peaks[["harmonic", "voice"]] = found[["harmonic", "voice"]]
        else:
            peaks = np.zeros(0, SHOWN_PEAK)
        peaks["level_db"] += self.calibration.correction_db(peaks["frequency_hz"])
        if self.reference and self.has_own_peaks:
            peaks = self._against(self.reference, peaks)
        peaks["frequency_hz"] = [round(each, self.decimals) for each in peaks["frequency_hz"].tolist()]
        self.peaks = peaks

    def spot(self, frequency_hz: float) -> Spot:
        """Read the curve at a frequency, or the peak there if one is within half a bin."""
        wanted_hz = np.array([frequency_hz])
        if (index := match(wanted_hz, self.peaks["frequency_hz"], 0.5 / self.spectrum.window_s)[0]) >= 0:
            peak = self.peaks[index]
            return Spot(float(peak["frequency_hz"]), float(peak["level_db"]), float(peak["change_db"]), True)
        level_db = self._at(wanted_hz)[0] if self._controller.sound else np.nan
        change_db = level_db - self.reference.at(wanted_hz)[0] if self.reference else np.nan
        return Spot(frequency_hz, float(level_db), float(change_db), False)

    def noise_floor(self) -> tuple[np.ndarray, np.ndarray]:
        """Return frequencies in Hz, and the level of the noise round each."""
        points = np.unique(np.geomspace(2, len(self.level_db) - 2, FLOOR_POINTS).astype(int))
        return self.spectrum.frequencies_hz[points], noise_floor_db(self.average, points) + self._correction_db[points]

    def trace(self, name: str) -> Trace:
        """Return the curve as it stands."""
        if not self._controller.sound:
            raise RtsinusError("A log holds no sound, and so has no curve. Open a recording or a microphone.")
        spectrum, own = self.spectrum, self.peaks[np.isfinite(self.peaks["snr_db"])]
        peaks = np.column_stack([own["frequency_hz"], own["level_db"]])
        how = spectrum.window, spectrum.window_s, self.average.span_s, self.calibration.response_name
        return Trace(name, spectrum.frequencies_hz, self.level_db, self.calibration.unit, peaks, *how)

    def _add(self, elapsed_s: float) -> None:
        if self._controller.sound:
            self.average.add(self._controller.samples(min(self.average.needed_s(elapsed_s), HISTORY_S)), elapsed_s)
            self.level_db = self.average.level_db + self._correction_db
            if self.held_db is not None:
                np.maximum(self.held_db, self.level_db, out=self.held_db)

    def _at(self, frequencies_hz: np.ndarray) -> np.ndarray:
        return np.interp(frequencies_hz, self.spectrum.frequencies_hz, self.level_db, right=np.nan)

    def _own_peaks(self, newest: ColouredFrame | None) -> np.ndarray:
        found = find_peaks(self.average, self._known_hz)
        self._known_hz = found["frequency_hz"]
        peaks = shown_peaks(found["frequency_hz"], found["level_db"])
        peaks["snr_db"] = found["snr_db"]
        if newest and self.average.average_s <= NUMBERED_S:
            partials = peak_array(newest.frame)
            partials = partials[partials["harmonic"] > 0]
            places = match(partials["frequency_hz"], found["frequency_hz"], SAME_PARTIAL * partials["frequency_hz"])
            for name in ("harmonic", "voice"):
                peaks[name][places[places >= 0]] = partials[name][places >= 0]
        return peaks

    def _against(self, reference: Trace, peaks: np.ndarray) -> np.ndarray:
        """Add the trace's peaks that have gone from the curve, and give each peak its change."""
        within_hz, (stored_hz, stored_db) = 1 / self.spectrum.window_s, reference.peaks.T
        gone_hz = stored_hz[match(stored_hz, peaks["frequency_hz"], within_hz) < 0]
        peaks = np.sort(np.concatenate([peaks, shown_peaks(gone_hz, self._at(gone_hz))]), order="frequency_hz")
        places, before_db = match(peaks["frequency_hz"], stored_hz, within_hz), reference.at(peaks["frequency_hz"])
        before_db[places >= 0] = stored_db[places[places >= 0]]
        peaks["change_db"] = peaks["level_db"] - before_db
        return peaks[np.isfinite(peaks["level_db"])]
