"""The constants of the harmonic estimator's search. They were set by hand, and the network is trained on them."""

from typing import NamedTuple


class SearchModel(NamedTuple):
    # Salience.
    plain_snr_db: float = 20.0  # a peak any nearer the floor may be noise
    rumble_hz: float = 90.0  # below this there is more rumble than music
    treble_hz: float = 7000.0  # above this, partials are many and ill placed
    # The harmonic score.
    gate_lobes: float = 0.3  # how far a partial may stray from its place
    gate_share: float = 0.03  # and as a share of its frequency
    stiffness: float = 0.001  # the most B that is expected of a low string
    high_note_hz: float = 300.0  # above this, strings are stiffer
    absence_share: float = 0.1  # of the heaviest partial above it, which each place is expected to hold
    number_cost: float = 0.12  # a partial's weight is less by this times the log of its number
    # The merit, by which candidates are chosen for the network. It is on the scale of a log-likelihood.
    inharmonic_cost: float = 7.0
    support_gain: float = 12.0  # of many partials, next to each other
    half_support: float = 3.0  # which earns half of that
    merit_range: float = 6.0  # under the best. More costs time, and less may leave the true note out
    # Of a window other than the one that suits a note. With less, the published window flickers.
    too_short_cost: float = 0.5
    too_long_cost: float = 1.5
    still_share: float = 0.005  # of its frequency. A note that moves less has no need of a shorter window
    # Where the network is overruled.
    least_own_share: float = 0.01  # 20 dB down. A harmonium's odd partials have more, and a stray tone has less
    hollow_cost: float = 10.0  # of a note with none, unless it has been held for this long:
    held_s: float = 0.1
    clear_snr_db: float = 24.0  # a note goes on while a partial has this. A room's echo and a voice's murmur have less
    clear_log_likelihood: float = 1.0  # which the best candidate then has at least
    # Frames that are settled without the network. Looser limits save time, but are slower to notice a change.
    sure_chance: float = 0.97
    plain_db: float = 3.0  # under the level of the whole sound: a plain note holds half of its power
    harmonicity_drop: float = 0.1
    level_change_db: float = 3.0
    silent_db: float = 20.0  # under the highest level of late
    rising_share: float = 0.5  # of an attack, which ends a silence
    settled_s: float = 0.055  # after this the network is asked at the next probe, and after twice this in any case
    rival_log_likelihood: float = -3.0  # a candidate with less does not keep its window in use
    # The confidence. These were read off the table that `tools.benchmarks.melodies` prints for speech and singing.
    odds_power: float = 0.55
    odds_gain: float = 0.6


SEARCH = SearchModel()
