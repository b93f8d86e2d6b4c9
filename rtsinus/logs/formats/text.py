"""The lines of a text log."""

from collections.abc import Generator
from pathlib import Path

from rtsinus.config.files import detect_encoding
from rtsinus.logs.metadata import LONGEST_RECORD_BYTES


def read_lines(path: Path) -> Generator[str, None, None]:
    """Yield the lines one at a time, whatever the encoding and the line ends."""
    with path.open("rb") as file:
        encoding = detect_encoding(file.read(4))
    with path.open(encoding=encoding, errors="replace") as text:
        while line := text.readline(LONGEST_RECORD_BYTES):
            if len(line) == LONGEST_RECORD_BYTES:
                raise ValueError(f"it has a line of over {LONGEST_RECORD_BYTES >> 20} MiB")
            # A power cut can leave zeros at the end of a file.
            yield line.replace("\0", "").removesuffix("\x1a")
