"""The peaks of an averaged spectrum, by an ordered-statistic CFAR detector and QIFFT. A bin here is fs/M.

The tracker's picker is set for single spectra, and its floor may be 3 dB out. After a long average, a line is plain
at less than that. So the floor here is a running median, and the threshold falls as the average grows.
"""

from collections.abc import Sequence
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from rtsinus.spectrum.average import Scatter, WelchAverage
from rtsinus.spectrum.display import SILENCE_DB
from rtsinus.spectrum.leakage import LEAKAGE_STEPS_PER_BIN, leakage_table
from rtsinus.spectrum.qifft import parabola_vertex, unbias
from rtsinus.spectrum.window_shape import lobe_fit, measure_window

AVERAGED_PEAK = np.dtype([("frequency_hz", float), ("level_db", float), ("snr_db", float)])

FALSE_ALARMS = 1e-4  # the chance that noise gives a peak anywhere in one spectrum
FALSE_STAYS = 1e-3  # the chance that it passes for a peak at the very place where one just was
MEDIAN_REACH_BINS = 24
# What the median's own error adds to the threshold, for each time that the threshold is over the floor.
CFAR_LOSS_DB = 0.17
CLIFF_DB = 15.0  # between the two sides of a bin, as at a codec's highest frequency. The higher side is then the floor
MIN_SNR_DB = 1.0  # however long the average, as no room's noise is smoother than this
WANDER = 0.03  # of its frequency: how far from a peak the curve must have fallen, on both sides
RANGE_DB = 120.0  # under the strongest peak, where the transform's rounding begins to show
MOST_PEAKS = 200


def find_peaks(average: WelchAverage, known_hz: Sequence[float] | np.ndarray = ()) -> np.ndarray:
    """Return `AVERAGED_PEAK` records, lowest first. A peak that is `known` from the last look is kept more readily."""
    spectrum, curve_db = average.spectrum, average.level_db
    inner_db = curve_db[1:-1]
    lowest_db = max(curve_db.max() - RANGE_DB, SILENCE_DB + 20)
    points = 1 + np.flatnonzero((inner_db > curve_db[:-2]) & (inner_db >= curve_db[2:]) & (inner_db > lowest_db))
    scatter = average.scatter(points)
    snr_db = curve_db[points] - noise_floor_db(average, points)
    is_known = np.zeros(len(curve_db), bool)
    near = np.add.outer(np.asarray(known_hz) / spectrum.bin_hz, (-1, 0, 1)).round().astype(int)
    is_known[near.clip(0, len(curve_db) - 1)] = True
    sigmas = [-NormalDist().inv_cdf(chance) for chance in (FALSE_STAYS, FALSE_ALARMS / (spectrum.length / 2))]
    needed_db = _threshold_db(scatter, np.where(is_known[points], *sigmas), _reach_bins(average, points))
    chosen = np.flatnonzero(snr_db > needed_db)
    chosen = chosen[np.argsort(-snr_db[chosen])[: 2 * MOST_PEAKS]]
    chosen = np.sort([index for index in chosen if _stands_out(average, points[index], needed_db[index])]).astype(int)
    chosen = chosen[~_is_side_lobe(average, points[chosen])]
    chosen = np.sort(chosen[np.argsort(-snr_db[chosen])[:MOST_PEAKS]])
    points = points[chosen]
    vertices = parabola_vertex(*curve_db[np.add.outer((-1, 0, 1), points)].astype(float))
    offsets, heights_db = unbias(*vertices, *_lobe_fit(spectrum.window, spectrum.padding)[1:])
    peaks = np.empty(len(points), AVERAGED_PEAK)
    peaks["frequency_hz"], peaks["level_db"] = (points + offsets) * spectrum.bin_hz, heights_db
    peaks["snr_db"] = snr_db[chosen] + heights_db - curve_db[points]
    return peaks


def noise_floor_db(average: WelchAverage, points: np.ndarray) -> np.ndarray:
    """Return the mean level of the noise at some points of the transform, from the median of the bins round each."""
    steps = np.arange(-MEDIAN_REACH_BINS, MEDIAN_REACH_BINS + 1)
    places = np.add.outer(points, (steps * average.spectrum.padding).round().astype(int))
    around_db = average.level_db.take(places, mode="clip")
    reach = _reach_bins(average, points)[:, None]
    around_db[steps < -reach], around_db[steps > reach] = -np.inf, np.inf  # as many of each, so a slope cancels
    median_db = np.sort(around_db)[:, MEDIAN_REACH_BINS]
    sides_db = np.sort(np.delete(around_db, MEDIAN_REACH_BINS, 1).reshape(-1, 2, MEDIAN_REACH_BINS))
    low_db, high_db = np.sort(sides_db[:, :, MEDIAN_REACH_BINS // 2]).T
    median_db = np.where((high_db - low_db > CLIFF_DB) & (reach[:, 0] == MEDIAN_REACH_BINS), high_db, median_db)
    return median_db - 10 * np.log10(_noise_quantile(average.scatter(points), 0.0))


def _reach_bins(average: WelchAverage, points: np.ndarray) -> np.ndarray:
    to_the_end = np.minimum(points, len(average.level_db) - 1 - points)
    return np.minimum(to_the_end / average.spectrum.padding, MEDIAN_REACH_BINS)


def _noise_quantile(scatter: Scatter, sigmas: np.ndarray | float) -> np.ndarray:
    """Return power over its mean, for a gamma distribution of the noise's first three moments (Wilson and Hilferty)."""
    shape = scatter.by_skewness
    ratio = (1 - 1 / (9 * shape) + sigmas / (3 * np.sqrt(shape))) ** 3
    return 1 + (ratio - 1) * np.sqrt(shape / scatter.by_variance)


def _threshold_db(scatter: Scatter, sigmas: np.ndarray, reach_bins: np.ndarray) -> np.ndarray:
    """Near the ends of the spectrum the median has fewer bins, and is trusted that much less."""
    ratio, doubt = _noise_quantile(scatter, sigmas), MEDIAN_REACH_BINS / reach_bins
    return np.maximum(10 * np.log10(ratio) + CFAR_LOSS_DB * doubt * (ratio - 1), MIN_SNR_DB * doubt)


def _stands_out(average: WelchAverage, point: int, needed_db: float) -> bool:
    """Tell whether the curve falls on both sides before it rises above a peak. A ripple on a hump does not."""
    spectrum, curve_db = average.spectrum, average.level_db
    reach = round(max(WANDER * point, 0.75 * measure_window(spectrum.window).main_lobe_bins * spectrum.padding))
    for side_db in (curve_db[point + 1 : point + 1 + reach], curve_db[max(point - reach, 0) : point][::-1]):
        has_fallen = side_db < curve_db[point] - needed_db
        fallen = has_fallen.argmax()
        if not has_fallen[fallen] or side_db[: fallen + 1].max() > curve_db[point]:
            return False
    return True


def _is_side_lobe(average: WelchAverage, points: np.ndarray) -> np.ndarray:
    leakage_db, levels_db = _leakage_table(average.spectrum.window), average.level_db[points]
    steps = np.abs(np.subtract.outer(points, points)) * (LEAKAGE_STEPS_PER_BIN / average.spectrum.padding)
    return levels_db < (levels_db + leakage_db.take(steps.astype(int), mode="clip")).max(axis=1, initial=SILENCE_DB)


_lobe_fit, _leakage_table = lru_cache(lobe_fit), lru_cache(leakage_table)
