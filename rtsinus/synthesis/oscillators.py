"""The compiled oscillator bank: the sound between two frames.

A track that both frames hold has a linear amplitude and a cubic phase, which meets the phase and the frequency at
both ends (McAulay and Quatieri). One that begins or ends fades over the hop at a constant frequency.
"""

import numpy as np

from rtsinus.compiled import kernel, subkernel
from rtsinus.spectrum.records import Float32s, Records
from rtsinus.tracking.rows import Peak

NEPERS_PER_DB = np.log(10) / 20
# Single precision is twice as fast, and holds a phase to a hundred-thousandth of a turn over this many samples.
RUN = 256
# The odd polynomial nearest to sin(2 pi x) for x within a quarter of 0.
SINE = tuple(np.float32(term) for term in (6.2831639, -41.33713, 81.340357, -70.989626))


@kernel
def add_hop(
    out: Float32s, lead: float, span: float, before: Records[Peak], after: Records[Peak], rate_hz: float
) -> None:
    """Add the sinusoids of two frames, `span` samples apart, to `out`, which starts `lead` samples after the first."""
    continued = np.zeros(len(after), np.bool_)
    for start in before:
        index = _find_track(after, start.track_id, continued)
        amplitude, speed, turns = _oscillation(start, rate_hz)
        if index < 0:
            _add_sinusoid(out, lead, (amplitude, -amplitude / span), (turns, speed, 0.0, 0.0))
            continue
        continued[index] = True
        end_amplitude, end_speed, end_turns = _oscillation(after[index], rate_hz)
        phase = _smoothest_cubic(turns, speed, end_turns, end_speed, span)
        _add_sinusoid(out, lead, (amplitude, (end_amplitude - amplitude) / span), phase)
    for index in range(len(after)):
        if not continued[index]:
            amplitude, speed, turns = _oscillation(after[index], rate_hz)
            _add_sinusoid(out, lead, (0.0, amplitude / span), (turns - speed * span, speed, 0.0, 0.0))


@subkernel
def _find_track(peaks: Records[Peak], track_id: int, taken: np.ndarray) -> int:
    for index in range(len(peaks)):
        if peaks[index].track_id == track_id and not taken[index]:
            return index
    return -1


@subkernel
def _oscillation(peak: Peak, rate_hz: float) -> tuple[float, float, float]:
    """Return a peak's amplitude, its turns per sample and its phase in turns."""
    return np.exp(NEPERS_PER_DB * peak.amplitude_db), peak.frequency_hz / rate_hz, peak.phase_rad / (2 * np.pi)


@subkernel
def _smoothest_cubic(
    turns: float, speed: float, end_turns: float, end_speed: float, span: float
) -> tuple[float, float, float, float]:
    """Return the coefficients of the phase, lowest first, with the number of whole turns that bends it least."""
    end_turns += np.rint(turns + (speed + end_speed) * span / 2 - end_turns)
    gained, sped = end_turns - turns - speed * span, end_speed - speed
    return turns, speed, (3 * gained / span - sped) / span, (sped - 2 * gained / span) / span**2


@subkernel
def _add_sinusoid(
    out: np.ndarray, lead: float, amplitude: tuple[float, float], phase: tuple[float, float, float, float]
) -> None:
    """Add one sinusoid, whose amplitude and phase are polynomials in the samples since the frame."""
    for first in range(0, len(out), RUN):
        run, at = out[first : first + RUN], lead + first
        turns = phase[0] + at * (phase[1] + at * (phase[2] + at * phase[3]))
        p0, p1 = np.float32(turns - np.rint(turns)), np.float32(phase[1] + at * (2 * phase[2] + 3 * at * phase[3]))
        p2, p3 = np.float32(phase[2] + 3 * at * phase[3]), np.float32(phase[3])
        a0, a1 = np.float32(amplitude[0] + at * amplitude[1]), np.float32(amplitude[1])
        for index in range(len(run)):
            n = np.float32(np.int32(index))
            run[index] += (a0 + n * a1) * _cosine(p0 + n * (p1 + n * (p2 + n * p3)))


@subkernel
def _cosine(turns: np.float32) -> np.float32:
    """Return cos(2 pi turns) within 1e-6, by a polynomial that vectorises."""
    x = np.float32(0.25) - np.abs(turns - np.rint(turns))
    square = x * x
    return x * (SINE[0] + square * (SINE[1] + square * (SINE[2] + square * SINE[3])))
