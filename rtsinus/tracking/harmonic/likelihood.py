"""How much likelier a frame is if each candidate sounds than if no note does: `features` ▶ `network`."""

import math
from typing import Annotated

from rtsinus.compiled import stage, subkernel
from rtsinus.spectrum.records import Records, record
from rtsinus.tracking.attack.envelope import Envelope
from rtsinus.tracking.harmonic.features import (
    FEATURES,
    FRAME_FEATURES,
    NOTE_FEATURES,
    WINDOW_FEATURES,
    Matches,
    describe_frame,
    describe_note,
    describe_window,
)
from rtsinus.tracking.harmonic.harmonic_score import Candidate
from rtsinus.tracking.harmonic.network import Scorer, remember_frame, restart_scorer, run_scorer
from rtsinus.tracking.harmonic.path import MAX_CANDIDATES, UNIT_S, TrellisStep
from rtsinus.tracking.harmonic.salience import WeightedPeaks
from rtsinus.tracking.resolution.bank import MAX_RESOLUTIONS, WindowBank, natural_resolution

_LINKED_SHARE = 0.1  # of its frequency: the most that speech moves between two frames


@record
class Likelihood:
    lowest_hz: float  # of the range
    windows: Annotated[Records[WeightedPeaks], MAX_RESOLUTIONS]
    searched: int  # a bit for each of those that is of this frame
    elapsed_s: float  # since the frame that the network remembers
    last_count: int  # this and the next are of that frame
    last: Annotated[Records[Candidate], MAX_CANDIDATES]
    matches: Matches
    scorer: Scorer


@subkernel
def restart_likelihood(likelihood: Likelihood) -> None:
    likelihood.last_count, likelihood.elapsed_s = 0, 1.0
    restart_scorer(likelihood.scorer)


@stage
def score_candidates(likelihood: Likelihood, step: TrellisStep, bank: WindowBank, envelope: Envelope) -> None:
    """Give each of the step's candidates its log-likelihood, which is its merit and the network's correction."""
    scorer, notes = likelihood.scorer, step.candidates[1 : step.count]
    scorer.count = len(notes)
    describe_frame(envelope, likelihood.elapsed_s, bank.aligned, scorer.features[NOTE_FEATURES:])
    for row in range(len(notes)):
        _describe(likelihood, notes[row], row, bank, envelope)
    run_scorer(scorer)
    for row in range(len(notes)):
        notes[row].log_likelihood = notes[row].merit + scorer.scores[row]
    if likelihood.elapsed_s > 0.9 * UNIT_S:  # the network has learnt no shorter step
        remember_frame(scorer)
        likelihood.last_count, likelihood.elapsed_s = len(notes), 0.0
        for row in range(len(notes)):
            likelihood.last[row] = notes[row]


@subkernel
def nearest_remembered(likelihood: Likelihood, hz: float) -> int:
    """Return the place in `last` of the candidate that one at this frequency would continue, or -1."""
    found, least_hz = -1, _LINKED_SHARE * hz
    for place in range(likelihood.last_count):
        if abs(likelihood.last[place].frequency_hz - hz) < least_hz:
            found, least_hz = place, abs(likelihood.last[place].frequency_hz - hz)
    return found


@subkernel
def _describe(likelihood: Likelihood, note: Candidate, row: int, bank: WindowBank, envelope: Envelope) -> None:
    scorer, hz = likelihood.scorer, note.frequency_hz
    out, natural = scorer.features[row * FEATURES :], natural_resolution(bank, hz, note.resolution)
    scorer.links[row] = link = nearest_remembered(likelihood, hz)
    describe_note(note, likelihood.last[max(link, 0)], link >= 0, envelope, out)
    longer = max(natural + 1, note.resolution)
    while longer < bank.count and not likelihood.searched >> longer & 1:
        longer += 1
    out[16], out[17] = math.log(hz / bank.resolutions[natural].lobe_hz / 8) / 2, (note.resolution - natural) / 2
    out[18], out[19] = (longer - natural) / 2 * (longer < bank.count), hz < likelihood.lowest_hz
    for i in range(NOTE_FEATURES, NOTE_FEATURES + FRAME_FEATURES):
        out[i] = scorer.features[i]
    for place, r in enumerate((min(natural - 1, note.resolution), natural, longer)):
        own = out[NOTE_FEATURES + FRAME_FEATURES + place * WINDOW_FEATURES :]
        if r >= 0 and likelihood.searched >> r & 1 and hz < bank.resolutions[r].top_hz:
            lobe_hz = bank.resolutions[r].lobe_hz
            describe_window(note, likelihood.windows[r], lobe_hz, envelope.top_db, likelihood.matches, own)
        else:
            for i in range(WINDOW_FEATURES):
                own[i] = 0
