"""The background spectrum: the lines that already sounded when the last attack came.

This is the old-plus-new heuristic of auditory scene analysis (Bregman 1990). Hum, a drone and a string left ringing
were there before the note, while a string's own faint partials began with it.
"""

import math
from typing import Annotated

import numpy as np

from rtsinus.compiled import subkernel
from rtsinus.spectrum.decibels import from_db, series_amplitude
from rtsinus.spectrum.peaks import SpectralPeak
from rtsinus.spectrum.records import Float32s, Narrow, Records, record, unsigned
from rtsinus.tracking.attack.model import ENVELOPE

MAX_CELLS = 512  # a lobe each. Lines above them have no background


@record
class Background:
    """One resolution's lines, as amplitudes."""

    unseen_s: float  # since its peaks were last taken in
    strongest: float  # of `before`
    running: Annotated[Float32s, MAX_CELLS]  # a running mean
    before: Annotated[Float32s, MAX_CELLS]  # that mean at the last attack


@subkernel
def restart_background(background: Background) -> None:
    background.unseen_s = background.strongest = 0.0
    for cell in range(MAX_CELLS):
        background.running[cell] = background.before[cell] = 0


@subkernel
def freeze_background(background: Background) -> None:
    """Make the lines heard so far the background of the note that is starting."""
    strongest = np.float32(0)
    for cell in range(MAX_CELLS):
        background.before[cell] = background.running[cell]
        strongest = max(strongest, background.running[cell])
    background.strongest = float(strongest)


@subkernel
def learn_background(background: Background, peaks: Records[SpectralPeak], lobe_hz: float) -> None:
    kept, mean = np.float32(math.exp(-background.unseen_s / ENVELOPE.mean_s)), background.running
    for cell in range(MAX_CELLS):
        mean[cell] = mean[cell] * kept + np.float32(1e-20)  # subnormal floats are slow
    for peak in peaks:
        cell = unsigned(peak.frequency_hz / lobe_hz)
        if cell >= MAX_CELLS - 1:
            break
        gain = (np.float32(1) - kept) * series_amplitude(peak.amplitude_db)
        mean[cell] += gain
        mean[unsigned(cell + 1)] += gain
    background.unseen_s = 0.0


@subkernel
def line_before(background: Background, lobes: float) -> Narrow:
    """Return the amplitude of the background so many lobes up."""
    cell = unsigned(lobes + 0.5)
    return background.before[cell] if cell < MAX_CELLS else np.float32(0)


@subkernel
def background_scale(background: Background, loudest: float) -> Narrow:
    """Return the gain that keeps the background under the `loudest` peak, so a drone is the note once it is alone."""
    margin = from_db(ENVELOPE.step_db / 2)
    return np.float32(min(margin, loudest / (margin * background.strongest + 1e-30)))


@subkernel
def novelty(amplitude: Narrow, line: Narrow) -> Narrow:
    """Return from 0 to 1 how far a peak stands over a line of the background."""
    return np.float32(1) / (np.float32(1) + (line / amplitude) * (line / amplitude))
