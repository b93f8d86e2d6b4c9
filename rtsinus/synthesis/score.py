"""The voices of a whole recording: each one's notes, with their pitch at every moment and their expected partials."""

import itertools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rtsinus.music.note_events import NoteEvent, NoteFinder
from rtsinus.music.note_events.players import likeness_in_pitch
from rtsinus.music.note_events.voices import KEPT_PARTIALS, TracedNote, VoiceLines, join_lines
from rtsinus.tracking.harmonic.network import LEAD_WEIGHTS_PATH
from rtsinus.tracking.harmonic.state import load_weights
from rtsinus.tracking.layers import trained_weights
from rtsinus.tracking.pipeline import Pipeline
from rtsinus.tracking.settings import Settings

PARTIALS = 128  # the last stands for all above it
_USUAL_ROOTS = np.arange(1, PARTIALS + 1) ** -0.5  # of the partials' amplitudes, which fall by 6 dB an octave
_USUAL_S = 0.3  # that counts for as much as this much of a player's own sound
_LIKE_SEMITONES = 2.0  # a note's partials are judged by its player's notes within about so far
_IS_HIGH = np.arange(KEPT_PARTIALS) >= 10  # the partials by which those above the kept ones are judged
_SLEW_S = 0.04
_LEAST_LEAD_SHARE = 0.1  # of the time that has a note. With less, nobody leads, and the tuner's note stands in


def search_settings(settings: Settings, most_voices: int) -> Settings:
    """Return those with which voices are found. Only the range of pitch is the user's."""
    return Settings(aligned=True, voices=most_voices, lowest_hz=settings.lowest_hz, highest_hz=settings.highest_hz)


class Sounding(NamedTuple):
    """The notes round one moment. Each array has a row for each."""

    voices: np.ndarray  # from 1
    starts_s: np.ndarray
    ends_s: np.ndarray
    pitches_hz: np.ndarray
    slews: np.ndarray  # how far the pitch moves in a second, as a share of itself
    stiffnesses: np.ndarray
    powers: np.ndarray  # that are expected of its partials, on a scale of its own


class Score:
    """Finds up to `settings.voices` players in mono blocks, and numbers them from the strongest. One alone is the lead.

    Attributes:
        notes: those of each voice in turn, in order of time.
    """

    def __init__(self, blocks: Iterable[np.ndarray], rate_hz: float, settings: Settings) -> None:
        self.is_lead = settings.voices == 1
        hearings = [_Hearing(rate_hz, settings, is_lead=each) for each in (False, True)[: 1 + self.is_lead]]
        for block in itertools.chain(blocks, [None]):
            for hearing in hearings:
                hearing.hear(block)
        heard = hearings[-1] if hearings[-1].length_s > _LEAST_LEAD_SHARE * hearings[0].length_s else hearings[0]
        tones, self.voice_count = join_lines(heard.tones, settings.voices)
        self._tones = tones = [tone for tone in tones if tone.note.voice <= self.voice_count]
        notes = heard.melody if self.is_lead else [tone.note for tone in tones]
        self.notes = sorted(notes, key=lambda note: note.voice)
        self._starts_s, self._ends_s, _, _, self._voices = np.reshape([tone.note for tone in tones], (-1, 5)).T
        self._latest_s, self._roots = np.maximum.accumulate(self._ends_s), _expected_roots(tones)

    def sounding(self, time_s: float, reach_s: float) -> Sounding:
        """Return the notes that come within so long of a time."""
        first, end = self._latest_s.searchsorted(time_s - reach_s), self._starts_s.searchsorted(time_s + reach_s)
        own = first + np.flatnonzero(self._ends_s[first:end] > time_s - reach_s)
        tones, at_s = [self._tones[i] for i in own], time_s + _SLEW_S * np.array([-0.5, 0, 0.5])
        before_hz, pitches_hz, after_hz = np.reshape([tone.pitches_hz(at_s) for tone in tones], (-1, 3)).T
        known = self._roots[own]
        above = _USUAL_ROOTS[KEPT_PARTIALS:] * np.mean(known / _USUAL_ROOTS[:KEPT_PARTIALS], 1, where=_IS_HIGH)[:, None]
        return Sounding(
            self._voices[own].astype(int),
            self._starts_s[own],
            self._ends_s[own],
            pitches_hz,
            np.abs(after_hz / before_hz - 1) / _SLEW_S,
            np.array([tone.stiffness for tone in tones]),
            np.hstack([known, above]) ** 4,
        )


class _Hearing:
    """Gathers the `tones` that a tracker finds. For one voice, `melody` has them as a musician would write them."""

    def __init__(self, rate_hz: float, settings: Settings, *, is_lead: bool) -> None:
        self.tones, self.melody = list[TracedNote](), list[NoteEvent]()
        self._pipeline, self._lines = Pipeline(rate_hz, settings), VoiceLines(settings.voices, self.tones)
        self._finder = NoteFinder() if settings.voices == 1 else None
        if is_lead:
            load_weights(self._pipeline.estimator_state.pitch, trained_weights(LEAD_WEIGHTS_PATH))
            self._pipeline.estimator_state.pitch.may_settle = False

    @property
    def length_s(self) -> float:
        return sum(tone.note.end_s - tone.note.start_s for tone in self.tones)

    def hear(self, block: np.ndarray | None) -> None:
        """Take the next samples, or None at the end."""
        frames = self._pipeline.skip(0) if block is None else self._pipeline.process(np.ascontiguousarray(block, "f4"))
        if len(frames):
            self._lines.add_block(frames)
            self._lines.take_notes()
            self.melody += self._finder.process(frames) if self._finder else ()
        if block is None:
            self._lines.finish()
            self.melody += self._finder.flush() if self._finder else ()


def _expected_roots(tones: list[TracedNote]) -> np.ndarray:
    """Return the root of each partial's amplitude, from its own clear moments and from its player's like notes."""
    sums, clear_s = (np.reshape([tone.partials[row] for tone in tones], (-1, KEPT_PARTIALS)) for row in (0, 1))
    semitones, voices = np.array([tone.semitones for tone in tones]), np.array([tone.note.voice for tone in tones])
    roots = np.tile(usual := _USUAL_ROOTS[:KEPT_PARTIALS], (len(tones), 1))
    for _ in range(2):  # a note's level is known only once its spectrum is
        levels = sums.sum(1, keepdims=True) / np.sum(clear_s * roots, 1, keepdims=True) + 1e-12
        for own in (voices == voice for voice in np.unique(voices)):
            heard = np.hstack([sums[own] / levels[own], clear_s[own]])
            total, total_s = np.hsplit(heard + likeness_in_pitch(semitones[own], heard, _LIKE_SEMITONES), 2)
            roots[own] = (total + _USUAL_S * usual) / (total_s + _USUAL_S)
    return roots.astype(np.float32)
