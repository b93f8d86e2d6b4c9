"""How one short spectrum is divided among the notes that sound in it, and the rest.

Each note's power is modelled as a comb with a tooth at each partial. The teeth start at the heights that the score
expects, and are fitted to the spectrum by expectation-maximisation, as in harmonic clustering (Kameoka et al. 2007).
Where two teeth coincide the spectrum cannot tell them apart, and so they keep their expected proportion.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from rtsinus.synthesis.score import PARTIALS, Score, Sounding
from rtsinus.tracking.stiff_string import partial_number


class MaskModel(NamedTuple):
    """Set by hand on mixes like those of `tools.benchmarks.separation`."""

    window_s: float  # a longer one parts closer partials, and blurs attacks and slides
    floor_gain: float  # the power of the rest, over the spectrum's geometric mean nearby
    memory: float  # the share of the rest's last spectrum that is expected again
    early_s: float  # a note may sound so long before its start
    late_s: float  # and after its end


ENSEMBLE, LEAD = MaskModel(0.17, 0.15, 0.0, 0.02, 0.08), MaskModel(0.13, 3.0, 0.8, 0.01, 0.03)
_FLOOR_BINS, _REST_RATE = 21, 0.3  # the second is how fast the rest's spectrum is learnt, where it is alone
# A tooth's standard deviation has three parts: the window's lobe, the pitch's error, and its movement in so long.
_LOBE_BINS, _ERROR_SHARE, _MOVEMENT_S = 0.8, 0.003, 0.012
_ROUNDS, _LEVEL_PARTIALS = 3, 12
_SOFTNESS = 0.75  # the power of each spectrum in a mask. At 1 it is Wiener's, which trusts the model too far


class Masker:
    """Takes the spectra of successive frames, whose bins are `bin_hz` wide."""

    def __init__(self, score: Score, model: MaskModel, bin_count: int, bin_hz: float) -> None:
        self._score, self._model, self._bin_hz = score, model, bin_hz
        self._rest = np.zeros(bin_count, np.float32)

    def masks(self, time_s: float, power: np.ndarray) -> np.ndarray:
        """Return a row for the rest and one for each voice, which add up to 1."""
        model, notes = self._model, self._score.sounding(time_s, self._model.window_s / 2 + self._model.late_s)
        floor = np.exp(uniform_filter1d(np.log(power + 1e-20), _FLOOR_BINS))
        rest = model.floor_gain * floor + model.memory * self._rest
        begun, ended = (
            _window_share((edge_s - time_s) / model.window_s)
            for edge_s in (notes.starts_s - model.early_s, notes.ends_s + model.late_s)
        )
        combs = _fit_combs(power, rest, notes, (ended - begun + 1e-5)[:, None], self._bin_hz)
        owners = (notes.voices == np.arange(1, self._score.voice_count + 1)[:, None]).astype(np.float32)
        masks = np.vstack([rest, owners @ combs]) ** _SOFTNESS
        masks /= masks.sum(0)
        self._rest += _REST_RATE * masks[0] * (masks[0] ** 2 * power - self._rest)
        return masks


def _fit_combs(power: np.ndarray, rest: np.ndarray, notes: Sounding, presence: np.ndarray, bin_hz: float) -> np.ndarray:
    """Return each note's spectrum. `presence` is the share of the window that it fills."""
    teeth, places = _teeth(notes, presence, len(power), bin_hz)
    expected, size = notes.powers, notes.powers.size
    squares = np.bincount(places.ravel(), (teeth * teeth).ravel(), size) + 1e-9
    combs = (expected * presence).astype(np.float32).ravel()[places] * teeth
    for number in range(_ROUNDS):  # at first the combs are on a scale of their own
        explained = combs * teeth * (power / (combs.sum(0) + rest * (number > 0) + 1e-30))
        seen = (np.bincount(places.ravel(), explained.ravel(), size) / squares).reshape(-1, PARTIALS)
        gains = np.sqrt(seen[:, :_LEVEL_PARTIALS]).sum(1) / np.sqrt(expected[:, :_LEVEL_PARTIALS]).sum(1)
        combs = (gains[:, None] * np.sqrt(expected * seen)).astype(np.float32).ravel()[places] * teeth
    return combs


def _window_share(place: np.ndarray) -> np.ndarray:
    """Return the share of a Hann window that lies before a place, in windows from its centre."""
    turns = np.clip(place + 0.5, 0, 1)
    return turns - np.sin(2 * np.pi * turns) / (2 * np.pi)


def _teeth(notes: Sounding, presence: np.ndarray, bin_count: int, bin_hz: float) -> tuple[np.ndarray, np.ndarray]:
    """Return for each note and bin the shape of the nearest tooth, and that tooth's place among all of the notes'.

    A tooth is a Student's t. It is wider where a note begins or ends within the window, and so takes in its attack.
    """
    spacing, stiffness, slew = (
        each[:, None].astype(np.float32) for each in (notes.pitches_hz / bin_hz, notes.stiffnesses, notes.slews)
    )
    exact = partial_number(np.arange(bin_count, dtype=np.float32) / spacing, stiffness)
    numbers = np.maximum(np.rint(exact), 1)
    lobe = (_LOBE_BINS / np.sqrt(np.maximum(presence, 0.1))).astype(np.float32)
    variance = lobe**2 + (numbers * spacing) ** 2 * (_ERROR_SHARE**2 + (_MOVEMENT_S * slew) ** 2)
    fall = 1 / (1 + ((exact - numbers) * spacing) ** 2 / (6 * variance))
    places = np.minimum(numbers, PARTIALS).astype(int) + (PARTIALS * np.arange(len(spacing)) - 1)[:, None]
    return fall * fall * fall / np.sqrt(variance), places
