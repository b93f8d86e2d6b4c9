import numpy as np
import pytest

from rtsinus import Settings
from rtsinus.spectrum.records import new_record
from rtsinus.tracking.resolution.bank import natural_resolution, plan_bank
from rtsinus.tracking.resolution.schedule import Schedule, choose_resolutions
from rtsinus.tracking.resolution.spectra import is_transformed, level_db, phase_turns
from rtsinus.tracking.resolution.survey import Survey, choose_published
from tests.signals import RATE, noise, times, tone
from tests.tracking.stages import BANK, spectra_of


def schedule_for(**fields):
    schedule = new_record(Schedule)
    for name, value in fields.items():
        setattr(schedule.leader, name, value)
    return schedule


HELD_A4 = {"frequency_hz": 440, "resolution": 1, "rival_resolution": 1, "summed_snr_db": 60}
HELD_A4 |= {"age_s": 1, "since_onset_s": 1, "is_heard": True, "is_sure": True}


@pytest.mark.parametrize(("lowest_hz", "longest_s"), [(200, 0.32), (25, 0.32), (12, 0.64), (8, 1.28)])
def test_windows_double_from_20_ms_until_they_resolve_the_lowest_pitch(lowest_hz, longest_s):
    bank = plan_bank(RATE, Settings(lowest_hz=lowest_hz)).bank
    windows_s = bank.resolutions["window_s"][: bank.count]
    assert windows_s == pytest.approx(0.02 * 2 ** np.arange(bank.count), rel=0.005)
    assert windows_s[-1] == pytest.approx(longest_s, rel=0.005)


def test_a_note_on_the_border_keeps_the_resolution_that_it_has():
    assert [natural_resolution(BANK, hz, 0) for hz in (30, 50, 100, 200, 4000)] == [4, 3, 2, 1, 1]
    assert [natural_resolution(BANK, 135, present) for present in (1, 2)] == [1, 2]


def test_a_settled_note_costs_two_transforms_and_the_longer_windows_take_turns():
    schedule = schedule_for(**HELD_A4)
    chosen = [choose_resolutions(schedule, BANK, 0) for _ in range(32)]
    assert [bits for bits in chosen if bits != 0b11] == [0b111, 0b1011, 0b10011, 0b111]


def test_after_an_onset_each_window_runs_once_it_is_nearly_half_full():
    for since_onset_s, bits in ((0.02, 0b11), (0.04, 0b111), (0.07, 0b1111), (0.14, 0b11111)):
        assert choose_resolutions(schedule_for(since_onset_s=since_onset_s, is_silent=True), BANK, 0) == bits


@pytest.mark.parametrize(("doubt", "bits"), [({}, 0b111), ({"is_silent": True}, 0b11), ({"is_sure": True}, 0b11)])
def test_a_third_window_runs_while_the_sound_is_in_doubt(doubt, bits):
    assert choose_resolutions(schedule_for(since_onset_s=1, **doubt), BANK, 0) == bits


def test_every_resolution_sees_the_same_sinusoid():
    spectra = spectra_of(0.1 * np.cos(2 * np.pi * 441.3 * times(0.5) + 1))
    for r in range(BANK.count):
        spectrum = spectra.frame.spectra[r]
        peak = max(spectrum.peaks[: spectrum.count], key=lambda peak: peak.amplitude_db)
        assert peak.frequency_hz == pytest.approx(441.3, abs=0.05)
        assert (peak.amplitude_db, level_db(spectra, r)) == pytest.approx((-20, -20), abs=0.05)
        error_turns = phase_turns(spectra, r, 441.3, 0) - 1 / (2 * np.pi)
        assert error_turns - round(error_turns) == pytest.approx(0, abs=1e-3)


def test_a_window_whose_centre_is_before_the_first_sample_is_left_out():
    frame = spectra_of(tone(440, 0.06)).frame
    assert [is_transformed(frame, r) for r in range(5)] == [True, True, True, False, False]


@pytest.mark.parametrize(("other_hz", "published"), [(452, 4), (470, 3), (880, 1)])
@pytest.mark.usefixtures("uncompiled")
def test_steady_peaks_that_are_close_call_for_a_longer_window(other_hz, published):
    spectra = spectra_of(tone(440, 0.5, [0.1]) + tone(other_hz, 0.5, [0.1]) + noise(0.5, 1e-4))
    survey, spectra.frame.probe, schedule = new_record(Survey), 4, schedule_for(**HELD_A4)
    schedule["note"] = schedule.leader
    assert [choose_published.py_func(survey, spectra, schedule, 0.0) for _ in range(2)] == [
        1,
        published,
    ]
