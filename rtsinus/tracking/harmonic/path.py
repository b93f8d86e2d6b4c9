"""One decision over time: a hidden Markov model whose states are each frame's candidates, and no pitch.

As in pYIN (Mauch and Dixon 2014), a path pays for starting, stopping, leaping and gliding. The forward recursion gives
each state's chance from the past alone. Fixed-lag smoothing adds what the next few frames say (Rabiner 1989).
"""

import math
from typing import Annotated

from rtsinus.compiled import subkernel
from rtsinus.spectrum.decibels import DB_PER_NEPER, from_db
from rtsinus.spectrum.records import Float64s, Records, record
from rtsinus.tracking.harmonic.harmonic_score import Candidate
from rtsinus.tracking.resolution.bank import MAX_LAG_FRAMES, WindowBank

MAX_CANDIDATES = 8
MAX_STATES, NO_PITCH = MAX_CANDIDATES + 1, 0  # no pitch is the first state of every frame
PATH_COSTS = 4  # which are trained with the network
UNIT_S = 0.01  # log-likelihoods and chances of change are for so much sound, and are scaled to the hop


@record
class TrellisStep:
    """One frame of the trellis."""

    count: int
    candidates: Annotated[Records[Candidate], MAX_STATES]
    forward: Annotated[Float64s, MAX_STATES]
    arcs: Annotated[Float64s, MAX_STATES**2]  # into each state, with its likelihood, from each of the last frame


@record
class Path:
    start_cost: float  # an attack halves this and the cost of a leap
    stop_cost: float
    leap_cost: float
    glide_cost: float  # for the difference of two frequencies over their sum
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
def begin_step(path: Path, bank: WindowBank) -> TrellisStep:
    path.newest = path.newest + 1 if path.newest <= bank.lag_frames else 0
    path.steps[path.newest].count = 1
    return path.steps[path.newest]


@subkernel
def units_of(bank: WindowBank) -> float:
    """Return how much new evidence a frame holds."""
    return min(bank.hop_s, bank.resolutions[min(1, bank.count - 1)].window_s) / UNIT_S


@subkernel
def advance(path: Path, bank: WindowBank, attack: float, bias: float) -> None:
    """Carry the forward recursion into the newest step.

    An `attack`, from 0 to 1, makes a change cheaper. The `bias` is added to each note's log-likelihood.
    """
    step, last, units = step_at(path, bank, 0), step_at(path, bank, 1), units_of(bank)
    start, leap = (
        units * math.exp(path.start_cost * (attack / 2 - 1)),
        units * math.exp(path.leap_cost * (attack / 2 - 1)),
    )
    stop, glide_cost, total = units * math.exp(-path.stop_cost), path.glide_cost / max(units, 1.0), 0.0
    for state in range(step.count):
        arcs, note = step.arcs[state * MAX_STATES :], step.candidates[state]
        likelihood = 1.0 if state == NO_PITCH else math.exp(min(units * (note.log_likelihood + bias), 100.0))
        arcs[NO_PITCH] = 1.0 if state == NO_PITCH else start * likelihood
        chance = arcs[NO_PITCH] * last.forward[NO_PITCH]
        for earlier in range(1, last.count):
            if state == NO_PITCH:
                arcs[earlier] = stop
            else:
                hz, earlier_hz = note.frequency_hz, last.candidates[earlier].frequency_hz
                cost = glide_cost * abs(hz - earlier_hz) / (hz + earlier_hz)
                arcs[earlier] = likelihood * (leap + from_db(-DB_PER_NEPER * min(cost, 40.0)))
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
