"""The harmonic estimator's constants, fitted to labelled sound. `tools.fitting.pitch_model` writes the values."""

from pathlib import Path

from rtsinus.spectrum.records import record

FITTED_PATH = Path(__file__).with_name("fitted.toml")


@record
class PitchModel:
    """All are positive. Costs and gains are natural logarithms of likelihood, for 10 ms of sound."""

    # The envelope and the background.
    mean_s: float  # the time constant of their running means
    step_db: float  # beats and noise move a level less than this, so more is an attack, a new line or the end of one
    # Salience.
    plain_snr_db: float  # a peak any nearer the floor may be noise
    rumble_hz: float  # below this there is more rumble than music
    treble_hz: float  # above this, partials are many and ill placed
    # The harmonic score.
    gate_lobes: float  # how far a partial may stray from its place
    gate_share: float  # and as a share of its frequency
    stiffness: float  # the most B that is expected of a low string
    high_note_hz: float  # above this, strings are stiffer and notes have fewer partials
    absence_share: float  # of the heaviest partial above it, which each place is expected to hold
    number_cost: float  # a partial's weight is less by this times the log of its number
    # The likelihood.
    ideal_gain: float  # of a note with no shortfall
    inharmonic_cost: float
    sparse_cost: float
    half_support: float  # which halves that cost
    isolation_cost: float
    noise_cost: float
    masking_cost: float  # for each 10 dB under all other sound
    echo_cost: float  # for each 10 dB of a fall that is too fast
    decay_db_per_s: float  # no instrument that still sounds falls faster
    quiet_cost: float
    shortest_cost: float
    high_note_gain: float  # for each octave
    # The path.
    change_cost: float  # of a start or a leap, which an attack halves. A glide pays a share, by its size
    stop_cost: float
    firm_s: float  # the age at which a note holds its octave most firmly
    odds_power: float  # overlapping frames repeat their evidence, so the path's odds are raised to this for confidence
