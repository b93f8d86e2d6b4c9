"""Strum tuning: listen for a strum, and read every string from the sound since."""

from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from rtsinus.errors import SettingsError
from rtsinus.tracking.strum.strings import StringReading, read_strings

STEP_S = 0.025
# The level is compared with the highest of this many steps before: more than a period of the lowest string.
ONSET_STEPS = 8
# Six strings that beat together swell by less than this power ratio from one fifth of a second to the next.
ONSET_RISE = 2.5
# A strum has died, or been damped, when its power is down by this ratio. Listening on would only add noise.
FADED = 3e-4
# The noise of the pick, and the strings struck after the one that marked the onset.
ATTACK_S = 0.1
# Less than this resolves too few partials. Beyond the longest, the upper partials have died.
SHORTEST_S, LONGEST_S = 0.6, 2.0
READING_EVERY_S = 0.2


class StrumTuner:
    """Read the pitch of every open string from one strum.

    `readings` holds one `StringReading` for each target. They sharpen for two seconds and stay until the next
    strum. Another thread may read them.

    >>> tuner = StrumTuner(8000, [110.0, 146.83])
    >>> tuner.process(np.sin(2 * np.pi * 110.5 * np.arange(12_000) / 8000))
    >>> [(reading.state, round(reading.error_cents or 0)) for reading in tuner.readings]
    [('read', 8), ('silent', 0)]
    """

    def __init__(self, rate_hz: float, targets_hz: Sequence[float]) -> None:
        if not len(targets_hz) or not all(0 < target_hz < np.inf for target_hz in targets_hz):
            raise SettingsError("strum tuning needs the frequency of each string; choose an instrument preset")
        self.readings = tuple(StringReading(float(target_hz), "silent") for target_hz in targets_hz)
        self._rate_hz = rate_hz
        self._step = round(STEP_S * rate_hz)
        self._pending = np.zeros(0)
        self._powers: deque[float] = deque([0.0], ONSET_STEPS)
        self._strum: list[np.ndarray] | None = None
        self._loudest = 0.0

    def process(self, block: ArrayLike) -> None:
        """Take mono samples, any number of them."""
        samples = np.concatenate([self._pending, np.nan_to_num(block, nan=0.0, posinf=0.0, neginf=0.0)])
        whole = len(samples) - len(samples) % self._step
        for step in samples[:whole].reshape(-1, self._step):
            self._listen(step)
        self._pending = samples[whole:]

    def skip(self, sample_count: int) -> None:
        """Note that samples were lost. No reading spans the gap: a strum that still rings is read afresh."""
        if sample_count:
            self._pending = np.zeros(0)
            if self._strum is not None:
                self._strum = []

    def _listen(self, step: np.ndarray) -> None:
        power = float(step.var())
        if power > ONSET_RISE * max(self._powers):
            self._strum, self._loudest = [], 0.0
        self._powers.append(power)
        if self._strum is None:
            return
        self._strum.append(step)
        self._loudest = max(self._loudest, power)
        heard = len(self._strum) - round(ATTACK_S / STEP_S)
        if power < FADED * self._loudest or heard > round(LONGEST_S / STEP_S):
            self._strum = None
        elif heard >= round(SHORTEST_S / STEP_S) and heard % round(READING_EVERY_S / STEP_S) == 0:
            self._read(np.concatenate(self._strum[-heard:]))

    def _read(self, samples: np.ndarray) -> None:
        readings = read_strings(samples, self._rate_hz, [reading.target_hz for reading in self.readings])
        if any(reading.state == "read" for reading in readings):  # a knock or a word wipes nothing
            self.readings = readings
