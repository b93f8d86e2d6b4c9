"""A source as the tuner's input, with its worker running."""

from collections.abc import Sequence

import numpy as np

from rtsinus.audio.source import Samples, Source
from rtsinus.audio.stream.listeners import Listener
from rtsinus.audio.stream.worker import Status, Worker
from rtsinus.config.setup import Setup
from rtsinus.errors import RtsinusError
from rtsinus.jobs.tuner.activity import ActivityDetector
from rtsinus.tracking.frame import Frame

COPY_MARGIN_S = 0.1  # the worker goes on between a look at its position and the copying of its samples


class Sound:
    """A source at work. `duration_s` and `listeners` go to the worker, which the caller starts unless it `starts`.

    Attributes:
        now_s: the time of the end of the newest sample, as of the last `take_frames`.
        jumps: counts the times that this has leapt.
    """

    seekable = False

    def __init__(
        self,
        source: Source,
        setup: Setup,
        *,
        duration_s: float | None = None,
        listeners: Sequence[Listener] = (),
        starts: bool = True,
    ) -> None:
        self.source, self.name, self.kind = source, source.name, source.kind
        try:
            self.worker = Worker(
                source, setup.settings, clock_ppm=self._clock_ppm(setup), duration_s=duration_s, listeners=listeners
            )
        except RtsinusError:
            source.close()
            raise
        self.now_s, self.jumps = 0.0, 0
        self._activity = ActivityDetector(self.worker)
        if starts:
            self.worker.start()

    @property
    def rate_hz(self) -> float:
        return self.worker.rate_hz

    @property
    def hop_s(self) -> float:
        return self.worker.hop_s

    @property
    def paused(self) -> bool:
        return self.has_ended

    @property
    def has_ended(self) -> bool:
        return self.worker.status in (Status.ENDED, Status.FAILED)

    def take_frames(self) -> list[Frame]:
        """Return the frames since the last call, and bring `now_s` up to date."""
        frames = self.worker.take_frames()
        self.now_s = self.worker.position_s
        return frames

    def is_active(self) -> bool:
        """Tell whether there is more than noise now, even in frames that have not been taken."""
        return self._activity.detect()

    def samples(self, duration_s: float) -> Samples:
        """Return the sound that ends at `now_s`: less of it after a start, a gap or a jump."""
        samples, end_s = self.worker.recent_samples(duration_s + self._lead_s)
        end = len(samples) - round((end_s - self.now_s) * self.rate_hz)
        if not 0 < end <= len(samples):
            return np.zeros(0, np.float32)
        return samples[max(end - round(duration_s * self.rate_hz), 0) : end]

    def take_notices(self) -> list[str]:
        return self.worker.take_notices()

    def configure(self, setup: Setup) -> None:
        """Follow a change of settings or of calibration."""
        self.worker.configure(settings=setup.settings, clock_ppm=self._clock_ppm(setup))

    def close(self) -> None:
        self.worker.stop()

    @property
    def _lead_s(self) -> float:
        """How far the worker may have run on since `now_s`, by the time that its samples are copied."""
        return max(self.worker.position_s - self.now_s, 0) + COPY_MARGIN_S

    def _clock_ppm(self, setup: Setup) -> float:
        return setup.clock_ppm(self.source) if self.kind == "microphone" else 0.0
