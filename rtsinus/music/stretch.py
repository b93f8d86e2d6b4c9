"""A piano's stiffness over all its keys, and the stretched tuning that makes its octaves beat least."""

from collections.abc import Mapping

import numpy as np

from rtsinus.music.notes import A4, note_hz

KEYS = np.arange(21, 109)

# Stiffness is the sum of two exponentials of the key: plain strings grow stiffer as they shorten, and wound ones as
# they thicken. The parameters are ln B at C5 and its slope per key, then the same for the wound strings at A0.
_USUAL_PIANO = np.array([np.log(9e-4), 0.09, np.log(2.5e-4), -0.08])
_BETWEEN_PIANOS = np.array([0.4, 0.012, 1.0, 0.05])  # their spread, from a concert grand to a spinet
_KEY_SCATTER = 0.12  # of ln B about the curve
_TREBLE_KEY = 72

_PAIRS = np.arange(1, 7)  # an octave beats where partials 2:1, 4:2 and so on to 12:6 nearly meet
_CLEAREST_HZ, _CLEAR_OCTAVES = 300.0, 1.0  # beats count by their strength, taken as a bell curve about this frequency
_SMOOTHNESS = 3.0  # the weight of a kink between neighbouring keys against a mistuned octave, both in cents


def fit_stiffness(measured: Mapping[int, float]) -> np.ndarray:
    """Return B for each of `KEYS`, from that of some. Where there are few, it leans on a usual piano's."""
    if not measured:
        return np.exp(_log_stiffness(_USUAL_PIANO, KEYS))
    from scipy.optimize import least_squares

    keys, logs = np.array(list(measured)), np.log(list(measured.values()))

    def misfit(deviations: np.ndarray) -> np.ndarray:
        return np.r_[
            (_log_stiffness(_USUAL_PIANO + deviations * _BETWEEN_PIANOS, keys) - logs) / _KEY_SCATTER, deviations
        ]

    deviations = np.zeros(4)
    for loss in ("soft_l1", "cauchy"):  # the first has one minimum, and the second then lets go of a misread key
        deviations = least_squares(misfit, deviations, loss=loss, f_scale=2).x
    return np.exp(_log_stiffness(_USUAL_PIANO + deviations * _BETWEEN_PIANOS, KEYS))


def stretch_cents(stiffness: np.ndarray) -> np.ndarray:
    """Return the cents from equal temperament of each key's first partial, with A4 at 0."""
    identity = np.eye(len(KEYS))
    octaves, kinks = identity[12:] - identity[:-12], np.diff(identity, 2, axis=0)
    widths = np.r_[octave_widths_cents(stiffness), np.zeros(len(kinks))]
    cents = np.linalg.lstsq(np.vstack([octaves, _SMOOTHNESS * kinks]), widths)[0]
    return cents - cents[A4 - KEYS[0]]


def octave_widths_cents(stiffness: np.ndarray) -> np.ndarray:
    """Return by how much the octave above each key should exceed 2:1 for the least weighted sum of squared beats."""
    beatless = _sharpness_cents(stiffness[:-12], 2 * _PAIRS) - _sharpness_cents(stiffness[12:], _PAIRS)
    meeting_hz = np.outer([note_hz(key) for key in KEYS[12:]], _PAIRS)
    strength = np.exp(-0.5 * (np.log2(meeting_hz / _CLEAREST_HZ) / _CLEAR_OCTAVES) ** 2) / _PAIRS
    return np.average(beatless, axis=1, weights=strength * meeting_hz**2)  # a cent beats faster higher up


def _sharpness_cents(stiffness: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """Return how far partials lie above multiples of the first."""
    return 600 * np.log2((1 + np.outer(stiffness, numbers**2)) / (1 + stiffness[:, None]))


def _log_stiffness(parameters: np.ndarray, keys: np.ndarray) -> np.ndarray:
    plain, plain_slope, wound, wound_slope = parameters
    return np.logaddexp(plain + plain_slope * (keys - _TREBLE_KEY), wound + wound_slope * (keys - KEYS[0]))
