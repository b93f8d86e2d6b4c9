"""Measuring a sound card's clock against a tone of known frequency."""

from collections import defaultdict
from collections.abc import Iterable
from statistics import median, stdev
from typing import NamedTuple

from rtsinus.errors import RtsinusError
from rtsinus.tracking.frame import Frame
from rtsinus.tracking.settings import check_range

MAX_CLOCK_ERROR_PPM = 2000  # ten times a poor crystal's; a larger error means that the tone is not what was said
MAX_SIGMA_PPM = 20  # a vaguer measurement could make a good clock worse
LOWEST_TONE_HZ, HIGHEST_TONE_HZ = 40, 16_000
MIN_S, ENOUGH_S = 3.0, 10.0
_PART_S = 0.5


class ClockError(NamedTuple):
    """By how much a clock runs fast, in parts per million, which makes it read flat."""

    ppm: float
    sigma_ppm: float


class Calibration:
    """Collects readings of a known tone.

    Args:
        known_hz: the tone's true frequency.
        applied_ppm: the correction that the frames already have.
    """

    def __init__(self, known_hz: float, *, applied_ppm: float = 0.0) -> None:
        check_range("the tone's frequency", known_hz, LOWEST_TONE_HZ, HIGHEST_TONE_HZ)
        self.known_hz = known_hz
        self._applied = 1 + 1e-6 * applied_ppm
        self._parts_ppm: defaultdict[int, list[float]] = defaultdict(list)
        self._other_hz: float | None = None

    @property
    def heard_s(self) -> float:
        """For about how long the tone has been heard. `ENOUGH_S` is a good time to stop."""
        return _PART_S * max(len(self._parts_ppm) - 1, 0)

    def update(self, frames: Iterable[Frame]) -> None:
        """Take in frames. Other sounds are ignored."""
        for frame in frames:
            if frame.pitch:
                ppm = 1e6 * (self._applied * self.known_hz / frame.pitch.steady_hz - 1)
                if abs(ppm) <= MAX_CLOCK_ERROR_PPM:
                    self._parts_ppm[int(frame.time_s / _PART_S)].append(ppm)
                else:
                    self._other_hz = frame.pitch.steady_hz

    def result(self) -> ClockError:
        """Return the whole correction for the device, or raise an RtsinusError that says why there is none."""
        if self.heard_s < MIN_S:
            heard = f"heard {self._other_hz:.2f} Hz, but " if self._other_hz else ""
            raise RtsinusError(
                f"{heard}{self.known_hz:g} Hz did not sound for {MIN_S:g} s; check the tone and the input"
            )
        parts = [median(part) for part in self._parts_ppm.values()][1:]  # in the first, the reading is still settling
        # Successive steady readings share their data, so their scatter is not divided by the root of their number.
        error = ClockError(median(parts), stdev(parts))
        if error.sigma_ppm > MAX_SIGMA_PPM:
            raise RtsinusError(
                f"the tone wandered by {error.sigma_ppm:.0f} ppm, over the {MAX_SIGMA_PPM} allowed; use a steadier, "
                "louder or higher one, and keep it still"
            )
        return error
