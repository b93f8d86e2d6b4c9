"""What is measured on a stretch of a take: its spectrogram, its mean spectrum and its vibrato."""

import numpy as np

from rtsinus.jobs.spectrum.levels import LevelCalibration
from rtsinus.jobs.spectrum.traces import Trace
from rtsinus.jobs.timeline.frames import within
from rtsinus.jobs.timeline.samples import StoredSound
from rtsinus.jobs.timeline.take import Stretch, Take
from rtsinus.music import vibrato
from rtsinus.spectrum.display import DisplaySpectrum, Pixels, power_db

BATCH_SAMPLES = 2**16  # so that a batch stays in the processor's cache
MEAN_WINDOW_S, MOST_SEGMENTS = 0.2, 1000
MOST_VIBRATO_SPANS = 40
MOST_TRACKS = 24
JOINED_S = 0.3  # frames further apart lie on either side of a gap
NEAR_PEAK = 0.03  # of its frequency


class Spectrogram:
    """Transforms only the columns that are asked for, so its cost does not depend on the length of the sound."""

    def __init__(self, rate_hz: float, window_s: float) -> None:
        self.spectrum = DisplaySpectrum(rate_hz, "hann", window_s)

    def columns_db(self, sound: StoredSound, times_s: np.ndarray, edges_hz: np.ndarray) -> np.ndarray:
        """Return a column for each time, with the highest level between each two edges, lowest first."""
        spectrum = self.spectrum
        used = min(int(edges_hz[-1] / spectrum.bin_hz) + 3, len(spectrum.frequencies_hz))
        pixels, levels_db = (
            Pixels(edges_hz, spectrum.frequencies_hz[:used]),
            np.empty((len(times_s), len(edges_hz) - 1), np.float32),
        )
        for start in range(0, len(times_s), count := max(BATCH_SAMPLES // spectrum.length, 1)):
            powers = self.powers(sound, times_s[start : start + count], used)
            levels_db[start : start + count] = pixels.reduce(powers, power_db)
        return levels_db.T

    def level_db(self, sound: StoredSound, time_s: float, frequency_hz: float) -> float:
        levels_db = power_db(self.powers(sound, np.array([time_s]))[0])
        return float(np.interp(frequency_hz, self.spectrum.frequencies_hz, levels_db, right=np.nan))

    def powers(self, sound: StoredSound, times_s: np.ndarray, bins: int | None = None) -> np.ndarray:
        """Return a row for each window's centre."""
        firsts = np.rint(times_s * sound.rate_hz).astype(np.int64) - self.spectrum.length // 2
        return self.spectrum.powers(sound.samples.pieces(firsts, self.spectrum.length), bins)


def level_at_db(take: Take, spectrogram: Spectrogram, time_s: float, frequency_hz: float) -> float:
    """Return the level at a place, or NaN. A log has only those of its peaks."""
    if take.sound:
        start_s, end_s = take.sound.span_s
        return spectrogram.level_db(take.sound, time_s, frequency_hz) if start_s <= time_s <= end_s else np.nan
    peaks = take.frames.between(time_s - take.hop_s / 2, time_s + take.hop_s / 2).peaks
    levels_db = peaks["amplitude_db"][np.abs(peaks["frequency_hz"] / frequency_hz - 1) < NEAR_PEAK]
    return float(levels_db.max()) if len(levels_db) else np.nan


def track_links(take: Take, span_s: Stretch, stride: int) -> np.ndarray:
    """Join the strongest peaks of every `stride`th frame to those of the same tracks in the one before.

    Each row has a time, a frequency, the next time and frequency, and a colour, which is -1 outside a series. A peak
    that is joined to none has its own place twice.
    """
    owners, times_s, peaks = take.frames.spaced_peaks(*span_s, stride)
    frequencies_hz, ids = peaks["frequency_hz"], peaks["track_id"]
    before, order = np.arange(len(peaks)), np.argsort(ids, kind="stable")
    earlier, later = order[:-1], order[1:]
    is_next = (ids[earlier] == ids[later]) & (owners[later] == owners[earlier] + 1)
    is_next &= times_s[later] - times_s[earlier] < stride * take.hop_s + JOINED_S
    before[later[is_next]] = earlier[is_next]
    strongest = np.lexsort((-peaks["amplitude_db"], owners))
    kept = strongest[np.arange(len(peaks)) - np.searchsorted(owners, owners) < MOST_TRACKS]
    kept = kept[(frequencies_hz[kept] > 0) & (frequencies_hz[kept] < np.inf)]
    colours, before = np.where(peaks["harmonic"][kept] > 0, peaks["voice"][kept], -1), before[kept]
    return np.column_stack([times_s[before], frequencies_hz[before], times_s[kept], frequencies_hz[kept], colours])


def mean_spectrum(sound: StoredSound, span_s: Stretch, calibration: LevelCalibration) -> Trace:
    """Welch's method with half overlap. Of a stretch that has over `MOST_SEGMENTS`, so many are spread through it."""
    length_s = span_s[1] - span_s[0]
    spectrogram = Spectrogram(sound.rate_hz, min(MEAN_WINDOW_S, length_s))
    spectrum = spectrogram.spectrum
    count = min(max(round(2 * length_s / spectrum.window_s) - 1, 1), MOST_SEGMENTS)
    times_s = np.linspace(span_s[0] + spectrum.window_s / 2, span_s[1] - spectrum.window_s / 2, count)
    batches = np.array_split(times_s, -(-count // max(BATCH_SAMPLES // spectrum.length, 1)))
    power = np.sum([spectrogram.powers(sound, batch).sum(axis=0, dtype=float) for batch in batches], axis=0) / count
    level_db = power_db(power) + calibration.correction_db(spectrum.frequencies_hz)
    name, peaks = f"{span_s[0]:g} to {span_s[1]:g} s", np.zeros((0, 2))
    how = "hann", spectrum.window_s, length_s, calibration.response_name
    return Trace(name, spectrum.frequencies_hz, level_db, calibration.unit, peaks, *how)


def vibrato_in(take: Take, span_s: Stretch) -> vibrato.Vibrato | None:
    """Return the median vibrato of the notes in a stretch, over each second of them that has one."""
    notes = take.notes.events
    ends_s = []
    for note in notes[(notes["start_s"] < span_s[1]) & (notes["end_s"] > span_s[0])][["start_s", "end_s"]].tolist():
        start_s, end_s = max(note[0], span_s[0]), min(note[1], span_s[1])
        lasts_s = np.arange(end_s - 0.05, start_s + vibrato.SHORTEST_S, -vibrato.SPAN_S / 2)
        ends_s += [(max(start_s, last_s - vibrato.SPAN_S), last_s) for last_s in lasts_s.tolist()]
    blocks = (take.frames.between(*each, with_peaks=False) for each in ends_s[:: len(ends_s) // MOST_VIBRATO_SPANS + 1])
    found = [swing for block in blocks if (swing := vibrato.measure_vibrato(block.frames()))]
    return vibrato.Vibrato(*np.median(found, axis=0).tolist()) if found else None


def frequencies_in(take: Take, span_s: Stretch) -> list[float]:
    """Return those of the notes in a stretch, for an intonation report."""
    return within(take.notes.events, *span_s)["frequency_hz"].tolist()
