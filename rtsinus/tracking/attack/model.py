"""The constants of the attack signal."""

from typing import NamedTuple

from rtsinus.spectrum.records import record


@record
class EnvelopeModel:
    """These are fitted with the harmonic estimator's, so `harmonic/fitted.toml` has their values."""

    mean_s: float  # the time constant of the running mean
    step_db: float  # beats and noise move a level less than this, so more is an attack
    decay_db_per_s: float  # no instrument that still sounds falls faster


class OnsetModel(NamedTuple):
    """Set by hand."""

    # A longer memory, or a wider margin, trades a soft stroke on a ringing note for a slow beat taken for a strike.
    memory_s: float = 0.5
    margin: float = 2.0  # in amplitude
    step_s: float = 0.01  # between the frames that are remembered, at least
    new_share: float = 0.03  # of the power. Less would hear a softer strike beside a ringing note, and stray sounds
    # What a peak needs in order to be a note by itself. The triples are for a low, normal and high sensitivity.
    quietest_db: tuple[float, ...] = (-50.0, -65.0, -100.0)
    least_share_db: tuple[float, ...] = (-15.0, -22.0, -40.0)  # of the whole sound
    lasting_windows: float = 0.5  # a peak of noise is gone sooner
    plain_share_db: float = -12.0  # so great a share of the sound need not wait


ONSETS = OnsetModel()
