"""Strikes, and how much of each peak the last one brought: Bregman's old-plus-new heuristic."""

import math
from collections import deque

import numpy as np

from rtsinus.tracking.modes.pattern import to_cents

CELL_CENTS = 20
CELLS = 1200 * 19 // CELL_CENTS  # from 1 Hz to over the highest Nyquist frequency

# A longer memory, or a wider margin, trades a soft stroke on a ringing note for a slow beat that is taken for a strike.
_MEMORY_S = 0.5
_MARGIN = 2.0  # in amplitude
_NEW_SHARE = 0.03  # of the power. Less would hear a softer strike beside a ringing note, and more stray sounds
_OLD_SHARE = 0.05  # of its amplitude, with which a peak that was already there still counts
_LEAST_LEFT = 0.7  # of the lines from before a strike, a window later. Less would make a slower line seem new
_SAME_SHARE = 0.004  # of its frequency, by which a line may move besides a bin
_STEP_S = 0.01  # between the spectra that are remembered, at least


def cells_of(cents: np.ndarray) -> np.ndarray:
    return np.clip((cents / CELL_CENTS).astype(int), 2, CELLS - 3)


def spread(cells: np.ndarray, values: np.ndarray, reach: int) -> np.ndarray:
    """Return a row of cells, each with the greatest of the values within `reach` cells of it."""
    row = np.zeros(CELLS, np.float32)
    np.maximum.at(row, cells[:, None] + np.arange(-reach, reach + 1), values[:, None].astype(np.float32))
    return row


class Strikes:
    """Remembers the lines of the last moments, to tell a strike from what still rings.

    Attributes:
        age_s: the time since a strike last entered the window.
    """

    def __init__(self, hop_s: float, window_s: float) -> None:
        self._hop_s, self._window_s = hop_s, window_s
        self._every = math.ceil(_STEP_S / hop_s - 0.01)
        step_s = self._every * hop_s
        self._lag = math.ceil(window_s / 2 / step_s)
        self._rows = np.zeros((self._lag + max(math.ceil(_MEMORY_S / step_s), self._lag), CELLS), np.float32)
        self._rests = np.zeros(len(self._rows))  # the amplitude of what the peaks of each row leave out
        self.forget()

    def forget(self) -> None:
        self._rows[:] = self._rests[:] = 0
        self._background = np.zeros((2, 0))  # the frequencies and amplitudes of the peaks before the last strike
        self._recent: deque[np.ndarray] = deque([self._background], maxlen=(self._lag + 2) * self._every)
        self._count, self._is_rising, self.age_s = 0, False, 0.0

    def update(self, hz: np.ndarray, amplitudes: np.ndarray, level_db: float) -> bool:
        """Take the next frame's peaks and level, and tell whether a strike begins with it.

        A strike shows as a new line, or first as power that no peak accounts for. A peak that was hidden in such
        power is not new when it comes out.
        """
        cells = cells_of(to_cents(hz))
        newest, power = self._count // self._every, 10 ** (level_db / 10)
        earlier = (newest - np.arange(self._lag, len(self._rows))) % len(self._rows)
        latest = earlier[: self._lag]
        rest = math.sqrt(max(power - amplitudes @ amplitudes, 0.0))
        old = np.maximum(_MARGIN * self._rows[earlier[:, None], cells].max(axis=0), self._rests[latest].max())
        new = np.maximum(np.r_[amplitudes - old, rest - _MARGIN * self._rests[latest].max()], 0.0)
        is_rising = bool(new @ new > _NEW_SHARE * power)
        is_struck = is_rising and not self._is_rising and self.age_s > self._lag * self._every * self._hop_s
        self._is_rising, self.age_s = is_rising, 0.0 if is_struck else self.age_s + self._hop_s
        if is_struck:
            self._background = np.hstack(list(self._recent)[: 2 * self._every + 1 : self._every])
            fall = self._rows[latest[0]].max() / max(self._rows[latest[-1]].max(), 1e-9)  # in half a window
            self._background[1] *= min(max(fall**2, _LEAST_LEFT), 1.0)  # as it will be when the window is full
        self._recent.append(np.array([hz, amplitudes]))
        self._rows[newest % len(self._rows)] = spread(cells, amplitudes, 2)
        self._rests[newest % len(self._rows)] = rest
        self._count += 1
        return is_struck

    def salience(self, hz: np.ndarray, amplitudes: np.ndarray) -> np.ndarray:
        """Return the amplitude that each peak owes to the last strike."""
        old_hz, old_amplitudes = self._background
        is_same = np.abs(hz[:, None] - old_hz) < 1 / self._window_s + _SAME_SHARE * old_hz
        return np.maximum(amplitudes - (is_same * old_amplitudes).max(axis=1, initial=0.0), _OLD_SHARE * amplitudes)
