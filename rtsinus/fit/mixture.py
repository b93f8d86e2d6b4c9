"""A set of sinusoids that is being fitted to a band, one group of neighbours at a time.

Sinusoids whose main lobes overlap form a group and are fitted together, to the bins round them, with all the others
subtracted. Sweeping over the groups converges to the joint fit of them all, at a cost that grows only with their
number.
"""

import math
from collections.abc import Iterator

import numpy as np

from rtsinus.fit.band import Band, edge_curves
from rtsinus.fit.noise import FEWEST_BINS_FOR_COLOUR, Noise, measure_noise
from rtsinus.fit.sinusoid import Sinusoid, describe
from rtsinus.fit.solver import Patch, Solution

# Beyond this many bins, a neighbour adds about 1 % to a frequency's error.
_GROUP_GAP = 6.0
LARGEST_GROUP = 12
# The bins fitted on each side of a group. Those beyond m hold 0.6/m of the information on its frequency.
SEARCH_MARGIN, COLOURED_MARGIN, WHITE_MARGIN = 32, 64, 256
# A baseline with a curve for every few bins takes up a fade that lasts 1 % of the stretch.
_BINS_PER_CURVE, _MAX_CURVES = 6, 40
_MAX_SWEEPS = 6
# A fit is settled once no frequency moves by more than this many standard errors.
_SETTLED = 0.3
_PRECISION = 0.02
# A constant offset is allowed for when it would lower the chi-square by this much.
_OFFSET_CHI_SQUARE = 20.0
# The ends are ragged if each curve of the baseline takes up this many times its share of the residual.
_EDGE_RATIO = 4.0
# A residual this far above the noise, in the bins beside a group, is no accident: the errors are widened to match.
_MISFIT_RATIO = 3.0


class Mixture:
    """Sinusoids as poles and phasors, lowest first, with the residual that they leave and its noise."""

    def __init__(self, band: Band) -> None:
        self.band = band
        self.poles = np.zeros(0, complex)
        self.phasors = np.zeros(0, complex)
        self.residual = band.spectrum.copy()
        self.noise = Noise(np.ones(len(band.bins)), np.ones(len(band.bins)))

    @property
    def cycles(self) -> np.ndarray:
        """The frequencies, in cycles per stretch, which is to say in bins."""
        return self.poles.imag / math.tau

    def refresh(self) -> None:
        """Recompute the whole residual, which `replace` keeps true only near each change."""
        self.residual = self.band.spectrum - self.band.model(self.poles, self.phasors)

    def centred_residual(self) -> np.ndarray:
        """Return the residual without its constant offset."""
        return np.where(self.band.bins > 0, self.residual, 0)

    def update_noise(self, *, may_be_white: bool = True) -> None:
        """Estimate the noise afresh."""
        self.refresh()
        self.noise = measure_noise(self.band, self.centred_residual(), self.cycles, may_be_white=may_be_white)

    def groups(self) -> Iterator[np.ndarray]:
        """Yield the poles of each group, strongest first. The caller may replace each one as it comes."""
        groups = sorted(_split(self.poles), key=lambda group: -np.abs(self.phasors[group]).max())
        return iter([self.poles[group] for group in groups])

    def neighbours(self, pole: complex) -> np.ndarray:
        """Return the poles that a new one would have to be fitted with."""
        gaps = np.abs(self.poles.imag - pole.imag) / math.tau
        nearest = gaps.argsort()[: LARGEST_GROUP - 1]
        return self.poles[np.sort(nearest[gaps[nearest] < _GROUP_GAP + _half_widths(self.poles[nearest])])]

    def patch(
        self, group: np.ndarray, margin: int, *, also: np.ndarray | None = None, edges: bool = True, offset: bool = True
    ) -> Patch:
        """Return the bins round a group, and round `also`, with every other sinusoid subtracted.

        With `edges`, the first and last few per cent of the stretch may hold anything. With `offset`, bin 0 is left
        out, since it holds any constant offset, and coloured noise gets a straight baseline for its leakage.
        """
        part = self._part(group if also is None else np.append(group, also), margin)
        bins, length = self.band.bins[part], self.band.length
        spectrum = self.residual[part] + self.band.model(group, self.phasors[self._members(group)], part)
        weights = np.sqrt(np.where(2 * bins % length, 2, 1) / self.noise.power[part])  # the two end bins are real
        if offset and bins[0] == 0:
            weights[0] = 0
        leakage_count = 4 * (offset and not self.noise.is_white)
        curve_count = min(4 + len(bins) // _BINS_PER_CURVE, _MAX_CURVES) if edges else leakage_count
        is_roomy = len(self.band.bins) >= FEWEST_BINS_FOR_COLOUR
        return Patch(bins, spectrum, weights, length, edge_curves(bins, length, curve_count * is_roomy))

    def replace(self, group: np.ndarray, solution: Solution) -> None:
        """Put a solution in the place of a group."""
        members = self._members(group)
        changed = np.concatenate([group, solution.poles])
        part = self._part(changed, 2 * COLOURED_MARGIN)
        self.residual[part] += self.band.model(changed, np.append(self.phasors[members], -solution.phasors), part)
        poles = np.append(self.poles[~members], solution.poles)
        order = poles.imag.argsort()
        self.poles, self.phasors = poles[order], np.append(self.phasors[~members], solution.phasors)[order]

    def settle(self, duration_s: float, *, decaying: bool | None) -> list[Sinusoid]:
        """Fit to full precision and return the sinusoids. With `decaying` None, each group stays as it is."""
        settled: dict[complex, Sinusoid] = {}
        moved, noise = self.cycles, self.noise
        for _ in range(_MAX_SWEEPS):
            disturbed, moved = moved, np.zeros(0)
            for group in self.groups():
                distance = np.abs(group.imag[:, None] / math.tau - disturbed).min()
                if distance < COLOURED_MARGIN or len(self.poles) <= LARGEST_GROUP:
                    patch, solution = self._polish(group, bool(group.real.any()) if decaying is None else decaying)
                    sigmas = patch.sigmas(solution) * _misfit(patch, solution)
                    found = describe(solution.poles, solution.phasors * self.band.scale, sigmas, duration_s)
                    settled.update(zip(solution.poles.tolist(), found, strict=True))
                    shifts = np.abs(solution.poles.imag - group.imag) / math.tau
                    moved = np.append(moved, group.imag[shifts > _SETTLED * sigmas[2]] / math.tau)
                    self.replace(group, solution)
            self.update_noise()
            if np.abs(np.log(self.noise.power / noise.power)).mean() > _SETTLED / 2:
                moved, noise = self.cycles, self.noise
            if not len(moved):
                break
        return [settled[pole] for pole in self.poles.tolist()]

    def _polish(self, group: np.ndarray, decaying: bool) -> tuple[Patch, Solution]:
        """Fit a group as precisely as possible, allowing for ragged ends and an offset only if they are there."""

        def fit(patch: Patch, poles: np.ndarray) -> tuple[Patch, Solution]:
            return patch, patch.solve(poles, decaying=decaying, precision=_PRECISION, most_steps=15)

        poles = group
        if not self.noise.is_white:
            wary, ragged = fit(self.patch(group, SEARCH_MARGIN), group)
            plain, poles = self.patch(group, SEARCH_MARGIN, edges=False), ragged.poles
            gain = plain.solve(poles, decaying=decaying, precision=1, most_steps=2).chi_square - ragged.chi_square
            if gain * wary.freedom > _EDGE_RATIO * ragged.chi_square * (plain.freedom - wary.freedom):
                return wary, ragged
        margin = WHITE_MARGIN if self.noise.is_white else COLOURED_MARGIN
        patch, solution = fit(self.patch(group, margin, edges=False), poles)
        if patch.bins[0] == 0:
            bare, plainest = fit(self.patch(group, margin, edges=False, offset=False), solution.poles)
            if plainest.chi_square < solution.chi_square + _OFFSET_CHI_SQUARE:
                return bare, plainest
        return patch, solution

    def _members(self, group: np.ndarray) -> np.ndarray:
        return (self.poles[:, None] == group).any(axis=1)

    def _part(self, poles: np.ndarray, margin: int) -> slice:
        margin += round(-poles.real.min(initial=0))  # a brief sinusoid must not pass for a ragged start
        return self.band.around(poles.imag.min() / math.tau - margin, poles.imag.max() / math.tau + margin)


def _half_widths(poles: np.ndarray) -> np.ndarray:
    """Return the bins by which decay widens each line on either side."""
    return np.abs(poles.real) / math.tau


def _split(poles: np.ndarray) -> list[slice]:
    """Cut sorted poles at their widest gaps, until the groups are both tight and small."""
    widths = _half_widths(poles)
    gaps = np.diff(poles.imag) / math.tau - widths[:-1] - widths[1:]
    groups, pending = [], [(0, len(poles))] if len(poles) else []
    while pending:
        start, stop = pending.pop()
        inside = gaps[start : stop - 1]
        if stop - start > LARGEST_GROUP or (inside > _GROUP_GAP).any():
            cut = start + int(inside.argmax()) + 1
            pending += [(start, cut), (cut, stop)]
        else:
            groups.append(slice(start, stop))
    return groups


def _misfit(patch: Patch, solution: Solution) -> float:
    """Return the factor by which to widen the errors of sinusoids that do not quite describe their partial."""
    beside = np.abs(patch.bins[:, None] - solution.poles.imag / math.tau).min(axis=1) < _GROUP_GAP
    ratio = np.mean(solution.residual.reshape(-1, 2)[beside] ** 2)
    return math.sqrt(ratio) if ratio > _MISFIT_RATIO else 1.0
