"""Finding an attack that spoils a fit of sinusoids, from where the residual's energy lies."""

import numpy as np

ONSET_SHARE = 0.5  # of the largest magnitude: the attack starts where the sound first passes this
ATTACK_S = 0.1
MAX_RESIDUAL_POWER = 0.01  # relative to the sound's: a fit that leaves less is good enough, attack or not
MIN_ATTACK_SHARE = 0.5  # of the residual's energy, which must come before the attack's end


def attack_end_s(samples: np.ndarray, residual: np.ndarray, rate_hz: float) -> float | None:
    """Return the time into the stretch at which an attack is over, if there is one that spoils the fit."""
    magnitudes = np.abs(samples - samples.mean())
    end = int(np.argmax(magnitudes > ONSET_SHARE * magnitudes.max())) + round(ATTACK_S * rate_hz)
    misfit = (residual - residual.mean()) ** 2
    is_poor = misfit.mean() > MAX_RESIDUAL_POWER * samples.var()
    is_early = misfit[:end].sum() > MIN_ATTACK_SHARE * misfit.sum() and 2 * end < len(samples)
    return end / rate_hz if is_poor and is_early else None
