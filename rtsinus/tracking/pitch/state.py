"""The pitch stage's state."""

from typing import Annotated

from rtsinus.spectrum.peaks import MAX_SPECTRAL_PEAKS
from rtsinus.spectrum.records import Float32s, Records, record
from rtsinus.tracking.pitch.envelope import Envelope
from rtsinus.tracking.pitch.harmonic_score import Candidate
from rtsinus.tracking.pitch.salience import WeightedPeaks
from rtsinus.tracking.pitch.search import Search
from rtsinus.tracking.resolution.bank import MAX_RESOLUTIONS


@record
class HeldNote:
    """The stage's output: the note that sounds, or that did a moment ago."""

    candidate: Candidate
    resolution: int  # whose candidate it is
    age_s: float
    unheard_s: float
    decay_db: float  # where its level would be had it fallen no faster than a string's
    challenged_s: float  # its age when it last held out against a subharmonic
    is_heard: bool  # in this frame
    is_new: bool  # this is its first frame
    is_sure: bool


@record
class ResolutionEstimate:
    """One resolution's own estimate of the fundamental."""

    is_current: bool  # it has been made in this frame
    search: Search
    loudest_db: float
    stable_hz: float  # its best candidate has stayed near this
    stable_from: int  # since this sample


@record
class PitchState:
    lowest_hz: float
    highest_hz: float
    envelope: Envelope
    note: HeldNote
    estimates: Annotated[Records[ResolutionEstimate], MAX_RESOLUTIONS]
    weighted_peaks: WeightedPeaks  # of the resolution in hand
    recent_db: Annotated[Float32s, MAX_SPECTRAL_PEAKS]  # likewise
