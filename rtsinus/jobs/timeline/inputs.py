"""The window's inputs. Each has a take and a player, and gives the tuner the instant under the playhead."""

import math
from pathlib import Path

import numpy as np

from rtsinus.audio.source import Samples, Source
from rtsinus.audio.stream.worker import Status
from rtsinus.config.setup import Setup
from rtsinus.errors import RtsinusError
from rtsinus.jobs.timeline.player import PRE_ROLL_S, PlayheadSource, TakePlayer
from rtsinus.jobs.timeline.take import FileTake, LiveTake, LogTake
from rtsinus.jobs.tuner.sound import Sound
from rtsinus.tracking.frame import Frame
from rtsinus.tracking.pipeline import plan_tracker

MOST_CAUGHT_UP = 1000  # frames of a log at one tick


class LiveSound(Sound):
    """A microphone, a pipe or the demo. While it is paused, the tuner can be sent back into its last minutes.

    Attributes:
        is_recorded: whether the take goes on growing behind a pause.
    """

    def __init__(self, source: Source, setup: Setup) -> None:
        super().__init__(source, setup, starts=False)
        self.take = LiveTake(self.worker)
        self.player = TakePlayer(self.take)
        self.is_recorded = False
        self._setup, self._paused = setup, False
        self._review: Sound | None = None
        self._reviewed: PlayheadSource | None = None
        self._paused_at_seeks = 0
        self.worker.start()

    @property
    def playhead_s(self) -> float:
        return self.player.position_s if self._paused else self.now_s

    @property
    def paused(self) -> bool:
        return self._paused or self.has_ended

    def pause(self, paused: bool) -> None:
        """The worker goes on behind a pause, so that a log or a recording has no gap."""
        self.take.is_held = paused and not self.is_recorded
        if paused == self._paused:
            return
        self._paused = paused
        self._end_review()
        self.player.select(None, self.now_s)
        self._paused_at_seeks = self.player.seeks

    def hold(self) -> None:
        """Make ready for the playhead to be moved."""
        self.pause(True)

    def take_frames(self) -> list[Frame]:
        self.player.update()
        if not self._paused:
            return super().take_frames()
        self.worker.take_frames()
        if not self._review and self.player.seeks != self._paused_at_seeks:
            self._reviewed = PlayheadSource(self.take.sound, self.player)
            self._review, self.jumps = Sound(self._reviewed, self._setup, starts=False), self.jumps + 1
            self._review.worker.configure(clock_ppm=self.worker.clock_ppm)
            self._review.worker.start()
        if not (self._review and self._reviewed):
            return []
        self.jumps, self._reviewed.jumps = self.jumps + self._reviewed.jumps, 0
        frames, self.now_s = self._review.take_frames(), self._review.now_s
        return frames

    def samples(self, duration_s: float) -> Samples:
        if not self._paused:
            return super().samples(duration_s)
        return self.take.sound.read(max(self.now_s - duration_s, self.take.span_s[0]), self.now_s)

    def take_notices(self) -> list[str]:
        return [*super().take_notices(), *_notices_of(self.player)]

    def configure(self, setup: Setup) -> None:
        super().configure(setup)
        self.take.configure(setup.settings)
        if self._review and self._reviewed and self._review.worker.settings != setup.settings:
            self._review.worker.configure(settings=setup.settings)
            self._reviewed.repeat()

    def close(self) -> None:
        self._end_review()
        self.player.close()
        super().close()

    def _end_review(self) -> None:
        self.player.pause()
        if self._review:
            self._review.close()
            self._review, self._reviewed, self.jumps = None, None, self.jumps + 1


class FileSound(Sound):
    """A recording. It starts to play once the tuner is ready, unless it has been paused by then."""

    source: PlayheadSource
    seekable = True

    def __init__(self, source: Source, setup: Setup, duration_s: float | None = None) -> None:
        try:
            plan_tracker(source.rate_hz, setup.settings)
        except RtsinusError:
            source.close()
            raise
        self.take = FileTake(source, setup.settings, duration_s)
        self.player = TakePlayer(self.take)
        self._will_play = True
        super().__init__(PlayheadSource(self.take.sound, self.player), setup)

    @property
    def playhead_s(self) -> float:
        return self.player.position_s

    @property
    def paused(self) -> bool:
        return not (self.player.is_playing or self._will_play)

    @property
    def has_ended(self) -> bool:
        return (self.player.is_at_end and self.now_s >= self.playhead_s - self.hop_s) or super().has_ended

    def pause(self, paused: bool) -> None:
        self._will_play = False
        self.player.pause() if paused else self.player.play()

    def hold(self) -> None:
        """A file's playhead can always be moved."""

    def take_frames(self) -> list[Frame]:
        if self._will_play and self.worker.status is not Status.STARTING:
            self._will_play = False
            self.player.play(is_asked_for=False)
        self.player.update()
        self.jumps = self.source.jumps
        return super().take_frames()

    def take_notices(self) -> list[str]:
        return [*super().take_notices(), *_notices_of(self.player)]

    def configure(self, setup: Setup) -> None:
        is_changed = setup.settings != self.worker.settings
        super().configure(setup)
        self.take.configure(setup.settings)
        if is_changed and self.paused:
            self.source.repeat()

    def close(self) -> None:
        self.player.close()
        super().close()
        self.take.close()


class Replay:
    """A log. It offers what a `Sound` does, but no samples, and opens paused."""

    kind = "log"
    seekable = True

    def __init__(self, path: Path, start_s: float = 0.0, duration_s: float | None = None) -> None:
        self.take = LogTake(path, start_s, duration_s)
        self.player = TakePlayer(self.take)
        self.name, self.rate_hz, self.hop_s = self.take.name, self.take.rate_hz, self.take.hop_s
        self.now_s, self.jumps = self.player.position_s, 0
        self._next = 0  # the number of a frame

    @property
    def playhead_s(self) -> float:
        return self.player.position_s

    @property
    def paused(self) -> bool:
        return not self.player.is_playing

    def pause(self, paused: bool) -> None:
        self.player.pause() if paused else self.player.play()

    def hold(self) -> None:
        """A log's playhead can always be moved."""

    def take_frames(self) -> list[Frame]:
        self.player.update()
        frames, now_s = self.take.frames, self.player.position_s
        end = frames.number(math.nextafter(now_s, math.inf))
        if now_s < self.now_s or end - self._next > MOST_CAUGHT_UP:
            self._next, self.jumps = min(frames.number(now_s - PRE_ROLL_S), max(end - 2, 0)), self.jumps + 1
        first, self._next, self.now_s = self._next, end, now_s
        due = frames.block(first, end).frames()
        for frame in due:
            frame.window_s = frame.window_s if frame.window_s > 0 else 0.0  # which some formats do not store
        return due

    def samples(self, duration_s: float) -> Samples:
        return np.zeros(0, np.float32)

    def take_notices(self) -> list[str]:
        return _notices_of(self.player)

    def configure(self, setup: Setup) -> None:
        """A log's analysis is over, so there is nothing to change."""

    def close(self) -> None:
        self.player.close()
        self.take.close()


Opened = LiveSound | FileSound | Replay


def _notices_of(player: TakePlayer) -> list[str]:
    notices, player.notices = player.notices, []
    return [*player.take.take_notices(), *notices]
