"""A piano's stiffness over all its keys, and the stretch that makes its octaves beat least, or one kind pure."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from rtsinus.errors import SettingsError
from rtsinus.music.notes import A4, note_hz
from rtsinus.music.piano.intervals import OCTAVE_KINDS
from rtsinus.music.tuning import MAX_STRETCH_CENTS
from rtsinus.tracking.settings import check_range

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

LEAST_BEATS = "least beats"
BASS_KINDS = (LEAST_BEATS, *OCTAVE_KINDS)
TREBLE_KINDS = (LEAST_BEATS, "2:1", "4:2", "4:1", "3:1")  # a top key has no higher partials to hear
MIDDLE_KEY, _BLENDED_KEYS = 60, 24  # the bass's kind gives way to the treble's over so many keys about this one
MOST_NUDGE_CENTS = 50


@dataclass(frozen=True, kw_only=True)
class Style:
    """The interval that is made pure in each half of the piano, and the cents that are then added at A0 and at C8."""

    bass: str = LEAST_BEATS
    treble: str = LEAST_BEATS
    bass_nudge_cents: float = 0.0
    treble_nudge_cents: float = 0.0

    def __post_init__(self) -> None:
        for name, kinds in (("bass", BASS_KINDS), ("treble", TREBLE_KINDS)):
            if getattr(self, name) not in kinds:
                raise SettingsError(f"{name} is {getattr(self, name)!r:.40}; use one of {', '.join(kinds)}")
            check_range(
                f"{name}_nudge_cents", getattr(self, f"{name}_nudge_cents"), -MOST_NUDGE_CENTS, MOST_NUDGE_CENTS
            )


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


def stretch_cents(stiffness: np.ndarray, style: Style = Style()) -> np.ndarray:
    """Return the cents from equal temperament of each key's first partial, with A4 at 0."""
    identity = np.eye(len(KEYS))
    rows, widths = [_SMOOTHNESS * np.diff(identity, 2, axis=0)], [np.zeros(len(KEYS) - 2)]
    for kind, side in ((style.bass, -1), (style.treble, 1)):
        span, wanted = _wanted_widths_cents(stiffness, kind)
        weights = np.sqrt(np.clip(0.5 + side * (KEYS[:-span] + span / 2 - MIDDLE_KEY) / _BLENDED_KEYS, 0, 1))
        rows.append(weights[:, None] * (identity[span:] - identity[:-span]))
        widths.append(weights * wanted)
    cents = np.linalg.lstsq(np.vstack(rows), np.concatenate(widths))[0]
    outward = np.where(KEYS < A4, (A4 - KEYS) / (A4 - KEYS[0]), (KEYS - A4) / (KEYS[-1] - A4)) ** 2
    cents += outward * np.where(KEYS < A4, style.bass_nudge_cents, style.treble_nudge_cents)
    return np.clip(cents - cents[A4 - KEYS[0]], -MAX_STRETCH_CENTS, MAX_STRETCH_CENTS)


@cache
def usual_stretch_cents() -> np.ndarray:
    cents = stretch_cents(fit_stiffness({}))
    cents.flags.writeable = False
    return cents


def _wanted_widths_cents(stiffness: np.ndarray, kind: str) -> tuple[int, np.ndarray]:
    """Return an interval's semitones, and by how much the one above each key should exceed equal temperament's."""
    if kind == LEAST_BEATS:
        return 12, octave_widths_cents(stiffness)
    _, span, low, high = OCTAVE_KINDS[kind]
    stiff = _sharpness_cents(stiffness[:-span], np.array([low])) - _sharpness_cents(stiffness[span:], np.array([high]))
    return span, stiff[:, 0] + 1200 * np.log2(low / high) - 100 * span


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
