import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtsinus.spectrum.records import new_record
from rtsinus.tracking.fitted import fitted_values, new_model
from rtsinus.tracking.partials.stiffness import SeriesFit
from rtsinus.tracking.reading.advances import Advance, measure_advance
from rtsinus.tracking.reading.first_partial import own_share
from rtsinus.tracking.reading.levels import PartialLevel, follow_level, start_level
from rtsinus.tracking.reading.model import FITTED_PATH, ReadingModel
from rtsinus.tracking.reading.offsets import Step
from rtsinus.tracking.reading.spans import Spans, add_step, present_movement
from rtsinus.tracking.reading.steady import SteadyReading, set_up_reading, update_reading
from rtsinus.tracking.resolution.framing import FrameTiming
from tests.signals import cents
from tests.tracking.stages import partials

pytestmark = pytest.mark.usefixtures("uncompiled")
HOP_S = 0.01
MODEL = new_model(ReadingModel, fitted_values(FITTED_PATH))


def timing(time_s, hop_s=HOP_S):
    return FrameTiming(time_s, 0.04, 25.0, hop_s)


def read(frequency_hz, heard, *, peak_error_hz=0.0, frames=50):
    """Return the readings of partials 1, 2... of which `heard(frame)` gives the numbers that are present."""
    reading, readings_hz = new_record(SteadyReading), []
    set_up_reading(reading, "normal")
    for frame in range(frames):
        numbers = np.array(heard(frame), int)
        hz = np.asarray(frequency_hz)[numbers - 1]
        found = partials(hz + peak_error_hz, harmonic=numbers, phase_rad=2 * np.pi * (hz * frame * HOP_S % 1))
        fit = SeriesFit(frequency_hz[0] + peak_error_hz, 0.3, 0.0, len(numbers))
        update_reading(reading, found, fit, timing(frame * HOP_S), is_new=frame == 0)
        readings_hz.append(reading.frequency_hz)
    return np.array(readings_hz)


def movements(steps_cents, weight=1e6):
    spans, found = new_record(Spans), []
    for step_cents in steps_cents:
        add_step(spans, Step(step_cents, weight, 0.0, 1.0))
        found.append(present_movement(MODEL, spans, HOP_S, 0.0))
    return np.array(found).T


def test_the_reading_comes_from_the_phases_and_not_from_the_peaks_frequencies():
    readings_hz = read(220.0 * np.arange(1, 5), lambda _: [1, 2, 3, 4], peak_error_hz=0.3)
    assert readings_hz[-1] == pytest.approx(220, abs=1e-3)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.lists(st.sets(st.integers(1, 5)), min_size=10, max_size=10))
def test_scattered_partials_may_come_and_go_in_any_order_without_a_step(heard):
    hz = 220 * np.arange(1, 6) * 2 ** (np.array([0, 4, -3, 2, 6]) / 1200)
    readings_hz = read(hz, lambda frame: sorted(heard[frame // 2 - 25]) if frame >= 50 else range(1, 6), frames=70)
    assert np.abs(cents(readings_hz[49:], 220)).max() < 0.05


@pytest.mark.parametrize(("hop_s", "is_unwrapped"), [(0.01, True), (0.1, True), (1, False), (5, False)])
def test_a_phase_is_not_unwrapped_across_a_hop_in_which_a_turn_could_be_lost(hop_s, is_unwrapped):
    advance = new_record(Advance)
    for time_s in (0, hop_s):
        measure_advance(MODEL, advance, partials([220.1], contrast_db=30, phase_rad=0)[0], timing(time_s, hop_s), 0)
    assert advance.is_unwrapped == is_unwrapped
    assert is_unwrapped or advance.frequency_hz == 220.1


def test_a_steady_decay_keeps_its_weight_and_a_sudden_fall_loses_it():
    level, levels_db = new_record(PartialLevel), np.r_[-20 - 0.03 * np.arange(50), -23]
    frames = partials(np.full(len(levels_db), 220.0), amplitude_db=levels_db)
    start_level(level, frames[0])
    *decaying, falling = (follow_level(MODEL, level, partial, HOP_S, 0.04) for partial in frames[1:])
    assert min(decaying) == 1
    assert falling < 1e-3


def test_the_movement_of_a_noisy_phase_reaches_the_cramer_rao_bound_and_says_so():
    density, steps = 1e-6, 40
    leads = np.random.default_rng(1).normal(0, np.sqrt(density / HOP_S), (100, steps + 1))
    found, variances, *_ = np.array([movements(np.diff(lead) / HOP_S, 1 / density)[:, -1] for lead in leads]).T
    bound = 12 * density / (HOP_S**3 * steps * (steps + 1) * (steps + 2))
    assert np.median(variances) == pytest.approx(bound)
    assert np.median(np.abs(found)) / 0.6745 == pytest.approx(np.sqrt(bound), rel=0.25)


def test_a_step_of_8_cents_is_followed_and_a_vibrato_of_30_is_not():
    time_s = np.arange(150) * HOP_S
    assert movements(8.0 * (time_s >= 1))[0, 108:] == pytest.approx(8, abs=0.5)
    assert movements(7 + 30 * np.sin(2 * np.pi * 5.5 * time_s))[0, 70:] == pytest.approx(7, abs=1.5)


def test_the_first_partial_is_believed_when_it_is_surely_off_the_series_or_the_others_scatter():
    assert own_share(MODEL, difference=0.1, own_variance=0.01, scatter=0) == 0
    assert own_share(MODEL, difference=4, own_variance=0.01, scatter=0) > 0.99
    assert own_share(MODEL, difference=0.1, own_variance=0.01, scatter=4) > 0.99
    assert own_share(MODEL, difference=4, own_variance=100, scatter=4) < 0.05
