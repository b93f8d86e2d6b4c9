"""The constants of the attack signal."""

from typing import NamedTuple


class EnvelopeModel(NamedTuple):
    """Set by hand. The harmonic estimator's network is trained on them."""

    mean_s: float = 0.1  # the time constant of the running mean
    step_db: float = 5.0  # beats and noise move a level less than this, so more is an attack
    decay_db_per_s: float = 200.0  # no instrument that still sounds falls faster
    top_db_per_s: float = 7.5  # how fast the highest level of late fades
    lasting_db_per_s: float = 2.0  # and one that outlasts a rest
    floor_db_per_s: float = 10.0  # how fast the lowest level of late rises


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


ENVELOPE, ONSETS = EnvelopeModel(), OnsetModel()
