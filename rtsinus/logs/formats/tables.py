"""The columns of the two CSV logs, from a block of frames. The files and Python's tables are both made from these."""

from typing import NamedTuple

import numpy as np

from rtsinus.logs.formats.cells import FIXED, NAME, SIGNIFICANT, TRIMMED
from rtsinus.music.tuning import Tuning
from rtsinus.tracking.frame import FrameBlock, Pitch


class Column(NamedTuple):
    """Values with the style and the digits of their cells. NaN is an empty cell, and a name is given by its place."""

    values: np.ndarray
    style: int
    digits: int = 0

    def rounded(self) -> np.ndarray:
        """Return the numbers that the cells would hold."""
        if self.values.dtype.kind == "i":
            return self.values.astype(np.int64)
        size, decimals = np.abs(self.values), np.array(float(self.digits))
        with np.errstate(all="ignore"):
            if self.style == SIGNIFICANT:
                decimals = decimals - 1 - np.floor(np.log10(np.where(size > 1e-300, size, 1.0)))
            up, down = 10 ** np.maximum(decimals, 0), 10 ** np.maximum(-decimals, 0)  # only these powers are exact
            size = np.floor(size * (up / down) + 0.5) * down / up
        size[np.isinf(size)] = np.nan
        return np.copysign(size, self.values) + 0.0


Table = dict[str, Column]
TIME_DECIMALS = 9  # at 20 kHz, a time must be good to a nanosecond for a phase to be good to its last decimal


def peak_table(block: FrameBlock, most_voices: int) -> Table:
    """Return a row for each peak. One that belongs to no voice has the fundamental of the first."""
    peaks = block.peaks
    f0_hz = block.per_peak(block.voice_values("frequency_hz"))
    for voice in range(2, most_voices + 1):
        f0_hz = np.where(peaks["voice"] == voice, block.per_peak(block.voice_values("frequency_hz", voice)), f0_hz)
    return {
        "time_s": Column(block.per_peak(block.rows["time_s"]), TRIMMED, TIME_DECIMALS),
        "track_id": Column(peaks["track_id"], FIXED),
        "harmonic": Column(peaks["harmonic"], FIXED),
        "frequency_hz": Column(peaks["frequency_hz"], TRIMMED, 4),
        "amplitude_db": Column(peaks["amplitude_db"], TRIMMED, 3),
        "phase_rad": Column(peaks["phase_rad"], TRIMMED, 4),
        "f0_hz": Column(f0_hz, TRIMMED, 4),
        **({"voice": Column(peaks["voice"], FIXED)} if most_voices > 1 else {}),
    }


def pitch_table(block: FrameBlock, most_voices: int, tuning: Tuning) -> Table:
    """Return a row for each voice of each frame, and one for a frame with none. Names are of `possible_targets`."""
    counts = block.rows["voice_count"]
    frames = np.repeat(np.arange(len(counts)), np.maximum(counts, 1))
    has_voice, pitch = counts[frames] > 0, np.full((len(Pitch._fields), len(frames)), np.nan)
    pitch[:, has_voice] = [block.voices[name] for name in Pitch._fields]
    f0_hz, confidence, stiffness, steady_hz, sigma_hz = pitch
    places = np.where(steady_hz > 0, tuning.target_places(steady_hz), -1)
    target_hz = np.array([*(target.frequency_hz for target in tuning.possible_targets), np.nan])[places]
    voice = np.where(has_voice, np.cumsum(has_voice) - block.voice_bounds[frames], np.nan)
    return {
        "time_s": Column(block.rows["time_s"][frames], TRIMMED, TIME_DECIMALS),
        "f0_hz": Column(f0_hz, FIXED, 4),
        "confidence": Column(confidence, FIXED, 3),
        "steady_hz": Column(steady_hz, FIXED, 6),
        "steady_sigma_hz": Column(sigma_hz, SIGNIFICANT, 3),
        "note": Column(places, NAME),
        "target_hz": Column(target_hz, FIXED, 6),
        "error_hz": Column(steady_hz - target_hz, FIXED, 6),
        "error_cents": Column(1200 * np.log2(steady_hz / target_hz), FIXED, 4),
        "inharmonicity": Column(stiffness, SIGNIFICANT, 4),
        "level_db": Column(block.rows["level_db"][frames], FIXED, 2),
        **({"voice": Column(voice, FIXED)} if most_voices > 1 else {}),
    }
