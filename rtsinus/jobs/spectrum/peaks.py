"""The one table of peaks that is labelled, listed and exported."""

import numpy as np

from rtsinus.jobs.spectrum.traces import UNIT_COLUMNS
from rtsinus.music.medians import FrameMedians
from rtsinus.music.notes import cents_between
from rtsinus.music.tuning import Tuning
from rtsinus.tracking.frame import Frame, peak_array

# What is not known is NaN. `change_db` is from the trace that the curve is compared with.
SHOWN_PEAK = np.dtype(
    [(name, float) for name in ("frequency_hz", "level_db", "snr_db", "change_db")]
    + [("harmonic", np.int32), ("voice", np.int32)]
)


def shown_peaks(frequencies_hz: np.ndarray, levels_db: np.ndarray) -> np.ndarray:
    peaks = np.zeros(len(frequencies_hz), SHOWN_PEAK)
    peaks["frequency_hz"], peaks["level_db"] = frequencies_hz, levels_db
    peaks["snr_db"] = peaks["change_db"] = np.nan
    return peaks


def steadied(frame: Frame, recent: FrameMedians) -> Frame:
    """Return a frame whose peaks have the frequencies that the tuner and the table of partials give."""
    peaks = peak_array(frame).copy()
    peaks["frequency_hz"] = [recent.peak_hz(peak) for peak in peaks]
    peaks = peaks[peaks["frequency_hz"].argsort()]
    return Frame(frame.time_s, frame.window_s, frame.level_db, frame.pitch, peaks, frame.voices)


def match(wanted_hz: np.ndarray, among_hz: np.ndarray, within_hz: float | np.ndarray) -> np.ndarray:
    """Return the index of the nearest to each frequency, or -1 if that is too far.

    >>> match(np.array([100.0, 300.0]), np.array([99.0, 200.0]), 5).tolist()
    [0, -1]
    """
    if not len(among_hz):
        return np.full(len(wanted_hz), -1)
    distances_hz = np.abs(np.subtract.outer(wanted_hz, among_hz))
    return np.where(distances_hz.min(axis=1) <= within_hz, distances_hz.argmin(axis=1), -1)


def peaks_csv(peaks: np.ndarray, unit: str, tuning: Tuning) -> str:
    """Return the list of peaks as CSV. Each column's name says its unit."""
    has_change = bool(np.isfinite(peaks["change_db"]).any())
    rows = [f"frequency_hz,level_{UNIT_COLUMNS[unit]},snr_db,note,error_cents" + ",difference_db" * has_change]
    for frequency_hz, *levels_db, _, _ in peaks.tolist():
        level, snr, change = (f"{each:z.1f}" if each == each else "" for each in levels_db)
        note = tuning.nearest(frequency_hz)
        place = f"{note.note},{cents_between(frequency_hz, note.frequency_hz):z.0f}"
        rows.append(f"{frequency_hz},{level},{snr},{place}" + f",{change}" * has_change)
    return "\n".join([*rows, ""])
