"""`listen`: the microphone's frames, handed from the worker's thread to the caller's loop."""

import contextlib
import math
import threading
import weakref
from collections import deque
from collections.abc import Iterator
from typing import Self

from rtsinus import interrupts
from rtsinus.api.faults import check_type, public_errors, warn
from rtsinus.api.sounds import as_channel
from rtsinus.audio.devices.microphone import SAFE_LATENCY_S
from rtsinus.audio.inputs import open_source
from rtsinus.audio.stream.listeners import MAX_WAITING_FRAMES, Listener
from rtsinus.audio.stream.worker import Worker
from rtsinus.compilation.launcher import COMPILING_NOTICE
from rtsinus.logs.metadata import Event, extend_gap, make_gap
from rtsinus.logs.writing.writer import MAX_EVENTS
from rtsinus.tracking.frame import Frame, FrameBlock
from rtsinus.tracking.settings import Settings, check_range

LATENCY_S = 0.2  # the callback shares the GIL with the caller's code, so it needs a longer buffer than a tuner's
POLL_S = 0.05
STOP_WAIT_S = 3.0
WARNING_INTERVAL_S = 10.0  # of sound: a fault that keeps coming back must not fill the screen
SLOW_LOOP = "the loop was too slow"


def listen(
    duration_s: float | None = None,
    *,
    device: int | str | None = None,
    channel: int | None = None,
    settings: Settings | None = None,
) -> "LiveFrames":
    """Open a microphone at once, and return its frames as they come. Leaving the loop closes it.

    Args:
        duration_s: stop after this much sound, lost samples included. None goes on until the loop is left.
        device: the input's number, or part of its name, from ``rtsinus devices``. None is the default input.
        channel: the one to hear, from 1. None blends those that carry sound.
        settings: how to analyse.

    Example::

        for frame in rtsinus.listen(duration_s=5):
            if frame.pitch:
                print(frame.time_s, frame.pitch.steady_hz)
    """
    check_type("settings", settings, Settings, "Settings(...), or the first of what load_preset returns")
    if duration_s is not None:
        check_range("duration_s", duration_s, 0.001, math.inf)
    settings, channel = settings or Settings(), as_channel(channel)
    with interrupts.held(), public_errors():
        return _open(duration_s, device, channel, settings)  # no name holds it, so Ctrl-C drops and closes it


def _open(duration_s: float | None, device: int | str | None, channel: int | None, settings: Settings) -> "LiveFrames":
    with contextlib.ExitStack() as unless_started:
        latency_s = SAFE_LATENCY_S if settings.aligned else LATENCY_S
        source = unless_started.enter_context(open_source(device=device, channel=channel, latency_s=latency_s))
        interrupts.check()
        frames = unless_started.enter_context(LiveFrames(Worker(source, settings, duration_s=duration_s)))
        interrupts.check()
        unless_started.pop_all()
    return frames


class LiveFrames:
    """The frames of an open microphone, for one loop or for `next`. Only `listen` makes one.

    The device is closed when the sound ends, when a loop or a ``with`` block over this is left, and when nothing
    refers to this any more.

    Attributes:
        device: the input's name.
        rate_hz: its sample rate.
    """

    def __init__(self, worker: Worker) -> None:
        self.device, self.rate_hz = worker.source.name, worker.source.rate_hz
        self._worker, self._backlog = worker, _Backlog()
        self._gaps: deque[Event] = deque(maxlen=MAX_EVENTS)
        self._untold: list[Event] = []
        self._warned_s = -math.inf
        self._is_closed = False
        self._stop = weakref.finalize(self, _stop, worker)
        self._stop.atexit = False  # no thread can start by then, and PortAudio's streams are closed anyway
        worker.listeners = [self._backlog]
        worker.start()

    @property
    def gaps(self) -> list[Event]:
        """What was lost before the latest frame: dicts of ``time_s``, ``duration_s`` and ``cause``, as in a log.

        Only ALSA and MME report a short loss, so on other sound systems an empty list does not rule one out.
        """
        return [dict(gap) for gap in self._gaps]

    def close(self) -> None:
        """Close the device and end the loop. Any thread may call this, any number of times."""
        with interrupts.held():
            self._is_closed = True
            self._stop()

    def __iter__(self) -> Iterator[Frame]:
        """Give the loop a generator of its own, whose end Python sees to however the loop is left."""
        with self:
            while frame := self._take():
                yield frame

    def __next__(self) -> Frame:
        if frame := self._take():
            return frame
        raise StopIteration

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
        self._tell_of_gaps(math.inf)

    def __repr__(self) -> str:
        return f"<frames of {self.device!r} at {self.rate_hz} Hz{', closed' * self._is_closed}>"

    def _take(self) -> Frame | None:
        """Return the next frame, or None at the end."""
        try:
            with interrupts.held():
                frame = self._wait_for_frame()
            self._tell_of_gaps(frame.time_s if frame else math.inf)
        except BaseException:
            self.close()
            raise
        if frame is None:
            self.close()
        return frame

    def _wait_for_frame(self) -> Frame | None:
        while not self._is_closed:
            interrupts.check()
            if has_ended := self._worker.wait(0):
                self._stop()  # a slow loop has no need of the device to finish what is waiting
            if notices := self._worker.take_notices():
                warn(notice for notice in notices if notice != COMPILING_NOTICE)
            item = self._backlog.take(0 if has_ended else POLL_S)
            if isinstance(item, Frame):
                return item
            if item:
                self._note_gap(item)
            elif has_ended:
                self._raise_any_error()
                break
        return None

    def _raise_any_error(self) -> None:
        with public_errors():
            if self._worker.error:
                raise self._worker.error

    def _note_gap(self, gap: Event) -> None:
        if not (self._untold and extend_gap(self._untold[-1], gap)):
            self._gaps.append(gap)
            self._untold.append(gap)

    def _tell_of_gaps(self, now_s: float) -> None:
        if self._untold and now_s >= self._warned_s + WARNING_INTERVAL_S:
            gaps, self._untold, self._warned_s = self._untold, [], now_s
            lost_s, causes = sum(gap["duration_s"] for gap in gaps), dict.fromkeys(gap["cause"] for gap in gaps)
            where = "at" if len(gaps) == 1 else f"in {len(gaps)} gaps from"
            warn([f"{lost_s:.3f} s of sound was lost {where} {gaps[0]['time_s']:.2f} s: {', and '.join(causes)}"])


class _Backlog(Listener):
    """Frames and gaps on their way to the loop. When it is full, all its frames go, so that the loop catches up."""

    def __init__(self) -> None:
        self._items: deque[Frame | Event] = deque()
        self._changed = threading.Condition()

    def on_frames(self, frames: FrameBlock) -> None:
        with self._changed:
            if len(self._items) >= MAX_WAITING_FRAMES:
                first = self._items[0]
                start_s = first.time_s if isinstance(first, Frame) else first["time_s"]
                self._items.clear()
                self.on_gap(start_s, frames[0].time_s - start_s, SLOW_LOOP)
            self._items.extend(frames)
            self._changed.notify()

    def on_gap(self, time_s: float, duration_s: float, cause: str) -> None:
        gap = make_gap(time_s, duration_s, cause)
        with self._changed:
            last = self._items[-1] if self._items else None
            if not (isinstance(last, dict) and extend_gap(last, gap)):
                self._items.append(gap)
            self._changed.notify()

    def take(self, timeout_s: float) -> Frame | Event | None:
        """Return the oldest item, or None if none comes in time."""
        with self._changed:
            return self._items.popleft() if self._changed.wait_for(lambda: self._items, timeout_s) else None


def _stop(worker: Worker) -> None:
    """Close the device first: a worker that is loading its kernels takes a moment to end."""
    with interrupts.held():
        worker.request_stop()
        worker.source.close()
        worker.wait(STOP_WAIT_S)
