"""The texts of the large reading."""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

from rtsinus.jobs.tuner.range_advice import RangeAdvice
from rtsinus.jobs.tuner.strum import StringReading
from rtsinus.music.readout import CENTS_PER_RATIO, Figures, Verdict, format_reading, judge
from rtsinus.music.tuning import Reading, Tuning

# The large figures stop at these; a finer one would only flicker. The line under them has all that is known.
FINEST_HZ, FINEST_CENTS = 0.01, 0.1
DIGIT_HOLD_S = 1.0


class Shown(NamedTuple):
    """A note outside the range has a `side`, a `limit` and `advice` in place of figures."""

    pitch_class: str = ""
    octave: str = ""
    error_hz: str = ""
    error_cents: str = ""
    target: str = ""
    measured: str = ""
    sigma: str = ""
    verdict: Verdict | None = None
    sounding: bool = False
    side: str = ""
    limit: str = ""
    advice: str = ""
    remark: str = ""  # in place of what was measured
    aside: str = ""  # before it
    turn: str = ""  # in place of the verdict

    @property
    def note(self) -> str:
        return self.pitch_class + self.octave


class DigitHold:
    """Once a note's uncertainty has taken a digit away, it stays away for a while, so that it does not blink."""

    def __init__(self) -> None:
        self._note: object = None
        self._sigma_hz = self._until_s = 0.0

    def held_sigma_hz(self, note: object, sigma_hz: float) -> float:
        if note != self._note:
            self._note, self._until_s = note, 0.0
        elif sigma_hz > self._sigma_hz:
            self._until_s = time.monotonic() + DIGIT_HOLD_S
        elif time.monotonic() < self._until_s:
            return self._sigma_hz
        self._sigma_hz = sigma_hz
        return sigma_hz


def describe(
    reading: Reading, sigma_hz: float, verdict: Verdict | None, *, sounding: bool, held_hz: float = 0
) -> Shown:
    """Put a reading into texts. The large figures have only the digits that `held_hz` supports too."""
    has_sigma = not math.isnan(sigma_hz)  # some logs do not store it
    sigma_hz = sigma_hz if has_sigma else 2 * FINEST_HZ
    full = format_reading(reading, sigma_hz)
    in_hz, in_cents = coarse_figures(reading, max(sigma_hz, held_hz))
    degree = "" if reading.target.degree is None else f"degree {reading.target.degree} · "
    return Shown(
        reading.target.pitch_class,
        str(reading.target.octave),
        in_hz.error_hz.strip(),
        in_cents.error_cents.strip(),
        f"{degree or 'target '}{reading.target.frequency_hz:.{3 if reading.target.frequency_hz < 1000 else 2}f} Hz",
        full.frequency_hz.strip(),
        full.sigma_hz.strip() if has_sigma else "",
        verdict,
        sounding,
    )


def describe_strum(strings: Sequence[StringReading], tuning: Tuning) -> tuple[Shown, Reading] | None:
    """Describe the string that is furthest out, if several were read. The one pitch of their chord would mislead."""
    read = [
        (Reading(each.frequency_hz, target, each.frequency_hz - target.frequency_hz, each.error_cents or 0), each)
        for each, target in zip(strings, tuning.string_targets, strict=False)
        if each.frequency_hz
    ]
    if len(read) < 2:
        return None
    reading, string = max(read, key=lambda pair: abs(pair[0].error_cents))
    verdict = judge(reading.error_cents, tuning.in_tune_cents)
    count = sum(judge(each.error_cents, tuning.in_tune_cents) is Verdict.IN_TUNE for each, _ in read)
    remark = f"furthest out in the strum · {count} of {len(strings)} strings in tune"
    return describe(reading, string.sigma_hz or 0, verdict, sounding=True)._replace(remark=remark), reading


def describe_unread(unread: RangeAdvice) -> Shown:
    """Put a note that is outside the range into texts."""
    note, advice = unread.note, unread.advice("Choose “Any instrument”")
    return Shown(
        note.pitch_class, str(note.octave), target=unread.frequency, side=unread.side, limit=unread.limit, advice=advice
    )


def coarse_figures(reading: Reading, sigma_hz: float) -> tuple[Figures, Figures]:
    """Write a reading to no finer than `FINEST_HZ`, and again to no finer than `FINEST_CENTS`."""
    least_hz = (FINEST_HZ, FINEST_CENTS * reading.frequency_hz / CENTS_PER_RATIO)
    in_hz, in_cents = (format_reading(reading, max(sigma_hz, 2 * least)) for least in least_hz)
    return in_hz, in_cents
