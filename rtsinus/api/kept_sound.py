"""How a result gets at its sound again, for a spectrogram."""

import os
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rtsinus.api.faults import warn
from rtsinus.api.sounds import GivenFile
from rtsinus.audio.source import Samples


class KeptSamples:
    """A copy of the mono blocks of a sound that cannot be read twice, or that its owner may change."""

    def __init__(self) -> None:
        self._blocks: list[Samples] = []
        self._end = 0

    def keep(self, samples: Samples, position: int) -> Samples:
        """A worker's block filter, which changes nothing. A gap is kept as silence."""
        if position > self._end:
            self._blocks.append(np.zeros(position - self._end, np.float32))
        self._blocks.append(samples)
        self._end = position + len(samples)
        return samples

    def blocks(self) -> Iterator[Samples]:
        return iter(self._blocks)


class KeptFile:
    """A file, which costs no memory: it is read again, if it is still as it was."""

    def __init__(self, file: GivenFile, channel: int | None) -> None:
        self._file, self._channel = replace(file, name=os.path.abspath(file.name)), channel
        self._stamp = self._take_stamp()

    def blocks(self) -> Iterator[Samples]:
        if self._take_stamp() != self._stamp:
            warn([f"{self._file.name} has changed or gone since it was analysed, so there is no spectrogram"])
            return
        with self._file.open(self._channel) as source:
            yield from source.blocks()

    def _take_stamp(self) -> tuple[int, int] | None:
        try:
            status = os.stat(self._file.name)
        except OSError:
            return None
        return status.st_size, status.st_mtime_ns
