"""The frame's own estimate of the first partial, from the frequencies of its numbered partials."""

from rtsinus.compiled import stage, subkernel
from rtsinus.spectrum.decibels import NO_LEVEL_DB, from_db
from rtsinus.spectrum.records import Records
from rtsinus.tracking.partials.gathering import Partial
from rtsinus.tracking.partials.model import PARTIALS
from rtsinus.tracking.partials.stiffness import MAX_POINTS, SeriesFit, SeriesPoint, fit_series
from rtsinus.tracking.resolution.bank import WindowBank


@subkernel
def set_point(point: SeriesPoint, partial: Partial, lobe_hz: float, leakage_lobes: float) -> None:
    """Make a numbered partial a point to fit."""
    point.number, point.frequency_hz = partial.harmonic, partial.frequency_hz
    point.variance = peak_variance(partial, lobe_hz, leakage_lobes)


@subkernel
def peak_variance(partial: Partial, lobe_hz: float, leakage_lobes: float) -> float:
    """Return the variance of a peak's frequency, in square hertz."""
    return lobe_hz**2 * (leakage_lobes**2 + PARTIALS.noise_lobes**2 * from_db(-partial.contrast_db))


@stage
def fit_fundamental(
    points: Records[SeriesPoint], partials: Records[Partial], bank: WindowBank, known_stiffness: float
) -> SeriesFit:
    """Fit the lowest sure partials, using `points` as working memory. With none, every field is 0."""
    count, strongest_db = 0, NO_LEVEL_DB
    for partial in partials:
        if partial.harmonic:
            strongest_db = max(strongest_db, partial.amplitude_db)
    for partial in partials:
        is_faint = partial.amplitude_db < strongest_db - PARTIALS.fitted_range_db
        if partial.harmonic and partial.is_sure and not is_faint and count < MAX_POINTS:
            set_point(points[count], partial, bank.resolutions[partial.resolution].lobe_hz, PARTIALS.leakage_lobes)
            count += 1
    return fit_series(points[:count], known_stiffness) if count else SeriesFit(0.0, 0.0, 0.0, 0)
