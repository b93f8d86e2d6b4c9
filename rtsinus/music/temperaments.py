"""Temperaments, computed from their definitions."""

import difflib
import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import accumulate

from rtsinus.errors import SettingsError

OCTAVE_CENTS = 1200.0
MAX_NOTES_PER_OCTAVE = 1200  # a note every cent


@dataclass(frozen=True)
class Temperament:
    """A scale that repeats.

    Attributes:
        title: its name for the screen.
        cents: its degrees above the root, rising from 0 and under the period.
        period_cents: the interval at which it repeats.
        listed_cents: the degrees as a Scala file lists them, unsorted, which is how a keyboard map counts them.
    """

    title: str
    cents: tuple[float, ...]
    period_cents: float = OCTAVE_CENTS
    listed_cents: tuple[float, ...] = field(default=(), compare=False)

    @property
    def degree_count(self) -> int:
        """The number of degrees in a period, as listed."""
        return len(self.listed_cents or self.cents)

    def degree_cents(self, degree: int) -> float:
        """Return the pitch of a degree as listed. It may be negative, or beyond the period."""
        repeat, index = divmod(degree, self.degree_count)
        return repeat * self.period_cents + (self.listed_cents or self.cents)[index]

    @property
    def is_chromatic(self) -> bool:
        """Whether it has twelve notes to about an octave, so that each takes the name of a piano key."""
        return len(self.cents) == 12 and abs(self.period_cents - OCTAVE_CENTS) < 25

    @property
    def is_equal(self) -> bool:
        """Whether its steps are all of one size, so that its root makes no difference."""
        step = self.period_cents / len(self.cents)
        return all(abs(cents - degree * step) < 0.01 for degree, cents in enumerate(self.cents))


def ratio_cents(ratio: float) -> float:
    """Return the size of an interval given as a ratio."""
    return OCTAVE_CENTS * math.log2(ratio)


def equal_temperament(divisions: int = 12) -> Temperament:
    """Divide the octave into equal steps."""
    if not 1 <= divisions <= MAX_NOTES_PER_OCTAVE:
        raise SettingsError(f"an octave cannot have {divisions} notes; use 1 to {MAX_NOTES_PER_OCTAVE}")
    title = "Equal" if divisions == 12 else f"Equal, {divisions} to the octave"
    return Temperament(title, tuple(step * OCTAVE_CENTS / divisions for step in range(divisions)))


_PURE_FIFTH = ratio_cents(3 / 2)
_PYTHAGOREAN_COMMA = 12 * _PURE_FIFTH - 7 * OCTAVE_CENTS
_SYNTONIC_COMMA = ratio_cents(81 / 80)
_SCHISMA = _PYTHAGOREAN_COMMA - _SYNTONIC_COMMA
_CHAIN = ("Eb", "Bb", "F", "C", "G", "D", "A", "E", "B", "F#", "C#")  # the fifth on G# is what is left of the circle


def _from_fifths(title: str, narrowed_cents: dict[str, float]) -> Temperament:
    """Tune a chain of fifths from E♭ to G♯, each pure but for the narrowing given for its lower note."""
    chain = list(accumulate((_PURE_FIFTH - narrowed_cents.get(note, 0) for note in _CHAIN), initial=0.0))
    return Temperament(title, tuple(sorted((cents - chain[_CHAIN.index("C")]) % OCTAVE_CENTS for cents in chain)))


def _from_ratios(title: str, ratios: Iterable[float]) -> Temperament:
    return Temperament(title, tuple(map(ratio_cents, ratios)))


EQUAL = equal_temperament()
TEMPERAMENTS = {
    "equal": EQUAL,
    "just": _from_ratios("Just", (1, 16 / 15, 9 / 8, 6 / 5, 5 / 4, 4 / 3, 45 / 32, 3 / 2, 8 / 5, 5 / 3, 9 / 5, 15 / 8)),
    "pythagorean": _from_fifths("Pythagorean", {}),
    "meantone": _from_fifths("Quarter-comma meantone", dict.fromkeys(_CHAIN, _SYNTONIC_COMMA / 4)),
    "werckmeister3": _from_fifths("Werckmeister III", dict.fromkeys(("C", "G", "D", "B"), _PYTHAGOREAN_COMMA / 4)),
    "kirnberger3": _from_fifths("Kirnberger III", dict.fromkeys("CGDA", _SYNTONIC_COMMA / 4) | {"F#": _SCHISMA}),
    "vallotti": _from_fifths("Vallotti", dict.fromkeys("FCGDAE", _PYTHAGOREAN_COMMA / 6)),
    "young": _from_fifths("Young II", dict.fromkeys("CGDAEB", _PYTHAGOREAN_COMMA / 6)),
    "young1": _from_fifths(
        "Young I",
        dict.fromkeys("CGDA", 3 / 16 * _SYNTONIC_COMMA)
        | dict.fromkeys(("E", "B", "Bb", "F"), (_PYTHAGOREAN_COMMA - 3 / 4 * _SYNTONIC_COMMA) / 4),
    ),
}
_OTHER_NAMES = {
    "justintonation": "just",
    "quartercomma": "meantone",
    "werckmeister": "werckmeister3",
    "kirnberger": "kirnberger3",
    "young2": "young",
}
_EQUAL_DIVISION = re.compile(r"(?:equal|edo)?([0-9]{1,9})(?:edo|tet|et|equal)?")


def find_temperament(name: str) -> Temperament:
    """Return a temperament by its name or title, in any case, or an equal division such as ``19-edo``.

    >>> find_temperament("Werckmeister III") is find_temperament("werckmeister3")
    True
    """
    key = simplify_name(name)
    key = _OTHER_NAMES.get(key, key)
    for known, temperament in TEMPERAMENTS.items():
        if key in (known, simplify_name(temperament.title)):
            return temperament
    if division := _EQUAL_DIVISION.fullmatch(key):
        return equal_temperament(int(division[1]))
    near = difflib.get_close_matches(key, TEMPERAMENTS, 1)
    advice = f"did you mean {near[0]}?" if near else f"use {', '.join(TEMPERAMENTS)}, 19-edo or a FILE.scl"
    raise SettingsError(f"there is no temperament named {name!r:.60}; {advice}")


def simplify_name(name: str) -> str:
    """Drop what people type in different ways: case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))
