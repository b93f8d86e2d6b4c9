"""Choose the recorded notes whose pitch holds still, and make from them notes whose peg is turned."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

from tools.benchmarks.pitch import SILENCE_S, sounding_span
from tools.benchmarks.reference import Reference, measure_reference
from tools.corpus.labelled_notes import LabelledNote

MAX_NOTE_S = 4.0
DITHER = 1e-5  # no microphone gives exact silence
SETTLING_S = 0.3  # after the onset; the reference starts here
END_MARGIN_S = 0.25  # before the end of the file, which the reference's filters must not reach
MIN_HELD_S = 1.0
MAX_MOVEMENT_CENTS, MAX_SCATTER_CENTS = 6.0, 1.5

TURN_CENTS, TURN_S = 8.0, 0.2
TURN_AFTER_S = 0.8  # from the onset
WATCHED_S = 0.8  # from the start of the turn
MAX_PEG_MOVEMENT_CENTS, MAX_PEG_SCATTER_CENTS = 2.0, 1.0  # or the note's own drift would pass for the turn


class StillTake(NamedTuple):
    """A note as the trackers hear it, after a silence, with the times between which it can be measured."""

    name: str
    sound: np.ndarray
    rate_hz: int
    nominal_hz: float
    onset_s: float
    end_s: float

    @property
    def turn_s(self) -> float:
        return self.onset_s + TURN_AFTER_S


def prepare(note: LabelledNote) -> StillTake | None:
    """Return None for a recording that cannot hold the note for long enough."""
    samples = np.nan_to_num(note.samples[: round(MAX_NOTE_S * note.rate_hz)], posinf=0, neginf=0)
    if len(samples) < MIN_HELD_S * note.rate_hz or not samples.any() or note.nominal_hz >= 0.4 * note.rate_hz:
        return None
    onset_s, faded_s = sounding_span(note._replace(samples=samples))
    sound = np.pad(samples, (round(SILENCE_S * note.rate_hz), 0))
    sound = sound + DITHER * np.random.default_rng(0).standard_normal(len(sound))
    end_s = min(faded_s, len(sound) / note.rate_hz - END_MARGIN_S)
    is_held = end_s - onset_s >= MIN_HELD_S
    return StillTake(note.name, sound, note.rate_hz, note.nominal_hz, onset_s, end_s) if is_held else None


def still_reference(take: StillTake) -> Reference | None:
    """Return what a note did, if it held still and its partials agree on that."""
    reference = _reference_until(take, take.end_s)
    return reference if reference and reference.holds_still(MAX_MOVEMENT_CENTS, MAX_SCATTER_CENTS) else None


def can_be_turned(take: StillTake) -> bool:
    """Tell whether a note lasts, and holds still enough, for a turn of its peg to be timed."""
    end_s = take.turn_s + WATCHED_S
    reference = _reference_until(take, end_s) if end_s <= take.end_s else None
    return reference is not None and reference.holds_still(MAX_PEG_MOVEMENT_CENTS, MAX_PEG_SCATTER_CENTS)


def turn_peg(take: StillTake, turn_cents: float) -> np.ndarray:
    """Resample a note so that its pitch moves evenly over `TURN_S`, and stays there."""
    places = np.arange(len(take.sound))
    moved_cents = np.interp(places / take.rate_hz, [take.turn_s, take.turn_s + TURN_S], [0, turn_cents])
    read_at = places + np.cumsum(2 ** (moved_cents / 1200) - 1)
    return make_interp_spline(places, take.sound, k=5)(read_at[read_at <= places[-1]])


def _reference_until(take: StillTake, end_s: float) -> Reference | None:
    return measure_reference(take.sound, take.rate_hz, take.nominal_hz, take.onset_s + SETTLING_S, end_s)
