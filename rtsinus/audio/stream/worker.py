"""The thread between a source and everything that shows or stores its frames."""

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from enum import Enum
from functools import partial
from typing import Self

from rtsinus import interrupts
from rtsinus.audio.devices.ring import History
from rtsinus.audio.source import NOTHING_YET, Block, Event, Gap, Jump, Samples, Source
from rtsinus.audio.stream.analysis import Analysis
from rtsinus.audio.stream.intake import Intake
from rtsinus.audio.stream.listeners import FrameQueue, Listener
from rtsinus.audio.stream.meter import Meter
from rtsinus.compilation.launcher import COMPILING_NOTICE, load_kernels, needs_compiling
from rtsinus.tracking.frame import Frame
from rtsinus.tracking.pipeline import engine_for, plan_tracker
from rtsinus.tracking.settings import Settings

HISTORY_S = 12.0  # more than the longest window
FILE_HOPS, MAX_FILE_SAMPLES = 390, 2**18  # of a file at once, so that threads seldom wake each other
ROOM_POLL_S = 0.05  # while a listener is full, how often to look for a stop or a detachment
REST_S = 0.12  # between two blocks of live sound while nobody is waiting for them


class Status(Enum):
    """What a worker is doing. Each value is fit to show."""

    STARTING = "starting"
    COMPILING = "compiling"
    RUNNING = "listening"
    DEVICE_LOST = "waiting for the device"
    ENDED = "ended"
    FAILED = "failed"


class Worker:
    """Reads a source on its own thread and analyses it. Any other thread may look at it or change it.

    Args:
        source: `stop` closes it.
        clock_ppm: how fast the source's clock runs; the true rate is ``rate_hz * (1 + clock_ppm / 1e6)``.
        duration_s: end after this much sound.
        block_filter: returns a changed block of the same length, given the block and its first sample's position.
        listeners: they get the frames in place of `take_frames`. The attribute may be set until the start.

    Attributes:
        error: what ended the work, if the status is FAILED.
        meter: the level, the peak and the clipping lamp.
        lost_samples: how many the source has lost.
        taps: each is given the sound as soon as it is read, with its first sample's position, and after a gap no
            samples, with the position that has been reached. Replace the tuple to change them.
    """

    def __init__(
        self,
        source: Source,
        settings: Settings,
        *,
        clock_ppm: float = 0.0,
        duration_s: float | None = None,
        block_filter: Callable[[Samples, int], Samples] | None = None,
        listeners: Sequence[Listener] = (),
    ) -> None:
        plan_tracker(_true_rate_hz(source, clock_ppm), settings)  # refuses settings that cannot work
        self.source, self.settings, self.clock_ppm, self.block_filter = source, settings, clock_ppm, block_filter
        self.error: Exception | None = None
        self.meter = Meter(source.rate_hz)
        self.lost_samples = 0
        self.taps: tuple[Callable[[Samples, int], None], ...] = ()
        self._loss_cause = ""
        self._frame_queue = FrameQueue()
        self.listeners = list(listeners) or [self._frame_queue]
        self._history = History(round(HISTORY_S * source.rate_hz))
        self._intake = Intake(source, duration_s, self._hear)
        self._analysed = 0  # the position that the analysis has reached; the history may be ahead of it
        self._status = Status.STARTING
        self._analysis: Analysis | None = None
        self._attached: dict[Listener, Analysis] = {}
        self._lock = threading.RLock()  # held while any analysis is in use, and never while waiting for a listener
        self._thread, self._has_ended, self._is_wanted = threading.Thread(), threading.Event(), threading.Event()
        self._has_ended.set()
        self._is_wanted.set()

    def start(self) -> Self:
        """Begin."""
        self._announce(Status.STARTING)
        has_ended = threading.Event()
        with interrupts.held():
            self._thread = threading.Thread(target=self._run, args=(has_ended,), name="rtsinus worker", daemon=True)
            self._thread.start()
            self._has_ended = has_ended
        return self

    def stop(self) -> None:
        """End the work and close the source."""
        with interrupts.held():
            self.request_stop()
            self.wait()
            self.source.close()

    def request_stop(self) -> None:
        """Ask for the end without waiting for it. A signal handler may call this."""
        self._intake.is_stopped = True

    def wait(self, timeout_s: float | None = None) -> bool:
        """Wait for the end, and tell whether it came."""
        # Not by `join`, which takes a thread to have ended if Ctrl-C breaks into it.
        if threading.current_thread() is self._thread or not self._has_ended.wait(timeout_s):
            return False
        if self._thread.is_alive():
            self._thread.join()
        return True

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def status(self) -> Status:
        return Status.DEVICE_LOST if self._status is Status.RUNNING and self.source.is_lost else self._status

    @property
    def rate_hz(self) -> float:
        """The true sample rate."""
        return _true_rate_hz(self.source, self.clock_ppm)

    @property
    def hop_s(self) -> float:
        """The true time between frames."""
        return max(1, round(self.settings.hop_s * self.rate_hz)) / self.rate_hz

    @property
    def position_s(self) -> float:
        """The time of the end of the newest sample."""
        return self._history.end / self.rate_hz

    @property
    def newest(self) -> Frame | None:
        """The latest frame."""
        return self._frame_queue.newest

    def take_frames(self) -> list[Frame]:
        """Return the frames since the last call: the newest minute of them at most."""
        return self._frame_queue.take()

    def take_notices(self) -> list[str]:
        """Return the messages for the user that have come since the last call."""
        return self.source.take_notices()

    def describe_losses(self) -> str:
        """Say how many samples were lost, and claim no more than the source can know."""
        if self.lost_samples:
            return f"{'at least ' * self.source.may_hide_losses}{self.lost_samples} samples lost ({self._loss_cause})"
        if self.source.may_hide_losses:
            return f"no loss was noticed, but {self.source.host} may drop samples without saying so"
        return "no samples lost"

    def recent_samples(self, duration_s: float) -> tuple[Samples, float]:
        """Return a copy of the newest samples, fewer after a start, a gap or a seek, and the time of their end."""
        samples, end = self._history.newest(round(duration_s * self.rate_hz))
        return samples, end / self.rate_hz

    def configure(self, *, settings: Settings | None = None, clock_ppm: float | None = None) -> None:
        """Change the analysis from here on. Settings that cannot work raise an error and change nothing."""
        settings, clock_ppm = settings or self.settings, self.clock_ppm if clock_ppm is None else clock_ppm
        with self._lock:
            if (settings, clock_ppm) != (self.settings, self.clock_ppm):
                plan_tracker(_true_rate_hz(self.source, clock_ppm), settings)
                self.settings, self.clock_ppm, self._analysis = settings, clock_ppm, None

    def attach(self, listener: Listener, from_s: float = 0.0) -> None:
        """Give a listener aligned frames from a tracker of its own, with the present settings and time `from_s`."""
        settings, position = replace(self.settings, aligned=True), round(from_s * self.rate_hz)
        with self._lock:
            self._attached[listener] = Analysis(self.rate_hz, settings, [listener], position)

    def detach(self, listener: Listener) -> None:
        """Give an attached listener its last frames."""
        with self._lock:
            if analysis := self._attached.pop(listener, None):
                analysis.finish()

    def rest(self, is_resting: bool) -> None:
        """Take live sound in longer blocks, or at once again. A block costs much the same whatever its length."""
        self._is_wanted.clear() if is_resting else self._is_wanted.set()

    def _run(self, has_ended: threading.Event) -> None:
        try:
            self._work()
            self._status = Status.ENDED
        except Exception as error:
            self.error, self._status = error, Status.FAILED
        finally:
            self.source.sum_up()
            self.meter.clear()
            has_ended.set()

    def _work(self) -> None:
        try:
            with self._intake.reading_ahead(min(round(FILE_HOPS * self.hop_s * self.rate_hz), MAX_FILE_SAMPLES)):
                while self._is_ready() and self._take_next():
                    self._wait_for_listeners()
        finally:
            with self._lock:
                if self._analysis:
                    self._analysis.finish()

    def _take_next(self) -> bool:
        """Read and analyse one event. False means the end."""
        event = self._intake.read()
        if event is not None:
            with self._lock:
                self._analyse(event)
        if isinstance(event, Block) and event.utc_s and time.time() - event.utc_s < REST_S / 2:  # so with no backlog
            self._is_wanted.wait(REST_S)
        return event is not None

    def _wait_for_listeners(self) -> None:
        while not self._intake.is_stopped:
            with self._lock:
                listeners = [*self.listeners, *self._attached]
            if all(listener.wait_for_room(ROOM_POLL_S) for listener in listeners):
                return

    @property
    def _kernels(self) -> list[object]:
        return [engine_for(self.settings), *(kernel for listener in self.listeners for kernel in listener.kernels)]

    def _is_ready(self) -> bool:
        """Load the kernels at the start, and compile any that new settings need. False means a stop came first."""
        if self._status is Status.RUNNING and (self._analysis or not needs_compiling(*self._kernels)):
            return True
        if self._status is not Status.COMPILING:
            self._announce(self._status)
        load = partial(load_kernels, *self._kernels)
        must_deliver = self._frame_queue not in self.listeners
        if not self._intake.keep_during(load, must_deliver=must_deliver, is_long=self._status is Status.COMPILING):
            return False
        self._status = Status.RUNNING
        return True

    def _announce(self, otherwise: Status) -> None:
        self._status = Status.COMPILING if needs_compiling(*self._kernels) else otherwise
        if self._status is Status.COMPILING:
            self.source.notices.append(COMPILING_NOTICE)

    def _current_analysis(self) -> Analysis:
        self._analysis = self._analysis or Analysis(self.rate_hz, self.settings, self.listeners, self._analysed)
        return self._analysis

    def _hear(self, event: Event | None) -> Event | None:
        """Bring the meter and the history up to date. They need no kernel, so they move while the tracker loads."""
        if event is None:
            self.meter.clear()
        elif isinstance(event, Jump):
            self._history.restart(event.position)
        elif isinstance(event, Gap):
            self._loss_cause = event.cause
            self.lost_samples += event.sample_count
            self.meter.clear()
            self._history.restart(self._history.end + event.sample_count)
            self._tap(NOTHING_YET.samples)
        elif len(event.samples):
            self.meter.measure(event)
            self._tap(event.samples)
            if block_filter := self.block_filter:
                event = event._replace(samples=block_filter(event.samples, self._history.end))
            self._history.add(event.samples)
        return event

    def _tap(self, samples: Samples) -> None:
        for tap in self.taps:
            tap(samples, self._history.end)

    def _analyse(self, event: Event) -> None:
        analyses = (self._current_analysis(), *self._attached.values())
        if isinstance(event, Jump):
            self._frame_queue.take()
            has_begun, self._analysis, self._analysed = self._analysed > 0, None, event.position
            for analysis in self._attached.values() if has_begun else ():
                analysis.skip(Gap(1, f"a seek to {event.position / self.rate_hz:.3f} s"))
        elif isinstance(event, Gap):
            self._analysed += event.sample_count
            for analysis in analyses:
                analysis.skip(event)
        elif len(event.samples):
            self._analysed += len(event.samples)
            for analysis in analyses:
                analysis.process(event)


def _true_rate_hz(source: Source, clock_ppm: float) -> float:
    return source.rate_hz * (1 + clock_ppm / 1e6)
