"""The rate and depth of a vibrato, from the recent pitch, by a least-squares fit of one sinusoid."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtsinus.music.notes import cents_between
from rtsinus.tracking.frame import Frame

SPAN_S = 1.0  # a player's rate drifts, so a longer span fits no better
SHORTEST_S = 0.5
_RATE_STEP_HZ = 0.05
_RATES_HZ = np.arange(2.5, 12.01, _RATE_STEP_HZ)
_MIN_DEPTH_CENTS = 3.0
_MIN_SHARE = 0.6  # of the pitch's variance about its trend, which the oscillation must explain
_MIN_CYCLES = 2.5  # fewer could be one bend of the note
_SMOOTHING = 0.52  # a Hann window of length T shrinks a swing at rate r by about exp(-0.52 (r T)^2)
_LONGEST_GAP_S = 0.1
_LARGEST_STEP_CENTS = 80  # from one frame to the next; more is a new note


class Vibrato(NamedTuple):
    """A regular swing of the pitch by ± `depth_cents`."""

    rate_hz: float
    depth_cents: float


class Swing(NamedTuple):
    """A sinusoid in a pitch: `share` is how much it explains of the variance about the trend, and `wave` its values."""

    rate_hz: float
    depth: float
    share: float
    wave: np.ndarray


def measure_vibrato(frames: Sequence[Frame]) -> Vibrato | None:
    """Return the vibrato in the last second of the note that the frames end with, or None if it has none."""
    times_s, cents, windows_s = _last_note(frames)
    if len(times_s) < 12 or (span_s := np.ptp(times_s)) < SHORTEST_S:
        return None
    rate_hz, depth_cents, share, _ = fit_swing(times_s, cents, trend_degree=2)
    depth_cents /= max(float(np.exp(-_SMOOTHING * (rate_hz * windows_s) ** 2).mean()), 0.5)
    is_regular = share >= _MIN_SHARE and rate_hz * span_s >= _MIN_CYCLES
    return Vibrato(rate_hz, depth_cents) if is_regular and depth_cents >= _MIN_DEPTH_CENTS else None


def fit_swing(times_s: np.ndarray, pitches: np.ndarray, *, trend_degree: int) -> Swing:
    """Fit a polynomial and the best sinusoid at a vibrato's rate."""
    times_s = times_s - times_s.mean()
    trend, _ = np.linalg.qr(np.vander(times_s, trend_degree + 1))
    # Each rate's phasor is the last one's, turned on by the step between rates. That spares nearly all the sines.
    phasors = np.empty((len(times_s), len(_RATES_HZ)), complex)
    phasors[:] = np.exp(2j * np.pi * _RATE_STEP_HZ * times_s)[:, None]
    phasors[:, 0] = np.exp(2j * np.pi * _RATES_HZ[0] * times_s)
    phasors = phasors.cumprod(axis=1)
    # The normal equations of each rate's cosine and sine, less their parts along the trend, are 2 by 2.
    swing = pitches - trend @ (trend.T @ pitches)
    # As real numbers, since BLAS would wake its threads for a complex product, and they would spin long after.
    products = (np.column_stack([swing, trend]).T @ phasors.view(float)).view(complex)
    projections, along = products[0], products[1:]
    power = len(times_s) - (np.abs(along) ** 2).sum(axis=0) + 2e-9
    squares = (phasors**2).sum(axis=0) - (along**2).sum(axis=0)
    weights = 2 * (power * projections - squares * projections.conj()) / (power**2 - np.abs(squares) ** 2)
    explained = (weights * projections.conj()).real
    best = int(explained.argmax())
    wave, share = (weights[best].conj() * phasors[:, best]).real, float(explained[best] / (swing @ swing + 1e-30))
    return Swing(float(_RATES_HZ[best]), float(abs(weights[best])), share, wave)


def _last_note(frames: Sequence[Frame]) -> np.ndarray:
    """Return rows of times, pitches in cents and window lengths, back to a gap, a leap or the end of the span."""
    points: list[tuple[float, float, float]] = []
    for frame in reversed(frames):
        later_s = points[-1][0] if points else frames[-1].time_s
        if frames[-1].time_s - frame.time_s > SPAN_S or abs(later_s - frame.time_s) > _LONGEST_GAP_S:
            break
        if frame.pitch:
            cents = cents_between(frame.pitch.frequency_hz, 1)
            if points and abs(cents - points[-1][1]) > _LARGEST_STEP_CENTS:
                break
            points.append((frame.time_s, cents, frame.window_s))
    return np.reshape(points, (-1, 3)).T
