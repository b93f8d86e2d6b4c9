"""The lines of one long spectrum, for a sound of any length that is analysed only once.

`spectrum.peaks` is built for windows of a few periods, in which a mean level gives the floor. Here a band holds dozens
of resolved lines from six strings, so the floor is a median, and each line needs a standard error.
"""

from typing import NamedTuple

import numpy as np

from rtsinus.spectrum.qifft import parabola_vertex
from rtsinus.spectrum.windows import make_window

PADDING = 2
# The floor is the median of bands this many 1/duration wide. Noise passes it by this factor once in 65,000 bins.
FLOOR_BINS, OVER_FLOOR = 48, 4.0
# Weaker than this share of the strongest, a line may be distortion.
WEAKEST = 3e-4
# The first side lobe of a Hann window is 31 dB down at 2.4 bins, and they fall with the cube of the distance. A
# string's decay raises them, hence this much more than 1/pi.
SIDE_LOBE = 1.0


class SpectralLines(NamedTuple):
    """Peaks, lowest first: frequency, amplitude relative to the strongest and standard error; and 1/duration."""

    frequency_hz: np.ndarray
    strength: np.ndarray
    sigma_hz: np.ndarray
    bin_hz: float


def find_lines(samples: np.ndarray, rate_hz: float, lowest_hz: float, highest_hz: float) -> SpectralLines:
    """Return the peaks that are neither noise nor side lobes, under one Hann window over all the samples."""
    size = 1 << (PADDING * len(samples)).bit_length()
    bin_hz, step_hz = rate_hz / len(samples), rate_hz / size
    spectrum = np.fft.rfft((samples - samples.mean()) * make_window("hann", len(samples)), size)
    band = round(FLOOR_BINS * bin_hz / step_hz)
    bands = min(int(highest_hz / step_hz) // band + 1, len(spectrum) // band)
    height = np.abs(spectrum[: bands * band]) + 1e-30
    at = 1 + np.flatnonzero((height[1:-1] > height[:-2]) & (height[1:-1] >= height[2:]))
    floor = np.interp(at, (np.arange(bands) + 0.5) * band, np.median(height.reshape(bands, band), axis=1))
    strongest = height[at[at * step_hz > lowest_hz]].max(initial=1e-30)
    clear = (height[at] > np.maximum(OVER_FLOOR * floor, WEAKEST * strongest)) & (at * step_hz > lowest_hz)
    at, floor = at[clear], floor[clear]

    apart = np.abs(at[:, None] - at) * step_hz / bin_hz
    leakage = np.where(apart > 0, SIDE_LOBE * height[at] / np.maximum(apart, 2) ** 3, 0).max(axis=1, initial=0)
    at, floor = at[height[at] > leakage], np.hypot(floor, leakage / 3)[height[at] > leakage]

    offset, _ = parabola_vertex(*np.log(height[at + np.array([[-1], [0], [1]])]))
    return SpectralLines((at + offset) * step_hz, height[at] / strongest, bin_hz * floor / height[at] / 2, bin_hz)
