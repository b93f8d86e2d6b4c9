"""Which note a frequency is, and how far it lies from that note's target."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rtsinus.errors import SettingsError
from rtsinus.music import notes
from rtsinus.music.keyboard_map import KeyboardMap
from rtsinus.music.temperaments import EQUAL, Temperament
from rtsinus.tracking.settings import MAX_PITCH_HZ, MIN_PITCH_HZ, check_range

LOWEST_A4_HZ, HIGHEST_A4_HZ = 200.0, 1000.0
MAX_STRINGS = 64
MAX_STRETCH_CENTS = 200
STRING_REACH_CENTS = 400  # over half of a fifth; further from every string, a sound is read as the nearest note


class Target(NamedTuple):
    """A note to tune to.

    Attributes:
        frequency_hz: where it should sound.
        midi: its sounding MIDI number; fractional in a scale that does not have twelve notes to the octave. With a
            keyboard map, it is the key, and the names are the key's.
        note: its written name for logs, always English with sharps: ``F#2``.
        pitch_class, octave: its written name for the screen: ``G♭`` and 2.
        degree: its place in such a scale, from 0 at the root, since neighbours may share a name; otherwise None.
    """

    frequency_hz: float
    midi: float
    note: str
    pitch_class: str
    octave: int
    degree: int | None = None

    @property
    def label(self) -> str:
        """Its name for the screen, with the octave."""
        return f"{self.pitch_class}{self.octave}"


class Reading(NamedTuple):
    """A frequency against its target. A positive error is sharp. `string` is an index into `Tuning.strings`."""

    frequency_hz: float
    target: Target
    error_hz: float
    error_cents: float
    string: int | None = None


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """The targets, and what they are called. Notes are MIDI numbers at sounding pitch.

    Attributes:
        a4_hz: the reference. A4 has this frequency in every temperament that has an A.
        root: the pitch class on which the temperament is built, 0 for C.
        keyboard_map: lays the temperament on keys and fixes its pitch, in place of `a4_hz` and `root`.
        transpose: the semitones by which notes are written above their sound, 2 for an instrument in B♭.
        lock: the only note to read against, or None.
        strings: an instrument's open strings. A sound is read against the nearest.
        stretch: pairs of a note and the cents added to its target, rising; notes between them are interpolated.
        in_tune_cents: the largest error that counts as in tune.

    >>> reading = Tuning(transpose=2).read(467.0)
    >>> reading.target.note, round(reading.error_hz, 2), round(reading.error_cents, 1)
    ('C5', 0.84, 3.1)
    """

    a4_hz: float = 440.0
    temperament: Temperament = EQUAL
    root: int = 0
    keyboard_map: KeyboardMap | None = None
    transpose: int = 0
    note_names: str = "english"
    accidentals: str = "sharps"
    lock: float | None = None
    strings: tuple[int, ...] = ()
    stretch: tuple[tuple[int, float], ...] = ()
    in_tune_cents: float = 2.0

    def __post_init__(self) -> None:
        check_range("a4_hz", self.a4_hz, LOWEST_A4_HZ, HIGHEST_A4_HZ)
        check_range("in_tune_cents", self.in_tune_cents, 0.01, 50)
        for name, allowed in (("note_names", notes.NOTE_NAMES), ("accidentals", notes.ACCIDENTALS)):
            if getattr(self, name) not in allowed:
                raise SettingsError(f"{name} is {getattr(self, name)!r:.40}; use {' or '.join(allowed)}")
        if len(self.strings) > MAX_STRINGS:
            raise SettingsError(f"there are {len(self.strings)} strings; use {MAX_STRINGS} or fewer")
        for midi, cents in self.stretch:
            check_range(f"the stretch of {notes.note_name(midi)}", cents, -MAX_STRETCH_CENTS, MAX_STRETCH_CENTS)
        if self.keyboard_map and not self._key_targets:
            raise SettingsError(
                f"the keyboard map {self.keyboard_map.title} tunes no key from {MIN_PITCH_HZ} to {MAX_PITCH_HZ} Hz "
                f"in the scale {self.temperament.title}; check its first and last keys and its reference frequency"
            )

    def read(self, frequency_hz: float) -> Reading:
        """Measure a frequency against the locked note, or else the nearest string, or else the nearest note."""
        target = self.locked_target or self._nearest_string(frequency_hz) or self.nearest(frequency_hz)
        string = self.string_targets.index(target) if target in self.string_targets else None
        error_cents = notes.cents_between(frequency_hz, target.frequency_hz)
        return Reading(frequency_hz, target, frequency_hz - target.frequency_hz, error_cents, string)

    def heard_instead(self, reading: Reading) -> Target | None:
        """Return the nearest note, if a reading is over a semitone from its target."""
        return self.nearest(reading.frequency_hz) if abs(reading.error_cents) > 100 else None

    def target_places(self, frequencies_hz: np.ndarray) -> np.ndarray:
        """Return, for many frequencies at once, where in `possible_targets` the one that `read` takes is."""
        if self.locked_target:
            return np.zeros(len(frequencies_hz), np.int64)
        places = self.nearest_places(frequencies_hz)
        if not self.strings:
            return places
        strings_hz = [string.frequency_hz for string in self.string_targets]
        cents = np.abs(1200 * np.log2(np.divide.outer(frequencies_hz, strings_hz)))
        return np.where(cents.min(axis=1) <= STRING_REACH_CENTS, len(self.targets) + cents.argmin(axis=1), places)

    def nearest(self, frequency_hz: float) -> Target:
        """Return the nearest note of the scale, whatever the lock and the strings."""
        return self.targets[bisect_left(self._boundaries_hz, frequency_hz)]

    def nearest_places(self, frequencies_hz: np.ndarray) -> np.ndarray:
        """Return, for many frequencies at once, where in `targets` the `nearest` is."""
        return np.searchsorted(self._boundaries_hz, frequencies_hz)

    def target(self, midi: float) -> Target:
        """Return the target for a sounding note, or the nearest that the scale has."""
        targets = self._targets_by_note
        return targets.get(midi) or min(targets.values(), key=lambda target: abs(target.midi - midi))

    def targets_between(self, low_hz: float, high_hz: float) -> list[Target]:
        """Return the notes of the scale within a band, rising: the lines of a graph."""
        return [target for target in self.targets if low_hz <= target.frequency_hz <= high_hz]

    def reference_from(self, frequency_hz: float) -> float:
        """Return the A4 at which the note now sounding would be exactly in tune."""
        target = self.locked_target or self.nearest(frequency_hz)
        return self.a4_hz * frequency_hz / target.frequency_hz

    @property
    def reference(self) -> tuple[str, float]:
        """The note that fixes the pitch, named as it sounds, and its frequency: A4, or the keyboard map's key."""
        if self.keyboard_map:
            return notes.note_name(self.keyboard_map.reference_key), self.keyboard_map.reference_hz
        return "A4", self.a4_hz

    def describe(self) -> str:
        """Sum up the reference, and what else differs from the defaults, for a heading."""
        parts = ["{} = {:g} Hz".format(*self.reference)]
        if self.temperament != EQUAL:
            root = notes.pitch_class_label(self.root, note_names=self.note_names, accidentals=self.accidentals)
            parts.append(
                self.temperament.title + ("" if self.temperament.is_equal or self.keyboard_map else f" on {root}")
            )
        if self.keyboard_map:
            parts.append(f"mapped by {self.keyboard_map.title}")
        if self.stretch:
            parts.append("stretched")
        if self.transpose:
            key = notes.pitch_class_label(-self.transpose, note_names=self.note_names, accidentals="flats")
            parts.append(f"written in {key}")
        if self.locked_target:
            parts.append(f"locked to {self.locked_target.label}")
        return ", ".join(parts)

    @cached_property
    def locked_target(self) -> Target | None:
        """The target of the locked note."""
        return None if self.lock is None else self.target(self.lock)

    @cached_property
    def possible_targets(self) -> tuple[Target, ...]:
        """All that `read` may take."""
        return (self.locked_target,) if self.locked_target else self.targets + self.string_targets

    @cached_property
    def string_targets(self) -> tuple[Target, ...]:
        """The target of each string."""
        return tuple(map(self.target, self.strings))

    @cached_property
    def targets(self) -> tuple[Target, ...]:
        """Every note of the scale within hearing, rising."""
        if self.keyboard_map:
            return _one_to_a_pitch(self._key_targets, self.keyboard_map)
        degrees, period = self.temperament.cents, self.temperament.period_cents
        root_cents = self._root_cents()
        first = math.floor((100 * (notes.LOWEST_NOTE - notes.A4) - root_cents) / period)
        last = math.ceil((100 * (notes.HIGHEST_NOTE - notes.A4) - root_cents) / period)
        targets = []
        for step in range(first * len(degrees), last * len(degrees) + 1):
            repeat, degree = divmod(step, len(degrees))
            cents = root_cents + repeat * period + degrees[degree]
            if self.temperament.is_chromatic:
                targets.append(self._make_target(cents, notes.C4 + self.root + step, None))
            else:
                targets.append(self._make_target(cents, notes.A4 + cents / 100, degree))
        return tuple(sorted(targets, key=lambda target: target.frequency_hz))

    @cached_property
    def _targets_by_note(self) -> dict[float, Target]:
        targets: dict[float, Target] = {}
        for target in self._key_targets or self.targets:
            targets.setdefault(target.midi, target)
        return targets

    @cached_property
    def _key_targets(self) -> tuple[Target, ...]:
        """The target of each key that the keyboard map tunes; none without a map."""
        if not self.keyboard_map:
            return ()
        scale, targets = self.temperament, []
        for key, frequency_hz in self.keyboard_map.frequencies_hz(scale).items():
            degree = None if scale.is_chromatic else (self.keyboard_map.degree(key) or 0) % scale.degree_count
            targets.append(self._make_target(notes.cents_between(frequency_hz, self.a4_hz), key, degree))
        return tuple(targets)

    def _root_cents(self) -> float:
        """Place the root in cents from A4, so that the degree that stands for A lies on the reference."""
        scale = self.temperament
        semitones = notes.A4 - notes.C4 - self.root
        if scale.is_chromatic:
            repeat, degree = divmod(semitones, 12)
            return -repeat * scale.period_cents - scale.cents[degree]
        half = scale.period_cents / 2
        miss = min(((cents - 100 * semitones + half) % scale.period_cents - half for cents in scale.cents), key=abs)
        return -100 * semitones - (miss if scale.is_equal or abs(miss) <= 50 else 0)

    def _make_target(self, cents: float, midi: float, degree: int | None) -> Target:
        if self.stretch:
            keys, stretch_cents = zip(*self.stretch, strict=True)
            cents += float(np.interp(midi, keys, stretch_cents))
        written = math.floor(midi + 0.499) + self.transpose  # a quarter tone always takes the name below it
        label = notes.pitch_class_label(written, note_names=self.note_names, accidentals=self.accidentals)
        return Target(
            self.a4_hz * 2 ** (cents / 1200), midi, notes.note_name(written), label, written // 12 - 1, degree
        )

    @cached_property
    def _boundaries_hz(self) -> list[float]:
        return [math.sqrt(low.frequency_hz * high.frequency_hz) for low, high in pairwise(self.targets)]

    def _nearest_string(self, frequency_hz: float) -> Target | None:
        if not self.strings:
            return None
        distances = [abs(notes.cents_between(frequency_hz, string.frequency_hz)) for string in self.string_targets]
        least = min(distances)
        return self.string_targets[distances.index(least)] if least <= STRING_REACH_CENTS else None


def _one_to_a_pitch(targets: tuple[Target, ...], keyboard_map: KeyboardMap) -> tuple[Target, ...]:
    """Sort keys by pitch. Of those that share one, keep the nearest in equal temperament, so its name holds still."""
    by_pitch: dict[float, list[Target]] = {}
    for target in targets:
        semitones = notes.cents_between(target.frequency_hz, keyboard_map.reference_hz) / 100
        by_pitch.setdefault(round(keyboard_map.reference_key + semitones, 6), []).append(target)
    return tuple(min(keys, key=lambda key: abs(key.midi - pitch)) for pitch, keys in sorted(by_pitch.items()))
