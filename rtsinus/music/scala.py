"""The Scala scale format: a description, a count, and that many pitches in cents or as ratios."""

import math
import re

from rtsinus.errors import SettingsError
from rtsinus.music.temperaments import MAX_NOTES_PER_OCTAVE, OCTAVE_CENTS, Temperament

MAX_PITCHES = 10_000
WIDEST_INTERVAL_CENTS = 24_000  # twice the range of hearing

# What may follow a value is free text, but not more of a number: "701,955" must not be read as the ratio 701/1.
VALUE_END = r"(?![0-9.]|,[0-9]|\s*/)"
_CENTS = re.compile(r"[+-]?(?:[0-9]+\.[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?(?![0-9.]|/[0-9])")
_RATIO = re.compile(r"\+?([0-9]{1,300})(?:\s*/\s*([0-9]{1,300}))?" + VALUE_END)
_COUNT = re.compile(r"[0-9]{1,9}" + VALUE_END)


def parse_scala(text: str, title: str) -> Temperament:
    """Read a scale. Its last pitch is its period, and the others are brought within that and sorted.

    >>> parse_scala("Two notes\\n2\\n700.0 the fifth\\n2/1", "fifths").cents
    (0.0, 700.0)
    """
    lines = uncommented_lines(text)
    values = [(number, line) for number, line in lines[1:] if line]  # the description comes first, and may be blank
    if not values:
        raise SettingsError("this is not a Scala scale; it needs a description, a number of notes, and their pitches")
    count = _parse_count(*values[0])
    if len(values) <= count:
        raise SettingsError(f"it promises {count} pitches and has {len(values) - 1}; correct line {values[0][0]}")
    *degrees, period = (_parse_pitch(*value) for value in values[1 : count + 1])
    min_period = count * OCTAVE_CENTS / MAX_NOTES_PER_OCTAVE
    if period < min_period:
        raise SettingsError(
            f"line {values[count][0]}: the last pitch is where the scale repeats; use {min_period:g} cents or more"
        )
    return Temperament(title, tuple(sorted({0.0, *(cents % period for cents in degrees)})), period, (0.0, *degrees))


def uncommented_lines(text: str) -> list[tuple[int, str]]:
    """Return the lines of a Scala file that are not comments, stripped, each with its number from 1."""
    numbered = [(number, line.strip()) for number, line in enumerate(re.split(r"\r\n?|\n", text), 1)]
    return [(number, line) for number, line in numbered if not line.startswith("!")]


def _parse_count(number: int, line: str) -> int:
    match = _COUNT.match(line)
    if not match or not 1 <= int(match[0]) <= MAX_PITCHES:
        raise SettingsError(f"line {number}: {line!r:.40} should be the number of notes, from 1 to {MAX_PITCHES}")
    return int(match[0])


def _parse_pitch(number: int, line: str) -> float:
    cents = math.inf
    if match := _CENTS.match(line):
        cents = float(match[0])
    elif match := _RATIO.match(line):
        above, below = int(match[1]), int(match[2] or 1)
        if above and below:
            cents = OCTAVE_CENTS * (math.log2(above) - math.log2(below))
    if abs(cents) > WIDEST_INTERVAL_CENTS:
        raise SettingsError(f"line {number}: {line!r:.40} is not a pitch; use cents with a point, as 701.955, or 3/2")
    return cents
