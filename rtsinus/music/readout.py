"""A reading in words and figures, with no more digits than its uncertainty supports."""

import math
from enum import StrEnum
from typing import NamedTuple

from rtsinus.music.tuning import Reading

MAX_HZ_DECIMALS, MAX_CENT_DECIMALS = 3, 2
CENTS_PER_RATIO = 1200 / math.log(2)  # for small intervals
_LEAVING_TUNE = 1.25  # an error at the edge of the tolerance must not make the verdict flicker
_FIGURE_SPACE, _POINT_SPACE = "\u2007", "\u2008"  # as wide as a digit and as a full stop


class Verdict(StrEnum):
    """What a player needs to know."""

    FLAT = "flat"
    IN_TUNE = "in tune"
    SHARP = "sharp"


class Figures(NamedTuple):
    """The numbers of a reading, without units. Each keeps its width, and the place of its point, as it changes."""

    frequency_hz: str
    target_hz: str
    error_hz: str
    sigma_hz: str
    error_cents: str
    sigma_cents: str


def judge(error_cents: float, in_tune_cents: float, previous: Verdict | None = None) -> Verdict:
    """Say whether an error is within the tolerance, which is a little wider for a note that was in tune."""
    if abs(error_cents) <= in_tune_cents * (_LEAVING_TUNE if previous is Verdict.IN_TUNE else 1):
        return Verdict.IN_TUNE
    return Verdict.SHARP if error_cents > 0 else Verdict.FLAT


def format_reading(reading: Reading, sigma_hz: float, *, monospace: bool = False) -> Figures:
    """Write out a reading. The padding is of spaces as wide as digits, or of plain ones if `monospace`.

    >>> from rtsinus.music.tuning import Tuning
    >>> format_reading(Tuning().read(439.1234), 0.03, monospace=True)
    Figures(frequency_hz=' 439.12 ', target_hz=' 440.00 ', error_hz='  −0.88 ', sigma_hz=' 0.03 ', \
error_cents='  −3.5 ', sigma_cents=' 0.2 ')
    """
    sigma_cents = CENTS_PER_RATIO * sigma_hz / reading.frequency_hz
    hz_decimals = supported_decimals(sigma_hz, MAX_HZ_DECIMALS)
    cent_decimals = supported_decimals(sigma_cents, MAX_CENT_DECIMALS)
    texts = (
        _align(f"{reading.frequency_hz:.{hz_decimals}f}", 4, MAX_HZ_DECIMALS),
        _align(f"{reading.target.frequency_hz:.{max(hz_decimals, 2)}f}", 4, MAX_HZ_DECIMALS),
        _align(format_signed(reading.error_hz, hz_decimals), 4, MAX_HZ_DECIMALS),
        _align(_format_sigma(sigma_hz, hz_decimals), 2, MAX_HZ_DECIMALS),
        _align(format_signed(reading.error_cents, cent_decimals), 4, MAX_CENT_DECIMALS),
        _align(_format_sigma(sigma_cents, cent_decimals), 2, MAX_CENT_DECIMALS),
    )
    return Figures(
        *(text.replace(_FIGURE_SPACE, " ").replace(_POINT_SPACE, " ") if monospace else text for text in texts)
    )


def supported_decimals(sigma: float, max_decimals: int) -> int:
    """Return the number of decimals that ends a figure at the first digit of its standard error."""
    if not sigma < 1:
        return 0
    return max_decimals if sigma <= 10**-max_decimals else -math.floor(math.log10(sigma))


def format_signed(value: float, decimals: int) -> str:
    """Write a number with its sign, a true minus, and no sign if it rounds to zero."""
    text = f"{abs(value):.{decimals}f}"
    return ("−" if value < 0 else "+") + text if float(text) else text


def _format_sigma(sigma: float, decimals: int) -> str:
    """Round up, so that the figure never claims more than is known."""
    units = math.ceil(sigma * 10**decimals - 1e-9) if sigma < 99 else 99
    return f"{max(units, 1) / 10**decimals:.{decimals}f}"


def _align(number: str, whole_places: int, decimal_places: int) -> str:
    whole, point, decimals = number.partition(".")
    if len(whole) > whole_places:  # far from a locked note, the decimals give way
        number = number[: whole_places + 1 + decimal_places]
        return number.ljust(whole_places + 1 + decimal_places, _FIGURE_SPACE)
    return (
        whole.rjust(whole_places, _FIGURE_SPACE)
        + (point or _POINT_SPACE)
        + decimals.ljust(decimal_places, _FIGURE_SPACE)
    )
