"""The pitch stage's state."""

from typing import Annotated

from rtsinus.spectrum.peaks import MAX_SPECTRAL_PEAKS
from rtsinus.spectrum.records import Float32s, Records, record
from rtsinus.tracking.harmonic.background import Background
from rtsinus.tracking.harmonic.harmonic_score import MAX_NUMBER, Candidate
from rtsinus.tracking.harmonic.likelihood import Likelihood
from rtsinus.tracking.harmonic.network import WEIGHTS_PATH
from rtsinus.tracking.harmonic.note import HeldNote
from rtsinus.tracking.harmonic.path import PATH_COSTS, Path
from rtsinus.tracking.harmonic.player import Player
from rtsinus.tracking.harmonic.search import Search
from rtsinus.tracking.layers import trained_weights
from rtsinus.tracking.resolution.bank import MAX_RESOLUTIONS
from rtsinus.tracking.settings import SENSITIVITIES, Settings, pitch_range_hz


@record
class PitchState:
    lowest_hz: float
    highest_hz: float
    may_settle: bool  # a plain frame is decided without the network. Training asks for every frame
    player: Player
    backgrounds: Annotated[Records[Background], MAX_RESOLUTIONS]
    likelihood: Likelihood
    path: Path
    leader: HeldNote  # the likeliest note in the newest frame, which steers the search. It may be hum or out of range
    judged: Candidate  # the leader when the network last saw it
    rival: Candidate  # and the best of the others, or one of 0 Hz
    is_plain: bool  # the leader was then sure, and held most of the power
    is_silent: bool  # or it was sure of no note, and the sound was quiet
    note: HeldNote  # the output, for the frame that is being published
    out_of_range_hz: float  # likewise: a note that is too low or too high to be it, or 0
    # Working memory for the resolution in hand.
    recent_db: Annotated[Float32s, MAX_SPECTRAL_PEAKS]
    search: Search
    credits: Annotated[Float32s, MAX_NUMBER + 1]
    candidate: Candidate


def set_up_pitch(pitch: PitchState, settings: Settings) -> None:
    pitch.lowest_hz, pitch.highest_hz = pitch_range_hz(settings)
    pitch.likelihood.lowest_hz, pitch.may_settle = pitch.lowest_hz, True
    pitch.player.sensitivity = SENSITIVITIES.index(settings.sensitivity) - 1
    load_weights(pitch, trained_weights(WEIGHTS_PATH))


def load_weights(pitch: PitchState, weights: Float32s) -> None:
    path, pitch.likelihood.scorer.weights = pitch.path, weights
    path.start_cost, path.stop_cost, path.leap_cost, path.glide_cost = weights[-PATH_COSTS:]
