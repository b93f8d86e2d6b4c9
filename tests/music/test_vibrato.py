import numpy as np
import pytest

from rtsinus.music.vibrato import measure_vibrato
from rtsinus.tracking.tracker import Tracker
from tests.music.frames import frames_of
from tests.signals import RATE, noise, times, tone

FRAME_TIMES = times(1.5, 100)


@pytest.mark.parametrize("centre_hz", [110, 220, 660])
@pytest.mark.parametrize(("rate_hz", "depth_cents"), [(4.5, 15), (6, 50), (7, 80)])
def test_a_sung_vibrato_is_measured_to_a_tenth_of_a_hertz_and_of_its_depth(centre_hz, rate_hz, depth_cents):
    swing = depth_cents * np.sin(2 * np.pi * rate_hz * times(1.5)) + 10 * times(1.5)
    frames = Tracker(RATE).process(tone(centre_hz * 2 ** (swing / 1200), 1.5) + noise(1.5, 0.003))
    vibrato = measure_vibrato(frames)
    assert vibrato.rate_hz == pytest.approx(rate_hz, abs=0.1)
    assert vibrato.depth_cents == pytest.approx(depth_cents, rel=0.1)


@pytest.mark.parametrize(
    "cents",
    [
        0 * FRAME_TIMES,
        200 * FRAME_TIMES,
        60 * (FRAME_TIMES > 1),
        np.random.default_rng(0).normal(0, 8, len(FRAME_TIMES)),
        100 * (np.sin(2 * np.pi * 6 * FRAME_TIMES + 0.1) > 0),
    ],
    ids=["steady", "glide", "step", "jitter", "trill"],
)
def test_other_movement_is_no_vibrato(cents):
    assert measure_vibrato(frames_of((440 * 2 ** (cents / 1200), 1.5))) is None


def test_it_ends_with_the_note():
    note = 440 + 8 * np.sin(2 * np.pi * 6 * FRAME_TIMES), 1.5
    assert measure_vibrato(frames_of(note, (None, 0.05))).rate_hz == pytest.approx(6, abs=0.05)
    assert measure_vibrato(frames_of(note, (None, 0.2))) is None
    assert measure_vibrato([]) is None
