"""Where notes start and end: the most likely path through a hidden Markov model of notes.

The model is that of Tony (Mauch et al. 2015): a rest, an attack in which the pitch may be anything, and a stable state
for each pitch of a fine grid. The grid knows no tuning. Entering the attack costs less where there is an onset, and
gains where it is plain, which is what splits a repeated note. Costs are negative log-likelihoods per step.
"""

import math
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from rtsinus.compiled import lean_kernel, subkernel
from rtsinus.music.note_events.costs import STEADY_SIGMA_SEMITONES
from rtsinus.music.notes import HIGHEST_NOTE, LOWEST_NOTE
from rtsinus.spectrum.records import ArrayLayout, Float64s

LAG_STEPS = 63  # a step is decided when this many more have been seen; each path's past fits one 64-bit register
_GRID_SEMITONES = np.arange(LOWEST_NOTE - 1, HIGHEST_NOTE + 1, 0.2)
_REST, _ATTACK, _STABLE = range(3)  # the states. From the last on, each is a pitch of the grid
_STARTS, _SOUNDS, _HOLDS = range(3)  # the registers: a step is the first of a note, any part of one, its stable pitch

_OUTLIER_COST = 1.2  # of a pitch that is far from its note's or in a rest, and of none in an attack
_ATTACK_COST = 0.7  # of any pitch in an attack, and of none later on. Less lets an attack swallow short notes

Registers = Annotated[NDArray[np.int64], ArrayLayout(2)]


class NotePath:
    """The Viterbi algorithm with a fixed lag, by register exchange."""

    def __init__(self) -> None:
        self._costs = np.r_[0.0, np.full(1 + len(_GRID_SEMITONES), np.inf)]
        self._registers = np.zeros((3, len(self._costs)), np.int64)
        self._waiting = 0

    def advance(
        self, semitones: Float64s, sigmas: Float64s, start_costs: Float64s, *, is_last: bool
    ) -> list[list[int]]:
        """Take some steps' pitches, NaN for none. Return the registers' bits for each step that is now decided."""
        waiting = self._waiting + len(semitones)
        decisions = np.zeros((waiting if is_last else max(waiting - LAG_STEPS, 0), 3), np.int64)
        decide_steps(self._costs, self._registers, self._waiting, np.array([semitones, sigmas, start_costs]), decisions)
        self._waiting = waiting - len(decisions)
        return decisions.tolist()


@lean_kernel
def decide_steps(
    costs: Float64s,
    registers: Registers,
    waiting: int,
    steps: Annotated[Float64s, ArrayLayout(2)],
    decisions: Registers,
) -> None:
    taken = 0
    for count in range(len(decisions) + 1):
        while taken < steps.shape[1] and waiting <= LAG_STEPS:
            _move(costs, registers, steps[2, taken])
            _observe(costs, steps[0, taken], steps[1, taken])
            taken, waiting = taken + 1, waiting + 1
        if count < len(decisions):
            # Settle the oldest step as the best path has it, and drop the paths that put a note's edge elsewhere.
            waiting, best = waiting - 1, _cheapest(costs, _REST)
            for register in range(3):
                decisions[count, register] = registers[register, best] >> waiting & 1
            starts, sounds = registers[_STARTS, best], registers[_SOUNDS, best]
            for state in range(len(costs)):
                differs = (registers[_STARTS, state] ^ starts | registers[_SOUNDS, state] ^ sounds) >> waiting & 1
                costs[state] = np.inf if differs else costs[state]


@subkernel
def _move(costs: Float64s, registers: Registers, start_cost: float) -> None:
    """Give each state its cheapest way in."""
    stable, attack_cost = _cheapest(costs, _STABLE), costs[_ATTACK]
    ended = _REST if costs[_REST] <= costs[stable] else stable
    costs[_REST], starts = costs[ended], costs[ended] + start_cost < attack_cost
    for register in range(3):
        bits = registers[register]
        ended_past, attack_past = bits[ended], bits[_ATTACK]
        for state in range(_STABLE, len(costs)):
            bits[state] = (attack_past if costs[state] > attack_cost else bits[state]) << 1 | (register != _STARTS)
        bits[_REST] = ended_past << 1
        is_set = register == _SOUNDS or (register == _STARTS and starts)
        bits[_ATTACK] = (ended_past if starts else attack_past) << 1 | is_set
    for state in range(_STABLE, len(costs)):
        costs[state] = min(costs[state], attack_cost)
    costs[_ATTACK] = min(attack_cost, costs[_REST] + start_cost)


@subkernel
def _observe(costs: Float64s, semitones: float, sigma: float) -> None:
    is_silent, weight = math.isnan(semitones), STEADY_SIGMA_SEMITONES / sigma  # a moving pitch says less of its note
    costs[_REST] += 0.0 if is_silent else _OUTLIER_COST
    costs[_ATTACK] += _OUTLIER_COST if is_silent else weight * _ATTACK_COST
    for i in range(len(_GRID_SEMITONES)):
        misfit = 0.5 * ((_GRID_SEMITONES[i] - semitones) / sigma) ** 2
        costs[_STABLE + i] += _ATTACK_COST if is_silent else min(misfit, weight * _OUTLIER_COST)


@subkernel
def _cheapest(costs: Float64s, first: int) -> int:
    best, least = first, costs[first]
    for state in range(first, len(costs)):
        if costs[state] < least:
            best, least = state, costs[state]
    return best
