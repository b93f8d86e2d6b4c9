import numpy as np
import pytest

from rtsinus.spectrum.records import new_record
from rtsinus.tracking.pitch.decision import restart_pitch, update_pitch
from rtsinus.tracking.pitch.envelope import Envelope, restart_envelope, update_envelope
from rtsinus.tracking.pitch.harmonic_score import Candidate, SeriesWeights, score_candidate
from rtsinus.tracking.pitch.salience import WeightedPeaks, weigh_peaks
from rtsinus.tracking.pitch.search import Search, SearchLimits, find_fundamental
from rtsinus.tracking.pitch.state import HeldNote, PitchState, ResolutionEstimate
from rtsinus.tracking.pitch.voicing import voicing_threshold
from rtsinus.tracking.resolution.framing import Framing
from rtsinus.tracking.stiff_string import partial_ratio
from tests.signals import RATE, cents, noise, tone
from tests.tracking.stages import BANK, spectra_of, spectral_peaks

LOBE_HZ = 25.0


def weighted(peaks, recent_db=None):
    result = new_record(WeightedPeaks)
    weigh_peaks(result, peaks, peaks["amplitude_db"] if recent_db is None else np.float32(recent_db), -20.0, -200.0)
    return result


def test_a_peak_weighs_the_root_of_its_amplitude_and_nothing_if_it_is_noise_or_has_ended():
    peaks = spectral_peaks([1000, 1001, 1002, 1003], [-20, -32.04, -20, -20], [50, 50, 0, 50])
    result = weighted(peaks, recent_db=[-20, -32, -20, -90])
    assert result.weight[: result.count] == pytest.approx([1, 0.5], abs=0.005)


def test_the_octave_below_pays_for_absent_partials_and_the_octave_above_for_unexplained_ones():
    peaks, scores = weighted(spectral_peaks(200.0 * np.arange(1, 7))), {}
    for number in (1, 2, 4):
        candidate = new_record(Candidate)
        score_candidate(candidate, peaks, 1, number, LOBE_HZ, new_record(SeriesWeights))
        scores[round(candidate.frequency_hz)] = candidate.score
    assert scores[200] > 0.95
    assert scores[100] < 0.85
    assert scores[400] < 0.55


@pytest.mark.parametrize("stiffness", [0, 4e-4])
@pytest.mark.parametrize("first", [1, 2, 3])
def test_the_search_finds_a_series_whose_lowest_partials_are_missing(first, stiffness):
    search, peaks = new_record(Search), weighted(spectral_peaks(150 * partial_ratio(np.arange(first, 12), stiffness)))
    find_fundamental(search, peaks, LOBE_HZ, new_record(Candidate), SearchLimits(65.0, 4500.0, 0.0, np.inf))
    assert abs(cents(search.best.frequency_hz, 150)) < 2
    assert search.best.stiffness == pytest.approx(stiffness, abs=6e-5)


def test_a_leap_in_level_is_an_onset_and_a_steep_fall_a_transient():
    envelope, states = new_record(Envelope), []
    restart_envelope(envelope)
    for level_db in [-60] * 20 + [-20, -21, -30, -40]:
        update_envelope(envelope, level_db, 0.01)
        states.append((round(envelope.since_onset_s, 2), envelope.is_transient))
    assert states[-5:] == [(0.2, False), (0.01, False), (0.02, False), (0.03, True), (0.04, True)]


def test_the_voicing_threshold_falls_as_a_candidate_lasts_and_rises_for_an_echo():
    estimate, note, envelope, framing = map(new_record, (ResolutionEstimate, HeldNote, Envelope, Framing))
    estimate.search.best.frequency_hz, thresholds = 440, []
    for framing.next_frame, note.decay_db in ((0, 0), (RATE // 10, 0), (RATE // 10, 30)):
        thresholds.append(voicing_threshold(estimate, note, envelope, BANK, framing, 1))
    assert thresholds == pytest.approx([0.64, 0.14, 0.9])


@pytest.mark.parametrize(("hz", "resolution"), [(31, 4), (55, 3), (110, 2), (440, 1), (0, None)])
@pytest.mark.usefixtures("uncompiled_slicers")
def test_a_note_is_taken_from_the_shortest_window_that_resolves_it_well(hz, resolution):
    pitch = new_record(PitchState)
    pitch.lowest_hz, pitch.highest_hz = 25, 4500
    restart_pitch(pitch)
    update_pitch(pitch, spectra_of(tone(hz, 0.5) + noise(0.5, 0.001)), search_all=True)
    assert (pitch.note.resolution if pitch.note.is_heard else None) == resolution
    assert pitch.note.candidate.frequency_hz == pytest.approx(hz, abs=0.1)
