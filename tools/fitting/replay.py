"""Run the tracker's own pitch stage on kept observations, and find the chance that it gives each frame's label."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numba
import numpy as np

from rtsinus import Settings
from rtsinus.compiled import LEAN_OPTIONS, subkernel
from rtsinus.spectrum.peaks import SpectralPeak
from rtsinus.spectrum.records import Float32s, Records, dtype_of, record
from rtsinus.tracking.attack.envelope import Envelope, restart_envelope, update_envelope
from rtsinus.tracking.attack.model import EnvelopeModel
from rtsinus.tracking.fitted import new_model
from rtsinus.tracking.harmonic import decision
from rtsinus.tracking.harmonic.likelihood import confidence_of
from rtsinus.tracking.harmonic.model import PitchModel
from rtsinus.tracking.harmonic.path import NO_PITCH, step_at
from rtsinus.tracking.harmonic.salience import Observation
from rtsinus.tracking.harmonic.state import PitchState
from rtsinus.tracking.resolution.bank import WindowBank, plan_bank
from rtsinus.tracking.resolution.schedule import Schedule, choose_resolutions
from rtsinus.tracking.resolution.spectra import OCTAVES
from tools.fitting.observations import KeptFrame, Observed

_WORKERS = numba.config.NUMBA_DEFAULT_NUM_THREADS  # type: ignore[attr-defined]


@record
class Outcome:
    """What became of one frame."""

    chance: float  # that the stage gives to the label
    is_right: bool
    true_hz: float
    frequency_hz: float  # 0 for no pitch
    confidence: float  # of that pitch


def replay(observed: Sequence[Observed], values: dict[str, float]) -> np.ndarray:
    """Return an `Outcome` for each frame of each example in turn, with a model of these values."""
    ends = np.cumsum([len(each.frames) for each in observed])
    outcomes = np.zeros(ends[-1], dtype_of(Outcome))
    outcomes["true_hz"], outcomes["chance"] = np.nan, 1

    def work(first: int) -> None:
        states, settings = np.zeros(1, dtype_of(PitchState)), Settings()
        states["lowest_hz"], states["highest_hz"] = settings.lowest_hz, settings.highest_hz
        envelopes = np.zeros(1, dtype_of(Envelope))
        states["model"], envelopes["model"] = new_model(PitchModel, values), new_model(EnvelopeModel, values)
        for (example, frames, peaks, recent_db), end in zip(
            observed[first::_WORKERS], ends[first::_WORKERS], strict=True
        ):
            banks, schedules = _banks(example.rate_hz, example.aligned), np.zeros(1, dtype_of(Schedule))
            own, right_cents = outcomes[end - len(frames) :], float(example.right_cents)
            _replay(states, envelopes, banks, schedules, frames, peaks, recent_db, right_cents, own)

    with ThreadPoolExecutor(_WORKERS) as pool:
        list(pool.map(work, range(_WORKERS)))
    return outcomes


@cache
def _banks(rate_hz: int, aligned: bool) -> np.ndarray:
    banks = np.zeros(1, dtype_of(WindowBank))
    banks[0] = plan_bank(float(rate_hz), Settings(aligned=aligned)).bank
    return banks


@numba.njit(nogil=True, **LEAN_OPTIONS)
def _replay(
    states: Records[PitchState],
    envelopes: Records[Envelope],
    banks: Records[WindowBank],
    schedules: Records[Schedule],
    frames: Records[KeptFrame],
    peaks: Records[SpectralPeak],
    recent_db: Float32s,
    right_cents: float,
    outcomes: Records[Outcome],
) -> None:
    pitch, bank, schedule = states[0], banks[0], schedules[0]
    decision.restart_pitch(pitch)
    restart_envelope(envelopes[0])
    for number, frame in enumerate(frames):
        chosen = choose_resolutions(schedule, bank, 0)
        update_envelope(envelopes[0], frame.level_db, bank.hop_s)
        decision.begin_pitch(pitch, bank, envelopes[0])
        for turn in range(bank.count):
            r = decision.resolution_in_turn(pitch, bank, turn)
            if chosen >> r & 1 and frame.first[r] >= 0 and r >= pitch.search_from:
                own = slice(frame.first[r], frame.first[r] + frame.count[r])
                seen = Observation(peaks[own], recent_db[own], frame.powers[r * OCTAVES :], frame.out_of_band_db[r])
                decision.observe(pitch, bank, r, seen, schedule)
        decision.finish_pitch(pitch, bank, number, schedule)
        if number >= bank.lag_frames:
            _judge(outcomes[number - bank.lag_frames], pitch, bank, frames[number - bank.lag_frames], right_cents)


@subkernel
def _judge(outcome: Outcome, pitch: PitchState, bank: WindowBank, frame: KeptFrame, right_cents: float) -> None:
    step = step_at(pitch.path, bank, bank.lag_frames)
    outcome.chance = most = 0.0
    for state in range(step.count):
        candidate, chance = step.candidates[state], pitch.path.chances[state]
        hz = 0.0 if state == NO_PITCH or candidate.is_ignored else candidate.frequency_hz
        true_hz = frame.true_hz[1 if state == NO_PITCH else candidate.resolution]
        is_right = abs(1200 * math.log2(hz / true_hz)) < right_cents if hz and true_hz else hz == true_hz
        outcome.chance += chance * is_right
        if chance > most or state == NO_PITCH:
            outcome.is_right, outcome.true_hz, outcome.frequency_hz, most = is_right, true_hz, hz, chance
            outcome.confidence = confidence_of(pitch.model, candidate, chance) if hz else 0.0
