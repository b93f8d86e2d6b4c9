"""The steady reading of one sinusoid: a weighted average of its phase advances (Kay 1989)."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from rtsinus.tracking.frame import Frame

SPANS_S = {"quick": 0.15, "normal": 0.4, "steady": 1.0}  # for each `Settings.response`
_LEAP_SHARE = 0.04  # a peak that moves farther is another sinusoid
_GAP_S = 0.15
_STRUCK_DB = 8.0  # a rise within a window, after which the phase owes nothing to that before
_FIRST_SIGMA_BINS = 0.05  # the error of a peak in a window that holds the attack
_LEAST_SIGMA_BINS = 1e-4


class Estimate(NamedTuple):
    frequency_hz: float
    sigma_hz: float


class _Step(NamedTuple):
    time_s: float
    frequency_hz: float
    level_db: float


class SinusoidReader:
    """Follows one peak from frame to frame. An advance counts by its amplitude, so a beat's null counts for little."""

    def __init__(self, response: str) -> None:
        self._span_s = SPANS_S[response]
        self._steps: deque[_Step] = deque()
        self.forget()

    def forget(self) -> None:
        self._steps.clear()
        self._time_s = self._clear_from_s = -math.inf
        self._peak_hz = self._phase_rad = self._window_s = self._mean_db = 0.0

    def read(self, frame: Frame, peak: np.void) -> Estimate:
        """Take the sinusoid's peak in the next frame."""
        hz, level_db, phase_rad = peak.item()[:3]
        step_s, steps = frame.time_s - self._time_s, self._steps
        is_same = abs(step_s) < _GAP_S + frame.window_s and abs(hz - self._peak_hz) < _LEAP_SHARE * hz
        if not is_same or level_db > self._mean_db + _STRUCK_DB:
            steps.clear()
            self._clear_from_s, self._mean_db = frame.time_s + frame.window_s / 2, level_db
        elif frame.time_s >= self._clear_from_s and step_s > 0:
            can_unwrap = step_s < frame.window_s == self._window_s
            steps.append(_Step(frame.time_s, self._advance_hz(hz, phase_rad, step_s) if can_unwrap else hz, level_db))
        self._mean_db += (level_db - self._mean_db) * min(abs(step_s) / self._span_s, 1.0)
        self._time_s, self._window_s, self._peak_hz, self._phase_rad = frame.time_s, frame.window_s, hz, phase_rad
        while steps and steps[0].time_s < frame.time_s - self._span_s:
            steps.popleft()
        return self._average(frame.window_s) if len(steps) > 1 else Estimate(hz, _FIRST_SIGMA_BINS / frame.window_s)

    def _advance_hz(self, hz: float, phase_rad: float, step_s: float) -> float:
        turns = (phase_rad - self._phase_rad) / math.tau
        return (turns + round(0.5 * (hz + self._peak_hz) * step_s - turns)) / step_s

    def _average(self, window_s: float) -> Estimate:
        time_s, hz, level_db = np.array(list(zip(*self._steps, strict=True)))
        count = len(hz)
        weights = np.arange(1, count + 1) * np.arange(count, 0, -1) * 10 ** (level_db / 20)
        weights /= weights.sum()
        mean_hz = float(weights @ hz)
        windows = (time_s[-1] - time_s[0]) / window_s  # advances within a window share their noise
        variance = weights @ (hz - mean_hz) ** 2 / max(windows, 1.0)
        least_bins = max(_FIRST_SIGMA_BINS * (1 - windows), _LEAST_SIGMA_BINS)
        return Estimate(mean_hz, math.hypot(math.sqrt(variance), least_bins / window_s))
