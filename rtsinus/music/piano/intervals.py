"""The intervals that a piano is tuned by, and the rates at which they beat."""

from typing import NamedTuple

from rtsinus.tracking.stiff_string import partial_ratio


class Interval(NamedTuple):
    """It beats where partial `low_partial` of its lower key nearly meets `high_partial` of its upper key."""

    name: str
    semitones: int
    low_partial: int
    high_partial: int

    @property
    def pair(self) -> str:
        """The two partials, as tuners write them."""
        return f"{self.low_partial}:{self.high_partial}"

    def beat_hz(self, first_hz: tuple[float, float], stiffness: tuple[float, float]) -> float:
        """Return the beat of two keys, the lower one first. It is positive if the interval is wide.

        >>> round(MAJOR_THIRD.beat_hz((174.614, 220), (0, 0)), 1)
        6.9
        """
        high_hz = first_hz[1] * partial_ratio(self.high_partial, stiffness[1])
        return float(high_hz - first_hz[0] * partial_ratio(self.low_partial, stiffness[0]))


MAJOR_THIRD, FOURTH, FIFTH = Interval("major third", 4, 5, 4), Interval("fourth", 5, 4, 3), Interval("fifth", 7, 3, 2)
TWELFTH = Interval("twelfth", 19, 3, 1)
# In these the upper key has partials of its own, by which it can be heard. In an octave or a twelfth it has none.
SEPARABLE = (
    Interval("minor third", 3, 6, 5),
    MAJOR_THIRD,
    FOURTH,
    FIFTH,
    Interval("major sixth", 9, 5, 3),
    Interval("major tenth", 16, 5, 2),
)
# What a stretch can make pure, by its pair of partials.
OCTAVE_KINDS = {
    interval.pair: interval
    for interval in (
        *(Interval("octave", 12, 2 * number, number) for number in range(1, 6)),
        Interval("double octave", 24, 4, 1),
        Interval("double octave", 24, 8, 2),
        TWELFTH,
        Interval("twelfth", 19, 6, 2),
    )
}
