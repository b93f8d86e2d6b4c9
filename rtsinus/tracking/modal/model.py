"""The modal estimator's constants. They were set by hand on recorded strikes."""

from typing import NamedTuple


class ModalModel(NamedTuple):
    # The window. A longer one parts a mode from its neighbours, and a pan's note from the next, but is slower.
    periods: float = 32.0  # of the lowest note
    shortest_s: float = 0.08
    longest_s: float = 0.2
    # Strikes.
    old_share: float = 0.05  # of its amplitude, with which a peak that was already there still counts
    least_left: float = 0.7  # of the lines from before a strike, a window later. Less would make a slower line seem new
    same_share: float = 0.004  # of its frequency, by which a line may move besides a bin
    again_share: float = 0.75  # of the new power. With so much on the modes of the note that rang, it was struck again
    risen_share: float = 0.3  # likewise if half of those modes owe so much of their amplitude to the strike
    least_risen: int = 3  # two may be shared with another note
    # The score.
    fall: float = 0.9  # of a mode's weight, for each place between it and the anchor
    tilt: float = 0.3  # halvings for each octave. More trades a loud stray mode above for a neighbour below
    smooth_from_cents: float = 1100.0  # a nearer mode, such as a drum's fifth, may be as loud as it likes
    edge_share: float = 0.5  # of its weight that a peak keeps at the edge of the leeway
    # The evidence, which is the sum of the scores since the strike.
    filling_power: int = 4  # a frame's weight rises by this power while the window fills
    start_s: float = 0.2  # how long the start of a note counts for more
    tail_weight: float = 0.1  # and what the rest counts for
    evidence_s: float = 1.0  # over which scores are forgotten, in case a strike was missed
    confidence_power: int = 4  # of the evidence for each rival
    # The note.
    same_cents: float = 50.0
    hysteresis: float = 1.1  # in evidence, at first
    late_hysteresis: float = 1.4  # and once the window is clear of the strike
    change_windows: float = 0.45  # for which the note stands after a strike
    again_windows: float = 1.5  # and after it is struck again, since a window that holds two strokes has split peaks
    follow_cents: float = 30.0  # a peak any farther from where its mode was is a stranger
    lost_s: float = 0.25  # with none of its modes, a note has ended
    stand_in_cents: float = 3.0  # how far two modes drift apart as they die


MODES = ModalModel()
