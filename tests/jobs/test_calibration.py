import pytest

from rtsinus.config.setup import Setup
from rtsinus.jobs.calibration import forget_correction, measure_clock, save_correction
from rtsinus.music.calibration import Calibration
from tests.signals import noise, tone
from tests.sources import Scripted


def test_a_tone_that_reads_flat_shows_a_fast_clock():
    source = Scripted(tone(1000 / (1 + 100e-6), 5) + noise(5, 1e-4))
    assert measure_clock(source, Calibration(1000)).ppm == pytest.approx(100, abs=1)


def test_a_correction_is_forgotten_by_part_of_its_name():
    save_correction(Setup(), "USB Audio", 42.0)
    assert Setup().clock_ppm("USB Audio") == 42
    assert forget_correction(Setup(), "usb") == "USB Audio"
    assert Setup().clock_ppm("USB Audio") == 0
