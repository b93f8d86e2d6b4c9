"""How many sinusoids there are: a Bayesian test, with noise alone as the null.

The search first adds sinusoids, strongest first, judging them against the valleys of the spectrum, since the true
noise cannot be measured until they are out of it. Then it removes each that fails against the noise that is left.
"""

import math
from collections.abc import Iterator

import numpy as np

from rtsinus.fit.band import hann_power
from rtsinus.fit.checks import SAMPLES_PER_SINUSOID
from rtsinus.fit.mixture import SEARCH_MARGIN, Mixture
from rtsinus.fit.noise import Noise, valley_noise
from rtsinus.fit.solver import Patch, Solution
from rtsinus.spectrum.qifft import parabola_vertex

# The Bayes factor needed for another sinusoid, or for a decay. Noise then passes in under 1 of 1000 stretches.
_LOG_ODDS = math.log(20)
# The prior range of a decay, in nepers over the stretch.
_DECAY_RANGE = 10.0
# Each round tries the peaks within this power ratio of the strongest, so that the limit on the count cuts the weakest.
_ROUND_RATIO = 16.0
# A sound that is not made of sinusoids offers peaks without end. Two are tried for each sinusoid allowed, and these.
_SPARE_TRIES = 10
# A peak is tried if it shows this share of the evidence needed: the window and the grid of bins hide the rest.
_WORTH_TRYING = 0.55
# A new sinusoid starts at least this many bins from an old one: on top of it, the two could never part.
_MIN_START_BINS = 0.5
# Sinusoids this many bins outside the wanted range are fitted too, so that they do not leak into it.
GUARD_BINS = 128
# A sinusoid that is removed raises the estimate of the noise about this many bins away.
_REACH_BINS = 200
# A parameter this many standard errors from 0 is kept without a trial fit.
_BEYOND_DOUBT = 12.0


def add_sinusoids(mixture: Mixture, wanted: tuple[float, float], most: int, *, decaying: bool) -> None:
    """Add what may be sinusoids: up to `most` in the `wanted` range of cycles, and as many outside it."""
    band = mixture.band
    needed = _WORTH_TRYING * _sinusoid_cost(np.array([30.0]), len(band.bins))
    failed = np.zeros(len(band.bins))  # the power at which a peak in each bin was tried in vain
    tries_left = 2 * most + _SPARE_TRIES
    while tries_left > 0:
        mixture.refresh()
        power = hann_power(mixture.centred_residual())
        mixture.noise = Noise(valley_noise(band, power), mixture.noise.support)
        faintest = (band.step * band.length) ** 2 / 24  # a sinusoid of half a step may be the quantiser's own
        is_open = _has_room(mixture, band.bins, wanted, most) & ((power > 2 * failed) | (power < failed / 8))
        places = _maxima(power, is_open & (power > np.maximum(needed * mixture.noise.power, faintest)))
        if not len(places) or not _has_room(mixture, sum(wanted) / 2, wanted, most):
            return
        for place in places[power[places] * _ROUND_RATIO > power[places[0]]]:
            cycles = band.bins[0] + peak_position(power, place)
            tries_left -= 1
            is_allowed = tries_left >= 0 and _has_room(mixture, cycles, wanted, most)
            if is_allowed and not _try_adding(mixture, cycles, decaying):
                failed[max(place - 1, 0) : place + 2] = power[place]


def remove_doubtful(mixture: Mixture, *, decaying: bool | None) -> None:
    """Remove sinusoids until each one left has the odds on its side. With `decaying` None, test decays too."""
    doubted = mixture.cycles
    while len(doubted):
        mixture.update_noise(may_be_white=False)
        changed = []
        for group in mixture.groups():
            if np.abs(group.imag[:, None] / math.tau - doubted).min() < _REACH_BINS:
                simplest = _simplest(mixture, group, decaying)
                mixture.replace(group, simplest)
                if len(simplest.poles) < len(group):
                    changed.append(group.imag.mean() / math.tau)
        doubted = np.array(changed)
    mixture.update_noise()


def peak_position(power: np.ndarray, place: int) -> float:
    """Return the position of a peak between bins, by QIFFT. One in an end bin is placed half a bin inside."""
    if not 0 < place < len(power) - 1:
        return abs(place - 0.5)
    left, right = np.log(power[[place - 1, place + 1]] / power[place] + 1e-300)
    return place + parabola_vertex(min(left, -1e-9), 0.0, right)[0]


def _maxima(power: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """Return the places of the allowed local maxima, highest first."""
    padded = np.concatenate([[0], power, [0]])
    places = np.flatnonzero(allowed & (power > padded[:-2]) & (power >= padded[2:]))
    return places[np.argsort(-power[places])]


def _has_room(mixture: Mixture, cycles: np.ndarray | float, wanted: tuple[float, float], most: int) -> np.ndarray:
    low, high = wanted
    count = len(mixture.poles)
    inside = np.count_nonzero((mixture.cycles >= low) & (mixture.cycles <= high))
    has_room = np.where((cycles >= low - 1) & (cycles <= high + 1), inside < most, count - inside < most)
    is_near = (cycles > low - GUARD_BINS) & (cycles < high + GUARD_BINS)
    return has_room & is_near & (count < mixture.band.length // SAMPLES_PER_SINUSOID)


def _try_adding(mixture: Mixture, cycles: float, decaying: bool) -> bool:
    new = np.array([1j * math.tau * cycles])
    group = mixture.neighbours(new[0])
    patch = mixture.patch(group, SEARCH_MARGIN, also=new)
    without = patch.solve(group, decaying=decaying, precision=1, most_steps=5)
    for start in _starts(patch, without.poles, new[0]):
        trial = patch.solve(start, decaying=decaying, precision=1, most_steps=10)
        gain = without.chi_square - trial.chi_square
        if gain / 2 > _sinusoid_cost(np.array([gain]), len(mixture.band.bins)) and not trial.is_degenerate:
            mixture.replace(group, trial)
            return True
    if len(group):
        mixture.replace(group, without)
    return False


def _starts(patch: Patch, poles: np.ndarray, new: complex) -> Iterator[np.ndarray]:
    """Yield the places from which to fit one more sinusoid."""
    if len(poles):
        gaps = (new - poles).imag / math.tau
        gap = gaps[np.abs(gaps).argmin()]
        new += 1j * math.tau * (math.copysign(max(abs(gap), _MIN_START_BINS), gap) - gap)
        yield patch.relocate(np.append(poles, new))
    yield np.append(poles, new)


def _simplest(mixture: Mixture, group: np.ndarray, decaying: bool | None) -> Solution:
    """Return the most probable of a group as it is, without its most doubtful member, and either of them steady."""
    patch = mixture.patch(group, SEARCH_MARGIN)
    full = patch.solve(group, decaying=decaying is not False, precision=0.3, most_steps=10)
    sigmas = patch.sigmas(full)
    rivals = [full]
    if decaying is None and (np.abs(full.poles.real) < _BEYOND_DOUBT * sigmas[3]).all():
        rivals.append(patch.solve(full.poles, decaying=False, precision=0.3))
    if sigmas[0].max() > 1 / _BEYOND_DOUBT or full.is_degenerate:
        rivals += [_without_one(patch, rival) for rival in rivals]

    place = round(group.imag.mean() / math.tau) - mixture.band.bins[0]
    support = mixture.noise.support[np.clip(place, 0, len(mixture.band.bins) - 1)]
    least = min(rival.chi_square for rival in rivals)

    def log_evidence(rival: Solution) -> float:
        # The noise level is itself an estimate. Integrating it out turns the Gaussian into Student's t.
        misfit = support * math.log1p((rival.chi_square - least) / 2 / support)
        decay_cost = _decay_cost(rival.energies) if decaying is None and rival.decaying else 0
        if rival.is_degenerate:
            return -math.inf
        return -misfit - _sinusoid_cost(rival.energies, len(mixture.band.bins)) - decay_cost

    return max(reversed(rivals), key=log_evidence)


def _without_one(patch: Patch, solution: Solution) -> Solution:
    """Refit without the sinusoid whose loss the others make up for best."""
    count = len(solution.poles)
    variances = solution.inverse_gram.diagonal()
    worth = np.abs(solution.phasors) ** 2 / (variances[:count] + variances[count : 2 * count])
    return patch.solve(np.delete(solution.poles, worth.argmin()), decaying=solution.decaying, precision=1, most_steps=8)


def _sinusoid_cost(energies: np.ndarray, bin_count: int) -> float:
    """Return the log likelihood that sinusoids must gain: their Occam factors, by Laplace's method, and the odds.

    The frequency is equally likely anywhere in the band, and is pinned down to 1/sqrt(E/2) of a bin by an energy
    E. The phasor has a Gaussian prior of the width that suits it best, which costs e E/2.
    """
    return float(np.sum(_LOG_ODDS + math.log(bin_count) + 1 + 1.5 * np.log1p(np.maximum(energies, 0) / 2)))


def _decay_cost(energies: np.ndarray) -> float:
    """Return the same for letting them decay. An energy E pins a decay down to sqrt(12/E) nepers."""
    return _LOG_ODDS + float(np.sum(np.log1p(_DECAY_RANGE**2 * np.maximum(energies, 0) / (12 * math.tau)))) / 2
