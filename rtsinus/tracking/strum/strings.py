"""Read strings of known targets from one long spectrum.

Each string is a stiff series, (f_k / k)^2 = f_0^2 (1 + B k^2), fitted to the peaks that no other string can have
made. Stiffness is what frees a string that lies under another: the two series part as they rise. The fit is not
`partials.stiffness`'s, which holds B at 0 until it is proved: here every series is known to be a string's.
The reading is the first partial, by the tuner's own rule: measured where it stands clear, and otherwise the series'.
The tuner's phase tracking cannot serve here, since no window short enough for it parts six strings' partials.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from rtsinus.tracking.fitted import fitted_values, new_model
from rtsinus.tracking.reading.advances import CENTS
from rtsinus.tracking.reading.first_partial import own_share
from rtsinus.tracking.reading.model import FITTED_PATH, ReadingModel
from rtsinus.tracking.stiff_string import partial_ratio
from rtsinus.tracking.strum.long_spectrum import SpectralLines, find_lines

# How far from its target a string is looked for.
REACH_CENTS = 80
# The search tries every cent and each of these stiffnesses on the first partials; a fit then climbs the rest.
STIFFNESSES = np.linspace(0, 1.2e-3, 81)
SEARCHED_PARTIALS, MAX_PARTIALS = 10, 48
CLIMB = (SEARCHED_PARTIALS, 14, 19, 26, 35, MAX_PARTIALS)
# A peak counts as this power of its amplitude in the search, so that the many weak partials settle the stiffness.
COMPRESSION = 0.25
# The fit is reweighted so many times, and discounts a peak from about this many sigmas out.
FIT_ROUNDS, OUTLIER_SIGMAS = 6, 2
# A string at least this many times as high as another may lie on its partials.
LOWEST_MULTIPLE = 1.5
# A series ends where more than this many partials in a row are missing. Peaks beyond lie on it by chance.
LONGEST_GAP = 2
# The strings are read from the lowest up, then again now that each knows of those above it.
PASSES = 2
# How far, at most, the partials of a real string stray from the stiff series. The body pulls the low ones most.
STRAY_CENTS, STRAY_HZ, STRAY_BINS = 2.0, 0.4, 1 / 8
# How far they stray as a rule, which keeps any one partial from outvoting the rest.
USUAL_STRAY_CENTS, USUAL_STRAY_HZ = 0.17, 0.15
# Two sinusoids closer than this many 1/duration pull each other's peaks under a Hann window.
RESOLVED_BINS = 2.0
# Two partials fix a series, so it takes a third to confirm one, each over this share of the strongest peak...
MIN_PARTIALS, TELLING = 3, 0.007
# ...unless the first partial stands in the open, at this share of the strongest peak or more.
PLAIN_FIRST_PARTIAL = 0.1
# A string whose best partial is weaker than this share of the strongest peak only rings in sympathy.
FAINTEST = 0.02
_READING = new_model(ReadingModel, fitted_values(FITTED_PATH))


class StringReading(NamedTuple):
    """What a strum says of one string.

    Attributes:
        target_hz: where the string should be.
        state: "read"; "hidden" if it cannot be told from other strings' partials; or "silent".
        frequency_hz, sigma_hz: its first partial and the standard error, if it was read.
    """

    target_hz: float
    state: Literal["read", "hidden", "silent"]
    frequency_hz: float | None = None
    sigma_hz: float | None = None

    @property
    def error_cents(self) -> float | None:
        """The reading less the target; positive is sharp."""
        if self.frequency_hz is None:
            return None
        return float(CENTS * np.log(self.frequency_hz / self.target_hz))


class _Series(NamedTuple):
    partials_hz: np.ndarray  # predicted, from the first to a little past the last that was found
    first_hz: float  # as it is read
    sigma_cents: float


class _String(NamedTuple):
    target_hz: float
    reach_cents: int
    numbers: np.ndarray  # of the partials that may be used


def read_strings(samples: np.ndarray, rate_hz: float, targets_hz: Sequence[float]) -> tuple[StringReading, ...]:
    """Return a reading for each target, from samples throughout which the strings ring."""
    lines = find_lines(samples, rate_hz, min(targets_hz) * 2 / 3, SEARCHED_PARTIALS * 2 * max(targets_hz))
    series: dict[float, _Series | None] = dict.fromkeys(sorted(targets_hz))
    for string in [_plan(target_hz, list(series)) for target_hz in series] * PASSES:
        others = [other for other_hz, other in series.items() if other and other_hz != string.target_hz]
        found = _find_series(lines, string, others)
        is_under_others = len(string.numbers) < MAX_PARTIALS
        series[string.target_hz] = _with_trail(found, lines, string, others) if found and is_under_others else found
    return tuple(_reading(target_hz, series[target_hz], lines) for target_hz in targets_hz)


def _plan(target_hz: float, targets_hz: Sequence[float]) -> _String:
    """Keep a string's search off its neighbours, and off the partials that a higher string's series runs along."""
    ratios = np.array([other_hz / target_hz for other_hz in targets_hz if other_hz != target_hz])
    reach_cents = int(min(REACH_CENTS, CENTS * np.abs(np.log(ratios)).min(initial=np.inf) / 2))
    numbers = np.arange(1, MAX_PARTIALS + 1)
    for ratio in ratios[ratios > LOWEST_MULTIPLE]:
        if CENTS * abs(np.log(ratio / round(ratio))) < REACH_CENTS / 2:
            numbers = numbers[numbers % round(ratio) > 0]
    return _String(target_hz, reach_cents, numbers)


def _reading(target_hz: float, series: _Series | None, lines: SpectralLines) -> StringReading:
    if series:
        first_hz = series.first_hz
        return StringReading(target_hz, "read", first_hz, first_hz * series.sigma_cents / CENTS)
    near = CENTS * np.abs(np.log(lines.frequency_hz / target_hz)) < REACH_CENTS
    return StringReading(target_hz, "hidden" if np.any(lines.strength[near] > FAINTEST) else "silent")


def _is_free(frequency_hz: np.ndarray, others: Sequence[_Series], bin_hz: float) -> np.ndarray:
    """Tell which frequencies are clear of other strings' partials."""
    taken_hz = np.concatenate([[np.inf], *(other.partials_hz for other in others)])
    apart_hz = np.abs(frequency_hz[:, None] - taken_hz).min(axis=1)
    return apart_hz > np.maximum(RESOLVED_BINS * bin_hz, frequency_hz * STRAY_CENTS / CENTS)


def _find_series(lines: SpectralLines, string: _String, others: Sequence[_Series]) -> _Series | None:
    """Search near the target, then climb the series while it lasts. Return None if too few partials bear it out."""
    free = _is_free(lines.frequency_hz, others, lines.bin_hz)
    if not free.any():
        return None
    lines = SpectralLines(lines.frequency_hz[free], lines.strength[free], lines.sigma_hz[free], lines.bin_hz)
    partials_hz = _search(lines, string)
    for count in CLIMB:
        numbers = string.numbers[string.numbers <= count]
        numbers, found = _match(lines, partials_hz, numbers[_is_free(partials_hz[numbers - 1], others, lines.bin_hz)])
        if not len(found) or lines.strength[found].max() < FAINTEST:
            return None
        partials_hz, sigma_cents = _fit(lines, numbers, found)
        if numbers[-1] < count / 2:
            break
    plain = numbers[0] == 1 and lines.strength[found[0]] > PLAIN_FIRST_PARTIAL
    # Every second or third partial may be the series of another note, so the rest must speak for themselves.
    own = min(np.count_nonzero(numbers % 2), np.count_nonzero(numbers % 3))
    if not plain and (np.count_nonzero(lines.strength[found] > TELLING) < MIN_PARTIALS or own < len(found) / 3):
        return None
    if abs(CENTS * np.log(partials_hz[0] / string.target_hz)) >= string.reach_cents - 1:
        return None
    count = numbers[-1] * 5 // 4 + 2
    # The series is settled, so the partials under a higher string can no longer lead it astray.
    numbers, found = _match(lines, partials_hz, 1 + np.flatnonzero(_is_free(partials_hz[:count], others, lines.bin_hz)))
    if len(found) >= MIN_PARTIALS:
        partials_hz, sigma_cents = _fit(lines, numbers, found)
    first_hz = float(partials_hz[0])
    if len(numbers) and numbers[0] == 1:
        difference_hz = lines.frequency_hz[found[0]] - first_hz
        first_hz += float(
            difference_hz * own_share(_READING, difference_hz, lines.sigma_hz[found[0]] ** 2, USUAL_STRAY_HZ**2)
        )
    return _Series(partials_hz[:count], first_hz, sigma_cents)


def _with_trail(series: _Series, lines: SpectralLines, string: _String, others: Sequence[_Series]) -> _Series:
    """If the string's peg was turned, claim all that its partials swept over, lest that pass for a higher string."""
    second = _find_series(lines, string, [*others, series])
    if second is None:
        return series
    moved = second.partials_hz[0] / series.partials_hz[0]
    steps = np.geomspace(1, moved, 2 + int(CENTS * abs(np.log(moved)) / STRAY_CENTS))
    return series._replace(partials_hz=np.outer(steps, series.partials_hz).ravel())


def _ratios(stiffness: np.ndarray | float, count: int) -> np.ndarray:
    return partial_ratio(np.arange(1, count + 1), stiffness)


def _tolerance_cents(lines: SpectralLines, frequency_hz: np.ndarray) -> np.ndarray:
    return STRAY_CENTS + CENTS * (STRAY_HZ + lines.bin_hz * STRAY_BINS) / frequency_hz


def _search(lines: SpectralLines, string: _String) -> np.ndarray:
    """Return the partials of the series whose first ones gather the most from the peaks."""
    target_hz, reach_cents, numbers = string
    ratios = _ratios(STIFFNESSES[:, None], SEARCHED_PARTIALS)[:, numbers[numbers <= SEARCHED_PARTIALS] - 1]
    steps = np.rint(CENTS * np.log(ratios)).astype(int)
    cents = np.arange(-reach_cents, reach_cents + steps.max() + 1)
    weight = np.zeros(len(cents))
    positions = CENTS * np.log(lines.frequency_hz / target_hz) - cents[0]
    for position, width, strength in zip(
        positions, _tolerance_cents(lines, lines.frequency_hz), lines.strength, strict=True
    ):
        near = np.arange(max(0, int(position - width)), min(len(cents), int(position + width) + 2))
        weight[near] = np.maximum(weight[near], strength**COMPRESSION * (1 - np.abs(near - position) / width))
    scores = weight[np.arange(2 * reach_cents + 1)[:, None, None] + steps].sum(axis=2)
    offset, stiffness = np.unravel_index(scores.argmax(), scores.shape)
    return target_hz * np.exp(cents[offset] / CENTS) * _ratios(STIFFNESSES[stiffness], MAX_PARTIALS)


def _match(lines: SpectralLines, partials_hz: np.ndarray, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return those of the numbered partials that have a peak, up to the end of the series, and each one's peak."""
    wanted_hz = partials_hz[numbers - 1]
    miss = CENTS * np.log(lines.frequency_hz / wanted_hz[:, None]) / _tolerance_cents(lines, wanted_hz)[:, None]
    weight = lines.strength * (1 - miss**2)
    found = np.flatnonzero(weight.max(axis=1) > 0)
    found = found[np.logical_and.accumulate(np.diff(found, prepend=-1) - 1 <= LONGEST_GAP)]
    return numbers[found], weight.argmax(axis=1)[found]


def _fit(lines: SpectralLines, numbers: np.ndarray, found: np.ndarray) -> tuple[np.ndarray, float]:
    """Fit a stiff series, discounting peaks that stray. Return its partials and the first one's error in cents."""
    frequency_hz = lines.frequency_hz[found]
    sigma = np.hypot(np.hypot(lines.sigma_hz[found], USUAL_STRAY_HZ) / frequency_hz, USUAL_STRAY_CENTS / CENTS)
    values = (frequency_hz / numbers / (frequency_hz[0] / numbers[0])) ** 2
    # The last row says that the stiffness is small, which decides it only where a lone partial cannot.
    design = np.r_[np.c_[np.ones(len(found)), numbers**2], [[0, 1]]]
    values, sigma = np.r_[values, 0.0], np.r_[2 * sigma, STIFFNESSES[-1]]
    weights = 1 / sigma**2
    for _ in range(FIT_ROUNDS):
        covariance = np.linalg.inv(design.T * weights @ design)
        level, slope = covariance @ (design.T * weights @ values)
        misfit = ((values - design @ (level, slope)) / sigma) ** 2
        spread = max(1.0, 2 * float(np.median(misfit)))
        weights = 1 / sigma**2 / (1 + misfit / spread / OUTLIER_SIGMAS**2) ** 2
    first_hz = frequency_hz[0] / numbers[0] * np.sqrt(level + slope)
    sigma_cents = CENTS * np.sqrt(spread * covariance.sum()) / 2
    return first_hz * _ratios(max(0.0, slope / level), MAX_PARTIALS), float(sigma_cents)
