import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtsinus.spectrum.records import new_record, new_records
from rtsinus.tracking.partials.fundamental import fit_fundamental
from rtsinus.tracking.partials.gathering import PartialList, gather_partials
from rtsinus.tracking.partials.numbering import number_partials
from rtsinus.tracking.partials.publishing import publish_peaks
from rtsinus.tracking.partials.stiffness import SeriesPoint, fit_series
from rtsinus.tracking.partials.tracks import Tracks, link_tracks
from rtsinus.tracking.resolution.framing import FrameTiming
from rtsinus.tracking.rows import Peak
from rtsinus.tracking.stiff_string import partial_number, partial_ratio
from tests.signals import cents, noise, tone
from tests.tracking.stages import BANK, filled, partials, spectra_of

NUMBERS = np.arange(1, 13)


@given(st.integers(1, 200), st.floats(0, 0.03))
def test_a_partials_ratio_leads_back_to_its_number(number, stiffness):
    assert partial_number(partial_ratio(number, stiffness), stiffness) == pytest.approx(number)


@pytest.mark.usefixtures("uncompiled")
def test_partials_above_the_published_band_come_once_each_from_shorter_windows():
    found = new_record(PartialList)
    count = gather_partials(found, spectra_of(tone(600, 0.5, [0.05] * 20) + noise(0.5, 1e-4)), 4)
    strong = found.items[:count][found.items["amplitude_db"][:count] > -60]
    assert strong["frequency_hz"] == pytest.approx(600 * np.arange(1, 21), abs=0.1)
    assert sorted(set(strong["resolution"])) == [0, 1, 2, 3, 4]


def test_numbering_passes_over_a_stranger_and_admits_a_faint_member():
    found = partials(
        [100, 200, 250, 300, 400], is_sure=[1, 1, 0, 1, 0], contrast_db=10, amplitude_db=[0, 0, -40, 0, -40]
    )
    number_partials(found, 100.0, 0.0, 12.5)
    assert found["harmonic"].tolist() == [1, 2, 0, 3, 4]
    assert found["is_sure"].tolist() == [True, True, False, True, True]


@pytest.mark.parametrize("stiffness", [0, 1e-4, 2e-3])
def test_the_fit_finds_a_missing_first_partial_and_its_error_covers_an_outlier(stiffness):
    numbers = NUMBERS[1:]
    points = filled(SeriesPoint, number=numbers, frequency_hz=110 * partial_ratio(numbers, stiffness), variance=1e-4)
    fit = fit_series(points, 0.0)
    assert abs(cents(fit.first_hz, 110)) < 0.001
    assert fit.stiffness == pytest.approx(stiffness, abs=1e-8)
    points[3].frequency_hz *= 1.01  # 17 cents
    fit = fit_series(points, 0.0)
    assert abs(fit.first_hz - 110) < min(2 * fit.sigma_hz, 0.15)


def test_a_track_follows_its_peak_over_a_dropout_and_ends_after_a_long_one():
    tracks, ids = new_record(Tracks), []
    for frame in range(45):
        found = partials([] if 10 <= frame < 14 or 20 <= frame < 40 else [440 + frame])
        link_tracks(tracks, found, BANK, FrameTiming(frame / 100, 0.04, 25.0, 0.01), 0.0, is_guide=False)
        ids += [tracks.items[partial.track].id for partial in found]
    assert ids == [1] * 16 + [2] * 5


def test_a_glide_that_ends_in_noise_does_not_run_on_through_its_peaks_for_100_hz():
    tracks, followed_hz = new_record(Tracks), []
    for frame in range(45):
        found = partials([2000 + 20 * frame]) if frame < 15 else partials(np.arange(2000, 3200, 20), is_sure=False)
        link_tracks(tracks, found, BANK, FrameTiming(frame / 100, 0.04, 25.0, 0.01), 0.0, is_guide=False)
        followed_hz += [partial.frequency_hz for partial in found if partial.track >= 0]
    assert 2280 <= max(followed_hz) < 2380


@given(st.lists(st.integers(-90, 0), min_size=1, max_size=12), st.integers(1, 12))
def test_the_strongest_peaks_are_published_in_order_of_frequency(levels_db, most):
    found, out = partials(100.0 * NUMBERS[: len(levels_db)], amplitude_db=levels_db, track=0), new_records(Peak, 12)
    out = out[: publish_peaks(out, found, new_record(Tracks), most)]
    assert sorted(out["amplitude_db"]) == sorted(levels_db)[-most:]
    assert np.all(np.diff(out["frequency_hz"]) > 0)


def test_lines_of_distortion_80_db_down_do_not_move_the_fundamental_by_a_tenth_of_a_cent():
    found = partials([440, 880, 1331, 1775, 2219], harmonic=[1, 2, 3, 4, 5], amplitude_db=[-20, -26, -100, -100, -100])
    fit = fit_fundamental(new_records(SeriesPoint, 5), found, BANK, 0.0)
    assert abs(cents(fit.first_hz, 440)) < 0.1
