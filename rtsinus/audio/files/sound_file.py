"""Sound files, streamed in constant memory."""

import contextlib
import os
import re
import shutil
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import soundfile

from rtsinus.audio.c_messages import libraries_muted
from rtsinus.audio.files import wav
from rtsinus.audio.files.ffmpeg import FfmpegSource
from rtsinus.audio.files.lengths import check_wav, find_flaws
from rtsinus.audio.source import AudioError, Event, Samples, Source, block_length
from rtsinus.errors import Option

LIBSNDFILE_SUFFIXES = ".wav .wave .bwf .w64 .rf64 .flac .ogg .oga .opus .mp3 .mp2 .aif .aiff .aifc .caf .au .snd"
FFMPEG_SUFFIXES = ".m4a .m4b .aac .wma .wv .ape .ac3 .amr .mka .mp4 .m4v .mov .mkv .webm .avi .3gp .wmv .mpg .ogv"
SOUND_SUFFIXES = frozenset(f"{LIBSNDFILE_SUFFIXES} {FFMPEG_SUFFIXES}".split())
RAW_SUFFIXES = frozenset((".raw", ".pcm"))
_UNKNOWN_LENGTH = 2**62  # libsndfile gives more than this for a stream that does not state its own
_SHORT_DATA = re.compile(r"(data|SSND|Data Size) *: \d+ \(should be")  # in libsndfile's account of a header


class FileSource(Source):
    """A file that libsndfile reads, as fast as it is asked for. Any thread may close it.

    Attributes:
        flaws: what only its structure shows.
    """

    kind = "file"
    seekable = True

    def __init__(self, path: Path, *, channel: int | None = None, layout: wav.Layout | None = None) -> None:
        self._lock = threading.RLock()  # libsndfile crashes if a file is closed during a read
        self._position, self._ended = 0, False
        with contextlib.ExitStack() as unless_opened:
            self._file = unless_opened.enter_context(path.open("rb", buffering=0))
            self._sound, problem = _open_sound(self._file, layout)
            unless_opened.enter_context(self._sound)
            super().__init__(str(path), self._sound.samplerate, self._sound.channels, channel)
            self.flaws = find_flaws(path, self._sound.format)
            unless_opened.pop_all()
        if self._sound.frames < _UNKNOWN_LENGTH:
            self.duration_s = self._sound.frames / self.rate_hz
        if problem := problem or ("is cut short" if _SHORT_DATA.search(self._sound.extra_info) else ""):
            self.notices.append(f"{path} {problem}; using the {self.duration_s:.2f} s that it holds")

    def read(self) -> Event | None:
        with self._decoding():
            if self._ended:
                return None
            channels = self._decode(block_length(self.rate_hz, self.channel_count))
        self._position += len(channels)
        return self._block(channels) if len(channels) else None

    def seek(self, time_s: float) -> None:
        if self._sound.subtype != "VORBIS":
            self._seek_directly(time_s)
            return
        # libsndfile's seeks in Vorbis land late near the end, and garble the first samples after a read.
        with self._decoding():
            self._sound.close()
            self._file.seek(0)
            self._sound, _ = _open_sound(self._file, None)
            self._position, self._ended = 0, False
            while not self._ended and (left := round(time_s * self.rate_hz) - self._position):
                self._position += len(self._decode(min(left, block_length(self.rate_hz, self.channel_count))))

    def _seek_directly(self, time_s: float) -> None:
        with self._decoding():
            self._position, self._ended = min(round(time_s * self.rate_hz), self._sound.frames), False
            try:
                self._sound.seek(self._position)
            except soundfile.LibsndfileError:  # into the missing part of a damaged file
                self._ended = True

    def close(self) -> None:
        with self._lock:
            self._ended = True
            self._sound.close()
            self._file.close()

    @contextlib.contextmanager
    def _decoding(self) -> Iterator[None]:
        with self._lock, libraries_muted() if self._sound.format == "MP3" else contextlib.nullcontext():
            yield

    def _decode(self, count: int) -> Samples:
        """Read on from where the last read stopped."""
        channels = np.empty((count, self.channel_count), np.float32)
        try:
            got, has_failed = len(self._sound.read(out=channels)), False
        except soundfile.LibsndfileError:  # what was decoded before the damage is in the block
            got, has_failed = self._sound.tell() - self._position, True
        self._ended = got < count
        end = self._position + got
        is_short = end < self._sound.frames < _UNKNOWN_LENGTH and not any(self.flaws)  # which have been told of
        if self._ended and (is_short or has_failed):
            self.notices.append(f"{self.name} is damaged or cut short; using {end / self.rate_hz:.2f} s of it")
        return channels[:got]


def open_file(path: Path, *, channel: int | None = None, layout: wav.Layout | None = None) -> Source:
    """Open a file with libsndfile, or failing that with ffmpeg. A `layout` describes raw PCM."""
    if path.is_dir():
        raise AudioError(f"{path} is a folder; name a sound file in it")
    if not path.exists():
        raise AudioError(f"there is no file named {path}; check the name and the folder")
    if not path.stat().st_size:
        raise AudioError(f"{path} is empty; use a file with sound in it")
    program = shutil.which("ffmpeg")
    try:
        source = FileSource(path, channel=channel, layout=layout)
    except OSError as error:
        raise AudioError(f"cannot open {path} ({error.strerror}); check its permissions") from error
    except soundfile.LibsndfileError as error:
        if not program or path.suffix.lower() in RAW_SUFFIXES:
            raise _why_unreadable(path, error.error_string.strip(" .")) from error
        return FfmpegSource(path, program, channel=channel)
    chosen: Source = source
    if source.flaws.misreading and program:
        source.close()
        chosen = FfmpegSource(path, program, channel=channel)
    elif source.flaws.misreading:
        source.notices.append(f"{path} {source.flaws.misreading}; install ffmpeg")
    if source.flaws.is_cut:
        chosen.notices.append(f"{path} is cut short, or was never finished; using what it holds")
    return chosen


def _why_unreadable(path: Path, reason: str) -> AudioError:
    if path.suffix.lower() in RAW_SUFFIXES:
        rate = Option(
            "describe it to 'rtsinus log' with {}", "rate", otherwise="give its rate_hz, if it is 16-bit mono"
        )
        return AudioError(f"{path} has no header; ", rate, Option(" and {}", "encoding"))
    if path.suffix.lower() in FFMPEG_SUFFIXES.split():
        return AudioError(f"reading {path} needs ffmpeg; install it, or convert the file to WAV or FLAC")
    return AudioError(f"cannot read {path} ({reason}); use WAV, FLAC, Ogg, MP3 or AIFF, or install ffmpeg for others")


def _open_sound(file: BinaryIO, layout: wav.Layout | None) -> tuple[Any, str]:
    """Return the open sound, and what is wrong with it if it is a WAV that its recorder never finished."""
    problem = ""
    if layout is None:
        layout, problem = check_wav(file)
    if layout:
        return _SequentialSoundFile(_Rest(file, layout), **layout.as_raw()), problem
    file.seek(0)
    with libraries_muted():
        return _SequentialSoundFile(file.fileno() if os.name == "posix" else _Rest(file), closefd=False), ""


class _SequentialSoundFile(soundfile.SoundFile):
    """One that seeks only when told to.

    A seekable one seeks after every read, which makes an MP3 click and loses the last block of a damaged FLAC.
    """

    def seekable(self) -> bool:
        return False


class _Rest:
    """A file from where it now stands, as if it began there. A `layout` has its samples put as libsndfile wants."""

    def __init__(self, file: Any, layout: wav.Layout | None = None) -> None:
        self._file, self._start, self._layout = file, file.tell(), layout

    def readinto(self, buffer: Any) -> int:
        count = self._file.readinto(buffer)
        if self._layout:
            self._layout.left_justify(memoryview(buffer)[:count])
        return count

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._file.seek(offset + self._start * (whence == os.SEEK_SET), whence) - self._start

    def tell(self) -> int:
        return self._file.tell() - self._start
