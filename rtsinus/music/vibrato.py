"""The rate and depth of a vibrato, from the recent pitch."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtsinus.tracking.frame import Frame

SPAN_S = 1.0  # a player's rate drifts, so a longer span fits no better
SHORTEST_S = 0.5
_RATES_HZ = np.arange(2.5, 12.01, 0.05)
_LEAST_DEPTH_CENTS = 3.0
_LEAST_SHARE = 0.6  # of the pitch's variance about its trend, which the oscillation must explain
_LEAST_CYCLES = 2.5  # fewer could be one bend of the note
_LONGEST_GAP_S = 0.1
_LARGEST_STEP_CENTS = 80  # from one frame to the next; more is a new note


class Vibrato(NamedTuple):
    """A regular swing of the pitch by ± `depth_cents`."""

    rate_hz: float
    depth_cents: float


def measure_vibrato(frames: Sequence[Frame]) -> Vibrato | None:
    """Return the vibrato in the last second of the note that the frames end with, or None if it has none."""
    times_s, cents = _last_note(frames)
    if len(times_s) < 12 or (span_s := np.ptp(times_s)) < SHORTEST_S:
        return None
    times_s -= times_s.mean()
    trend, _ = np.linalg.qr(np.vander(times_s, 3))
    angles = 2 * np.pi * np.outer(times_s, _RATES_HZ)
    swing, cosines, sines = (part - trend @ (trend.T @ part) for part in (cents, np.cos(angles), np.sin(angles)))
    waves = np.stack([cosines.T, sines.T], axis=1)
    projections = waves @ swing
    weights = np.linalg.solve(waves @ waves.transpose(0, 2, 1) + 1e-9 * np.eye(2), projections[..., None])[..., 0]
    explained = (weights * projections).sum(axis=1)
    best = int(explained.argmax())
    rate_hz, depth_cents = float(_RATES_HZ[best]), float(np.hypot(*weights[best]))
    is_regular = explained[best] >= _LEAST_SHARE * (swing @ swing) and rate_hz * span_s >= _LEAST_CYCLES
    return Vibrato(rate_hz, depth_cents) if is_regular and depth_cents >= _LEAST_DEPTH_CENTS else None


def _last_note(frames: Sequence[Frame]) -> tuple[np.ndarray, np.ndarray]:
    """Return the times and the pitches in cents, newest first, back to a gap, a leap or the end of the span."""
    times_s: list[float] = []
    cents: list[float] = []
    for frame in reversed(frames):
        later_s = times_s[-1] if times_s else frames[-1].time_s
        if frames[-1].time_s - frame.time_s > SPAN_S or abs(later_s - frame.time_s) > _LONGEST_GAP_S:
            break
        if frame.pitch:
            pitch_cents = 1200 * np.log2(frame.pitch.frequency_hz)
            if cents and abs(pitch_cents - cents[-1]) > _LARGEST_STEP_CENTS:
                break
            times_s.append(frame.time_s)
            cents.append(pitch_cents)
    return np.array(times_s), np.array(cents)
