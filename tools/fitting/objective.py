"""What the fit minimises: the cross-entropy of each frame's label, with a share for each kind of sound."""

from collections.abc import Sequence

import numpy as np
from scipy import optimize, special

from tools.fitting.observations import Observed
from tools.fitting.scenes import SCENES

# A tuner is for notes, so they have half. Each folder of melodies has the usual share.
_SHARES = {"notes": 14.0, "pairs": 1.5, "noises": 5.0} | {scene.__name__: share for scene, share in SCENES.items()}
_USUAL_SHARE = 1.6
_ATTACK_FRAMES, _ATTACK_WEIGHT = 13, 0.3  # in an attack the label is often not yet true
LABEL_DOUBT = 0.03  # added to every chance, so that a frame which is mislabelled has a bounded cost


def frame_weights(observed: Sequence[Observed]) -> np.ndarray:
    """Return a weight for each frame of each example in turn. They sum to 1."""
    parts = []
    for example, frames, *_ in observed:
        true_hz = frames["true_hz"][:, 0]
        weights = np.isfinite(true_hz).astype(float)
        if example.group == "notes":
            weights /= np.sqrt(
                max(int(np.sum(true_hz > 0)), 2 * _ATTACK_FRAMES)
            )  # long notes must not drown short ones
            weights[np.flatnonzero(true_hz > 0)[:_ATTACK_FRAMES]] *= _ATTACK_WEIGHT
        parts.append(weights)
    weights, groups = np.concatenate(parts), by_frame(observed, [each.example.group for each in observed])
    for group in {each.example.group for each in observed}:
        weights[groups == group] *= _SHARES.get(group, _USUAL_SHARE) / max(weights[groups == group].sum(), 1e-9)
    return weights / weights.sum()


def by_frame(observed: Sequence[Observed], values: Sequence | np.ndarray) -> np.ndarray:
    """Repeat each example's value for each of its frames."""
    return np.repeat(values, [len(each.frames) for each in observed])


def cross_entropy(outcomes: np.ndarray, weights: np.ndarray) -> float:
    chances = np.where(np.isnan(outcomes["true_hz"]), 1, outcomes["chance"])
    return float(-weights @ np.log((chances + LABEL_DOUBT) / (1 + LABEL_DOUBT)))


def calibration_factor(outcomes: np.ndarray) -> float:
    """Return the factor for the log-odds of `confidence` that gives the least Brier score."""
    judged = outcomes[(outcomes["true_hz"] >= 0) & (outcomes["frequency_hz"] > 0)]
    log_odds = special.logit(judged["confidence"].clip(1e-12, 1 - 1e-12))

    def brier_score(factor: float) -> float:
        return float(np.square(special.expit(factor * log_odds) - judged["is_right"]).sum())

    return float(optimize.minimize_scalar(brier_score, bounds=(0.2, 5)).x)
