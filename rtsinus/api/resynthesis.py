"""`resynthesize`: a sound's sinusoids and its residual, as arrays."""

from collections.abc import Iterator
from pathlib import Path
from typing import Self

import numpy as np

from rtsinus import interrupts
from rtsinus.api.faults import public_errors, warn
from rtsinus.api.sounds import GivenArray, GivenFile, SoundLike, as_channel, given_sound
from rtsinus.errors import SettingsError
from rtsinus.synthesis.sounds import PeakLog, Recording
from rtsinus.synthesis.split import Split, split_sound


class ResynthesisResult(tuple[np.ndarray, np.ndarray]):
    """Two arrays of 32-bit floats that add up to the sound, full scale at 1. It unpacks as the two.

    Attributes:
        sinusoids: the sound with its noise taken out.
        residual: the sound less its sinusoids. For a log, it is silence.
        rate_hz: their sample rate.
    """

    sinusoids: np.ndarray
    residual: np.ndarray
    rate_hz: float

    def __new__(cls, sinusoids: np.ndarray, residual: np.ndarray, rate_hz: float) -> Self:
        pair = super().__new__(cls, (sinusoids, residual))
        pair.sinusoids, pair.residual, pair.rate_hz = sinusoids, residual, rate_hz
        return pair

    def __reduce__(self) -> tuple[type, tuple[np.ndarray, np.ndarray, float]]:
        return type(self), (*self, self.rate_hz)

    def __repr__(self) -> str:
        return f"<sinusoids and residual, each of shape {self.sinusoids.shape}, at {self.rate_hz:g} Hz>"


def resynthesize(sound: SoundLike, rate_hz: float | None = None, *, channel: int | None = None) -> ResynthesisResult:
    """Split a sound into its sinusoids and the rest, each channel on its own.

    An array gives arrays of its own shape. A file gives a column for each channel, or one dimension for one channel.

    Args:
        sound: the path of a sound file or of a peak log, an open binary file, or an array of samples.
        rate_hz: the sample rate of an array, or of a ``.raw`` or ``.pcm`` file of 16-bit mono samples.
        channel: the only one to keep, from 1.

    >>> sinusoids, residual = resynthesize(np.cos(2 * np.pi * 440 * np.arange(8000) / 8000), 8000)
    >>> sinusoids.shape, bool(np.abs(residual[2000:6000]).max() < 1e-4)
    ((8000,), True)
    """
    channel = as_channel(channel)
    with interrupts.held(), public_errors(), given_sound(sound, rate_hz) as given:
        if isinstance(given, GivenArray):
            return _split_array(given, channel)
        if given.raw_rate_hz:
            return _split_channel(given, channel)
        return _split_file(given, channel)


def _split_file(file: GivenFile, channel: int | None) -> ResynthesisResult:
    notices: list[str] = []
    if file.is_log and channel not in (None, 1):
        raise SettingsError(f"{file.name} is a log, which has one channel; leave out channel")
    sound = (
        PeakLog(Path(file.name), None, notices.append)
        if file.is_log
        else Recording(file.name, channel, None, notices.append)
    )
    sinusoids, residual = _join(sound.splits(), (0, sound.channel_count))
    warn(map(file.shown, notices))
    columns = 0 if sound.channel_count == 1 else slice(None)
    return ResynthesisResult(sinusoids[:, columns], residual[:, columns], sound.rate_hz)


def _split_array(array: GivenArray, channel: int | None) -> ResynthesisResult:
    if channel or array.values.ndim == 1:
        return _split_channel(array, channel)
    each = [_split_channel(array, number + 1) for number in range(array.channels.shape[1])]
    sinusoids, residual = (np.stack(part, 0 if array.has_channels_first else 1) for part in zip(*each, strict=True))
    return ResynthesisResult(sinusoids, residual, array.rate_hz)


def _split_channel(given: GivenArray | GivenFile, channel: int | None) -> ResynthesisResult:
    with given.open(channel) as source:
        return ResynthesisResult(*_join(split_sound(source.blocks(), source.rate_hz), (0,)), source.rate_hz)


def _join(splits: Iterator[Split], empty_shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    sinusoids, residual = [np.zeros(empty_shape)], [np.zeros(empty_shape)]
    with interrupts.checking(splits) as each:
        for split in each:
            sinusoids.append(split.sinusoids)
            residual.append(split.original - split.sinusoids)
    return np.concatenate(sinusoids, dtype=np.float32), np.concatenate(residual, dtype=np.float32)
