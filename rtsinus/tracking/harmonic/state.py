"""The pitch stage's state."""

from typing import Annotated

from rtsinus.spectrum.peaks import MAX_SPECTRAL_PEAKS
from rtsinus.spectrum.records import Float32s, Records, record
from rtsinus.tracking.attack.envelope import Envelope
from rtsinus.tracking.harmonic.background import Background
from rtsinus.tracking.harmonic.harmonic_score import MAX_NUMBER, Candidate
from rtsinus.tracking.harmonic.model import PitchModel
from rtsinus.tracking.harmonic.note import HeldNote
from rtsinus.tracking.harmonic.path import Path
from rtsinus.tracking.harmonic.player import Player
from rtsinus.tracking.harmonic.salience import WeightedPeaks
from rtsinus.tracking.harmonic.search import Search
from rtsinus.tracking.resolution.bank import MAX_RESOLUTIONS
from rtsinus.tracking.resolution.spectra import OCTAVES


@record
class PitchState:
    lowest_hz: float
    highest_hz: float
    model: PitchModel
    envelope: Envelope  # a copy of the newest frame's
    player: Player
    backgrounds: Annotated[Records[Background], MAX_RESOLUTIONS]
    path: Path
    leader: HeldNote  # the likeliest note in the newest frame, which steers the search. It may be hum or out of range
    rival_resolution: int  # that of the newest frame's best candidate
    is_contested: bool  # which was not the leader
    is_silent: bool  # nothing in the last frame was like a note, and the level is not rising
    alone_hz: float  # while the leader is under the range: a likely note in it that stands alone, or 0
    best_log_likelihood: float  # in this frame, so far
    search_from: int  # the shortest resolution that this frame is still to be searched in
    note: HeldNote  # the output, for the frame that is being published
    out_of_range_hz: float  # likewise: a note that is too low or too high to be it, or 0
    # Working memory for the resolution in hand.
    recent_db: Annotated[Float32s, MAX_SPECTRAL_PEAKS]
    powers: Annotated[Float32s, OCTAVES]
    weighted_peaks: WeightedPeaks
    search: Search
    credits: Annotated[Float32s, MAX_NUMBER + 1]
    candidate: Candidate
