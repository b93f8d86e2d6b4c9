"""What a strobe shows: each partial's measured phase against that of its target, which stands still in tune."""

import math
from collections.abc import Sequence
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


def strobe_numbers(ratios: Sequence[float], partial_read: int) -> range:
    """Return the partials that have a band: the lowest, or those round the one that is read if it lies higher."""
    last = min(max(BANDS, partial_read + 1), len(ratios) or partial_read + BANDS)
    return range(max(last - BANDS, 0) + 1, last + 1)


def strobe_bands(
    frame: Frame, target_hz: float, ratios: Sequence[float] = (), partial_read: int = 1
) -> list[StrobeBand]:
    """Return the bands of the first voice, against a target times an instrument's ratios, or else its multiples."""
    peaks = np.asarray(frame.peaks)
    peaks = peaks[(peaks["harmonic"] > 0) & (peaks["voice"] <= 1)]
    numbers = strobe_numbers(ratios, partial_read)
    bands, is_shown = [StrobeBand()] * len(numbers), np.isin(peaks["harmonic"], numbers)
    for frequency_hz, level_db, phase_rad, _, harmonic, _ in peaks[is_shown].tolist():
        multiple_hz = (ratios[harmonic - 1] if ratios else harmonic) * target_hz
        sharpness = max(MIN_CONTRAST, 1 - abs(frequency_hz - multiple_hz) / BLUR_HZ)
        loudness = max(MIN_CONTRAST, 1 + (level_db - peaks["amplitude_db"].max()) / RANGE_DB)
        turns = (phase_rad / math.tau - multiple_hz * frame.time_s) % 1
        bands[numbers.index(harmonic)] = StrobeBand(turns, sharpness * loudness)
    return bands
