"""Noticing samples that a sound server dropped without a word, as PulseAudio does when its own buffer fills."""

import math

SPAN_S, SPAN_READINGS = 1.0, 8
SETTLED_S = 0.05  # two spans that agree this well show a stream that has caught up as far as it ever will
MIN_SHORTFALL_S = 0.25  # well over the drift between two spans, and the jitter of any buffer


class Shortfall:
    """Watches how far a count of samples lags the clock. Late samples raise the lag for a while, lost ones for good."""

    def __init__(self) -> None:
        self._usual_lag_s = math.inf
        self._last_lag_s = self._min_lag_s = math.inf
        self._began_s, self._readings = 0.0, 0

    def measure(self, clock_s: float, sound_s: float) -> float:
        """Take the length of all the sound that had come by some time, and return any more that has gone missing.

        The caller must add that to the length from then on.
        """
        if not self._readings:
            self._began_s, self._min_lag_s = clock_s, math.inf
        self._readings += 1
        self._min_lag_s = min(self._min_lag_s, clock_s - sound_s)
        if self._readings < SPAN_READINGS or clock_s - self._began_s < SPAN_S:
            return 0.0
        is_settled = abs(self._min_lag_s - self._last_lag_s) < SETTLED_S
        self._readings, self._last_lag_s = 0, self._min_lag_s
        missing_s = self._min_lag_s - self._usual_lag_s
        if missing_s < MIN_SHORTFALL_S:
            self._usual_lag_s = self._min_lag_s
        elif is_settled:
            self._last_lag_s = self._usual_lag_s
            return missing_s
        return 0.0
