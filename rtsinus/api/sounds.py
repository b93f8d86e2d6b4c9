"""What a caller may give as a sound: a path, an open file, or an array with its rate."""

import contextlib
import io
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rtsinus import interrupts
from rtsinus.audio.array import ArraySource
from rtsinus.audio.files.wav import raw_layout
from rtsinus.audio.inputs import open_source
from rtsinus.audio.source import MAX_CHANNELS, Source
from rtsinus.errors import RtsinusError, SettingsError
from rtsinus.logs.output import Identities, identify, sidecar_path
from rtsinus.logs.reading import is_log
from rtsinus.tracking.settings import HIGHEST_RATE_HZ, LOWEST_RATE_HZ, check_range

SoundLike = str | os.PathLike[str] | IO[bytes] | ArrayLike

PCM_BITS = (16, 24, 32, 64)  # what 64-bit integers, such as Python's own, may have been read from
_URL = re.compile(r"[a-z][a-z0-9+]+://")
_USAGE = "give a path, or an array of samples and its rate"


class Originals(NamedTuple):
    """Files by their `path`, whatever is there later, and by the `identity` of one that was given open."""

    path: str | None = None
    identity: Identities = frozenset()

    def identify(self) -> Identities:
        return self.identity | (identify(self.path, sidecar_path(Path(self.path))) if self.path else frozenset())


NO_ORIGINALS = Originals()


@dataclass(frozen=True)
class GivenFile:
    """A sound file, a pipe or a log.

    Attributes:
        raw_rate_hz: declares it to be raw PCM, as `--rate` does.
        copy_of: what to call the open file of which this is a temporary copy, if it is one.
        originals: the files that the sound came from, which must never be overwritten.
    """

    name: str
    raw_rate_hz: int | None = None
    copy_of: str = ""
    originals: Originals = NO_ORIGINALS

    @property
    def is_log(self) -> bool:
        return is_log(self.name)

    def shown(self, text: str) -> str:
        """Return a message with the name that the caller knows."""
        return text.replace(self.name, self.copy_of or self.name)

    def open(self, channel: int | None) -> Source:
        layout = raw_layout(self.raw_rate_hz, "s16le") if self.raw_rate_hz else None
        return open_source(self.name, channel=channel, layout=layout)


@dataclass(frozen=True)
class GivenArray:
    """Samples in the caller's own type and layout."""

    values: np.ndarray
    rate_hz: float
    originals: Originals

    @property
    def has_channels_first(self) -> bool:
        """Whether it is laid out as librosa's are. The longer axis is time."""
        return self.values.ndim == 2 and 0 < self.values.shape[0] < self.values.shape[1]

    @property
    def channels(self) -> np.ndarray:
        """A view with a column for each channel."""
        values = self.values.T if self.has_channels_first else self.values
        return values if values.ndim == 2 else values[:, np.newaxis]

    def shown(self, text: str) -> str:
        return text

    def open(self, channel: int | None) -> Source:
        zero, full_scale = _scale_of(self.values)
        return ArraySource(self.channels, self.rate_hz, channel=channel, zero=zero, full_scale=full_scale)


@contextlib.contextmanager
def given_sound(sound: SoundLike, rate_hz: float | None) -> Iterator[GivenFile | GivenArray]:
    """Check a sound. An open file is copied to disk for the time, so that it is read exactly as a path would be."""
    if isinstance(sound, str | os.PathLike):
        yield replace(_named(path := as_path(sound), rate_hz), originals=Originals(os.path.abspath(path)))
    elif hasattr(sound, "read"):
        with tempfile.TemporaryDirectory(prefix="rtsinus-") as folder:
            name = getattr(sound, "name", None)
            copy = Path(folder, "copy" + (Path(name).suffix if isinstance(name, str) else ""))
            _copy(sound, copy)
            file = GivenFile(str(copy), copy_of=name if isinstance(name, str) and name else "the open file")
            try:
                yield replace(file, raw_rate_hz=_named(copy, rate_hz).raw_rate_hz, originals=_originals_of(sound))
            except RtsinusError as error:
                error.args = (file.shown(str(error)),)
                raise
    else:
        mapped = sound.filename if isinstance(sound, np.memmap) else None
        yield GivenArray(_as_array(sound), _as_rate(rate_hz), Originals(mapped and os.fspath(mapped)))


def as_path(name: object) -> Path:
    """Check the name of a file, and expand any ``~``."""
    text = os.fsdecode(name) if isinstance(name, str | os.PathLike) else ""
    if not text or "\0" in text:
        raise SettingsError(f"{name!r:.60} is not the name of a file; use a string or a Path")
    if _URL.match(text):
        raise SettingsError(f"{text!r:.60} is a URL; use the path of a file on this computer")
    return Path(os.path.expanduser(text))


def as_channel(channel: Any) -> int | None:
    """Check the number of a channel."""
    if channel is not None:
        check_range("channel", channel, 1, MAX_CHANNELS, whole=True)
    return None if channel is None else int(channel)


def _named(path: Path, rate_hz: float | None) -> GivenFile:
    if rate_hz is None:
        return GivenFile(str(path))
    from rtsinus.audio.files.sound_file import RAW_SUFFIXES  # this loads libsndfile, which an array can do without

    raw_rate_hz = round(_as_rate(rate_hz))
    if path.suffix.lower() not in RAW_SUFFIXES:
        raise SettingsError(f"{path} states its own rate, and is analysed at that; leave out rate_hz")
    return GivenFile(str(path), raw_rate_hz)


def _copy(file: Any, path: Path) -> None:
    if isinstance(file, io.TextIOBase) or getattr(file, "closed", False) or not isinstance(file.read(0), bytes):
        raise SettingsError(f"{file!r:.60} does not give bytes; give its path, or open it with the mode 'rb'")
    with path.open("wb") as copy, interrupts.allowed():
        shutil.copyfileobj(file, copy)
    if not path.stat().st_size:
        raise SettingsError("the open file has nothing left to read; go back to its start with seek(0)")


def _originals_of(file: Any) -> Originals:
    try:
        identity = identify(file.fileno())
    except (AttributeError, OSError, ValueError):  # it is in memory, or in an archive
        return NO_ORIGINALS
    name = getattr(file, "name", None)
    is_named = isinstance(name, str | bytes | os.PathLike) and identify(os.fsdecode(name)) == identity
    return Originals(os.path.abspath(os.fsdecode(file.name))) if is_named else Originals(None, identity)


def _as_rate(rate_hz: Any) -> float:
    if rate_hz is None:
        raise SettingsError("an array needs its sample rate; give it after the samples, as in (samples, 48_000)")
    rate_hz = rate_hz.item() if isinstance(rate_hz, np.ndarray | np.generic) and rate_hz.size == 1 else rate_hz
    check_range("rate_hz", rate_hz, LOWEST_RATE_HZ, HIGHEST_RATE_HZ)
    return int(rate_hz) if rate_hz == int(rate_hz) else float(rate_hz)


def _as_array(sound: Any) -> np.ndarray:
    if isinstance(sound, bytes | bytearray):
        raise SettingsError("the sound is bytes; wrap a file's in io.BytesIO, or unpack samples with numpy.frombuffer")
    try:
        values = np.asarray(_unmasked(sound) if isinstance(sound, np.ma.MaskedArray) else sound)
    except (ValueError, TypeError):
        advice = "give channels of one length, and the rate as an argument of its own"
        raise SettingsError(f"the sound is not an array of samples; {advice}") from None
    if not values.ndim:
        raise SettingsError(f"the sound is {sound!r:.60}; {_USAGE}, in that order")
    if values.dtype.kind not in "fiu":
        raise SettingsError(f"the sound holds {values.dtype}; {_USAGE}, as floats or integers")
    if values.ndim > 2 or (values.ndim == 2 and min(values.shape) > MAX_CHANNELS):
        raise SettingsError(f"the sound has the shape {values.shape}; use time and up to {MAX_CHANNELS} channels")
    if not values.size:
        raise SettingsError(f"the sound is empty, with the shape {values.shape}; give some samples")
    return values


def _unmasked(sound: np.ma.MaskedArray) -> np.ndarray:
    """Put silence in place of masked samples. That of unsigned integers is the middle of their range."""
    return sound.filled(_scale_of(sound)[0] if sound.dtype.kind == "u" else 0)


def _scale_of(values: np.ndarray) -> tuple[int, int]:
    """Return the value of silence, and the distance from it to full scale."""
    if values.dtype.kind == "f":
        return 0, 1
    bits = 8 * values.dtype.itemsize
    if values.dtype.kind == "i" and bits == 64:
        largest = max(int(values.max()), -int(values.min()) - 1)
        bits = next(width for width in PCM_BITS if largest < 2 ** (width - 1))
    half = 2 ** (bits - 1)
    return half if values.dtype.kind == "u" else 0, half
