"""The tracker's settings and their limits."""

from dataclasses import dataclass
from itertools import pairwise
from numbers import Integral, Real
from typing import Any

import numpy as np

from rtsinus.errors import Option, SettingsError
from rtsinus.spectrum.windows import parse_window

LOWEST_RATE_HZ, HIGHEST_RATE_HZ = 1_000, 768_000
SHORTEST_WINDOW_S, LONGEST_WINDOW_S = 0.002, 10.0
MIN_PITCH_HZ, MAX_PITCH_HZ = 8, 20_000
MAX_PEAKS = 256
MAX_VOICES = 12
MAX_PARTIAL = 24  # the highest that can be read, and the most ratios
MIN_RATIO, MAX_RATIO = 0.05, 100
MAX_LEEWAY_CENTS = 400
SLACK_RATIO, TIGHT_RATIO = 0.47, 1.6  # an expected note is followed past an octave under it, and a fifth over
RESPONSES = ("quick", "normal", "steady")
SENSITIVITIES = ("low", "normal", "high")
NAMED_VALUES = {"response": RESPONSES, "sensitivity": SENSITIVITIES}  # the fields that take one of a few names


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How a `Tracker` analyses. The defaults cover A0 to C8.

    Attributes:
        aligned: give all windows one centre. Frames come later, and their times are evenly spaced.
        hop_s: the time between frames, rounded to whole samples.
        window: the window's name, with its parameter if it has one: ``hann``, ``kaiser:9``.
        window_s: one fixed window length, or None to choose a length for each frame.
        max_bias_hz: the bias allowed in a peak's frequency, which sets the zero padding. None allows 0.6 % of
            1/window_s.
        lowest_hz, highest_hz: the range of the pitch. Peaks are found outside it too.
        max_peaks: the most peaks in a frame; the strongest are kept.
        voices: the most notes to find at once.
        response: how the steady reading trades stillness against speed. ``quick`` shows each correction, and part of
            a vibrato; ``normal`` suits most instruments; ``steady`` is for pianos, organs and reeds that beat.
        sensitivity: how faint a sound may be and still have a pitch. ``normal`` ignores a faint mains buzz and, for
            some seconds after a note, sounds that are 30 dB fainter; ``low`` needs a plainer note, for noisy rooms;
            ``high`` reads whatever has a pitch, hum too. It has no effect when `voices` is over 1.
        partial_ratios: a struck instrument's partials over its note, rising, in place of the harmonic series.
        partial_leeway_cents: how far a partial may lie from its ratio: one figure, or one for each. The note is found
            by the first partial with the least leeway.
        partial: the partial that is read, from 1. The reading is its frequency over its ratio, or over its number in
            a harmonic series. None reads the partial that the note is found by.
        expected_hz: the note that is being tuned. A strong peak near it is read, though the rest suggest another.
            The range grows to hold it, from an octave below to a fifth above.

    >>> Settings(window="blackman", window_s=0.1).hop_s
    0.01
    """

    aligned: bool = False
    hop_s: float = 0.01
    window: str = "hann"
    window_s: float | None = None
    max_bias_hz: float | None = None
    lowest_hz: float = 25.0
    highest_hz: float = 4500.0
    max_peaks: int = 128
    voices: int = 1
    response: str = "normal"
    sensitivity: str = "normal"
    partial_ratios: tuple[float, ...] = ()
    partial_leeway_cents: float | tuple[float, ...] = 50.0
    partial: int | None = None
    expected_hz: float | None = None

    def __post_init__(self) -> None:
        if self.aligned not in (True, False):
            raise SettingsError(f"aligned is {self.aligned!r}; use true or false")
        if not isinstance(self.window, str):
            raise SettingsError(f"window is {self.window!r}; use a name such as 'hann'")
        parse_window(self.window)
        check_range("hop_s", self.hop_s, 0.001, 10)
        if self.window_s is not None:
            check_range("window_s", self.window_s, SHORTEST_WINDOW_S, LONGEST_WINDOW_S)
        if self.max_bias_hz is not None:
            check_range("max_bias_hz", self.max_bias_hz, 1e-6, 1000)
        check_range("lowest_hz", self.lowest_hz, MIN_PITCH_HZ, MAX_PITCH_HZ)
        check_range("highest_hz", self.highest_hz, MIN_PITCH_HZ, MAX_PITCH_HZ)
        if self.lowest_hz >= self.highest_hz:
            raise SettingsError(f"lowest_hz is {self.lowest_hz:g}; use less than highest_hz, {self.highest_hz:g}")
        check_range("max_peaks", self.max_peaks, 1, MAX_PEAKS, whole=True)
        check_range("voices", self.voices, 1, MAX_VOICES, whole=True)
        for key, names in NAMED_VALUES.items():
            value = getattr(self, key)
            if not isinstance(value, str) or value not in names:
                raise SettingsError(f"{key} is {value!r:.40}; use {', '.join(names[:-1])} or {names[-1]}")
        self._check_ratios()
        self._check_leeway()
        if self.partial is not None:
            check_range("partial", self.partial, 1, len(self.partial_ratios) or MAX_PARTIAL, whole=True)
        if self.expected_hz is not None:
            check_range("expected_hz", self.expected_hz, 1, 100_000)
        if self.voices > 1 and (self.partial_ratios or self.partial):
            cause = "partial_ratios" if self.partial_ratios else "partial"
            raise SettingsError(f"voices is {self.voices}, but {cause} is for one note at a time; use 1 voice")

    def _check_ratios(self) -> None:
        ratios = _as_tuple(self.partial_ratios)
        if ratios is None or len(ratios) > MAX_PARTIAL:
            raise SettingsError(
                f"partial_ratios is {self.partial_ratios!r:.40}; use a list of up to {MAX_PARTIAL} numbers, "
                "such as [1, 1.5, 2]"
            )
        for ratio in ratios:
            check_range("one of partial_ratios", ratio, MIN_RATIO, MAX_RATIO)
        for lower, higher in pairwise(ratios):
            if higher <= lower:
                raise SettingsError(f"partial_ratios has {higher:g} after {lower:g}; list each once, lowest first")
        object.__setattr__(self, "partial_ratios", tuple(map(float, ratios)))

    def _check_leeway(self) -> None:
        each, count = _as_tuple(self.partial_leeway_cents), len(self.partial_ratios)
        for cents in (self.partial_leeway_cents,) if each is None else each:
            check_range("partial_leeway_cents", cents, 1, MAX_LEEWAY_CENTS)
        if each is None:
            return
        if not each or (count and len(each) != count):
            raise SettingsError(
                f"partial_leeway_cents has {len(each)} values for {count} partial_ratios; "
                "use one number, or a list with one for each ratio"
            )
        object.__setattr__(self, "partial_leeway_cents", tuple(map(float, each)))


def pitch_range_hz(settings: Settings) -> tuple[float, float]:
    """Return the range in force. A string that is being tuned may be far slacker than any note of its instrument."""
    if not settings.expected_hz or settings.partial_ratios:
        return settings.lowest_hz, settings.highest_hz
    slack_hz, tight_hz = SLACK_RATIO * settings.expected_hz, TIGHT_RATIO * settings.expected_hz
    return max(min(settings.lowest_hz, slack_hz), MIN_PITCH_HZ), min(max(settings.highest_hz, tight_hz), MAX_PITCH_HZ)


def _as_tuple(values: object) -> tuple[Any, ...] | None:
    """Return a list or an array as a tuple, which can be hashed, or None if it is neither."""
    values = values.tolist() if isinstance(values, np.ndarray) else values
    return tuple(values) if isinstance(values, list | tuple) else None


def check_range(name: str | Option, value: object, least: float, most: float, *, whole: bool = False) -> None:
    """Refuse a value that is not a number from `least` to `most`."""
    is_number = isinstance(value, Integral if whole else Real) and not isinstance(value, bool)
    if not is_number or not least <= value <= most:  # type: ignore[operator]
        rest = f" is {value!r}; use a {'whole ' * whole}number from {least:g} to {most:g}"
        raise SettingsError(name, rest) if isinstance(name, Option) else SettingsError(name + rest)
