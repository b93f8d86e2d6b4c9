"""Scala's keyboard map (.kbm): which degree of a scale each key plays, and the frequency of one key."""

import re
from dataclasses import dataclass

from rtsinus.errors import SettingsError
from rtsinus.music.notes import cents_between
from rtsinus.music.scala import MAX_PITCHES, VALUE_END, uncommented_lines
from rtsinus.music.temperaments import Temperament
from rtsinus.tracking.settings import MAX_PITCH_HZ, MIN_PITCH_HZ

MAX_KEY = 127
MAX_DEGREE = 1_000_000
MIN_REFERENCE_HZ, MAX_REFERENCE_HZ = 0.001, 100_000

_HEADER = (
    "the size of the map",
    "the first key",
    "the last key",
    "the middle key",
    "the reference key",
    "the reference frequency",
    "the degree of the formal octave",
)
_WHOLE = re.compile(r"[+-]?[0-9]{1,9}(?![eE][+-]?[0-9])" + VALUE_END)
_DECIMAL = re.compile(r"\+?(?>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)(?!\s[0-9]{3})" + VALUE_END)
_UNMAPPED = re.compile(r"[xX]\b")


@dataclass(frozen=True, kw_only=True)
class KeyboardMap:
    """Lays a scale on a keyboard. Keys are MIDI numbers.

    Attributes:
        title: its name for the screen.
        first_key, last_key: the ends of the keys that are tuned.
        middle_key: the key that takes the first of `degrees`.
        reference_key, reference_hz: a mapped key, and its frequency.
        octave_degree: the degree whose interval lies between repeats of the pattern; 0 for the scale's period.
        degrees: the pattern, with None for an unmapped key. If it is empty, each key takes the next degree.
    """

    title: str
    first_key: int
    last_key: int
    middle_key: int
    reference_key: int
    reference_hz: float
    octave_degree: int
    degrees: tuple[int | None, ...]

    def degree(self, key: int) -> int | None:
        """Return a key's entry in the pattern, or None if it is unmapped."""
        steps = key - self.middle_key
        return self.degrees[steps % len(self.degrees)] if self.degrees else steps

    def frequencies_hz(self, scale: Temperament) -> dict[int, float]:
        """Return the frequency of each key that is tuned and sounds within the limits of a pitch."""
        reference_cents = self._cents(self.reference_key, scale)
        low, high = (cents_between(hz, self.reference_hz) for hz in (MIN_PITCH_HZ, MAX_PITCH_HZ))
        mapped = (key for key in range(self.first_key, self.last_key + 1) if self.degree(key) is not None)
        pitches = {key: self._cents(key, scale) - reference_cents for key in mapped}
        return {key: self.reference_hz * 2 ** (cents / 1200) for key, cents in pitches.items() if low <= cents <= high}

    def _cents(self, key: int, scale: Temperament) -> float:
        """Return the pitch of a mapped key above the scale's 1/1."""
        repeat = (key - self.middle_key) // len(self.degrees) if self.degrees else 0
        octave_cents = scale.degree_cents(self.octave_degree) if self.octave_degree else scale.period_cents
        return repeat * octave_cents + scale.degree_cents(self.degree(key) or 0)


def parse_keyboard_map(text: str, title: str) -> KeyboardMap:
    """Read a map: seven values and then its entries, one to a line. Entries left out at the end are unmapped.

    >>> parse_keyboard_map("4\\n0\\n127\\n60\\n60\\n256.0\\n2\\n0\\nx\\n1", "gaps").degrees
    (0, None, 1, None)
    """
    values = [(number, line.replace("−", "-")) for number, line in uncommented_lines(text) if line]
    if not values:
        raise SettingsError(f"this is not a keyboard map; it needs, one to a line, {', '.join(_HEADER)}")
    size = _parse_whole(*values[0], _HEADER[0], 0, MAX_PITCHES)
    if len(values) < len(_HEADER):
        raise SettingsError(f"it ends at line {values[-1][0]}; add, one to a line, {', '.join(_HEADER[len(values) :])}")
    first, last, middle, reference = (_parse_whole(*values[n], _HEADER[n], 0, MAX_KEY) for n in range(1, 5))
    if last < first:
        raise SettingsError(f"line {values[2][0]}: the last key, {last}, is below the first; use {first} to {MAX_KEY}")
    entries = values[len(_HEADER) :][:size]
    keyboard_map = KeyboardMap(
        title=title,
        first_key=first,
        last_key=last,
        middle_key=middle,
        reference_key=reference,
        reference_hz=_parse_frequency(*values[5]),
        octave_degree=_parse_whole(*values[6], _HEADER[6], -MAX_DEGREE, MAX_DEGREE),
        degrees=(*(_parse_entry(*entry) for entry in entries), *[None] * (size - len(entries))),
    )
    if keyboard_map.degree(reference) is None:
        raise SettingsError(
            f"line {values[4][0]}: the reference key, {reference}, is unmapped; "
            f"use a mapped key, or give entry {(reference - middle) % size + 1} of the map a degree"
        )
    return keyboard_map


def _parse_whole(number: int, line: str, meaning: str, least: int, most: int) -> int:
    match = _WHOLE.match(line)
    if not match or not least <= int(match[0]) <= most:
        raise SettingsError(f"line {number}: {line!r:.40} should be {meaning}, a whole number from {least} to {most}")
    return int(match[0])


def _parse_entry(number: int, line: str) -> int | None:
    if _UNMAPPED.match(line):
        return None
    return _parse_whole(number, line, "x for an unmapped key, or a degree", -MAX_DEGREE, MAX_DEGREE)


def _parse_frequency(number: int, line: str) -> float:
    match = _DECIMAL.match(line)
    if not match or not MIN_REFERENCE_HZ <= float(match[0]) <= MAX_REFERENCE_HZ:
        raise SettingsError(
            f"line {number}: {line!r:.40} should be the reference frequency, from {MIN_REFERENCE_HZ} to "
            f"{MAX_REFERENCE_HZ} Hz; write any fraction with a point, as 261.63"
        )
    return float(match[0])
