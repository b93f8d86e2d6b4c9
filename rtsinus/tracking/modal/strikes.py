"""How much of each peak the last strike brought: Bregman's old-plus-new heuristic."""

import math
from typing import Annotated

from rtsinus.compiled import stage, subkernel
from rtsinus.spectrum.records import Records, record
from rtsinus.tracking.attack.onsets import Onsets
from rtsinus.tracking.estimator import FrameOutput
from rtsinus.tracking.modal.model import MODES
from rtsinus.tracking.settings import MAX_PEAKS

_STEPS = 8  # in a window, at each of which the lines are remembered


@record
class ModalLine:
    """A peak as this estimator weighs it."""

    frequency_hz: float
    cents: float  # over 1 Hz
    amplitude: float
    salience: float  # the amplitude that it owes to the last strike


@record
class ModalLines:
    count: int
    strongest: float
    items: Annotated[Records[ModalLine], MAX_PEAKS]


@record
class Strikes:
    step: int
    step_s: float
    now: ModalLines
    recent: Annotated[Records[ModalLines], _STEPS + 1]  # a ring
    before: Annotated[Records[ModalLines], 2]  # two of those, from just before the last strike
    left: float  # the share of their amplitude that is left when the window is full


@subkernel
def restart_strikes(strikes: Strikes) -> None:
    strikes.step_s = math.inf
    strikes.before[0].count = strikes.before[1].count = 0
    for lines in strikes.recent:
        lines.count, lines.strongest = 0, 0.0


@stage
def weigh_lines(strikes: Strikes, onsets: Onsets, out: FrameOutput, hop_s: float) -> None:
    """Put the frame's peaks in `strikes.now`, each with its salience."""
    row, now = out.row, strikes.now
    now.count, now.strongest = row.peak_count, 0.0
    for i in range(now.count):
        line, onset = now.items[i], onsets.items[i]
        line.frequency_hz, line.cents, line.amplitude = out.peaks[i].frequency_hz, onset.cents, onset.amplitude
        now.strongest = max(now.strongest, line.amplitude)
    if onsets.is_struck:
        half = min(math.ceil(row.window_s / 2 / hop_s), _STEPS // 2)  # the steps in half a window
        for i in range(2):
            strikes.before[i] = strikes.recent[(strikes.step - half - i + 1) % (_STEPS + 1)]
        earlier = strikes.recent[(strikes.step - 2 * half + 1) % (_STEPS + 1)]
        fall = strikes.before[0].strongest / max(earlier.strongest, 1e-9)
        strikes.left = min(max(fall**2, MODES.least_left), 1.0)
    strikes.step_s += hop_s
    if strikes.step_s > row.window_s / _STEPS - hop_s / 2:
        strikes.step, strikes.step_s = strikes.step + 1, 0.0
        strikes.recent[strikes.step % (_STEPS + 1)] = now
    for line in now.items[: now.count]:
        line.salience = line.amplitude
    for lines in strikes.before:
        first = 0
        for old in lines.items[: lines.count]:
            reach_hz = 1 / row.window_s + MODES.same_share * old.frequency_hz
            while first < now.count and now.items[first].frequency_hz <= old.frequency_hz - reach_hz:
                first += 1
            for line in now.items[first : now.count]:
                if line.frequency_hz >= old.frequency_hz + reach_hz:
                    break
                gained = max(line.amplitude - strikes.left * old.amplitude, MODES.old_share * line.amplitude)
                line.salience = min(line.salience, gained)
