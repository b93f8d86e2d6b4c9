"""Measuring a piano's keys as they are played, for a stretched tuning."""

from collections.abc import Iterable, Mapping
from functools import cache
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from rtsinus.errors import RtsinusError
from rtsinus.music import notes
from rtsinus.music.stretch import KEYS, fit_stiffness, stretch_cents
from rtsinus.music.tuning import Tuning
from rtsinus.tracking.frame import Frame, Pitch

SUGGESTED_KEYS = (21, 33, 45, 57, 69, 81)  # A0 to A5: higher keys have too few partials to measure well
MIN_KEYS = 3
_ATTACK_S = 0.1  # the hammer's noise
_ENOUGH_S = 0.3
_LONGEST_S = 2.0  # later, the upper partials that show the stiffness have died
_GAP_S = 0.25
_TOP_KEYS_FROM = 84  # from C6 up, the first partial may be all that lasts
_MIN_STIFFNESS = 1e-5  # under any piano's: a voice or a hum is not a key


class Key(NamedTuple):
    """A measured key. The top keys may show no stiffness, and a key from a preset has no frequency."""

    midi: int
    stiffness: float | None
    frequency_hz: float | None = None


class PianoCurve(NamedTuple):
    """Arrays over the 88 keys, and each measured key's distance in cents from equal temperament and from its target."""

    midi: np.ndarray
    stiffness: np.ndarray
    stretch_cents: np.ndarray
    measured_cents: dict[int, float]
    error_cents: dict[int, float]


class PianoSurvey:
    """Collects keys from frames. Playing a key again replaces its measurement.

    Args:
        a4_hz: the reference; it may be changed later.
        stiffness: earlier measurements to go on from, as in `Preset.stiffness`.
    """

    def __init__(self, a4_hz: float = 440.0, stiffness: Mapping[int, float] | None = None) -> None:
        self.a4_hz = a4_hz
        self.keys = {midi: Key(midi, value) for midi, value in (stiffness or {}).items() if midi in KEYS}
        self._midi: int | None = None
        self._started_s = self._heard_s = 0.0
        self._pitches: list[Pitch] = []

    @property
    def stiffness(self) -> dict[int, float]:
        """B for each key that has shown it, lowest first."""
        return {midi: key.stiffness for midi, key in sorted(self.keys.items()) if key.stiffness}

    @property
    def next_key(self) -> int | None:
        """A key worth playing next, or None when the compass is covered."""
        return next((key for key in SUGGESTED_KEYS if all(abs(key - known) > 4 for known in self.stiffness)), None)

    def update(self, frames: Iterable[Frame]) -> bool:
        """Take in frames, and tell whether `keys` has changed. A held key changes it a few times."""
        before = dict(self.keys)
        for frame in frames:
            if frame.pitch:
                self._hear(frame.pitch, frame.time_s)
        return self.keys != before

    def remove(self, midi: int) -> None:
        """Forget a key."""
        self.keys.pop(midi, None)

    def curve(self) -> PianoCurve:
        """Fit the keys so far. With none, the curve is that of a usual piano."""
        stiffness = fit_stiffness(self.stiffness)
        stretch = stretch_cents(stiffness)
        measured = {
            midi: notes.cents_between(key.frequency_hz, notes.note_hz(midi, self.a4_hz))
            for midi, key in sorted(self.keys.items())
            if key.frequency_hz
        }
        errors = {midi: cents - float(stretch[midi - KEYS[0]]) for midi, cents in measured.items()}
        return PianoCurve(KEYS, stiffness, stretch, measured, errors)

    def preset(self, title: str) -> dict[str, Any]:
        """Return the stretched tuning as the keys of a preset file."""
        if len(self.stiffness) < MIN_KEYS:
            raise RtsinusError(f"a stretch needs {MIN_KEYS} keys or more, from bass to treble; play some more")
        stretch = zip(KEYS.tolist(), self.curve().stretch_cents.tolist(), strict=True)
        return {
            "title": title,
            "a4_hz": self.a4_hz,
            "in_tune_cents": 1,
            "lowest_hz": round(notes.note_hz(KEYS[0] - 2, self.a4_hz)),
            "highest_hz": round(notes.note_hz(KEYS[-1] + 2, self.a4_hz)),
            "stiffness": {notes.note_name(midi): float(f"{value:.4g}") for midi, value in self.stiffness.items()},
            "stretch": {notes.note_name(midi): round(cents, 2) for midi, cents in stretch},
        }

    def _hear(self, pitch: Pitch, time_s: float) -> None:
        midi = round(_usual_tuning().nearest(pitch.steady_hz * 440 / self.a4_hz).midi)
        if midi != self._midi or abs(time_s - self._heard_s) > _GAP_S:
            self._midi, self._started_s, self._pitches = midi, time_s, []
        held_s, before_s = time_s - self._started_s - _ATTACK_S, self._heard_s - self._started_s - _ATTACK_S
        self._heard_s = time_s
        if not 0 <= held_s <= _LONGEST_S or midi not in KEYS:
            return
        self._pitches.append(pitch)
        if held_s // _ENOUGH_S > max(before_s // _ENOUGH_S, 0):
            self._measure(midi)

    def _measure(self, midi: int) -> None:
        shown = [pitch.inharmonicity for pitch in self._pitches if pitch.inharmonicity >= _MIN_STIFFNESS]
        stiffness = median(shown) if 2 * len(shown) > len(self._pitches) else None
        if stiffness or midi >= _TOP_KEYS_FROM:
            frequency_hz = median(pitch.steady_hz for pitch in self._pitches)
            self.keys[midi] = Key(midi, stiffness or self.stiffness.get(midi), frequency_hz)


@cache
def _usual_tuning() -> Tuning:
    """Return a usual piano's targets. Against equal temperament, a top key can lie nearer the note above."""
    return Tuning(stretch=tuple(zip(KEYS.tolist(), stretch_cents(fit_stiffness({})).tolist(), strict=True)))
