"""The pitch of a note: the centre of its vibrato, unmoved by a scoop or a stray frame."""

from statistics import median

import numpy as np

from rtsinus.music.vibrato import fit_swing
from rtsinus.spectrum.records import Float64s

_SPAN_STEPS = 100  # a vibrato keeps its rate for about this long
_MAX_KEPT = 4096
_EDGE_STEPS = 4  # at either end, where the window also holds the neighbouring note
_MIN_FITTED_STEPS = 10
_MIN_CYCLES = 1.0
_MIN_SWING = 0.05  # semitones between the quartiles. A narrower one hardly moves the median
_MIN_SHARE = 0.8  # of the pitch's variance, which a vibrato must explain


class NoteCentre:
    """The median of a note's pitch, once any vibrato is taken out. A very long note is thinned evenly."""

    def __init__(self) -> None:
        self.count = 0
        self._recent: list[tuple[float, float]] = []
        self._kept: list[float] = []
        self._stride = 1

    def add(self, times_s: Float64s, semitones: Float64s) -> None:
        self.count += len(times_s)
        self._recent += zip(times_s.tolist(), semitones.tolist(), strict=True)
        while len(self._recent) >= 2 * _SPAN_STEPS:
            self._keep(_SPAN_STEPS)

    def extend(self, other: "NoteCentre") -> None:
        """Take in the pitches of what has proved to be the rest of this note."""
        other._keep(len(other._recent))
        self._keep(len(self._recent))
        stride, self.count = max(self._stride, other._stride), self.count + other.count
        self._kept = self._kept[:: stride // self._stride] + other._kept[:: stride // other._stride]
        self._stride = stride
        self._keep(0)

    def semitones(self) -> float:
        """Return the pitch so far."""
        self._keep(len(self._recent))
        return median(self._kept)

    def _keep(self, count: int) -> None:
        if count:
            self._kept += _without_vibrato(self._recent[:count])[:: self._stride]
            del self._recent[:count]
        while len(self._kept) > _MAX_KEPT:
            self._kept, self._stride = self._kept[::2], 2 * self._stride


def _without_vibrato(points: list[tuple[float, float]]) -> list[float]:
    pitches, inner = [pitch for _, pitch in points], points[_EDGE_STEPS:-_EDGE_STEPS]
    rising = sorted(pitches)
    if len(inner) < _MIN_FITTED_STEPS or rising[len(rising) * 3 // 4] - rising[len(rising) // 4] < _MIN_SWING:
        return pitches
    times_s, semitones = np.array(inner).T
    swing = fit_swing(times_s, semitones, trend_degree=0)
    is_vibrato = swing.share >= _MIN_SHARE and swing.rate_hz * (points[-1][0] - points[0][0]) >= _MIN_CYCLES
    return (semitones - swing.wave).tolist() if is_vibrato else pitches
