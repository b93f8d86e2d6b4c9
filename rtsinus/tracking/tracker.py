"""The public tracker: samples in, frames out."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rtsinus.errors import SettingsError
from rtsinus.tracking.frame import Frame
from rtsinus.tracking.pipeline import Pipeline
from rtsinus.tracking.settings import Settings, check_range

_FLOAT32 = np.dtype(np.float32)


class Tracker:
    """Finds the peaks, the partial tracks and the pitch of one channel of sound.

    The first tracker in a process loads the compiled kernels, and the first on a machine compiles them.
    A tracker belongs to one thread at a time.

    >>> sound = np.cos(2 * np.pi * 440 * np.arange(24_000) / 48_000)
    >>> round(Tracker(48_000).process(sound)[-1].pitch.steady_hz, 3)
    440.0
    """

    def __init__(self, rate_hz: float, settings: Settings | None = None) -> None:
        if not isinstance(settings, Settings | None):
            raise SettingsError(f"settings is {settings!r}; use Settings(...)")
        self._settings = settings or Settings()
        self._pipeline = Pipeline(rate_hz, self._settings)
        self._rate_hz = float(rate_hz)

    @property
    def rate_hz(self) -> float:
        return self._rate_hz

    @property
    def settings(self) -> Settings:
        return self._settings

    def process(self, block: ArrayLike) -> list[Frame]:
        """Take the next samples, of any number, and return the frames that they complete.

        Samples are floats with full scale at 1. NaN and infinity count as silence.
        """
        samples: Any = block
        is_ready = type(samples) is np.ndarray and samples.dtype is _FLOAT32 and samples.strides == (4,)
        return self._pipeline.process(samples if is_ready else _as_samples(block)).frames()

    def flush(self) -> list[Frame]:
        """Return the frames that are still held back, at the end of a sound. Any later samples begin afresh."""
        return self.skip(0)

    def skip(self, sample_count: int) -> list[Frame]:
        """Pass over lost samples, and return the frames held back from before them.

        Later times count the gap, and no estimate or track spans it.
        """
        check_range("the number of samples to skip", sample_count, 0, 2**62, whole=True)
        return self._pipeline.skip(int(sample_count)).frames()


def _as_samples(block: ArrayLike) -> np.ndarray:
    samples = np.asarray(block)
    if samples.ndim == 2 and samples.shape[1] == 1:
        samples = samples[:, 0]
    if samples.ndim != 1:
        raise SettingsError(f"the block has the shape {samples.shape}; give one channel, such as block[:, 0]")
    if samples.dtype.kind not in "fiu":
        raise SettingsError(f"the block holds {samples.dtype}; give real numbers with full scale at 1")
    with np.errstate(over="ignore"):
        return np.require(samples, np.float32, ["C", "A"])
