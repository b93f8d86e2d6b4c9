"""A run of bins of the plain DFT, and what a sinusoid puts in them.

The fits work on these bins rather than on samples. With no window and no padding the DFT is orthogonal, so least
squares is the same in both places. But here a run of bins is a decimated band with no filter to settle, whitening
is one weight for each bin, and a decaying sinusoid has a closed form.
"""

import math

import numpy as np

from rtsinus.fit.sinusoid import waveform

# A steady sinusoid exactly on a bin makes the closed form 0/0. This much decay, in nepers, avoids it unseen.
_NUDGE = 1e-10
# Within this many radians of a bin, the quicker way to the denominator loses too many digits.
_NEAR_A_BIN = 0.02
# Below this fraction of the peak, a residual is rounding in the arithmetic or in float32 samples.
_FINEST_STEP = 1e-6
# The grids that samples of 8 and 16 bits lie on, the last after two channels are averaged.
_GRIDS = {2.0**-7: 2.0**-7, 2.0**-15: 2.0**-15, 2.0**-16: 2.0**-15}


class Band:
    """The bins from `low` to `high` cycles per stretch, of samples scaled to a peak of 1.

    Attributes:
        length: the number of samples.
        scale: what the samples were divided by.
        step: their quantisation step, after scaling.
        bins, spectrum: the bin numbers and the DFT there.
    """

    def __init__(self, samples: np.ndarray, low: float = 0, high: float = math.inf) -> None:
        self.length = len(samples)
        self.scale = float(np.abs(samples).max()) or 1.0
        self.step = max(_quantisation_step(samples) / self.scale, _FINEST_STEP)
        self.bins = np.arange(int(max(low, 0)), int(min(high, self.length // 2)) + 1)
        self.spectrum = np.fft.rfft(samples / self.scale)[self.bins]

    def around(self, low: float, high: float) -> slice:
        """Return the positions of the bins from `low` to `high` cycles."""
        first = int(self.bins[0])
        return slice(max(math.floor(low) - first, 0), math.ceil(high) - first + 1)

    def model(self, poles: np.ndarray, phasors: np.ndarray, part: slice = slice(None)) -> np.ndarray:
        """Return the DFT of a sum of sinusoids over a part of the band."""
        bins = self.bins[part]
        if 2 * len(bins) * len(poles) > self.length + 4000:  # the closed form would now cost more than an FFT
            return np.fft.rfft(waveform(poles, phasors, self.length))[bins]
        return np.concatenate([phasors, phasors.conj()]) @ transforms(poles, bins, self.length)[0] / 2


def transforms(poles: np.ndarray, bins: np.ndarray, length: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the DFT of exp(pole n / length), and its derivative by the pole.

    There is a row for each pole, then one for each pole's mirror image. It is the image that makes the fit of a
    real signal right near 0 Hz and half the rate.
    """
    poles = np.concatenate([poles, poles.conj()])[:, None] - _NUDGE
    nearest = np.rint(poles.imag / math.tau)
    from_nearest = poles - 1j * math.tau * nearest
    top = np.expm1(from_nearest)
    if np.abs(from_nearest).min(initial=1) < _NEAR_A_BIN:
        inverse = 1 / np.expm1((from_nearest + 1j * math.tau * (nearest - bins)) / length)
    else:
        inverse = 1 / (np.exp(poles / length) * np.exp(bins * (-1j * math.tau / length)) - 1)
    values = top * inverse
    return values, (top + 1) * inverse - values * (1 + inverse) / length


def edge_curves(bins: np.ndarray, length: int, count: int) -> np.ndarray:
    """Return about `count` rows whose real mixtures are the DFT of anything at the very ends of the stretch.

    That covers a fade, the start of an attack, and the leakage from all that lies far outside these bins. Each is
    smooth from bin to bin, and so close to a polynomial, which is conjugate-symmetric about 0 Hz and half the rate.
    """
    at_bottom, at_top = bins[0] == 0, bins[-1] == length // 2
    if at_bottom and at_top:
        return np.exp(np.outer(np.arange(count) - count // 2, bins) * (-1j * math.tau / length))
    if at_bottom or at_top:
        places, orders = (bins - at_top * length / 2) / len(bins), np.arange(count)[:, None]
        return np.cos(orders * np.arccos(places)) * 1j**orders
    curves = np.cos(np.arange(count // 2)[:, None] * np.arccos(np.linspace(-1, 1, len(bins))))
    return np.concatenate([curves, 1j * curves])


def hann_power(spectrum: np.ndarray) -> np.ndarray:
    """Return the power that a Hann window would have given in each bin, scaled to leave white noise as it is."""
    padded = np.concatenate([spectrum[1:2], spectrum, spectrum[-2:-1]])
    return np.abs(2 * spectrum - padded[:-2] - padded[2:]) ** 2 / 6


def _quantisation_step(samples: np.ndarray) -> float:
    some = samples[:: max(len(samples) // 997, 1)]
    if np.abs(some).max() > 1 and not (some % 1).any():
        return 1.0
    return next((step for grid, step in _GRIDS.items() if not (some % grid).any() and not (samples % grid).any()), 0.0)
