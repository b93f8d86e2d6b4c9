"""One decision over time: a hidden Markov model whose states are each frame's candidates, and no pitch.

As in pYIN (Mauch and Dixon 2014), a path pays for starting, stopping, leaping and gliding. The forward recursion gives
each state's chance from the past alone. Fixed-lag smoothing adds what the next few frames say (Rabiner 1989).
"""

import math
from typing import Annotated

from rtsinus.compiled import subkernel
from rtsinus.spectrum.records import Float64s, Records, record
from rtsinus.tracking.harmonic.harmonic_score import Candidate
from rtsinus.tracking.harmonic.model import PitchModel
from rtsinus.tracking.harmonic.search import is_same_note
from rtsinus.tracking.resolution.bank import MAX_LAG_FRAMES, WindowBank, natural_resolution

MAX_STATES = 12
NO_PITCH = 0  # the first state of every frame
_UNIT_S = 0.01  # log-likelihoods and chances of change are for so much sound, and are scaled to the hop
# Of a window other than the one that suits a note. With less, the published window flickers, which no label shows.
_TOO_SHORT_COST, _TOO_LONG_COST = 0.5, 1.5


@record
class TrellisStep:
    """One frame of the trellis."""

    count: int
    candidates: Annotated[Records[Candidate], MAX_STATES]
    log_likelihood: Annotated[Float64s, MAX_STATES]  # the most that any resolution gives the note
    forward: Annotated[Float64s, MAX_STATES]
    arcs: Annotated[Float64s, MAX_STATES**2]  # into each state, with its likelihood, from each of the last frame


@record
class Path:
    newest: int  # of the steps, which are a ring
    steps: Annotated[Records[TrellisStep], MAX_LAG_FRAMES + 2]
    chances: Annotated[Float64s, MAX_STATES]  # from `smooth`
    backward: Annotated[Float64s, MAX_STATES]


@subkernel
def restart_path(path: Path) -> None:
    path.newest = 0
    path.steps[0].count, path.steps[0].forward[NO_PITCH] = 1, 1.0


@subkernel
def step_at(path: Path, bank: WindowBank, frames_ago: int) -> TrellisStep:
    index = path.newest - frames_ago
    return path.steps[index if index >= 0 else index + bank.lag_frames + 2]


@subkernel
def begin_step(path: Path, bank: WindowBank) -> None:
    path.newest = path.newest + 1 if path.newest <= bank.lag_frames else 0
    path.steps[path.newest].count = 1


@subkernel
def add_candidate(step: TrellisStep, bank: WindowBank, candidate: Candidate, present: int) -> None:
    """Make a state for a note, or else merge it with the same note as another resolution sees it."""
    for state in range(1, step.count):
        known = step.candidates[state]
        if is_same_note(candidate.frequency_hz, known.frequency_hz):
            step.log_likelihood[state] = max(step.log_likelihood[state], candidate.log_likelihood)
            natural = natural_resolution(bank, known.frequency_hz, present)
            if _merit(candidate, natural) > _merit(known, natural):
                step.candidates[state] = candidate
            return
    state = step.count
    if state == MAX_STATES:
        state = 1
        for other in range(2, MAX_STATES):
            state = other if step.log_likelihood[other] < step.log_likelihood[state] else state
        if step.log_likelihood[state] > candidate.log_likelihood:
            return
    step.candidates[state], step.log_likelihood[state] = candidate, candidate.log_likelihood
    step.count = max(step.count, state + 1)


@subkernel
def _merit(candidate: Candidate, natural: int) -> float:
    r = candidate.resolution
    return candidate.log_likelihood - _TOO_SHORT_COST * (r < natural) - _TOO_LONG_COST * (r > natural)


@subkernel
def advance(path: Path, model: PitchModel, bank: WindowBank, attack: float) -> None:
    """Carry the forward recursion into the newest step. An `attack`, from 0 to 1, makes a change cheaper."""
    step, last = step_at(path, bank, 0), step_at(path, bank, 1)
    units = min(bank.hop_s, bank.resolutions[min(1, bank.count - 1)].window_s) / _UNIT_S
    change = units * math.exp(model.change_cost * (attack / 2 - 1))
    stop, total = units * math.exp(-model.stop_cost), 0.0
    for state in range(step.count):
        arcs, hz = step.arcs[state * MAX_STATES :], step.candidates[state].frequency_hz
        likelihood = 1.0 if state == NO_PITCH else math.exp(min(units * step.log_likelihood[state], 100.0))
        arcs[NO_PITCH] = 1.0 if state == NO_PITCH else change * likelihood
        chance = arcs[NO_PITCH] * last.forward[NO_PITCH]
        for earlier in range(1, last.count):
            if state == NO_PITCH:
                arcs[earlier] = stop
            else:
                earlier_hz = last.candidates[earlier].frequency_hz
                cost = model.change_cost * abs(hz - earlier_hz) / (hz + earlier_hz)
                arcs[earlier] = likelihood * (change + math.exp(-cost))
            chance += arcs[earlier] * last.forward[earlier]
        step.forward[state], total = chance, total + chance
    for state in range(step.count):
        step.forward[state] /= total


@subkernel
def smooth(path: Path, bank: WindowBank, lag: int) -> int:
    """Put in `path.chances` those of the states `lag` frames ago, given all frames so far. Return the likeliest."""
    chances, backward = path.chances, path.backward
    for state in range(MAX_STATES):
        backward[state] = 1.0
    for frames_ago in range(lag):
        step, earlier_count, total = step_at(path, bank, frames_ago), step_at(path, bank, frames_ago + 1).count, 0.0
        for earlier in range(earlier_count):
            chances[earlier] = 0.0
            for state in range(step.count):
                chances[earlier] += step.arcs[state * MAX_STATES + earlier] * backward[state]
            total += chances[earlier]
        for earlier in range(earlier_count):
            backward[earlier] = chances[earlier] / total
    step, total, best = step_at(path, bank, lag), 0.0, NO_PITCH
    for state in range(step.count):
        chances[state] = step.forward[state] * backward[state]
        total += chances[state]
        best = state if chances[state] > chances[best] else best
    for state in range(step.count):
        chances[state] /= total
    return best
