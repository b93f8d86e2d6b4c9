"""What the tracker says: a block of frames in three arrays, and `Frame`, the view of one instant."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rtsinus.tracking.rows import FRAME_ROW, PEAK, VOICE_ROW
from rtsinus.tracking.settings import MAX_PARTIAL

_new_frame, _new_tuple = object.__new__, tuple.__new__  # the second takes a third of a NamedTuple's own time


class Pitch(NamedTuple):
    """The fundamental of a note.

    Attributes:
        frequency_hz: the first partial, present or not, as this frame sees it.
        confidence: the chance that the note is right. With several voices, the chance that it sounds.
        inharmonicity: the stiffness B in f_k = k f_0 sqrt(1 + B k^2); 0 unless the partials show one.
        steady_hz: the tuner's reading of the first partial. It holds still while the note does, and gives the centre
            of a vibrato or of strings that beat. With `Settings.partial`, it is that partial over its ratio.
        steady_sigma_hz: the standard error of `steady_hz`.
    """

    frequency_hz: float
    confidence: float
    inharmonicity: float
    steady_hz: float
    steady_sigma_hz: float


_PITCH_FIELDS = len(Pitch._fields)


class Frame:
    """The peaks and the pitch at one instant.

    Attributes:
        time_s: the centre of the window, in seconds from the first sample, by the sample clock.
        window_s: the length of the window.
        level_db: the level of the sound, 0 for a sinusoid of amplitude 1.
        pitch: the fundamental, or None if there is none.
    """

    __slots__ = ("_out_of_range_hz", "_peaks", "_voice_rows", "_voices", "level_db", "pitch", "time_s", "window_s")

    def __init__(
        self,
        time_s: float,
        window_s: float,
        level_db: float,
        pitch: Pitch | None,
        peaks: np.ndarray | bytes,
        voices: Sequence[Pitch] | None = None,
    ) -> None:
        self.time_s = time_s
        self.window_s = window_s
        self.level_db = level_db
        self.pitch = pitch
        self._peaks: Any = np.frombuffer(peaks, PEAK) if isinstance(peaks, bytes) else peaks
        self._voices = voices
        self._voice_rows: Sequence[tuple[Any, ...]] = ()  # if it is a block's
        self._out_of_range_hz = 0.0

    @property
    def peaks(self) -> np.recarray:
        """The sinusoids, lowest first: frequency_hz, amplitude_db, phase_rad, track_id, harmonic and voice.

        The phase is that of a cosine at `time_s`. `harmonic` is the partial's number and `voice` counts from 1 in
        `voices`; both are 0 for a peak outside any series.
        """
        # A record array costs a good part of a frame's analysis to make, so it waits until someone asks.
        if not isinstance(self._peaks, np.recarray):
            self._peaks = peak_array(self).view(np.recarray)
        return self._peaks

    @property
    def voices(self) -> list[Pitch]:
        """The pitches that sound, strongest first."""
        if self._voices is not None:
            return list(self._voices)
        return [self.pitch] if self.pitch else []

    def __repr__(self) -> str:
        return f"<Frame at {self.time_s:.3f} s: {len(self.peaks)} peaks, {self.pitch or 'no pitch'}>"


class FrameBlock(Sequence[Frame]):
    """Frames in order of time, in arrays of the records in `rows.py`. Nothing changes them once they are made.

    Attributes:
        rows: one for each frame, which says how many of the next voices and peaks are its own.
        voices: each frame's, strongest first.
        peaks: each frame's, lowest first.
    """

    def __init__(self, rows: np.ndarray, voices: np.ndarray, peaks: np.ndarray) -> None:
        self.rows, self.voices, self.peaks = rows, voices, peaks

    @classmethod
    def of(cls, frames: Iterable[Frame]) -> "FrameBlock":
        """Return any frames as a block."""
        if isinstance(frames, FrameBlock):
            return frames
        rows, voices, peaks = [], [], bytearray()
        for frame in frames:
            own = frame.voices
            rows.append(
                (frame.time_s, frame.window_s, frame.level_db, frame._out_of_range_hz, len(own), len(frame._peaks))
            )
            voices += [(*pitch, *_unseen_fields(frame, voice)) for voice, pitch in enumerate(own, 1)]
            peaks += np.asarray(frame._peaks, PEAK).tobytes()
        return cls(np.array(rows, FRAME_ROW), np.array(voices, VOICE_ROW), np.frombuffer(peaks, PEAK))

    @classmethod
    def joined(cls, blocks: Sequence["FrameBlock"]) -> "FrameBlock":
        kinds = {"rows": FRAME_ROW, "voices": VOICE_ROW, "peaks": PEAK}.items()
        return cls(*(np.frombuffer(bytearray().join(vars(b)[name].data for b in blocks), kind) for name, kind in kinds))

    @cached_property
    def voice_bounds(self) -> np.ndarray:
        """The voices of frame i lie from ``voice_bounds[i]`` to ``voice_bounds[i + 1]``."""
        return np.concatenate([[0], np.cumsum(self.rows["voice_count"])])

    @cached_property
    def peak_bounds(self) -> np.ndarray:
        return np.concatenate([[0], np.cumsum(self.rows["peak_count"])])

    def per_peak(self, values: np.ndarray) -> np.ndarray:
        """Repeat a value of each frame for each of its peaks."""
        return np.repeat(values, self.rows["peak_count"])

    def voice_values(self, name: str, voice: int = 1) -> np.ndarray:
        """Return a field of one voice in each frame, or NaN where the frame lacks that voice."""
        places = np.where(self.rows["voice_count"] >= voice, self.voice_bounds[:-1] + voice - 1, -1)
        return np.append(self.voices[name], np.nan)[places]

    def with_frames(self, is_kept: np.ndarray) -> "FrameBlock":
        voices = self.voices[np.repeat(is_kept, self.rows["voice_count"])]
        return FrameBlock(self.rows[is_kept], voices, self.peaks[self.per_peak(is_kept)])

    def with_peaks(self, indices: np.ndarray) -> "FrameBlock":
        """Return the same frames with only these peaks, whose indices rise."""
        rows = self.rows.copy()
        rows["peak_count"] = np.diff(np.searchsorted(indices, self.peak_bounds))
        return FrameBlock(rows, self.voices, self.peaks[indices])

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Frame]:
        return iter(self.frames())

    def frames(self) -> list[Frame]:
        """Return a view of each frame."""
        frames, voices, voice_end, peak_end = [], self.voices.tolist(), 0, 0
        for row in self.rows.tolist():
            frame = _new_frame(Frame)  # a tuner makes one for every block, and the constructor is slower
            frame.time_s, frame.window_s, frame.level_db, out_of_range_hz, voice_count, peak_count = row
            frame._peaks = self.peaks[peak_end : (peak_end := peak_end + peak_count)]
            frame._voice_rows = own = voices[voice_end : (voice_end := voice_end + voice_count)]
            frame.pitch, frame._out_of_range_hz = (
                (_new_tuple(Pitch, own[0][:_PITCH_FIELDS]), 0.0) if own else (None, out_of_range_hz)
            )
            frame._voices = [_new_tuple(Pitch, voice[:_PITCH_FIELDS]) for voice in own] if voice_count > 1 else None
            frames.append(frame)
        return frames

    def __getitem__(self, index: Any) -> Any:
        places = range(len(self.rows))[index]
        if isinstance(places, int):
            return self[places : places + 1].frames()[0]
        if places.step != 1:
            return self.frames()[index]
        voices, peaks = (
            slice(*bounds[[places.start, places.stop]]) for bounds in (self.voice_bounds, self.peak_bounds)
        )
        return FrameBlock(self.rows[index], self.voices[voices], self.peaks[peaks])


def steady_partial_hz(frame: Frame, voice: int, number: int) -> float | None:
    """Return the steady reading of one of a voice's partials, or None if it has none. Both count from 1."""
    is_there = 0 < voice <= len(frame.voices) and 0 < number <= MAX_PARTIAL
    return float(_unseen_fields(frame, voice)[0][number - 1]) or None if is_there else None


def window_end_s(frame: Frame) -> float:
    """Return the time of a frame's last sample. Unlike the centre, a live window's end never steps back."""
    return frame.time_s + frame.window_s / 2


def out_of_range_hz(frame: Frame) -> float | None:
    """Return the rough frequency of a note that has no pitch because it is outside the range, or else None."""
    return frame._out_of_range_hz or None


def peak_array(frame: Frame) -> np.ndarray:
    """Return a copy of a frame's peaks as a plain structured array, which is quicker to make and use than records."""
    return np.frombuffer(bytearray(np.asarray(frame._peaks, PEAK).tobytes()), PEAK)


def _unseen_fields(frame: Frame, voice: int) -> tuple[Any, ...]:
    """Return the rest of a `VoiceRow`. A frame that a program or a log has made knows only of the first partial."""
    if voice <= len(frame._voice_rows):
        return frame._voice_rows[voice - 1][_PITCH_FIELDS:]
    return (frame.voices[voice - 1].steady_hz, *(0.0,) * (MAX_PARTIAL - 1)), 0, 0.0
