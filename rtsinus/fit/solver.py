"""The joint least-squares fit of a few sinusoids to some whitened bins.

Amplitudes and phases are linear, so they are solved exactly for each trial of the frequencies and decays (variable
projection, with Kaufman's Jacobian). Levenberg-Marquardt then takes only a few steps, even for a close pair.
"""

import math
from typing import NamedTuple

import numpy as np

from rtsinus.fit.band import transforms
from rtsinus.fit.sinusoid import standard_errors

# In nepers over the stretch. A faster decay is a click, as wide as the bins that are fitted; a faster swell, an onset.
MOST_DECAY, MOST_SWELL = 100.0, 6.0
# At 0 Hz and half the rate the sine vanishes, so frequencies stay this many cycles away.
_EDGE_CYCLES = 0.005
# The linear model holds for about half a bin, or further for a line that decay has widened.
_LONGEST_STEP = math.pi
# Huge sinusoids that all but cancel can mimic any envelope. A true pair has this much more energy apart than together
# only within a tenth of a bin.
_MOST_CANCELLATION = 60.0
# A misfit gathers in about this many real values: those of six bins on either side.
_NEARBY_VALUES = 24
_RIDGE = 1 + 1e-13


class Solution(NamedTuple):
    """The best amplitudes for some poles, with what the next step and the standard errors need."""

    poles: np.ndarray
    phasors: np.ndarray
    decaying: bool
    chi_square: float
    residual: np.ndarray
    basis: np.ndarray
    gram: np.ndarray
    inverse_gram: np.ndarray
    derivatives: np.ndarray

    @property
    def energies(self) -> np.ndarray:
        """The chi-square that each sinusoid would explain if it were alone."""
        count, a, b = len(self.poles), self.phasors.real, self.phasors.imag
        own = self.gram.diagonal()
        return a * a * own[:count] + b * b * own[count : 2 * count] + 2 * a * b * self.gram.diagonal(count)[:count]

    @property
    def is_degenerate(self) -> bool:
        """Whether the sinusoids are huge and all but cancel, each other or the baseline."""
        parts = np.concatenate([self.phasors.real, self.phasors.imag])
        joint = parts @ np.linalg.solve(self.inverse_gram[: len(parts), : len(parts)], parts)
        return self.energies.sum() > _MOST_CANCELLATION * joint


class Patch:
    """Some bins to be fitted, each with a weight that gives its real and imaginary noise a variance of 1.

    Whatever lies far outside a patch leaks into it as a smooth curve. With `baseline`, a complex straight line is
    fitted along with the sinusoids to take that up.
    """

    def __init__(
        self, bins: np.ndarray, spectrum: np.ndarray, weights: np.ndarray, length: int, *, baseline: bool
    ) -> None:
        self.bins, self.weights, self.length = bins, weights, length
        self._target = (spectrum * weights).view(float)
        self._energy = self._target @ self._target
        ramp = weights * (bins - bins[len(bins) // 2]) / len(bins)
        self._baseline = np.array([weights, 1j * weights, ramp, 1j * ramp])[: 4 * baseline]
        self._limits = (
            math.tau * max(bins[0] - 1, _EDGE_CYCLES),
            math.tau * min(bins[-1] + 1, length / 2 - _EDGE_CYCLES),
        )

    def solve(self, poles: np.ndarray, *, decaying: bool, precision: float, most_steps: int = 40) -> Solution:
        """Improve the poles until they are within `precision` standard errors of the best ones.

        The errors meant are those that the residual near the sinusoids implies, so little time is spent on a sound
        that the model does not describe. The search also stops short of a degenerate solution.
        """
        best = self._project(poles if decaying else 1j * poles.imag, decaying)
        count, damping = len(poles), 1e-4
        for _ in range(most_steps if count else 0):
            slopes = self._slopes(best)
            slopes -= slopes @ best.basis.T @ best.inverse_gram @ best.basis
            curvature, gradient = slopes @ slopes.T, slopes @ best.residual
            diagonal = np.diag(curvature.diagonal() + 1e-100)
            while True:
                step = np.linalg.solve(curvature + damping * diagonal, gradient)
                if step @ gradient <= precision**2 * best.chi_square / _NEARBY_VALUES or damping > 1e4:
                    return best
                move = 1j * math.tau * step[:count] - (step[count:] if decaying else 0)
                move /= max((np.abs(move) / (_LONGEST_STEP + np.abs(best.poles.real) / 2)).max(), 1)
                trial = self._project(best.poles + move, decaying)
                if trial.chi_square < best.chi_square:
                    if trial.energies.sum() > 2 * self._energy and trial.is_degenerate and not best.is_degenerate:
                        return best
                    best, damping = trial, max(damping / 10, 1e-10)
                    break
                damping = max(damping * 10, 1e-2)
        return best

    def sigmas(self, solution: Solution) -> np.ndarray:
        """Return the standard errors, laid out as `describe` takes them."""
        count, phasors = len(solution.poles), solution.phasors[:, None]
        cosine, sine = solution.basis[:count], solution.basis[count : 2 * count]
        by_amplitude = phasors.real * cosine + phasors.imag * sine
        by_phase = phasors.real * sine - phasors.imag * cosine
        rows = np.concatenate([by_amplitude, by_phase, self._slopes(solution), solution.basis[2 * count :]])
        sigmas = np.zeros((4, count))
        estimated = 3 + solution.decaying
        sigmas[:estimated] = standard_errors(rows @ rows.T)[: estimated * count].reshape(estimated, count)
        return sigmas

    def _project(self, poles: np.ndarray, decaying: bool) -> Solution:
        count = len(poles)
        poles = poles.real.clip(-MOST_DECAY, MOST_SWELL) + 1j * poles.imag.clip(*self._limits)
        values, derivatives = transforms(poles, self.bins, self.length)
        values *= self.weights / 2
        direct, mirror = values[:count], values[count:]
        basis = np.concatenate([direct + mirror, 1j * (direct - mirror), self._baseline]).view(float)
        gram = basis @ basis.T
        gram.flat[:: len(gram) + 1] *= _RIDGE
        inverse = np.linalg.inv(gram)
        amounts = inverse @ (basis @ self._target)
        residual = self._target - amounts @ basis
        phasors = amounts[:count] + 1j * amounts[count : 2 * count]
        return Solution(poles, phasors, decaying, residual @ residual, residual, basis, gram, inverse, derivatives)

    def _slopes(self, solution: Solution) -> np.ndarray:
        """Return the derivatives of the model by each frequency in cycles, then by each decay in nepers."""
        count, phasors = len(solution.poles), solution.phasors[:, None]
        direct, mirror = phasors * solution.derivatives[:count], phasors.conj() * solution.derivatives[count:]
        rows = 1j * math.tau * (direct - mirror)
        if solution.decaying:
            rows = np.concatenate([rows, -direct - mirror])
        return (rows * (self.weights / 2)).view(float)
