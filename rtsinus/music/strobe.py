"""What a strobe shows: each partial's measured phase against that of its target, which stands still in tune."""

import math
from typing import NamedTuple

import numpy as np

from rtsinus.tracking.frame import Frame

BANDS = 5
BLUR_HZ = 25.0  # stripes any faster would seem to run backwards at 60 frames a second, so they blur, as on a disc
RANGE_DB = 60.0  # a band fades over this range below the strongest partial
MIN_CONTRAST = 0.15  # neither blur nor a low level makes a partial look absent


class StrobeBand(NamedTuple):
    """`turns` is the phase by which a partial leads its target, and `strength` runs from 0 to 1."""

    turns: float = 0.0
    strength: float = 0.0


def strobe_bands(frame: Frame, target_hz: float) -> list[StrobeBand]:
    """Return a band for each of the lowest partials of the first voice, against the multiples of a target."""
    peaks = np.asarray(frame.peaks)
    peaks = peaks[(peaks["harmonic"] > 0) & (peaks["voice"] <= 1)]
    bands = [StrobeBand()] * BANDS
    for frequency_hz, level_db, phase_rad, _, harmonic, _ in peaks[peaks["harmonic"] <= BANDS].tolist():
        multiple_hz = harmonic * target_hz
        sharpness = max(MIN_CONTRAST, 1 - abs(frequency_hz - multiple_hz) / BLUR_HZ)
        loudness = max(MIN_CONTRAST, 1 + (level_db - peaks["amplitude_db"].max()) / RANGE_DB)
        bands[harmonic - 1] = StrobeBand((phase_rad / math.tau - multiple_hz * frame.time_s) % 1, sharpness * loudness)
    return bands
