"""Sound with the pitch of its one player at each instant."""

from typing import NamedTuple

import numpy as np

LABEL_STEP_S = 0.002
REST, UNKNOWN = 0.0, np.nan
EXACT_CENTS, RECORDED_CENTS = 50.0, 70.0  # a recorded note is some way from the pitch that it is named by


class Solo(NamedTuple):
    samples: np.ndarray
    rate_hz: int
    true_hz: np.ndarray  # every LABEL_STEP_S: a frequency, REST or UNKNOWN
    right_cents: float = EXACT_CENTS
    lowest_hz: float = 0.0  # of the range that it must be tracked with, if any
    weight: float = 1.0  # of each of its frames in the loss
    is_voice: bool = False
    echo_s: float = 0.0  # for which an instrument's note may be read live after it has stopped


def labels(length_s: float, *spans: tuple[float, float, float]) -> np.ndarray:
    """Return labels that are UNKNOWN outside the spans: a start, an end and a frequency each."""
    true_hz = np.full(round(length_s / LABEL_STEP_S), UNKNOWN)
    for start_s, end_s, hz in spans:
        true_hz[round(start_s / LABEL_STEP_S) : round(end_s / LABEL_STEP_S)] = hz
    return true_hz


def resample_labels(true_hz: np.ndarray, time_s: np.ndarray, length_s: float) -> np.ndarray:
    """Return labels for every step from those at some times: the nearest, or on a line between two like pitches."""
    steps_s = np.arange(round(length_s / LABEL_STEP_S)) * LABEL_STEP_S
    nearest = true_hz[np.rint(np.interp(steps_s, time_s, np.arange(len(time_s)))).astype(int)]
    between = np.interp(steps_s, time_s, true_hz)
    return np.where(np.abs(between - nearest) < 0.03 * nearest, between, nearest)
