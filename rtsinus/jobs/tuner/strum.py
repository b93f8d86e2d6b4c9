"""Two ways to feed a `StrumTuner` while the sound goes on.

The terminal's reads every block on the worker's thread. The window cannot spare the interpreter for that, since its
drawing needs it too, so it sends the sound to another process a few times a second.
"""

from collections.abc import Sequence

from rtsinus.audio.source import Samples
from rtsinus.jobs.tuner.background import BackgroundCall
from rtsinus.jobs.tuner.sound import Sound
from rtsinus.tracking.strum.strings import StringReading
from rtsinus.tracking.strum.tuner import StrumTuner

CATCH_UP_S = 4.0  # after a longer break, only this much is listened to


class InlineStrum:
    """Is given each block as it comes. Any thread may look at its readings."""

    def __init__(self, rate_hz: float, targets_hz: Sequence[float]) -> None:
        self._tuner = StrumTuner(rate_hz, targets_hz)
        self._next_position: int | None = None

    @property
    def readings(self) -> tuple[StringReading, ...]:
        """Each string's reading from the last strum."""
        return self._tuner.readings

    def process(self, block: Samples, position: int) -> None:
        """Take a block that starts at a sample."""
        if self._next_position is not None:
            self._tuner.skip(abs(position - self._next_position))
        self._tuner.process(block)
        self._next_position = position + len(block)


class BackgroundStrum:
    """Fetches a sound's new samples at each `update`, and has them read in the background process."""

    def __init__(self, sound: Sound, targets_hz: Sequence[float]) -> None:
        self._sound = sound
        self._tuner = StrumTuner(sound.rate_hz, targets_hz)
        self._call: BackgroundCall[StrumTuner] | None = None
        self._position = 0  # the sample up to which the tuner has been fed

    @property
    def readings(self) -> tuple[StringReading, ...]:
        """Each string's reading from the last strum."""
        return self._tuner.readings

    def update(self) -> bool:
        """Collect what has been read, send what has come since, and tell whether the readings changed."""
        before = self.readings
        if self._call and self._call.done:
            call, self._call = self._call, None
            self._tuner = call.result() or self._tuner
        if not self._call:
            self._send()
        return self.readings != before

    def _send(self) -> None:
        sound = self._sound
        count = round(sound.now_s * sound.rate_hz) - self._position
        if count > 0:
            samples = sound.samples(min(count / sound.rate_hz, CATCH_UP_S))
            self._position += count
            self._tuner.skip(count - len(samples))
            self._call = BackgroundCall(_processed, self._tuner, samples)


def _processed(tuner: StrumTuner, samples: Samples) -> StrumTuner:
    """Run in the background process, and send the tuner back."""
    tuner.process(samples)
    return tuner
