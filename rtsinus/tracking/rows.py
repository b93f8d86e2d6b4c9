"""The rows of a block's three arrays, as kernels write them."""

from typing import Annotated

from rtsinus.spectrum.records import Float64s, Int32, dtype_of, plain_record
from rtsinus.tracking.settings import MAX_PARTIAL


@plain_record
class FrameRow:
    time_s: float
    window_s: float
    level_db: float
    out_of_range_hz: float  # of a note that has no pitch because it is too low or too high, or 0
    voice_count: int
    peak_count: int


@plain_record
class VoiceRow:
    """The fields of `Pitch`, and some that users do not see."""

    frequency_hz: float
    confidence: float
    inharmonicity: float
    steady_hz: float
    steady_sigma_hz: float
    partials_hz: Annotated[Float64s, MAX_PARTIAL]  # the steady reading of each partial, or 0
    note_number: int  # the same throughout a note. It is 0 if the estimator does not tell notes apart, and in a log
    onset_s: float  # of that note


@plain_record
class Peak:
    """One of `Frame.peaks`."""

    frequency_hz: float
    amplitude_db: float
    phase_rad: float
    track_id: int
    harmonic: Int32
    voice: Int32


FRAME_ROW, VOICE_ROW, PEAK = dtype_of(FrameRow), dtype_of(VoiceRow), dtype_of(Peak)
