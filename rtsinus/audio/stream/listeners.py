"""Those who receive frames from the worker."""

from collections import deque

from rtsinus.audio.source import drain
from rtsinus.tracking.frame import Frame, FrameBlock

MAX_WAITING_FRAMES = 6000  # a minute at the usual hop


class Listener:
    """Is told what was heard, on the analysing thread, so it must be quick. An error that it raises ends the work.

    Attributes:
        wants_peaks: if no listener does, a file's frames may come without them, and sooner.
        kernels: those that it will call. They are compiled along with the tracker's, on a core that would be idle.
    """

    wants_peaks = True
    kernels: tuple[object, ...] = ()

    def on_frames(self, frames: FrameBlock) -> None:
        """Take the next frames."""

    def on_gap(self, time_s: float, duration_s: float, cause: str) -> None:
        """Learn that sound is missing. A long gap comes in pieces."""

    def on_clock(self, time_s: float, utc_s: float) -> None:
        """Learn the Unix time of an instant in live sound."""

    def wait_for_room(self, timeout_s: float) -> bool:
        """Tell whether more frames are wanted. This is the one place to hold up a source, as the worker is unlocked."""
        return True


class FrameQueue(Listener):
    """Keeps frames for a display to collect. If it never does, the oldest go."""

    def __init__(self) -> None:
        self.newest: Frame | None = None
        self._frames: deque[Frame] = deque(maxlen=MAX_WAITING_FRAMES)

    def on_frames(self, frames: FrameBlock) -> None:
        views = list(frames)  # so that the newest is the very one in the queue
        self._frames.extend(views)
        self.newest = views[-1]

    def take(self) -> list[Frame]:
        """Return the frames that have come since the last call."""
        return drain(self._frames)
