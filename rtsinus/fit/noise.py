"""The spectrum of the noise, estimated from what a fit leaves."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rtsinus.fit.band import Band

FEWEST_BINS_FOR_COLOUR = 16
_MAX_BLOCKS = 128
# Leakage from afar is smooth over this many bins on either side.
_LEAKAGE_BINS = 32
# A fitted sinusoid takes with it the noise of its three real parameters.
_BINS_PER_SINUSOID = 1.5
# Noise counts as white unless a curve lowers the chi-square by this much, and by 2 for each freedom that it uses.
_COLOUR_CHI_SQUARE = 8.0
_STIFFNESSES = 10.0 ** np.arange(-1, 9)
# Between partials that are only just resolved, about a fifth of the bins show the valley.
_VALLEY_SHARE, _VALLEY_BINS = 0.2, 64


class Noise(NamedTuple):
    """For each bin of a band, the expected power and the number of independent bins that this estimate is worth."""

    power: np.ndarray
    support: np.ndarray
    is_white: bool = False


def measure_noise(band: Band, residual: np.ndarray, cycles: np.ndarray, *, may_be_white: bool = True) -> Noise:
    """Estimate the noise left by sinusoids at `cycles`: one level if it is white, and otherwise a smooth curve."""
    least = _least_power(band)
    plain = np.abs(residual[1:]) ** 2
    support = max(len(plain) - _BINS_PER_SINUSOID * len(cycles), 0.5)
    level = max(plain.sum() / support, least)
    white = Noise(np.full(len(residual), level), np.full(len(residual), support), is_white=True)
    if len(residual) < FEWEST_BINS_FOR_COLOUR:
        return white

    edges = _block_edges(int(band.bins[0]), len(residual))
    widths = np.diff(edges)
    taken = _BINS_PER_SINUSOID * np.histogram(cycles - band.bins[0] + 0.5, edges)[0]
    counts = np.maximum(widths - taken, 0.1 * widths)
    means = np.add.reduceat(_tapered_power(residual)[:-1], edges[:-1]) / counts
    levels = np.log(np.maximum(means, least)) + 1 / (2 * counts) + 1 / (12 * counts**2)  # a mean's log is biased low
    weights = counts**2 / (counts + 0.5)
    places = np.log(band.bins[0] + (edges[:-1] + edges[1:] - 1) / 2)
    curve, variance = _smooth(places, levels, weights)

    improvement = weights @ ((levels - math.log(level)) ** 2 - (levels - curve) ** 2)
    if may_be_white and improvement < _COLOUR_CHI_SQUARE + 2 * weights @ variance:
        return white
    log_bins = np.log(np.maximum(band.bins, 0.5))
    falling = min((curve[1] - curve[0]) / (places[1] - places[0]), 0)
    log_power = np.interp(log_bins, places, curve) + falling * np.minimum(log_bins - places[0], 0)
    return Noise(np.maximum(np.exp(log_power), least), 1 / np.interp(log_bins, places, variance))


def valley_noise(band: Band, power: np.ndarray) -> np.ndarray:
    """Estimate the noise from the valleys of a windowed spectrum, which sinusoids not yet fitted hardly raise."""
    count = max(len(power) // _VALLEY_BINS, 1)
    width = len(power) // count
    starts = np.linspace(0, len(power) - width, count + 1).astype(int)
    rank = int(_VALLEY_SHARE * width)
    valleys = np.partition(power[starts[:, None] + np.arange(width)], rank)[:, rank] / -math.log(1 - _VALLEY_SHARE)
    levels = np.log(np.maximum(valleys, _least_power(band)))
    return np.exp(np.interp(np.arange(len(power)), starts + width / 2, levels))


def _tapered_power(spectrum: np.ndarray) -> np.ndarray:
    """Return the power in each bin, less the smooth leakage that a fit's baseline takes up.

    This amounts to a window that is flat but for its very ends. A Hann window would hide the noise of an attack,
    which the fit does see.
    """
    reach = min(_LEAKAGE_BINS, len(spectrum) // 2)
    kernel = -np.bartlett(2 * reach + 1) / reach
    kernel[reach] += 1
    return np.abs(np.convolve(np.pad(spectrum, reach, "reflect"), kernel, "valid")) ** 2 / (kernel @ kernel)


def _least_power(band: Band) -> float:
    """Return the power of the quantisation noise, which a periodic signal would otherwise hide from the estimate."""
    return band.length * band.step**2 / 12


@lru_cache(maxsize=16)
def _block_edges(first_bin: int, count: int) -> np.ndarray:
    """Cut a band, less its two end bins, into blocks. They are narrow near 0 Hz, where noise changes fastest."""
    widest = max(16, count // _MAX_BLOCKS)
    edges = [1]
    while edges[-1] < count - 1:
        edges.append(edges[-1] + min(max(4, (first_bin + edges[-1]) // 2), widest, count // 4))
    return np.array([*edges[:-2], count - 1])


def _smooth(places: np.ndarray, levels: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a smooth curve through the levels, and its variance.

    Bends are penalised, as stiffly as the marginal likelihood prefers. So any power law costs nothing, and is
    estimated from the whole band, while a ragged spectrum is followed block by block.
    """
    count = len(places)
    share = np.diff(places)[1:] / (places[2:] - places[:-2])
    bends = share[:, None] * np.eye(count - 2, count) - np.eye(count - 2, count, 1)
    bends += (1 - share[:, None]) * np.eye(count - 2, count, 2)
    root = np.sqrt(weights)
    roughness, shapes = np.linalg.eigh((bends / root).T @ (bends / root))
    roughness[:2] = 0  # the straight lines
    amounts = shapes.T @ (root * levels)
    kept = 1 / (1 + _STIFFNESSES[:, None] * roughness)
    deviance = (1 - kept) @ amounts**2 - np.log(1 - kept[:, 2:]).sum(axis=1)
    best = kept[deviance.argmin()]
    return shapes @ (best * amounts) / root, shapes**2 @ best / weights
