import math

import numpy as np
import pytest

from rtsinus.music.strobe import StrobeBand, strobe_bands
from rtsinus.tracking.frame import Frame
from rtsinus.tracking.rows import PEAK


@pytest.mark.parametrize("error_hz", [0.0, 0.5, -0.5])
def test_a_band_turns_at_its_partial_s_error(error_hz):
    time_s, first_hz = 0.3, 220 + error_hz
    peaks = [(k * first_hz, -10.0, math.tau * ((k * first_hz * time_s + 0.4) % 1), k, k, 1) for k in (1, 2)]
    bands = strobe_bands(Frame(time_s, 0.1, -10.0, None, np.array(peaks, PEAK)), 220)
    assert [band.turns for band in bands[:2]] == pytest.approx([0.4 + k * error_hz * time_s for k in (1, 2)], abs=1e-4)
    assert bands[2:] == [StrobeBand()] * 3
