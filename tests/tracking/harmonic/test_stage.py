from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtsinus import Settings
from rtsinus.spectrum.records import new_record
from rtsinus.tracking.attack.envelope import Envelope, restart_envelope, update_envelope
from rtsinus.tracking.attack.model import ENVELOPE
from rtsinus.tracking.harmonic.background import Background, freeze_background, learn_background
from rtsinus.tracking.harmonic.candidates import add_candidate
from rtsinus.tracking.harmonic.features import WINDOW_FEATURES, Matches, describe_window
from rtsinus.tracking.harmonic.harmonic_score import MAX_NUMBER, Candidate, score_candidate
from rtsinus.tracking.harmonic.path import MAX_CANDIDATES, Path, TrellisStep, advance, begin_step, restart_path, smooth
from rtsinus.tracking.harmonic.salience import WeightedPeaks, weigh_peaks
from rtsinus.tracking.harmonic.search import Search, propose_best
from rtsinus.tracking.pipeline import Pipeline
from rtsinus.tracking.resolution.bank import plan_bank
from rtsinus.tracking.stiff_string import partial_ratio
from tests.signals import RATE, cents, noise, tone
from tests.tracking.stages import BANK, spectral_peaks

LOBE_HZ = 25.0
START_COST, STOP_COST, LEAP_COST, GLIDE_COST = 4.0, 7.0, 5.0, 20.0
ALIGNED_BANK = plan_bank(RATE, Settings(aligned=True)).bank


def weighted(peaks, recent_db=None, background=None):
    result, recent_db = new_record(WeightedPeaks), peaks["amplitude_db"] if recent_db is None else np.float32(recent_db)
    weigh_peaks(result, peaks, recent_db, -200.0, background or new_record(Background), LOBE_HZ)
    return result


def scored(peaks, anchor, number):
    candidate = new_record(Candidate)
    score_candidate(candidate, peaks, anchor, number, LOBE_HZ, np.zeros(MAX_NUMBER + 1, np.float32))
    return candidate


def new_envelope():
    envelope = new_record(Envelope)
    restart_envelope(envelope)
    return envelope


def path_through(frames, bank):
    """Each frame maps its candidates' frequencies to their log-likelihoods."""
    path, candidate = new_record(Path), new_record(Candidate)
    path.start_cost, path.stop_cost, path.leap_cost, path.glide_cost = START_COST, STOP_COST, LEAP_COST, GLIDE_COST
    restart_path(path)
    for frame in frames:
        step = begin_step(path, bank)
        for candidate.frequency_hz, candidate.log_likelihood in frame.items():
            add_candidate(step, bank, candidate, new_record(Candidate))
        advance(path, bank, 0.0, 0.0)
    return path


def test_a_peak_weighs_the_root_of_its_amplitude_and_nothing_if_it_is_noise_or_has_ended():
    peaks = spectral_peaks([1000, 1001, 1002, 1003], [-20, -32.04, -20, -20], [50, 50, 0, 50])
    result = weighted(peaks, recent_db=[-20, -32, -20, -90])
    assert result.weight[: result.count] == pytest.approx([1, 0.5], abs=0.005)


def test_a_line_that_sounded_before_the_attack_counts_for_little_until_it_is_alone():
    background, drone = new_record(Background), spectral_peaks([1000, 1100], -35)
    background.unseen_s = 1.0
    learn_background(background, drone, LOBE_HZ)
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
    propose_best(search, peaks, LOBE_HZ, 65.0, 65.0)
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
    allowed_db = 0.01 * ENVELOPE.decay_db_per_s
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
            return np.exp(-STOP_COST) if before_hz else 1
        glide = np.exp(-GLIDE_COST * abs(hz - before_hz) / (hz + before_hz))
        return np.exp(-LEAP_COST) + glide if before_hz else np.exp(-START_COST)

    totals = dict.fromkeys([0, *frames[-1 - lag]], 0.0)
    for states in product(*([0, *frame] for frame in frames)):
        steps = zip((0, *states), states, frames, strict=False)
        totals[states[-1 - lag]] += np.prod([arc(old, new) * np.exp(frame.get(new, 0)) for old, new, frame in steps])
    path, expected = path_through(frames, ALIGNED_BANK), np.array(list(totals.values()))
    smooth(path, ALIGNED_BANK, lag)
    assert path.chances[: len(totals)] == pytest.approx(expected / expected.sum(), abs=1e-6)


@pytest.mark.parametrize(("hz", "resolution"), [(31, 4), (55, 3), (110, 2), (440, 1), (0, None)])
def test_a_note_is_taken_from_the_shortest_window_that_resolves_it_well(hz, resolution):
    pipeline = Pipeline(RATE, Settings())
    pipeline.process((tone(hz, 0.6) * (hz > 0) + noise(0.6, 0.001)).astype(np.float32))
    note = pipeline.estimator_state.pitch.note
    assert (note.candidate.resolution if note.is_heard else None) == resolution
    assert note.candidate.frequency_hz == pytest.approx(hz, abs=0.1)


@pytest.mark.parametrize(
    ("sound", "least", "most"),
    [(tone(220, 2) + noise(2, 1e-3), 0.1, 0.2), (noise(2, 1e-4), 0.1, 0.4), (tone(220, 2) + noise(2, 0.6), 0.9, 1)],
    ids=["plain note", "silence", "note in noise"],
)
def test_the_network_is_asked_only_now_and_then_unless_the_sound_is_in_doubt(sound, least, most):
    pipeline, is_asked = Pipeline(RATE, Settings()), []
    for block in sound.astype(np.float32).reshape(200, -1):
        pipeline.process(block)
        is_asked.append(pipeline.estimator_state.pitch.likelihood.elapsed_s == 0)
    assert least <= np.mean(is_asked[100:]) <= most


def test_a_full_step_keeps_the_leader_and_the_best_of_the_rest():
    step, candidate, leader = new_record(TrellisStep), new_record(Candidate), new_record(Candidate)
    step.count, leader.frequency_hz = 1, 100
    for merit in range(12):
        candidate.frequency_hz, candidate.merit = 100 * 1.2**merit, merit
        add_candidate(step, BANK, candidate, leader)
    assert sorted(each.merit for each in step.candidates[1:]) == [0, *range(13 - MAX_CANDIDATES, 12)]


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.floats(100, 1000), st.floats(0, 5e-4), st.floats(-70, 0))
def test_the_heights_at_a_stiff_series_places_are_its_levels_within_1_db_at_any_volume(hz, stiffness, level_db):
    numbers, note, out = np.arange(1, 9), new_record(Candidate), np.zeros(WINDOW_FEATURES, np.float32)
    peaks = weighted(spectral_peaks(hz * partial_ratio(numbers, stiffness), level_db - 3.0 * (numbers - 1)))
    note.frequency_hz, note.stiffness, peaks.powers = hz, stiffness, 1
    describe_window(note, peaks, LOBE_HZ, 0.0, new_record(Matches), out)
    assert 60 * (out[:8] - 1) == pytest.approx(-3.0 * (numbers - 1), abs=1)
    assert out[12:20] == pytest.approx(0, abs=1 / 60)
