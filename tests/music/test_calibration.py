import numpy as np
import pytest

from rtsinus import RtsinusError
from rtsinus.music.calibration import Calibration
from rtsinus.tracking.tracker import Tracker
from tests.music.frames import frames_of
from tests.signals import RATE, noise, tone


@pytest.mark.parametrize(("ppm", "applied_ppm"), [(100, 0), (-37, 0), (100, 60)])
def test_a_clock_is_measured_to_one_ppm_and_its_correction_makes_the_tone_read_true(ppm, applied_ppm):
    recorded = tone(1000 / (1 + ppm / 1e6), 5, [0.1]) + noise(5, 0.003)
    calibration = Calibration(1000, applied_ppm=applied_ppm)
    calibration.update(Tracker(RATE * (1 + applied_ppm / 1e6)).process(recorded))
    result = calibration.result()
    assert result.ppm == pytest.approx(ppm, abs=1)
    assert result.sigma_ppm < 1
    corrected = Tracker(RATE * (1 + result.ppm / 1e6)).process(recorded)
    assert corrected[-1].pitch.steady_hz == pytest.approx(1000, abs=0.001)


@pytest.mark.parametrize(
    ("spans", "message"),
    [
        ([(None, 5)], "1000 Hz did not sound"),
        ([(1000, 1), (None, 5)], "did not sound for 3 s"),
        ([(440, 5)], "heard 440.00 Hz"),
        ([(np.linspace(1000, 1000.5, 500), 5)], "wandered"),
    ],
)
def test_a_tone_that_cannot_calibrate_is_refused(spans, message):
    calibration = Calibration(1000)
    calibration.update(frames_of(*spans))
    with pytest.raises(RtsinusError, match=message):
        calibration.result()
