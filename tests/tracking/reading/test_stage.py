import numpy as np
import pytest

from rtsinus.spectrum.records import new_record
from rtsinus.tracking.partials.stiffness import SeriesFit
from rtsinus.tracking.reading.contour import Contour, extend_contour, has_vibrato
from rtsinus.tracking.reading.steady import SteadyReading, update_reading
from rtsinus.tracking.resolution.framing import FrameTiming
from tests.tracking.stages import partials


def test_the_reading_comes_from_the_phases_and_not_from_the_peaks_frequencies():
    reading, numbers = new_record(SteadyReading), np.arange(1, 5)
    for time_s in np.arange(50) / 100:
        found = partials(220.3 * numbers, harmonic=numbers, phase_rad=2 * np.pi * (220 * numbers * time_s % 1))
        fit, timing = SeriesFit(220.3, 0.3, 0.0, 4), FrameTiming(time_s, 0.04, 25.0, 0.01)
        update_reading(reading, found, fit, timing, is_new=time_s == 0)
    assert reading.frequency_hz == pytest.approx(220, abs=1e-3)


def test_a_vibrato_has_a_centre_and_a_depth_in_cents():
    contour = new_record(Contour)
    for time_s in np.arange(100) / 100:
        extend_contour(contour, 7 + 30 * np.sin(2 * np.pi * 5.5 * time_s), time_s, 4.0)
    assert has_vibrato(contour)
    assert (contour.centre, contour.depth) == pytest.approx((7, 30), abs=0.3)
