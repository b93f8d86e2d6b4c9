"""The voices of a whole recording, each under one number from start to end.

A frame ranks its voices by strength, so their order changes. Here the pitches of successive frames are joined into
contours, and contours that follow each other into voices. With the whole recording known, a voice can also claim
its partials in the windows that reach into its attack.
"""

import itertools
import math
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from rtsinus.tracking.frame import Frame
from rtsinus.tracking.harmonic.search import SAME_NOTE
from rtsinus.tracking.polyphonic.series import weigh_peaks
from rtsinus.tracking.polyphonic.sharing import SERIES, share_peaks
from rtsinus.tracking.settings import Settings

SEARCH_HOP_S = 0.02
# A contour is carried over a gap this long, and a briefer contour than this is a slip.
LONGEST_GAP_S, BRIEFEST_S = 0.3, 0.08
# A contour claims its partials for this long before it is first shown, and after it is last shown.
LEAD_S, TAIL_S = 0.08, 0.1
# One note rings on into the next of the same voice, and the window draws that out.
OVERLAP_S = 0.15
# A leap of more than this many octaves is taken for a new voice, while there is room for one.
WIDEST_LEAP = 1.1
# A note is named by its median over this time, which spans a cycle of vibrato.
NAMING_S = 0.25


def search_settings(settings: Settings, most_voices: int) -> Settings:
    """Return the settings for the frames that a `Score` is made from."""
    return replace(
        settings, aligned=True, hop_s=SEARCH_HOP_S, voices=max(most_voices, 2)
    )  # 1 would be another estimator


class Note(NamedTuple):
    """A stretch of a voice on one key of equal temperament."""

    voice: int
    start_s: float
    end_s: float
    frequency_hz: float


@dataclass
class _Contour:
    times_s: array = field(default_factory=lambda: array("d"))
    pitches_hz: array = field(default_factory=lambda: array("d"))
    stiff_frames: int = 0
    energy: float = 0.0


class Score:
    """Finds up to `most_voices` voices in frames that have them, and numbers them from the strongest."""

    def __init__(self, frames: Iterable[Frame], most_voices: int) -> None:
        voices = _join_into_voices(_trace_contours(frames), max(most_voices, 2))
        voices.sort(key=lambda contours: -sum(contour.energy for contour in contours))
        del voices[most_voices:]
        self.voice_count = len(voices)
        self._contours = [contour for contours in voices for contour in contours]
        self._voices = np.array([number for number, contours in enumerate(voices, 1) for _ in contours], int)
        self._starts_s = np.array([contour.times_s[0] - LEAD_S for contour in self._contours])
        self._ends_s = np.array([contour.times_s[-1] + TAIL_S for contour in self._contours])

    def label(self, time_s: float, window_s: float, peaks: np.ndarray) -> np.ndarray:
        """Return the peaks of any analysis of the same sound with their voices, and with shared ones divided."""
        sounding = np.flatnonzero((self._starts_s <= time_s) & (time_s <= self._ends_s))
        series = np.array([_series_at(self._contours[index], time_s) for index in sounding], SERIES)
        peaks = np.asarray(share_peaks(peaks, weigh_peaks(peaks), series, 1 / window_s))
        peaks["voice"] = np.concatenate([[0], self._voices[sounding]])[peaks["voice"]]
        return peaks

    def notes(self, a4_hz: float) -> list[Note]:
        """Return the notes of each voice in turn, in order of time."""
        return [
            Note(int(voice), *note)
            for voice, contour in zip(self._voices, self._contours, strict=True)
            for note in _notes_of(contour, a4_hz)
        ]


def _trace_contours(frames: Iterable[Frame]) -> list[_Contour]:
    """Join the pitches of successive frames. The contours come in the order in which they begin."""
    contours: list[_Contour] = []
    recent: list[_Contour] = []
    for frame in frames:
        recent = [contour for contour in recent if frame.time_s - contour.times_s[-1] <= LONGEST_GAP_S]
        peaks = np.asarray(frame.peaks)
        powers = np.bincount(peaks["voice"], 10 ** (peaks["amplitude_db"] / 10), len(frame.voices) + 1)
        for pitch, power in zip(frame.voices, powers[1:], strict=True):
            free = [contour for contour in recent if contour.times_s[-1] < frame.time_s]
            steps = [abs(contour.pitches_hz[-1] / pitch.frequency_hz - 1) for contour in free]
            if min(steps, default=1.0) < SAME_NOTE:
                contour = free[steps.index(min(steps))]
            else:
                contours.append(contour := _Contour())
                recent.append(contour)
            contour.times_s.append(frame.time_s)
            contour.pitches_hz.append(pitch.frequency_hz)
            contour.stiff_frames += pitch.inharmonicity > 0
            contour.energy += power
    return [contour for contour in contours if contour.times_s[-1] - contour.times_s[0] >= BRIEFEST_S]


def _join_into_voices(contours: list[_Contour], most: int) -> list[list[_Contour]]:
    """Give each contour to the resting voice that is nearest in pitch, or to a new one, or else to the nearest."""
    voices: list[list[_Contour]] = []
    for contour in contours:
        costs = [
            (
                voice[-1].times_s[-1] > min(contour.times_s[0] + OVERLAP_S, contour.times_s[-1]),
                abs(math.log2(contour.pitches_hz[0] / voice[-1].pitches_hz[-1])),
            )
            for voice in voices
        ]
        is_busy, leap = min(costs, default=(True, 0.0))
        if (is_busy or leap > WIDEST_LEAP) and len(voices) < most:
            voices.append([contour])
        else:
            voices[costs.index((is_busy, leap))].append(contour)
    return voices


def _series_at(contour: _Contour, time_s: float) -> tuple[float, bool]:
    pitch_hz = float(np.interp(time_s, np.frombuffer(contour.times_s), np.frombuffer(contour.pitches_hz)))
    return pitch_hz, contour.stiff_frames > len(contour.times_s) / 3


def _notes_of(contour: _Contour, a4_hz: float) -> Iterator[tuple[float, float, float]]:
    """Cut a contour where it settles on another key. Yield each piece's start, end and median pitch."""
    times_s, pitches_hz = np.array(contour.times_s), np.array(contour.pitches_hz)
    bounds = np.searchsorted(times_s, times_s[:, None] + (-NAMING_S / 2, NAMING_S / 2))
    keys = [round(12 * math.log2(np.median(pitches_hz[first:stop]) / a4_hz)) for first, stop in bounds]
    runs = [list(run) for _, run in itertools.groupby(range(len(keys)), keys.__getitem__)]
    settled = [run for run in runs if times_s[run[-1]] - times_s[run[0]] >= BRIEFEST_S] or [max(runs, key=len)]
    for _, same_key in itertools.groupby(settled, lambda run: keys[run[0]]):
        indices = np.concatenate(list(same_key))
        yield times_s[indices[0]], times_s[indices[-1]], float(np.median(pitches_hz[indices]))
