"""The notes of several voices. The polyphonic estimator has told them apart already, but a log does not keep that."""

import heapq
import math
from collections import deque
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rtsinus.music.note_events.line import HeardNote, NoteEvent
from rtsinus.music.note_events.players import TIMBRE_PARTIALS, NoteArrays, find_players
from rtsinus.music.note_events.steps import as_semitones, bounded_db, to_semitones
from rtsinus.music.notes import cents_between
from rtsinus.spectrum.records import Float64s, Int64s
from rtsinus.tracking.frame import FrameBlock

DROPOUT_S = 0.1  # a note that is not heard for longer is over
_LATEST_S = 0.35  # a note's first frame comes no longer after its start
_SHORTEST_S = 0.045  # a briefer note is a slip of the estimator
_MAX_WAITING = 1000  # notes that wait for an earlier one to end, such as a drone
# In a log, a pitch that moves further in one frame is another note, and so is one whose level rises so much so soon.
_MAX_STEP_SEMITONES, _LEAP_DB, _LEAP_S, _ATTACK_S = 0.6, 4.0, 0.08, 0.15
KEPT_PARTIALS = 16
_SHARED_WEIGHT = 0.3  # of a frame in which a partial is shared with another voice, against one in which it is clear


class TracedNote(NamedTuple):
    """A note, with what tells its player and parts it from other notes."""

    note: NoteEvent
    partials: np.ndarray  # the root of each one's amplitude, summed over time; then a row of how long that time was
    stiffness: float
    contour: np.ndarray  # a row of times from its start, and one of pitches in Hz

    @property
    def semitones(self) -> float:
        return to_semitones(self.note.frequency_hz)

    @property
    def amplitudes(self) -> np.ndarray:
        return (self.partials[0] / self.partials[1]) ** 2

    def pitches_hz(self, times_s: Float64s) -> Float64s:
        return np.interp(times_s - self.note.start_s, *self.contour)


def join_lines(tones: list[TracedNote], most_voices: int) -> tuple[list[TracedNote], int]:
    """Return the tones in order with their voices, and the number of players. Those come first, strongest first."""
    tones = sorted(tones, key=lambda tone: tone.note)
    if most_voices == 1 or not tones:
        return tones, min(len(tones), 1)
    starts_s, ends_s = np.array([tone.note[:2] for tone in tones]).T
    amplitudes, semitones = np.array([tone.amplitudes for tone in tones]), np.array([tone.semitones for tone in tones])
    timbres = amplitudes[:, :TIMBRE_PARTIALS] / (
        np.linalg.norm(amplitudes[:, :TIMBRE_PARTIALS], axis=1)[:, None] + 1e-20
    )
    voices, count = find_players(NoteArrays(starts_s, ends_s, semitones, timbres), most_voices)
    energies = np.bincount(voices, (np.sum(amplitudes**2, axis=1) + 1e-30) * (ends_s - starts_s), most_voices)
    is_player = (np.arange(most_voices) < count) & (energies > 0)
    numbers = np.argsort(np.lexsort((-energies, ~is_player)))[voices] + 1
    tones = [tone._replace(note=tone.note._replace(voice=int(n))) for tone, n in zip(tones, numbers, strict=True)]
    return tones, int(is_player.sum())


@dataclass
class _Heard(HeardNote):
    first_s: float = 0.0  # the times of its frames
    last_s: float = 0.0
    partials: np.ndarray = field(default_factory=lambda: np.zeros((2, KEPT_PARTIALS)))
    frames: list[np.ndarray] = field(default_factory=list)  # rows of times, pitches and stiffnesses


class VoiceLines:
    """Gathers each note's frames, and gives the notes in order of their starts, each in the nearest free voice.

    If there is a list of `tones`, they are put there instead, for `join_lines`.
    """

    def __init__(self, voice_count: int, tones: list[TracedNote] | None = None) -> None:
        self._tones = tones
        self._heard: dict[int, _Heard] = {}
        self._waiting: list[NoteEvent] = []  # a heap
        self._latest: list[NoteEvent | None] = [None] * voice_count  # each voice's
        self._numbering = _Numbering()
        self._first_s, self._time_s, self._hop_s = math.inf, math.nan, 0.0

    def add_block(self, block: FrameBlock) -> None:
        frame_times_s, voices = block.rows["time_s"], block.voices
        self._hop_s = self._hop_s or float(np.fmax.reduce(np.diff(frame_times_s, prepend=self._time_s)[:2], initial=0))
        self._first_s, self._time_s = min(self._first_s, frame_times_s[0]), frame_times_s[-1]
        times_s, semitones = np.repeat(frame_times_s, block.rows["voice_count"]), as_semitones(voices["frequency_hz"])
        levels_db, numbers, onsets_s = voice_levels_db(block), voices["note_number"], voices["onset_s"]
        if not numbers.all():
            numbers, onsets_s = self._numbering.add(times_s, semitones, levels_db, len(block.peaks) > 0), times_s
        order, partials = np.argsort(numbers, kind="stable"), None if self._tones is None else _partials_of(block)
        order = order[~np.isnan(semitones[order])]
        is_other = (np.diff(numbers[order]) != 0) | self._is_over(np.diff(times_s[order]))
        for first, end in pairwise([0, *np.flatnonzero(is_other) + 1, len(order)] if len(order) else []):
            own = order[first:end]
            heard = self._note_at(int(numbers[own[0]]), float(times_s[own[0]]), float(onsets_s[own[0]]))
            heard.last_s, heard.level_db = float(times_s[own[-1]]), max(heard.level_db, float(levels_db[own].max()))
            heard.centre.add(times_s[own], semitones[own])
            if partials is not None:
                heard.partials += partials[own].sum(axis=0)
                heard.frames.append(np.array([times_s[own], voices["frequency_hz"][own], voices["inharmonicity"][own]]))

    def take_notes(self) -> list[NoteEvent]:
        """Return the notes that have ended, but for those that started after one that has not."""
        for number in [key for key, heard in self._heard.items() if self._is_over(self._time_s - heard.last_s)]:
            self._end(number)
        settled_s, notes = min([self._time_s - _LATEST_S, *(heard.start_s for heard in self._heard.values())]), []
        while self._waiting and (self._waiting[0].start_s < settled_s or len(self._waiting) > _MAX_WAITING):
            notes.append(self._with_voice(heapq.heappop(self._waiting)))
        return notes

    def finish(self) -> list[NoteEvent]:
        """Return all the remaining notes."""
        self._time_s = math.inf
        return self.take_notes()

    def _is_over(self, unheard_s: float | Float64s) -> bool | np.ndarray:
        return unheard_s > DROPOUT_S + 1.5 * self._hop_s

    def _note_at(self, number: int, time_s: float, onset_s: float) -> _Heard:
        if number in self._heard and self._is_over(time_s - self._heard[number].last_s):
            self._end(number)
        start_s = max(onset_s, float(self._first_s)) if onset_s > time_s - _LATEST_S else time_s
        return self._heard.setdefault(number, _Heard(start_s, start_s, first_s=time_s))

    def _end(self, number: int) -> None:
        heard = self._heard.pop(number)
        if (length_s := heard.last_s + self._hop_s - heard.first_s) > _SHORTEST_S:  # live frames are late at both ends
            heard.end_s += length_s
            if self._tones is None:
                heapq.heappush(self._waiting, heard.as_event())
                return
            times_s, pitches_hz, stiffnesses = np.hstack(heard.frames)
            contour, partials = np.array([times_s - heard.start_s, pitches_hz], "f4"), heard.partials * self._hop_s
            self._tones.append(
                TracedNote(heard.as_event(), partials.astype("f4"), float(np.median(stiffnesses)), contour)
            )

    def _with_voice(self, note: NoteEvent) -> NoteEvent:
        """Give a note to the free voice that was last nearest in pitch."""

        def cost(latest: NoteEvent | None) -> tuple[float, float]:
            if latest is None:
                return 0.0, math.inf
            overlap_s = max(latest.end_s - note.start_s - DROPOUT_S, 0.0)
            return overlap_s, abs(cents_between(note.frequency_hz, latest.frequency_hz))

        index = self._latest.index(min(self._latest, key=cost))
        self._latest[index] = note
        return note._replace(voice=index + 1)


def _partials_of(block: FrameBlock) -> Float64s:
    """Return `TracedNote.partials` for each voice of each frame."""
    peaks, partials = block.peaks, np.zeros((len(block.voices), 2, KEPT_PARTIALS))
    is_twin = np.diff(peaks["frequency_hz"], prepend=0, append=0) == 0  # a shared peak comes once for each voice
    is_kept = _is_owned(block) & (peaks["harmonic"] > 0) & (peaks["harmonic"] <= KEPT_PARTIALS)
    rows, columns = _owners(block)[is_kept], peaks["harmonic"][is_kept] - 1
    partials[:, 1] = 1
    partials[rows, 1, columns] = weights = np.where(is_twin[1:] | is_twin[:-1], _SHARED_WEIGHT, 1)[is_kept]
    partials[rows, 0, columns] = weights * 10 ** (bounded_db(peaks["amplitude_db"][is_kept]) / 40)
    return partials


def _is_owned(block: FrameBlock) -> np.ndarray:
    return (block.peaks["voice"] > 0) & (block.peaks["voice"] <= block.per_peak(block.rows["voice_count"]))


def _owners(block: FrameBlock) -> Int64s:
    return block.per_peak(block.voice_bounds[:-1]) + block.peaks["voice"] - 1


def voice_levels_db(block: FrameBlock) -> Float64s:
    """Return the level of each voice's peaks together. With none, it is its frame's."""
    counts, is_owned = block.rows["voice_count"], _is_owned(block)
    powers = np.exp(bounded_db(block.peaks["amplitude_db"][is_owned]) * (math.log(10) / 10))
    totals = np.bincount(_owners(block)[is_owned], powers, len(block.voices))
    return bounded_db(np.where(totals > 0, 10 * np.log10(totals + 1e-30), np.repeat(block.rows["level_db"], counts)))


@dataclass
class _Followed:
    number: int
    start_s: float
    semitones: float = 0.0
    recent: deque[tuple[float, float]] = field(default_factory=deque)  # times and levels


class _Numbering:
    """Tells the notes of a log apart. A pitch log has only the level of all its voices, which shows no repeats."""

    def __init__(self) -> None:
        self._followed: list[_Followed] = []
        self._count = 0

    def add(self, times_s: Float64s, semitones: Float64s, levels_db: Float64s, has_levels: bool) -> Int64s:
        rows = zip(times_s.tolist(), semitones.tolist(), (levels_db * has_levels).tolist(), strict=True)
        return np.array([0 if math.isnan(row[1]) else self._number(*row) for row in rows], np.int64)

    def _number(self, time_s: float, semitones: float, level_db: float) -> int:
        self._followed = [each for each in self._followed if time_s - each.recent[-1][0] < 2 * DROPOUT_S]
        free = [each for each in self._followed if each.recent[-1][0] < time_s]
        note = min(free, key=lambda each: abs(each.semitones - semitones), default=None)
        if note is None or abs(note.semitones - semitones) > _MAX_STEP_SEMITONES:
            self._count += 1
            self._followed.append(note := _Followed(self._count, time_s))
        elif time_s > note.start_s + _ATTACK_S and level_db > min(old for _, old in note.recent) + _LEAP_DB:
            note.number = self._count = self._count + 1
            note.start_s = time_s
        note.semitones = semitones
        note.recent.append((time_s, level_db))
        while note.recent[0][0] < time_s - _LEAP_S:
            note.recent.popleft()
        return note.number
