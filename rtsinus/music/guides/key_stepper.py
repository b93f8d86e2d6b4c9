"""Stepping through a piano's keys.

A key is not known by its pitch alone, since a neglected piano may be a semitone flat. So each key is expected where
it was last heard, or else as far off as the nearest keys were found, and a strike goes to the key that expects it.
"""

from statistics import median

import numpy as np

from rtsinus.music.guides.guide import Guide, Prompt
from rtsinus.music.guides.key_measures import (
    TOP_KEYS_FROM,
    KeyMeasurement,
    audible_partial,
    is_a_key,
    measure_key,
    partial_hz,
    stiffness_of,
)
from rtsinus.music.guides.strikes import Strike, is_one_series
from rtsinus.music.notes import A4, cents_between, nearest_note, note_hz
from rtsinus.music.piano.stretch import KEYS, usual_stretch_cents
from rtsinus.music.tuner import Tuner
from rtsinus.music.tuning import Tuning
from rtsinus.tracking.frame import Frame, Pitch
from rtsinus.tracking.stiff_string import partial_ratio

NEIGHBOURS = 3  # on either side
_CHECKS = (12, 19, 24)  # semitones. Played with the key in hand, such a key is heard in its place
_CHOSEN_CENTS = 160  # from where it is expected, a sound is still a key that the user chose
_SUGGESTED_CENTS = 75  # or one that they were asked for
_FAR_CENTS, _FAR_S = 45, 0.3  # or, if it lasts so long, one that is no neighbour
_BRIEF_KEYS_FROM = 100
_SAME_CENTS = 25  # a key that nobody has turned is heard again within this
_PULLED_CENTS = 15  # an untouched key's reading may wander by less
_NEAREST_KEYS = 3  # that say how flat an unheard key is. The median of three passes over one that has slipped
_KNOWN_BY_S, _MEASURE_EVERY_S = 1.0, 0.3
_UNREAD_S = 0.4  # a strike is kept from the tuner until its key is known, or for this long


class KeyStepper(Guide):
    """Follows the keys that are played, and reads each at a partial that can be heard.

    Attributes:
        key, partial: the key in hand, or None before the first, and the partial that it is read at.
        follows: whether to move to another key when that is played.
        is_tuning: pins are being turned, so a key that is played to check an octave is not followed.
        is_raising: they are turned far. Only a neighbour is followed, and never at a pitch on the way to the target.
        suggested: a key that the user has been asked for.
        stiffness: the piano's B for each of `KEYS`, which places the target's partials. Without it, each key's own.
        found_hz, last_hz: each key's first partial, as first heard and as last heard.
    """

    def __init__(self, tuning: Tuning, key: int | None = None) -> None:
        super().__init__(tuning)
        self.key: int | None = None
        self.partial: int | None = None
        self.follows, self.is_tuning, self.is_raising = True, False, False
        self.suggested: int | None = None
        self.stiffness: np.ndarray | None = None
        self.found_hz: dict[int, float] = {}
        self.last_hz: dict[int, float] = {}
        self._partials: dict[int, int] = {}
        self._measurements: dict[Strike, KeyMeasurement] = {}
        self._strike: Strike | None = None  # that of the key in hand
        self._measured_s = self._own_stiffness = 0.0
        self._was_chosen = self._is_first_strike = False
        if key is not None:
            self.choose(min(max(key, KEYS[0]), KEYS[-1]))

    @property
    def midi(self) -> float | None:
        return self.key

    @property
    def aside(self) -> str:
        return f"at partial {self.partial}" if self.partial else ""

    def choose(self, midi: float) -> bool:
        if round(midi) in KEYS:
            self.key, self.partial, self._was_chosen = round(midi), self._partials.get(round(midi)), True
            self._wait_for_a_new_strike()
        return round(midi) in KEYS

    def step(self, count: int) -> None:
        self.choose(A4 if self.key is None else min(max(self.key + count, KEYS[0]), KEYS[-1]))

    def forget(self, key: int) -> None:
        """Drop what was heard of a key, and wait for it to be struck again."""
        for heard in (self.found_hz, self.last_hz, self._partials):
            heard.pop(key, None)
        self.choose(key)

    def take_measurements(self) -> list[KeyMeasurement]:
        """Return the newest of each strike since the last call."""
        measurements, self._measurements = self._measurements, {}
        return list(measurements.values())

    def prompt(self, tuner: Tuner) -> Prompt:
        if self.key is None:
            return Prompt("Play a key")
        name = self.tuning.target(self.key).label
        return Prompt(f"{name}, read at partial {self.partial}" if self.partial else f"Play {name}")

    def expected_hz(self, key: int) -> float:
        if key in self.last_hz:
            return self.last_hz[key]
        nearest = sorted(self.found_hz, key=lambda known: abs(known - key))[:_NEAREST_KEYS]
        return self._usual_hz(key) * median([self.found_hz[known] / self._usual_hz(known) for known in nearest] or [1])

    def nearest_key(self, heard_hz: float, *, but: int | None = None) -> int | None:
        """Return the key that is expected nearest to a pitch, or None if that is far outside the compass."""
        rough = nearest_note(heard_hz, self.tuning.a4_hz)
        keys = [key for key in range(rough - 3, rough + 4) if key in KEYS and key != but]
        return min(keys, key=lambda key: abs(cents_between(heard_hz, self.expected_hz(key))), default=None)

    def _usual_hz(self, key: int) -> float:
        return note_hz(key + usual_stretch_cents()[key - KEYS[0]] / 100, self.tuning.a4_hz)

    def _read(self, frame: Frame, strike: Strike) -> Pitch | None:
        if strike is not self._strike and not (strike.heard_s < _KNOWN_BY_S and self._take_up(strike)):
            return frame.pitch if strike.is_struck and strike.heard_s > _UNREAD_S and is_one_series(frame) else None
        assert self.key and self.partial and frame.pitch
        if strike.heard_s >= self._measured_s and (measurement := measure_key(strike, self.key, self.partial)):
            self._measured_s, self._measurements[strike] = strike.heard_s + _MEASURE_EVERY_S, measurement
            self._own_stiffness = measurement.stiffness or 0.0
            ratio = float(partial_ratio(self.partial, self._own_stiffness))  # a low key's own first partial wanders
            self.last_hz[self.key] = measurement.latest_hz / ratio
            if self._is_first_strike:
                self.found_hz[self.key] = measurement.early_hz / ratio
        stiffness = self._own_stiffness if self.stiffness is None else self.stiffness[self.key - KEYS[0]]
        heard_hz = partial_hz(frame, self.partial)
        if not heard_hz:
            return None
        return frame.pitch._replace(steady_hz=heard_hz / float(partial_ratio(self.partial, stiffness)))

    def _take_up(self, strike: Strike) -> bool:
        """Go to a strike's key, and tell whether it has one."""
        key = self._key_of(strike)
        if key is None or not is_a_key(strike, key):
            return False
        self.key, self._strike, self._was_chosen = key, strike, False
        self._measured_s = _MEASURE_EVERY_S * (key < TOP_KEYS_FROM)  # a top key may not last so long
        self._own_stiffness = stiffness_of(strike) or 0.0
        self.partial = self._partials[key] = audible_partial(strike, key, self._partials.get(key))
        self._is_first_strike = key not in self.found_hz
        self.found_hz.setdefault(key, strike.latest_hz)
        return True

    def _key_of(self, strike: Strike) -> int | None:
        heard_hz, present = strike.latest_hz, self.key

        def miss(key: int) -> float:
            return abs(cents_between(heard_hz, self.expected_hz(key)))

        if present is not None:
            reach = _CHOSEN_CENTS if self._was_chosen or not self.follows else _SAME_CENTS
            if miss(present) < reach or self._is_on_its_way(present, heard_hz):
                return present
        # Unless it is being tuned, the key in hand cannot have moved, so this is another.
        key = self.nearest_key(heard_hz, but=None if self.is_tuning else present)
        if key is None or (present is not None and not self.follows):
            return None
        if present is None:
            return key if strike.is_struck else None
        if abs(key - present) <= NEIGHBOURS:
            return key if miss(key) < 100 else None
        if self.is_raising or (self.is_tuning and abs(key - present) in _CHECKS):
            return None
        if self.suggested and miss(self.suggested) < _SUGGESTED_CENTS:
            return self.suggested
        has_lasted = strike.heard_s > _FAR_S or key >= _BRIEF_KEYS_FROM
        return key if strike.is_struck and has_lasted and miss(key) < _FAR_CENTS else None

    def _is_on_its_way(self, key: int, heard_hz: float) -> bool:
        """Tell whether a pitch lies between a key's as found and its target, while it is being pulled."""
        if key not in self.found_hz:
            return False
        found_hz, target_hz = self.found_hz[key], self.tuning.target(key).frequency_hz
        before, now = (abs(cents_between(hz, target_hz)) for hz in (found_hz, self.last_hz.get(key, found_hz)))
        is_pulled = self.is_raising or before - now > _PULLED_CENTS
        cents = [cents_between(heard_hz, hz) for hz in (found_hz, target_hz)]
        return is_pulled and min(cents) < _SAME_CENTS and max(cents) > -_SAME_CENTS
