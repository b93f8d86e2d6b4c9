"""The lines of a text log."""

import codecs
from collections.abc import Iterator
from pathlib import Path

from rtsinus.logs.metadata import LONGEST_RECORD_BYTES


def read_lines(path: Path) -> Iterator[str]:
    """Yield the lines one at a time, whatever the encoding and the line ends."""
    with path.open("rb") as file:
        encoding = "utf-16" if file.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig"
    with path.open(encoding=encoding, errors="replace") as text:
        while line := text.readline(LONGEST_RECORD_BYTES):
            if len(line) == LONGEST_RECORD_BYTES:
                raise ValueError(f"it has a line of over {LONGEST_RECORD_BYTES >> 20} MiB")
            # Zeros come from UTF-16 with no mark, and from a power cut.
            yield line.replace("\0", "").removesuffix("\x1a")
