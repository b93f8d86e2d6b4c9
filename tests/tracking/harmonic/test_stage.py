from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtsinus import Settings
from rtsinus.spectrum.records import new_record
from rtsinus.tracking.attack.envelope import Envelope, restart_envelope, update_envelope
from rtsinus.tracking.attack.model import EnvelopeModel
from rtsinus.tracking.fitted import fitted_values, new_model
from rtsinus.tracking.harmonic.background import Background, freeze_background, learn_background
from rtsinus.tracking.harmonic.decision import restart_pitch, update_pitch
from rtsinus.tracking.harmonic.harmonic_score import MAX_NUMBER, Candidate, score_candidate
from rtsinus.tracking.harmonic.model import FITTED_PATH, PitchModel
from rtsinus.tracking.harmonic.path import Path, add_candidate, advance, begin_step, restart_path, smooth, step_at
from rtsinus.tracking.harmonic.salience import Observation, WeightedPeaks, weigh_peaks
from rtsinus.tracking.harmonic.search import Search, begin_search, propose_best
from rtsinus.tracking.harmonic.state import PitchState
from rtsinus.tracking.resolution.bank import plan_bank
from rtsinus.tracking.resolution.schedule import Schedule
from rtsinus.tracking.stiff_string import partial_ratio
from tests.signals import RATE, cents, noise, tone
from tests.tracking.stages import BANK, spectra_of, spectral_peaks

LOBE_HZ = 25.0
MODEL = new_model(PitchModel, fitted_values(FITTED_PATH))
ALIGNED_BANK = plan_bank(RATE, Settings(aligned=True)).bank


def weighted(peaks, recent_db=None, background=None):
    result, recent_db = new_record(WeightedPeaks), peaks["amplitude_db"] if recent_db is None else np.float32(recent_db)
    seen = Observation(peaks, recent_db, np.ones(12), -200.0)
    weigh_peaks(result, MODEL, seen, background or new_record(Background), LOBE_HZ)
    return result


def scored(peaks, anchor, number):
    candidate = new_record(Candidate)
    score_candidate(candidate, MODEL, peaks, anchor, number, LOBE_HZ, np.zeros(MAX_NUMBER + 1, np.float32))
    return candidate


def new_envelope():
    envelope = new_record(Envelope)
    envelope.model = new_model(EnvelopeModel, fitted_values(FITTED_PATH))
    restart_envelope(envelope)
    return envelope


def path_through(frames, bank):
    """Each frame maps its candidates' frequencies to their log-likelihoods."""
    path, candidate = new_record(Path), new_record(Candidate)
    restart_path(path)
    for frame in frames:
        begin_step(path, bank)
        for candidate.frequency_hz, candidate.log_likelihood in frame.items():
            add_candidate(step_at(path, bank, 0), bank, candidate, 1)
        advance(path, MODEL, bank, 0.0)
    return path


def test_the_fitted_file_has_a_positive_value_for_each_constant_and_no_other():
    assert list(fitted_values(FITTED_PATH)) == list(PitchModel.__annotations__)
    assert min(fitted_values(FITTED_PATH).values()) > 0


def test_a_peak_weighs_the_root_of_its_amplitude_and_nothing_if_it_is_noise_or_has_ended():
    peaks = spectral_peaks([1000, 1001, 1002, 1003], [-20, -32.04, -20, -20], [50, 50, 0, 50])
    result = weighted(peaks, recent_db=[-20, -32, -20, -90])
    assert result.weight[: result.count] == pytest.approx([1, 0.5], abs=0.005)


def test_a_line_that_sounded_before_the_attack_counts_for_little_until_it_is_alone():
    background, drone = new_record(Background), spectral_peaks([1000, 1100], -35)
    background.unseen_s = 1.0
    learn_background(background, MODEL, drone, LOBE_HZ)
    freeze_background(background)
    with_note = spectral_peaks([1000, 1200], [-35, -20])
    assert weighted(with_note, background=background).weight[0] < weighted(with_note).weight[0] / 3
    alone = weighted(drone, background=background)
    assert alone.weight[: alone.count] == pytest.approx([1, 1], abs=0.02)


def test_the_octave_below_pays_for_absent_partials_and_the_octave_above_for_unexplained_ones():
    peaks = weighted(spectral_peaks(200.0 * np.arange(1, 7)))
    above, right, below = (scored(peaks, 1, number) for number in (1, 2, 4))
    assert [above.frequency_hz, right.frequency_hz, below.frequency_hz] == pytest.approx([400, 200, 100], abs=0.01)
    assert right.harmonicity > 0.85
    assert below.harmonicity < right.harmonicity - 0.15
    assert above.harmonicity < 0.5


@pytest.mark.parametrize("stiffness", [0, 4e-4])
@pytest.mark.parametrize("first", [1, 2, 3])
def test_the_search_finds_a_series_whose_lowest_partials_are_missing(first, stiffness):
    search, peaks = new_record(Search), weighted(spectral_peaks(150 * partial_ratio(np.arange(first, 12), stiffness)))
    begin_search(search, peaks)
    propose_best(search, MODEL, peaks, LOBE_HZ, 65.0, 65.0)
    candidates = [scored(peaks, proposal.anchor, proposal.number) for proposal in search.proposals[: search.count]]
    best = max(candidates, key=lambda candidate: candidate.harmonicity)
    assert abs(cents(best.frequency_hz, 150)) < 5
    assert best.stiffness == pytest.approx(stiffness, abs=1e-4)


def test_a_leap_in_level_is_one_attack_and_only_a_steep_fall_counts():
    envelope, attacks, falls_db = new_envelope(), [], []
    for level_db in [-60] * 50 + [-20, -21, -30, -40]:
        update_envelope(envelope, level_db, 0.01)
        attacks.append(envelope.is_attack)
        falls_db.append(envelope.fall_db)
    assert np.flatnonzero(attacks).tolist() == [0, 50]
    allowed_db = 0.01 * MODEL.decay_db_per_s
    assert falls_db[-4:] == pytest.approx([0, 0, 9 - allowed_db, 19 - 2 * allowed_db], abs=1e-6)


def test_a_doubtful_note_starts_only_if_it_lasts_and_a_held_one_outlives_a_bad_frame():
    def best(frames):
        return smooth(path_through(frames, BANK), BANK, 0)

    assert [best([{440: 1.0}] * count) for count in (1, 8)] == [0, 1]
    assert [best([{440: 5.0}] * 5 + [{440: -1.0}] * count) for count in (1, 12)] == [1, 0]


FRAME = st.dictionaries(st.sampled_from([110.0, 220.0, 240.0]), st.floats(-8, 8), max_size=2)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(FRAME, min_size=5, max_size=5), st.integers(0, 4))
def test_smoothing_gives_the_sum_over_all_paths(frames, lag):
    def arc(before_hz, hz):
        if not hz:
            return np.exp(-MODEL.stop_cost) if before_hz else 1
        glide = np.exp(-MODEL.change_cost * abs(hz - before_hz) / (hz + before_hz)) if before_hz else 0
        return np.exp(-MODEL.change_cost) + glide

    totals = dict.fromkeys([0, *frames[-1 - lag]], 0.0)
    for states in product(*([0, *frame] for frame in frames)):
        steps = zip((0, *states), states, frames, strict=False)
        totals[states[-1 - lag]] += np.prod([arc(old, new) * np.exp(frame.get(new, 0)) for old, new, frame in steps])
    path, expected = path_through(frames, ALIGNED_BANK), np.array(list(totals.values()))
    smooth(path, ALIGNED_BANK, lag)
    assert path.chances[: len(totals)] == pytest.approx(expected / expected.sum(), abs=1e-9)


@pytest.mark.parametrize(("hz", "resolution"), [(31, 4), (55, 3), (110, 2), (440, 1), (0, None)])
@pytest.mark.usefixtures("uncompiled")
def test_a_note_is_taken_from_the_shortest_window_that_resolves_it_well(hz, resolution):
    pitch = new_record(PitchState)
    pitch.lowest_hz, pitch.highest_hz, pitch.model = 25, 4500, MODEL
    restart_pitch(pitch)
    after_onset = new_record(Schedule)
    after_onset.follows_onset = True
    update_pitch(pitch, spectra_of(tone(hz, 0.5) + noise(0.5, 0.001)), new_envelope(), after_onset)
    assert (pitch.note.candidate.resolution if pitch.note.is_heard else None) == resolution
    assert pitch.note.candidate.frequency_hz == pytest.approx(hz, abs=0.1)


@pytest.mark.parametrize(("probe", "is_settled"), [(-1, True), (3, False)])
@pytest.mark.usefixtures("uncompiled")
def test_a_silence_that_goes_on_is_searched_in_full_only_at_a_probe(probe, is_settled):
    pitch, schedule, spectra = new_record(PitchState), new_record(Schedule), spectra_of(noise(0.5, 0.001))
    pitch.lowest_hz, pitch.highest_hz, pitch.model, schedule.probe = 25, 4500, MODEL, probe
    restart_pitch(pitch)
    for _ in range(2):
        update_pitch(pitch, spectra, new_envelope(), schedule)
    assert (pitch.is_silent, pitch.search_from > 0) == (True, is_settled)
