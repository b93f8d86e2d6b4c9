"""Where each source stands between two channels, and the filter that uses that to part them.

This is the multichannel Wiener filter of the local Gaussian model (Duong, Vincent and Gribonval 2010). A source's image
is the covariance of the channels in each band, and is learnt from the bins in which that source is alone.
"""

import numpy as np

BAND_BINS = 32
# These were set by hand on mixes like those of `tools.benchmarks.separation`.
_ALONE_POWER, _MEMORY_S = 6, 8.0  # a bin counts by this power of the source's mask
_BROAD_SHARE = 0.05  # of all bands, which stands in where a band has had little of a source
_DIFFUSE_SHARE = 0.01  # of each source, which is taken to come from everywhere


class StereoImages:
    """Follows the images of so many sources through spectra that are `hop_s` apart."""

    def __init__(self, source_count: int, bin_count: int, hop_s: float) -> None:
        self._firsts, self._kept = np.arange(0, bin_count, BAND_BINS), np.exp(-hop_s / _MEMORY_S)
        self._sums = np.zeros((3, source_count, len(self._firsts)), complex)  # of left², right² and left by right

    def part(self, spectra: np.ndarray, masks: np.ndarray) -> np.ndarray:
        """Take a row for each channel, and each source's share of the bins. Return both channels of each source."""
        left, right = spectra
        products = np.array([left * left.conj(), right * right.conj(), left * right.conj()])
        self._sums = self._kept * self._sums + np.add.reduceat(products[:, None] * masks**_ALONE_POWER, self._firsts, 2)
        images = self._sums + _BROAD_SHARE * self._sums.sum(2, keepdims=True)
        images = images / (images[0].real + images[1].real + 1e-300)
        images[:2] += _DIFFUSE_SHARE
        own = np.repeat(images.astype(np.complex64), BAND_BINS, 2)[..., : len(left)] * masks
        lefts, rights, across = own.sum(1)
        determinant = lefts * rights - across * across.conj()
        first, second = (
            (rights * left - across * right) / determinant,
            (lefts * right - across.conj() * left) / determinant,
        )
        return np.stack([own[0] * first + own[2] * second, own[2].conj() * first + own[1] * second], 1)
