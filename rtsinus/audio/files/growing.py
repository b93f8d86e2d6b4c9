"""A sound file that is whole after every write, so that a kill or a full disk loses only what was on its way."""

import contextlib
import os
import wave
from pathlib import Path

import numpy as np
import soundfile

from rtsinus.audio.source import AudioError, Samples
from rtsinus.errors import DISK_FULL

SUFFIXES = (".flac", ".wav")
_FULL_SCALE = 2**23
_MAX_WAV_SAMPLES = (2**32 - 2**10) // 3  # its header counts bytes in 32 bits
# FLAC's STREAMINFO block, and in it the samples of a frame and the 64 bits that end in the file's 36-bit length.
_HEADER_BYTES, _FRAME_LENGTH, _LENGTH = 42, slice(8, 10), slice(18, 26)
_WAV_HEADER_BYTES = 44


def check_recording_name(path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise AudioError(f"{path} does not name a format for a recording; end it in .flac or .wav")


class GrowingFile:
    """One channel of 24 bits. After a failed write it is put back as it last was, and closed.

    A FLAC file has the `comment` as a tag.
    """

    def __init__(self, path: Path, rate_hz: int, *, force: bool, comment: str) -> None:
        self.path, self.count, self.size = path, 0, 0
        self._is_flac, self._header = path.suffix.lower() == ".flac", b""
        self._opened = contextlib.ExitStack()
        try:
            self._file = path.open("w+b" if force else "x+b", 0)
        except OSError as error:
            raise AudioError(f"cannot write {path} ({error.strerror}); record somewhere else") from error
        try:
            if self._is_flac:
                self._flac = soundfile.SoundFile(path, "w", rate_hz, 1, "PCM_24", format="FLAC")
                self._opened.enter_context(self._flac).comment = comment
            else:
                self._buffered = self._opened.enter_context(path.open("r+b"))
                self._wav = self._opened.enter_context(wave.open(self._buffered, "wb"))  # noqa: SIM115
                self._wav.setparams((1, 3, rate_hz, 0, "NONE", ""))
        except (OSError, soundfile.LibsndfileError) as error:
            raise self._give_up(error) from error

    def write(self, samples: Samples) -> None:
        """Append samples, clipped to full scale."""
        if not self._is_flac and self.count + len(samples) > _MAX_WAV_SAMPLES:
            self.close()
            raise AudioError(f"{self.path} has reached the 4 GB that a WAV file can hold; record to .flac")
        whole = np.rint(samples.clip(-1, 1) * _FULL_SCALE).clip(None, _FULL_SCALE - 1).astype("<i4")
        try:
            self._write_flac(whole) if self._is_flac else self._write_wav(whole)
        except (OSError, soundfile.LibsndfileError, AssertionError) as error:  # soundfile asserts that all was written
            raise self._give_up(error) from error
        self.count, self.size = self.count + len(samples), os.fstat(self._file.fileno()).st_size

    def close(self) -> None:
        """It may be called twice."""
        if self._file.closed:
            return
        try:
            self._opened.close()
            if self._is_flac and self.count:
                self._check_last_frame()
        except (OSError, soundfile.LibsndfileError) as error:
            raise self._give_up(error) from error
        self._file.close()

    def _write_wav(self, whole: np.ndarray) -> None:
        self._wav.writeframes(whole.view(np.uint8).reshape(-1, 4)[:, :3].tobytes())
        self._buffered.flush()
        self._header = self._read_start(_WAV_HEADER_BYTES)

    def _write_flac(self, whole: np.ndarray) -> None:
        """The encoder leaves the length at 0 until it is closed, and many programs refuse such a file."""
        self._flac.write(whole << 8)
        header = bytearray(self._read_start(_HEADER_BYTES))
        frame_length = int.from_bytes(header[_FRAME_LENGTH])
        encoded = (self.count + len(whole) - 1) // frame_length * frame_length  # it holds back the last frame
        header[_LENGTH] = (int.from_bytes(header[_LENGTH]) >> 36 << 36 | encoded).to_bytes(8)
        self._write_start(header)
        self._header = bytes(header)

    def _check_last_frame(self) -> None:
        """libsndfile does not tell of a failure to write it."""
        with soundfile.SoundFile(self.path) as written:
            written.seek(self.count - 1)

    def _read_start(self, count: int) -> bytes:
        self._file.seek(0)
        return self._file.read(count)

    def _write_start(self, data: bytes | bytearray) -> None:
        self._file.seek(0)
        self._file.write(data)

    def _give_up(self, error: Exception) -> AudioError:
        with contextlib.suppress(OSError, soundfile.LibsndfileError, wave.Error):
            self._opened.close()
        with self._file, contextlib.suppress(OSError):
            self._file.truncate(self.size)
            self._write_start(self._header)
        if not self.size:
            self.path.unlink(missing_ok=True)
        is_full = not isinstance(error, OSError) or error.errno in DISK_FULL
        cause = "the disk is full, or has failed" if is_full else getattr(error, "strerror", error)
        kept = "; the sound so far is whole" * bool(self.size)
        return AudioError(f"cannot write {self.path} ({cause}){kept}. Free some space, or record somewhere else")
