"""The frames of a take, by their time, and the notes in them."""

from collections.abc import Iterator

import numpy as np

from rtsinus.audio.stream.listeners import Listener
from rtsinus.jobs.timeline.spool import Spool
from rtsinus.jobs.tuner.voice_colours import VoiceColours
from rtsinus.music.note_events import NoteEvent, NoteFinder
from rtsinus.tracking.frame import FrameBlock
from rtsinus.tracking.rows import FRAME_ROW, PEAK, VOICE_ROW
from rtsinus.tracking.settings import HIGHEST_RATE_HZ

# A frame's time, held from stepping back as a live window's centre can, and where its voices and peaks begin.
_PLACE = np.dtype([("time_s", "f8"), ("voice", "i8"), ("peak", "i8")])
POINT = np.dtype([("time_s", "f8"), ("frequency_hz", "f4"), ("colour", "i4")])
EVENT = np.dtype([(name, "i4" if name == "voice" else "f8") for name in NoteEvent._fields])
BATCH_FRAMES = 1000
_SEARCHED_FRAMES = 256  # at each step of a binary search


class StoredFrames(Listener):
    """Frames are numbered from `first` to `end`. `voices` is the setting that they are made with.

    Attributes:
        last_s, last_pitch_s: the times of the newest frame, and of the newest that has a pitch.
    """

    def __init__(self, kind: type[Spool], voices: int) -> None:
        self.voices = voices
        self._spools = [kind(dtype) for dtype in (_PLACE, FRAME_ROW, VOICE_ROW, POINT, PEAK)]
        self._places, self._rows, self._voices, self._points, self._peaks = self._spools
        self._colours = VoiceColours()
        self.last_s = self.last_pitch_s = -np.inf

    @property
    def first(self) -> int:
        return self._places.start

    @property
    def end(self) -> int:
        return self._places.end

    def on_frames(self, frames: FrameBlock) -> None:
        rows, places, points = frames.rows, np.empty(len(frames), _PLACE), np.zeros(len(frames.voices), POINT)
        places["time_s"] = times_s = np.maximum.accumulate(np.maximum(rows["time_s"], self.last_s))
        for name, spool in (("voice", self._voices), ("peak", self._peaks)):
            counts = rows[f"{name}_count"]
            places[name] = counts.cumsum() + (spool.end - counts)
        points["time_s"] = times_s.repeat(rows["voice_count"])
        points["frequency_hz"] = np.minimum(frames.voices["frequency_hz"], HIGHEST_RATE_HZ)  # a log may hold any number
        if self.voices > 1:
            points["colour"] = [each for frame in frames for each in self._colours.assign(frame.voices, frame.time_s)]
        self._peaks.append(frames.peaks)
        self._voices.append(frames.voices)
        self._points.append(points)
        self._rows.append(rows)
        self._places.append(places)  # last, so that a reader finds whole frames
        self.last_s = float(times_s[-1])
        self.last_pitch_s = float(points["time_s"][-1]) if len(points) else self.last_pitch_s

    def number(self, time_s: float) -> int:
        """Return the number of the first frame from a time on."""
        low, high = self.first, self.end
        guess = high - _SEARCHED_FRAMES  # most searches are for the present
        while low < high:
            first = max(guess, low)
            times_s = self._places.read(first, end := min(first + _SEARCHED_FRAMES, high))["time_s"]
            if 0 < (found := int(times_s.searchsorted(time_s))) < len(times_s):
                return first + found
            low, high = (end, high) if found else (low, first)
            guess = (low + high - _SEARCHED_FRAMES) // 2
        return low

    def block(self, first: int, end: int, *, with_peaks: bool = True) -> FrameBlock:
        first, end = max(first, self.first), min(end, self.end)
        rows, (_, voice, peak) = self._rows.read(first, end), self._places[first].tolist()
        if not with_peaks:
            rows["peak_count"] = 0
        voices = self._voices.read(voice, voice + int(rows["voice_count"].sum()))
        return FrameBlock(rows, voices, self._peaks.read(peak, peak + int(rows["peak_count"].sum())))

    def between(self, from_s: float, to_s: float, *, with_peaks: bool = True) -> FrameBlock:
        return self.block(self.number(from_s), self.number(to_s), with_peaks=with_peaks)

    def blocks(self, from_s: float, to_s: float) -> Iterator[FrameBlock]:
        """Yield the frames of a stretch in constant memory, with any that are added meanwhile."""
        first = self.number(from_s)
        while first < (end := min(first + BATCH_FRAMES, self.number(to_s))):
            yield self.block(first, end)
            first = end

    def points(self, from_s: float, to_s: float, most: int) -> np.ndarray:
        """Return a `POINT` for each voice of each frame in a stretch, or an even sample of them."""
        first, end = (self._first_voice(self.number(time_s)) for time_s in (from_s, to_s))
        return self._points.sample(first, end, most)

    def levels_db(self, from_s: float, to_s: float, count: int) -> np.ndarray:
        """Return a rough level for each of so many equal parts of a stretch, or NaN where there is no frame."""
        _, times_s, peaks = self.spaced_peaks(from_s, to_s, max((self.number(to_s) - self.number(from_s)) // count, 1))
        levels_db = np.full(count, np.nan)
        parts = ((times_s - from_s) / (to_s - from_s) * count).astype(int).clip(0, count - 1)
        np.fmax.at(levels_db, parts, peaks["amplitude_db"])
        return levels_db

    def spaced_peaks(self, from_s: float, to_s: float, stride: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Take every `stride`th frame of a stretch, and one beyond each end, and return three arrays for their peaks.

        They are the place of the peak's frame among those taken, its time, and the peak with `voice` replaced by the
        number of that voice's colour.
        """
        first = max((self.number(from_s) - 1) // stride, -(-self.first // stride)) * stride
        numbers = np.arange(first, min(self.number(to_s) + stride, self.end), stride)
        places, rows = self._places.pieces(numbers, 1)[:, 0], self._rows.pieces(numbers, 1)[:, 0]
        counts = rows["peak_count"]
        peaks = self._peaks.pieces(places["peak"], int(counts.max(initial=0)))
        owners, ranks = np.nonzero(np.arange(peaks.shape[1]) < counts[:, None])
        peaks = peaks[owners, ranks]
        if self.voices > 1:
            colours = self._points.pieces(places["voice"], self.voices)["colour"]
            peaks["voice"] = colours[owners, (peaks["voice"] - 1).clip(0, self.voices - 1)]
        else:
            peaks["voice"] = 0
        return owners, places["time_s"][owners], peaks

    def forget(self, before_s: float) -> None:
        if (first := self.number(before_s)) < self.end:
            _, voice, peak = self._places[first].tolist()
            for spool, index in zip(self._spools, (first, first, voice, voice, peak), strict=True):
                spool.forget(index)

    def close(self) -> None:
        for spool in self._spools:
            spool.close()

    def _first_voice(self, number: int) -> int:
        return int(self._places[number]["voice"]) if number < self.end else self._points.end


class FoundNotes:
    """The notes in stored frames, found as far as `catch_up` has come.

    Attributes:
        events: `EVENT` rows in order of their starts. A change makes a new array.
    """

    def __init__(self, frames: StoredFrames) -> None:
        self.events = np.zeros(0, EVENT)
        self._frames, self._next = frames, 0
        self._finder, self._voices = NoteFinder(frames.voices), frames.voices

    @property
    def behind(self) -> int:
        """The number of frames that it has yet to look at."""
        return self._frames.end - self._next

    def catch_up(self, most_frames: int = BATCH_FRAMES) -> None:
        frames = self._frames
        if self._voices != frames.voices:
            self.flush()
            self._finder, self._voices = NoteFinder(frames.voices), frames.voices
        first = max(self._next, frames.first)
        if first < (end := min(first + most_frames, frames.end)):
            self._add(self._finder.process(frames.block(first, end)))
            self._next = end

    def flush(self) -> None:
        """End the notes that are still going on."""
        self._add(self._finder.flush())

    def forget(self, before_s: float) -> None:
        if len(self.events) and self.events["end_s"][0] < before_s:
            self.events = self.events[self.events["end_s"] >= before_s]

    def _add(self, notes: list[NoteEvent]) -> None:
        if notes:
            events = np.concatenate([self.events, np.array(notes, EVENT)])
            self.events = events if (np.diff(events["start_s"]) >= 0).all() else np.sort(events, order="start_s")


def within(notes: np.ndarray, from_s: float, to_s: float) -> np.ndarray:
    """Return the notes whose middles lie in a stretch."""
    middles_s = (notes["start_s"] + notes["end_s"]) / 2
    return notes[(from_s <= middles_s) & (middles_s <= to_s)]
