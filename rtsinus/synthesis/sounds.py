"""What can be resynthesised: a recording, channel by channel, or a peak log."""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from rtsinus import interrupts, logs
from rtsinus.audio.inputs import open_source
from rtsinus.audio.source import Samples, Source
from rtsinus.errors import Option, SettingsError
from rtsinus.logs.reading import frames_from
from rtsinus.synthesis.additive import NO_PEAKS, PeakFrame, Synthesiser
from rtsinus.synthesis.consistency import make_consistent
from rtsinus.synthesis.split import Split, split_sound
from rtsinus.tracking.frame import Frame
from rtsinus.tracking.polyphonic import WINDOW_S
from rtsinus.tracking.rows import PEAK
from rtsinus.tracking.settings import HIGHEST_RATE_HZ, LOWEST_RATE_HZ, Settings, check_range

MAX_CHANNELS = 8  # each has its own decoder and three analyses
USUAL_RATE_HZ = 48_000  # for a log that does not say
LONGEST_GAP_S = 3600.0  # between two frames of a log; a longer one would only fill the disk with silence
LOUDEST_DB = 200.0  # a peak over this is damage, and would overflow
BLOCK_S = 0.5
GAP_HOPS = 1.5  # frames further apart than this have one missing between them
MIN_OVERLAP = 1.9  # hops in a window
HOP_PROBE_FRAMES = 100  # a log that does not give its hop shows it within this many


class Recording:
    """A sound file or a pipe. All its channels are kept, unless one is chosen. Warnings go to `notify`.

    `opener` takes a `channel`, and opens a sound that has no file.
    """

    def __init__(
        self,
        name: str,
        channel: int | None,
        duration_s: float | None,
        notify: Callable[[str], None],
        start_s: float = 0.0,
        opener: Callable[..., Source] | None = None,
    ) -> None:
        self._name, self._channel, self._limit_s, self._notify = name, channel, duration_s, notify
        self._open = opener or partial(open_source, name, start_s=start_s)
        self._source = self._open(channel=channel)
        self._is_file = self._source.kind in ("file", "array")
        self.rate_hz = self._source.rate_hz
        self.channel_count = self._source.channel_count if self._is_file and not channel else 1
        self.duration_s = self._source.length_s(duration_s) or duration_s
        if self._is_file:
            self._source.close()  # each pass opens it anew
        elif self._source.channel_count > 1 and not channel:
            notify("the channels of a pipe are blended into one; use a file to keep them")
        if self.channel_count > MAX_CHANNELS:
            raise SettingsError(f"{name} has over {MAX_CHANNELS} channels; choose one", Option(" with {}", "channel"))

    def blend(self) -> Iterator[Samples]:
        """Yield the one channel in which voices are found."""
        if not self._is_file:
            raise SettingsError("finding voices reads the sound twice, which a pipe cannot do; save it as a file first")
        with self._open(channel=self._channel) as source:
            yield from source.blocks(self._limit_s)

    def splits(self) -> Iterator[Split]:
        """Yield the splits, with the channels along the last axis."""
        with self._channels() as channels:
            for splits in zip(*(split_sound(blocks, self.rate_hz) for blocks in channels), strict=True):
                yield Split(*(np.stack(parts, axis=-1) for parts in zip(*splits, strict=True)))

    def originals(self) -> Iterator[np.ndarray]:
        """Yield the sound as it is, with the channels along the last axis."""
        with self._channels() as channels:
            waiting = [np.zeros(0, np.float32) for _ in channels]  # a decoder's blocks may differ from run to run
            while True:
                for index, blocks in enumerate(channels):
                    waiting[index] = waiting[index] if len(waiting[index]) else next(blocks, waiting[index])
                if not (count := min(map(len, waiting))):
                    return
                yield np.stack([samples[:count] for samples in waiting], axis=-1)
                waiting = [samples[count:] for samples in waiting]

    @contextlib.contextmanager
    def _channels(self) -> Iterator[list[Iterator[Samples]]]:
        with contextlib.ExitStack() as stack:
            channels = [self._channel] if self._channel else range(1, self.channel_count + 1)
            opened = (self._open(channel=channel) for channel in channels)
            sources = [stack.enter_context(source) for source in (opened if self._is_file else [self._source])]
            yield [source.blocks(self._limit_s) for source in sources]
            for notice in sources[0].take_notices():
                self._notify(notice)


class PeakLog:
    """A log of peaks. Its sound is its sinusoids: the residual is silence.

    `stored` gives its frames from `start_s` on, for a caller who has them at hand.
    """

    channel_count = 1

    def __init__(
        self,
        path: Path,
        duration_s: float | None,
        notify: Callable[[str], None],
        start_s: float = 0.0,
        stored: Callable[[], Iterator[Frame]] | None = None,
    ) -> None:
        self._stored = stored or partial(frames_from, path, start_s)
        metadata = logs.read_metadata(path)
        if metadata["content"] != "peaks":
            advice = Option("; make the log without {}", "pitch", otherwise="; use a log of peaks")
            raise logs.LogError(f"{path} is a pitch log, which has no partials", advice)
        if "rate_hz" not in metadata:
            notify(f"{path} does not give its sample rate; using {USUAL_RATE_HZ} Hz")
        self.rate_hz = round(metadata.get("rate_hz", USUAL_RATE_HZ))
        check_range(f"the sample rate of {path}", self.rate_hz, LOWEST_RATE_HZ, HIGHEST_RATE_HZ)
        self._path, self._limit_s, self._notify = path, duration_s or math.inf, notify
        made_with = metadata.get("settings")
        self._is_for_one_voice = isinstance(made_with, dict) and made_with.get("voices") == 1
        first = list(itertools.islice(self._stored(), HOP_PROBE_FRAMES))
        first_s = [frame.time_s for frame in first]
        if not first_s:
            raise logs.LogError(f"{path} has no frames; log some sound first")
        steps_s = [step_s for step_s in np.diff(first_s).tolist() if step_s > 0]
        self._hop_s = metadata.get("interval_s") or min(steps_s, default=Settings.hop_s)
        # A CSV may not give its windows' lengths, and windows that hardly overlap say too little of each other.
        overlaps = all(frame.window_s >= MIN_OVERLAP * self._hop_s for frame in first)
        self._window = _window_of(made_with) if overlaps else None
        # A later part of a rotated log starts where the one before it ended.
        self._origin_s = first_s[0] if "rate_hz" in metadata or not 0 <= first_s[0] < LONGEST_GAP_S else start_s
        last_s = metadata.get("last_time_s")
        logged_s = last_s - self._origin_s if isinstance(last_s, float) else None
        self.duration_s = min(filter(None, (duration_s, logged_s)), default=None)

    def blend(self) -> Iterator[Samples]:
        """Yield the one channel in which voices are found."""
        if self._is_for_one_voice:
            self._notify(f"{self._path} was logged for one voice, so its voices may be wrong; log it with --voices")
        return (samples[:, 0] for samples in self.originals())

    def splits(self) -> Iterator[Split]:
        """Yield the splits, with one channel along the last axis."""
        return (Split(samples, samples, np.zeros_like(samples)) for samples in self.originals())

    def originals(self) -> Iterator[np.ndarray]:
        """Yield its sound, likewise."""
        synthesiser = Synthesiser(self.rate_hz)
        with self._frames() as logged:
            played = make_consistent(logged, self.rate_hz, self._window) if self._window else logged
            for _, frames in itertools.groupby(played, lambda frame: frame.time_s // BLOCK_S):
                yield synthesiser.play(frames)[:, None]

    @contextlib.contextmanager
    def _frames(self) -> Iterator[Iterator[PeakFrame]]:
        with interrupts.checking(self._stored()) as stored:
            yield self._with_silences(stored)

    def _with_silences(self, frames: Iterator[Frame]) -> Iterator[PeakFrame]:
        """Yield the frames from time 0, with empty ones wherever tracks must fade out or in."""
        last_s = -self._hop_s
        for frame in frames:
            time_s = frame.time_s - self._origin_s
            if not 0 < time_s - last_s < LONGEST_GAP_S + self._hop_s or time_s < 0:
                advice = "use a log whose times rise, with no gap over an hour"
                raise logs.LogError(
                    f"{self._path} goes from {last_s + self._origin_s:g} to {frame.time_s:g} s; {advice}"
                )
            if time_s - last_s > GAP_HOPS * self._hop_s:
                count = 2 + int((time_s - last_s) / max(BLOCK_S, self._hop_s))
                silent_s = np.linspace(last_s + self._hop_s, max(time_s - self._hop_s, last_s + self._hop_s), count)
                yield from map(_silence, silent_s[silent_s <= self._limit_s].tolist())
            if time_s > self._limit_s:
                return
            peaks = _playable(np.asarray(frame.peaks).view(PEAK), self.rate_hz)
            yield PeakFrame(time_s, frame.window_s, peaks)
            last_s = time_s
        yield _silence(last_s + self._hop_s)


def _window_of(settings: object) -> str | None:
    """Return the window that a log's settings name, if they do."""
    window = settings.get("window") if isinstance(settings, dict) else None
    try:
        return Settings(window=window).window if isinstance(window, str) else None
    except SettingsError:
        return None


def _silence(time_s: float) -> PeakFrame:
    return PeakFrame(time_s, WINDOW_S, NO_PEAKS)


def _playable(peaks: np.ndarray, rate_hz: float) -> np.ndarray:
    """Return the peaks that the rate can hold, lowest first, with the shares of a divided one joined again."""
    frequency_hz = peaks["frequency_hz"]
    is_sound = (np.abs(peaks["amplitude_db"]) < LOUDEST_DB) & np.isfinite(peaks["phase_rad"])
    peaks = peaks[is_sound & (frequency_hz > 0) & (frequency_hz < rate_hz / 2)]
    _, first, joined = np.unique(peaks["frequency_hz"], return_index=True, return_inverse=True)
    sums = np.zeros(len(first), complex)
    np.add.at(sums, joined, 10 ** (peaks["amplitude_db"] / 20) * np.exp(1j * peaks["phase_rad"]))
    peaks = peaks[first]
    peaks["amplitude_db"], peaks["phase_rad"] = 20 * np.log10(np.abs(sums) + 1e-30), np.angle(sums)
    return peaks
