"""A take: a sound with its frames and notes, by time. It grows from a microphone, or is read from a file or a log."""

import math
import threading
from collections import deque
from dataclasses import replace
from itertools import islice, pairwise
from pathlib import Path

from rtsinus import logs
from rtsinus.audio.inputs import open_source
from rtsinus.audio.source import MAX_NOTICES, Block, Excerpt, Gap, Samples, Source, drain
from rtsinus.audio.stream.listeners import Listener
from rtsinus.audio.stream.worker import Worker
from rtsinus.compilation.launcher import is_compiled, load_kernels
from rtsinus.errors import RtsinusError
from rtsinus.flags import explain
from rtsinus.jobs.timeline.frames import BATCH_FRAMES, FoundNotes, StoredFrames
from rtsinus.jobs.timeline.samples import StoredSound, StoredSource
from rtsinus.jobs.timeline.spool import DiskSpool, MemorySpool
from rtsinus.jobs.timeline.voices import FoundVoices
from rtsinus.logs.metadata import stated_voices
from rtsinus.logs.reading import frames_from, with_readings
from rtsinus.music.note_events import NOTE_KERNELS
from rtsinus.music.note_events.finder import can_have_notes
from rtsinus.tracking.frame import Frame, FrameBlock
from rtsinus.tracking.settings import Settings

USUAL_RATE_HZ = 48_000
# Both are shorter in proportion at a higher rate than the usual.
KEPT_LIVE_S, LONGEST_FILE_S = 300.0, 3 * 3600.0
FORGETTING_S = 5.0  # between two clearings of a live take's past
NOTES_S = 0.3  # of live frames are gathered before their notes are looked for
LOG_BATCH_FRAMES = 200

Stretch = tuple[float, float]


class Take:
    """Any thread may read it.

    Attributes:
        sound: None for a log.
        frames, notes: both are replaced when a file is analysed afresh.
        voices: its players, once `find_voices` has been called with the present settings.
    """

    is_live = False
    name: str
    rate_hz: float
    hop_s: float
    sound: StoredSound | None
    frames: StoredFrames
    notes: FoundNotes
    voices: FoundVoices | None = None
    _settings: Settings

    def __init__(self) -> None:
        self._notices: deque[str] = deque(maxlen=MAX_NOTICES)

    @property
    def span_s(self) -> Stretch:
        """Its start and its end, as far as that is known."""
        raise NotImplementedError

    @property
    def progress(self) -> float | None:
        """The share that has been analysed: NaN if that is not known, and None once all has."""
        return None

    @property
    def is_growing(self) -> bool:
        """Whether its end may be later than `span_s` says, as it is still being read."""
        return False

    def catch_up(self) -> None:
        """Go on with the analysis that only a timeline needs. One that is shown calls this at each tick."""

    def configure(self, settings: Settings) -> None:
        """Follow a change of settings."""

    def find_voices(self) -> FoundVoices:
        """Begin to look for the players in its sound, unless that has been done."""
        assert self.sound
        end_s = self.span_s[1] if self.is_live else math.inf
        if not (self.voices and (self.voices.settings, self.voices.end_s) == (self._settings, end_s)):
            self._drop_voices()
            self.voices = FoundVoices(self.sound, self._settings, end_s)
        return self.voices

    def open(self, span_s: Stretch) -> Source:
        """Open a stretch of its sound as a command would. The source may go on past the end."""
        raise NotImplementedError

    def take_notices(self) -> list[str]:
        return drain(self._notices)

    def close(self) -> None:
        self._drop_voices()
        self.frames.close()
        if self.sound:
            self.sound.close()

    def _drop_voices(self) -> None:
        if voices := self.voices:
            self.voices = None
            voices.close()

    @property
    def _has_notes(self) -> bool:
        return can_have_notes(self.hop_s)


class LiveTake(Take, Listener):
    """The last minutes of what a worker hears, in memory only. Make it before the worker starts.

    Attributes:
        is_held: set it to take in nothing, and so to forget nothing, for a while.
    """

    is_live = True
    sound: StoredSound

    def __init__(self, worker: Worker) -> None:
        super().__init__()
        self.name, self.is_held = worker.source.name, False
        self.sound, self.frames = StoredSound(worker.source, MemorySpool), StoredFrames(MemorySpool, 1)
        self.notes = FoundNotes(self.frames)
        self._worker, self._kept_s = worker, _at_rate(KEPT_LIVE_S, worker.rate_hz)
        self.configure(worker.settings)
        worker.taps = (*worker.taps, self._hear)
        worker.listeners.append(self)

    @property
    def span_s(self) -> Stretch:
        return self.sound.span_s

    def on_frames(self, frames: FrameBlock) -> None:
        if not self.is_held:
            self.frames.on_frames(frames)

    def catch_up(self) -> None:
        is_still = self.is_held or self._worker.wait(0)
        if self._has_notes and (is_still or self.notes.behind * self.hop_s > NOTES_S) and is_compiled(*NOTE_KERNELS):
            self.notes.catch_up()
            if is_still and not self.notes.behind:
                self.notes.flush()
            self.notes.forget(self.span_s[0])

    def configure(self, settings: Settings) -> None:
        self.rate_hz = self.sound.rate_hz = self._worker.rate_hz
        self.hop_s, self.frames.voices = self._worker.hop_s, settings.voices
        self._settings = settings

    def open(self, span_s: Stretch) -> Source:
        return StoredSource(self.sound, *span_s)

    def _hear(self, samples: Samples, position: int) -> None:
        if self.is_held:
            return
        self.sound.add(samples, position)
        start_s, end_s = self.span_s
        if end_s - start_s > self._kept_s + FORGETTING_S:
            self.sound.forget(end_s - self._kept_s)
            self.frames.forget(end_s - self._kept_s)


class FileTake(Take):
    """A recording, which is decoded into a temporary file at once, and analysed from there as `rtsinus log` would.

    It closes the source.
    """

    sound: StoredSound

    def __init__(self, source: Source, settings: Settings, duration_s: float | None = None) -> None:
        super().__init__()
        self.name, self.rate_hz, self.sound = source.name, source.rate_hz, StoredSound(source, DiskSpool)
        self._notices, self._source, self._is_closed = source.notices, source, False
        longest_s = _at_rate(LONGEST_FILE_S, source.rate_hz)
        self._limit_s, self._is_cut = min(duration_s or math.inf, longest_s), (duration_s or math.inf) > longest_s
        if (source.length_s() or 0) > longest_s:
            self._tell_of_limit()
        self._worker: Worker | None = None
        self._finishing = threading.Thread()
        self._begin_afresh(replace(settings, aligned=True))
        self._decoding = threading.Thread(target=self._decode, name="rtsinus decoding", daemon=True)
        self._decoding.start()

    @property
    def span_s(self) -> Stretch:
        is_complete, (start_s, end_s) = self.sound.is_complete, self.sound.span_s
        return start_s, end_s if is_complete else max(end_s, start_s + (self._source.length_s(self._limit_s) or 0))

    @property
    def progress(self) -> float | None:
        if self._worker and not self._finishing.is_alive():
            return None
        start_s, end_s = self.span_s
        return min(max(self.frames.last_s - start_s, 0) / (end_s - start_s), 1) if end_s > start_s else math.nan

    @property
    def is_growing(self) -> bool:
        return not self.sound.is_complete

    def catch_up(self) -> None:
        if self._worker is None and not self._is_closed:
            self.frames.kernels = NOTE_KERNELS
            source = StoredSource(self.sound, self.span_s[0])
            self._worker = Worker(source, self._settings, listeners=[self.frames]).start()
            self._finishing = threading.Thread(target=self._find_notes, name="rtsinus notes", daemon=True)
            self._finishing.start()

    def configure(self, settings: Settings) -> None:
        if (settings := replace(settings, aligned=True)) != self._settings:
            self._stop_analysis()
            self._drop_voices()
            self.frames.close()
            self._begin_afresh(settings)

    def open(self, span_s: Stretch) -> Source:
        return open_source(self.name, channel=self._source.channel, start_s=span_s[0])

    def close(self) -> None:
        self._is_closed = True
        self._decoding.join()
        self._stop_analysis()
        super().close()

    def _begin_afresh(self, settings: Settings) -> None:
        self._settings, self.hop_s = settings, max(1, round(settings.hop_s * self.rate_hz)) / self.rate_hz
        self.frames = StoredFrames(DiskSpool, settings.voices)
        self.notes = FoundNotes(self.frames)

    def _stop_analysis(self) -> None:
        if worker := self._worker:
            self._worker = None
            worker.stop()
            self._finishing.join()

    def _decode(self) -> None:
        sound, position = self.sound, self.sound.samples.end
        try:
            with self._source:
                excerpt = Excerpt(self._source, self._limit_s)
                while not self._is_closed and (event := excerpt.read()) is not None:
                    if isinstance(event, Block):
                        sound.add(event.samples, position)
                        position += len(event.samples)
                    elif isinstance(event, Gap):
                        position += event.sample_count
                if not (self._is_closed or self._source.duration_s) and self._source.read():
                    self._tell_of_limit()
                self._source.sum_up()
            sound.finish()
        except (RtsinusError, OSError) as error:
            if sound.samples.end > sound.samples.start:
                self._notices.append(f"{self.name} is open up to {sound.span_s[1]:.1f} s: {explain(error)}")
            else:
                sound.error = error
        finally:
            sound.is_complete = True

    def _find_notes(self) -> None:
        """They are found beside the tracker, on another core."""
        worker, has_ended = self._worker, False
        while worker and worker is self._worker and not has_ended:
            has_ended = worker.wait(0.05)
            while self._has_notes and self.notes.behind and worker is self._worker:
                self.notes.catch_up(4 * BATCH_FRAMES)
        self.notes.flush()
        if worker and worker.error:
            self._notices.append(f"the analysis of {self.name} has stopped: {explain(worker.error)}")

    def _tell_of_limit(self) -> None:
        if self._is_cut:
            hours = f"{self._limit_s / 3600:.2g} hours"
            self._notices.append(
                f"{self.name} is longer than the {hours} that the window holds; use --start for the rest"
            )


class LogTake(Take):
    """A log of any length, which is read into temporary files in the background."""

    sound = None

    def __init__(self, path: Path, start_s: float = 0.0, duration_s: float | None = None) -> None:
        super().__init__()
        self.name, self.path = str(path), path
        first = list(islice(logs.iter_frames(path), 2))
        if not first:
            raise RtsinusError(f"{path} holds no frames; open a log that has some")
        self.metadata = metadata = logs.read_metadata(path)
        self.rate_hz = metadata.get("rate_hz") or USUAL_RATE_HZ
        steps_s = (later.time_s - earlier.time_s for earlier, later in pairwise(first))
        self.hop_s = metadata.get("interval_s") or max(next(steps_s, 0.0), 0.0) or Settings.hop_s
        self._start_s, last_s = (
            max(start_s, first[0].time_s) if start_s else first[0].time_s,
            metadata.get("last_time_s"),
        )
        self._stated_end_s = min(last_s, self._start_s + (duration_s or math.inf)) if type(last_s) is float else None
        self.frames = StoredFrames(DiskSpool, stated_voices(metadata) or max(len(first[-1].voices), 1))
        self.notes = FoundNotes(self.frames)
        self._is_closed = False
        self._reading = threading.Thread(target=self._read, args=(start_s, duration_s), name="rtsinus log", daemon=True)
        self._reading.start()

    @property
    def span_s(self) -> Stretch:
        stated_s = self._stated_end_s if self.is_growing else None
        return self._start_s, max(self._start_s, self.frames.last_s, stated_s or -math.inf)

    @property
    def progress(self) -> float | None:
        start_s, end_s = self.span_s
        is_known = self._stated_end_s and end_s > start_s
        share = max(self.frames.last_s - start_s, 0) / (end_s - start_s) if is_known else math.nan
        return share if self.is_growing else None

    @property
    def is_growing(self) -> bool:
        return self._reading.is_alive()

    def close(self) -> None:
        self._is_closed = True
        super().close()

    def _read(self, start_s: float, duration_s: float | None) -> None:
        """A log that is damaged further on shows what it has."""
        batch: list[Frame] = []
        try:
            try:
                for frame in frames_from(self.path, start_s, duration_s):
                    batch.append(with_readings(frame))
                    if self._is_closed:
                        return
                    if len(batch) == LOG_BATCH_FRAMES:
                        self._store(batch)
            finally:
                self._store(batch)
        except (RtsinusError, OSError) as error:
            self._notices.append(explain(error))
        if self._has_notes and self.frames.end:
            load_kernels(*NOTE_KERNELS)
            while self.notes.behind and not self._is_closed:
                self.notes.catch_up()
            self.notes.flush()

    def _store(self, batch: list[Frame]) -> None:
        if batch and not self._is_closed:
            block = FrameBlock.of(batch)
            batch.clear()
            self.frames.voices = max(self.frames.voices, int(block.rows["voice_count"].max()))
            self.frames.on_frames(block)
            if self._has_notes and is_compiled(*NOTE_KERNELS):
                self.notes.catch_up()


def _at_rate(duration_s: float, rate_hz: float) -> float:
    return duration_s * min(1.0, USUAL_RATE_HZ / round(rate_hz, -2))
