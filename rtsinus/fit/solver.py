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
MAX_DECAY, MAX_SWELL = 100.0, 6.0
# At 0 Hz and half the rate the sine vanishes, so frequencies stay this many cycles away.
_EDGE_CYCLES = 0.005
# The linear model holds for about half a bin, or further for a line that decay has widened.
_LONGEST_STEP = math.pi
# Huge sinusoids that all but cancel can mimic any envelope. A true pair has this much more energy apart than together
# only within a tenth of a bin.
_MAX_CANCELLATION = 60.0
# A misfit gathers in about this many real values: those of six bins on either side.
_NEARBY_VALUES = 24
_RELOCATIONS = 3


class Solution(NamedTuple):
    """The best amplitudes for some poles, with what the next step and the standard errors need.

    `energies` holds the chi-square that each sinusoid would explain alone, with no baseline. `is_degenerate` means
    that they are huge and all but cancel, each other or the baseline.
    """

    poles: np.ndarray
    phasors: np.ndarray
    decaying: bool
    chi_square: float
    energies: np.ndarray
    is_degenerate: bool
    residual: np.ndarray
    basis: np.ndarray
    inverse_gram: np.ndarray
    derivatives: np.ndarray


class Patch:
    """Some bins to be fitted, each with a weight that gives its real and imaginary noise a variance of 1.

    Any mixture of the rows of `baseline` is fitted along with the sinusoids, by projecting it out of everything.
    """

    def __init__(
        self, bins: np.ndarray, spectrum: np.ndarray, weights: np.ndarray, length: int, baseline: np.ndarray
    ) -> None:
        self.bins, self.weights, self.length = bins, weights, length
        self._spectrum = spectrum
        self._baseline = np.linalg.qr((baseline * weights).view(float).T)[0]
        self._target = self._less_baseline((spectrum * weights).view(float))
        self._energy = self._target @ self._target
        self.freedom = len(self._target) - len(baseline)
        self._limits = (
            math.tau * max(bins[0] - 1, _EDGE_CYCLES),
            math.tau * min(bins[-1] + 1, length / 2 - _EDGE_CYCLES),
        )

    def relocate(self, poles: np.ndarray) -> np.ndarray:
        """Move all the poles at once to near their best places, by vector fitting.

        The bins are close to a rational function of frequency. Multiplying through by its denominator makes the fit
        linear, so this leaps out of the local minima in which a crowd of sinusoids would trap `solve`.
        """
        centre = 1j * poles.imag.mean()
        places, poles = 1j * math.tau * self.bins - centre, poles - centre
        for _ in range(_RELOCATIONS):
            poles = np.minimum(poles.real, -1) + 1j * poles.imag  # clear of the bins, where a fraction is infinite
            fractions = self.weights / (places - poles[:, None])
            rows = np.concatenate([-fractions * self._spectrum, fractions])
            rows = self._less_baseline(np.concatenate([rows, 1j * rows]).view(float))
            amounts = np.linalg.solve(_gram(rows), rows @ self._target).reshape(4, -1)
            poles = np.linalg.eigvals(np.diag(poles) - (amounts[0] + 1j * amounts[2]))
        return poles + centre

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
                    if trial.is_degenerate and not best.is_degenerate:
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
        rows = np.concatenate([by_amplitude, by_phase, self._slopes(solution)])
        sigmas = np.zeros((4, count))
        estimated = 3 + solution.decaying
        sigmas[:estimated] = standard_errors(rows @ rows.T).reshape(estimated, count)
        return sigmas

    def _project(self, poles: np.ndarray, decaying: bool) -> Solution:
        count = len(poles)
        poles = poles.real.clip(-MAX_DECAY, MAX_SWELL) + 1j * poles.imag.clip(*self._limits)
        values, derivatives = transforms(poles, self.bins, self.length)
        values *= self.weights / 2
        direct, mirror = values[:count], values[count:]
        waves = np.concatenate([direct + mirror, 1j * (direct - mirror)]).view(float)
        basis = self._less_baseline(waves)
        inverse = np.linalg.inv(_gram(basis))
        amounts = inverse @ (basis @ self._target)
        residual = self._target - amounts @ basis
        chi_square = residual @ residual
        parts = waves * amounts[:, None]
        energies = np.square(parts[:count] + parts[count:]).sum(axis=1)
        is_degenerate = count > 0 and energies.sum() > _MAX_CANCELLATION * (self._energy - chi_square)
        phasors = amounts[:count] + 1j * amounts[count:]
        return Solution(
            poles, phasors, decaying, chi_square, energies, is_degenerate, residual, basis, inverse, derivatives
        )

    def _less_baseline(self, rows: np.ndarray) -> np.ndarray:
        return rows - rows @ self._baseline @ self._baseline.T

    def _slopes(self, solution: Solution) -> np.ndarray:
        """Return the derivatives of the model by each frequency in cycles, then by each decay in nepers."""
        count, phasors = len(solution.poles), solution.phasors[:, None]
        direct, mirror = phasors * solution.derivatives[:count], phasors.conj() * solution.derivatives[count:]
        rows = 1j * math.tau * (direct - mirror)
        if solution.decaying:
            rows = np.concatenate([rows, -direct - mirror])
        return self._less_baseline((rows * (self.weights / 2)).view(float))


def _gram(rows: np.ndarray) -> np.ndarray:
    """Return the rows' inner products, with just enough added that equal or empty rows leave them invertible."""
    gram = rows @ rows.T
    gram.flat[:: len(gram) + 1] = gram.diagonal() * (1 + 1e-13) + 1e-100
    return gram
