"""Sound files that appear whole or not at all."""

import contextlib
import os
from collections.abc import Sequence
from pathlib import Path
from types import TracebackType
from typing import Self

import numpy as np
import soundfile

from rtsinus.audio.source import AudioError
from rtsinus.config.files import replace_file
from rtsinus.errors import Option
from rtsinus.logs.output import check_folder, check_unused, identify

# Floats cannot clip, so parts add up exactly. FLAC has none.
FORMATS = {
    ".wav": ("WAV", "FLOAT"),
    ".w64": ("W64", "FLOAT"),
    ".aif": ("AIFF", "FLOAT"),
    ".aiff": ("AIFF", "FLOAT"),
    ".flac": ("FLAC", "PCM_24"),
}
_MAX_SAMPLES = {"WAV": 2**30 - 2**10, "AIFF": 2**29 - 2**10}  # their headers count bytes in 32 bits


def check_outputs(paths: Sequence[Path], source: str | int, *, force: bool) -> None:
    """Refuse names that give no format, that clash, or that would overwrite something, above all the source."""
    for index, path in enumerate(paths):
        if path.suffix.lower() not in FORMATS:
            raise AudioError(f"{path} does not name a format; end it in {', '.join(FORMATS)}")
        check_folder(path)
        if path.resolve() in [other.resolve() for other in paths[:index]]:
            raise AudioError(f"{path} is named for two outputs; give each its own name")
        if path.exists() and not path.is_file():
            raise AudioError(f"{path} is a pipe or a device; name a file")
    check_unused(list(paths), identify(source), force=force)


class SoundOutput:
    """A file that is written under another name, and takes its own when its `with` block ends well."""

    def __init__(self, path: Path, rate_hz: int, channel_count: int) -> None:
        self.path, self.clipped_count = path, 0
        self._format, subtype = FORMATS[path.suffix.lower()]
        self._clips = subtype != "FLOAT"
        self._target = path.resolve()
        self._draft = self._target.with_name(f".rtsinus-{os.urandom(6).hex()}.part")
        try:
            self._file = soundfile.SoundFile(self._draft, "x", rate_hz, channel_count, subtype, format=self._format)
        except soundfile.LibsndfileError as error:
            self._draft.unlink(missing_ok=True)
            raise AudioError(f"cannot write {path} ({error.error_string.strip('.')}); try a .wav file") from error

    def write(self, samples: np.ndarray) -> None:
        """Append samples that have a column for each channel."""
        if self._file.frames * self._file.channels + samples.size > _MAX_SAMPLES.get(self._format, np.inf):
            advice = Option(", or {}", "duration")
            raise AudioError(f"{self.path} would be too long for its format; use .w64 or .flac", advice)
        if self._clips:
            self.clipped_count += int(np.count_nonzero(np.abs(samples) > 1))
        try:
            self._file.write(samples)
        except (soundfile.LibsndfileError, AssertionError) as error:  # soundfile asserts that all was written
            raise AudioError(f"cannot write all of {self.path}; free some space, or write somewhere else") from error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, _: BaseException | None, __: TracebackType | None) -> None:
        try:
            if failure:
                with contextlib.suppress(soundfile.LibsndfileError):
                    self._file.close()
            else:
                self._file.close()
                replace_file(self._draft, self._target)
        finally:
            self._draft.unlink(missing_ok=True)
