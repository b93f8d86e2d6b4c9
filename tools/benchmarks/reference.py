"""What a recorded note's pitch did, measured offline from the phases of its partials. It uses nothing of rtsinus."""

from typing import NamedTuple

import numpy as np
from scipy import fft, signal

PARTIAL_COUNT = 6
SEARCH_SHARE = 0.035  # of a harmonic's frequency, either way: 60 cents
MIN_PROMINENCE_DB = 30  # over the median of the spectrum between the neighbouring partials
MAX_DEPTH_DB = 30  # under the strongest partial
STEP_S = 0.005
MIN_FILTER_S, MIN_FILTER_PERIODS = 0.12, 4  # which puts the next partial outside a Blackman window's main lobe
SMOOTHING_S = 0.4


class Reference(NamedTuple):
    """A note's pitch at each of `time_s`.

    Attributes:
        movement_cents: what the partials do together: the median of their departures from their own medians.
        first_hz: the first partial; NaN throughout if it does not stand clear.
        scatter_cents: the spread of a typical partial about the shared movement.
    """

    time_s: np.ndarray
    movement_cents: np.ndarray
    first_hz: np.ndarray
    scatter_cents: float

    def holds_still(self, max_movement_cents: float, max_scatter_cents: float) -> bool:
        return bool(np.ptp(self.movement_cents) <= max_movement_cents and self.scatter_cents <= max_scatter_cents)


def cents(hz: np.ndarray, base_hz: float | np.ndarray) -> np.ndarray:
    return 1200 * np.log2(hz / base_hz)


def spread(values: np.ndarray) -> float:
    """Return the distance from the 5th percentile to the 95th."""
    low, high = np.percentile(values, [5, 95])
    return float(high - low)


def measure_reference(
    sound: np.ndarray, rate_hz: int, nominal_hz: float, start_s: float, end_s: float
) -> Reference | None:
    """Follow a note from one time to another, or return None if no partial stands clear there."""
    centres_hz = find_partials(sound[round(start_s * rate_hz) : round(end_s * rate_hz)], rate_hz, nominal_hz)
    if not centres_hz:
        return None
    time_s, filter_s = np.arange(start_s, end_s, STEP_S), max(MIN_FILTER_S, MIN_FILTER_PERIODS / nominal_hz)
    tracks_hz = {
        number: np.interp(time_s, *demodulate(sound, rate_hz, centre_hz, filter_s))
        for number, centre_hz in centres_hz.items()
    }
    departures = [cents(track_hz, np.median(track_hz)) for track_hz in tracks_hz.values()]
    movement = np.median(departures, axis=0)
    scatter = float(np.median([spread(departure - movement) for departure in departures]))
    return Reference(time_s, movement, tracks_hz.get(1, np.full(len(time_s), np.nan)), scatter)


def find_partials(sound: np.ndarray, rate_hz: int, nominal_hz: float) -> dict[int, float]:
    """Return the rough frequency of each low partial that stands clear, by its number."""
    bins_hz, power = signal.periodogram(sound, rate_hz, "blackman", fft.next_fast_len(4 * len(sound)))
    peaks = {}
    for number in range(1, min(PARTIAL_COUNT, int(0.4 * rate_hz / nominal_hz)) + 1):
        low, high = np.searchsorted(bins_hz, number * nominal_hz * np.array([1 - SEARCH_SHARE, 1 + SEARCH_SHARE]))
        peak = low + np.argmax(power[low : high + 1])
        left, right = np.searchsorted(bins_hz, bins_hz[peak] + nominal_hz * np.array([-0.5, 0.5]))
        if power[peak] > np.median(power[left:right]) * 10 ** (MIN_PROMINENCE_DB / 10):
            peaks[number] = peak
    min_power = power[list(peaks.values())].max(initial=0) / 10 ** (MAX_DEPTH_DB / 10)
    return {number: float(bins_hz[peak]) for number, peak in peaks.items() if power[peak] > min_power}


def demodulate(sound: np.ndarray, rate_hz: int, centre_hz: float, filter_s: float) -> tuple[np.ndarray, np.ndarray]:
    """Return times, and the frequency at each of the partial near `centre_hz`.

    The partial is cut out as a complex signal, and its frequency is the angle of that signal's smoothed lag-one
    product. So each instant counts by its power, and the null of a beat for little. Both filters are centred.
    """
    step, half = round(STEP_S * rate_hz), round(filter_s * rate_hz / 2)
    centre_rad = 2 * np.pi * centre_hz / rate_hz
    band_pass = np.blackman(2 * half + 1) * np.exp(1j * centre_rad * np.arange(2 * half + 1))
    partial = signal.upfirdn(band_pass, sound, down=step)
    products = partial[1:] * np.conj(partial[:-1]) * np.exp(-1j * centre_rad * step)
    smoothed = signal.convolve(products, np.hanning(round(SMOOTHING_S / STEP_S) + 1), "same")
    time_s = (step * np.arange(0.5, len(products)) - half) / rate_hz
    return time_s, centre_hz + np.angle(smoothed) / (2 * np.pi) * rate_hz / step
