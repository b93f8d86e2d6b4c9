"""A frame's candidates: each window proposes fundamentals, and the best of the different notes go into the path."""

import math

from rtsinus.compiled import stage, subkernel
from rtsinus.tracking.harmonic.background import learn_background
from rtsinus.tracking.harmonic.harmonic_score import Candidate, score_candidate
from rtsinus.tracking.harmonic.model import SEARCH
from rtsinus.tracking.harmonic.path import MAX_STATES, TrellisStep
from rtsinus.tracking.harmonic.salience import weigh_peaks
from rtsinus.tracking.harmonic.search import SAME_NOTE, is_same_note, propose_best, propose_held
from rtsinus.tracking.harmonic.state import PitchState
from rtsinus.tracking.resolution.bank import MIN_PERIODS, WindowBank, natural_resolution
from rtsinus.tracking.resolution.spectra import Spectra, octave_powers, out_of_band_db, peaks_of, recent_levels

# A note under the range must be found, or one of its partials would be taken for it. This is an octave under A0.
_SEARCHED_FROM_HZ = 13.75


@stage
def weigh_window(pitch: PitchState, spectra: Spectra, r: int) -> None:
    """Find and weigh resolution `r`'s peaks, unless this frame has done so."""
    likelihood = pitch.likelihood
    if not likelihood.searched >> r & 1:
        peaks, weighted, lobe_hz = peaks_of(spectra, r, 0.0), likelihood.windows[r], spectra.bank.resolutions[r].lobe_hz
        recent_levels(spectra, r, peaks, pitch.recent_db)
        weigh_peaks(weighted, peaks, pitch.recent_db[:], out_of_band_db(spectra, r), pitch.backgrounds[r], lobe_hz)
        learn_background(pitch.backgrounds[r], peaks, lobe_hz)
        likelihood.searched |= 1 << r


@stage
def score_leader(pitch: PitchState, bank: WindowBank, r: int) -> bool:
    """Put the leader, as resolution `r` now has it, in `pitch.candidate`. Tell whether it is there."""
    search = pitch.search
    search.count = 0
    propose_held(search, pitch.likelihood.windows[r], pitch.leader.candidate)
    return search.count > 0 and _score(pitch, bank, r, 0)


@stage
def gather_candidates(pitch: PitchState, spectra: Spectra, step: TrellisStep) -> None:
    """Fill the step from every window that has been weighed. The leader and its rival are always tried."""
    bank, search = spectra.bank, pitch.search
    for r in range(bank.count):
        if pitch.likelihood.searched >> r & 1:
            peaks, lowest_hz = pitch.likelihood.windows[r], _lowest_hz(pitch, bank, r)
            octave_powers(spectra, r, peaks.powers)
            propose_best(search, peaks, bank.resolutions[r].lobe_hz, lowest_hz, pitch.lowest_hz)
            for held in (pitch.leader.candidate, pitch.rival):
                if held.frequency_hz > lowest_hz:
                    propose_held(search, peaks, held)
            for place in range(search.count):
                if _score(pitch, bank, r, place):
                    add_candidate(step, bank, pitch.candidate, pitch.leader.candidate)
    _drop_hopeless(step, pitch.leader.candidate)


@subkernel
def add_candidate(step: TrellisStep, bank: WindowBank, candidate: Candidate, leader: Candidate) -> None:
    """Make a state for a note, or else merge it with the same note as another resolution sees it."""
    worst = 1
    for state in range(1, step.count):
        known = step.candidates[state]
        natural = natural_resolution(bank, known.frequency_hz, leader.resolution)
        # A window that is too long shows a moving note as it was some time ago.
        reach = SAME_NOTE * (2 if candidate.resolution > max(natural, known.resolution) else 1)
        if abs(candidate.frequency_hz - known.frequency_hz) < reach * known.frequency_hz:
            is_still = abs(candidate.frequency_hz - leader.frequency_hz) < SEARCH.still_share * leader.frequency_hz
            is_needless = is_still and known.resolution < candidate.resolution <= natural
            if is_needless or _merit_for(candidate, natural) > _merit_for(known, natural):
                step.candidates[state] = candidate
            return
        worst = state if _rank(known, leader) < _rank(step.candidates[worst], leader) else worst
    if step.count < MAX_STATES:
        step.candidates[step.count] = candidate
        step.count += 1
    elif _rank(candidate, leader) > _rank(step.candidates[worst], leader):
        step.candidates[worst] = candidate


@subkernel
def _drop_hopeless(step: TrellisStep, leader: Candidate) -> None:
    best, count = -math.inf, 1
    for state in range(1, step.count):
        best = max(best, step.candidates[state].merit)
    for state in range(1, step.count):
        step.candidates[count] = step.candidates[state]
        count += _rank(step.candidates[state], leader) > best - SEARCH.merit_range
    step.count = count


@subkernel
def _score(pitch: PitchState, bank: WindowBank, r: int, place: int) -> bool:
    proposal, peaks, lobe_hz = pitch.search.proposals[place], pitch.likelihood.windows[r], bank.resolutions[r].lobe_hz
    score_candidate(pitch.candidate, peaks, proposal.anchor, proposal.number, lobe_hz, pitch.credits[:])
    pitch.candidate.resolution = r
    return pitch.candidate.frequency_hz >= _lowest_hz(pitch, bank, r)


@subkernel
def _lowest_hz(pitch: PitchState, bank: WindowBank, r: int) -> float:
    return max(min(pitch.lowest_hz, _SEARCHED_FROM_HZ), MIN_PERIODS * bank.resolutions[r].lobe_hz)


@subkernel
def _merit_for(candidate: Candidate, natural: int) -> float:
    r = candidate.resolution
    return candidate.merit - SEARCH.too_short_cost * (r < natural) - SEARCH.too_long_cost * (r > natural)


@subkernel
def _rank(candidate: Candidate, leader: Candidate) -> float:
    return math.inf if is_same_note(candidate.frequency_hz, leader.frequency_hz) else candidate.merit
