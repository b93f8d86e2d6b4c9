"""Files whose length libsndfile would get wrong, and so lose sound without a word."""

import os
from pathlib import Path
from typing import BinaryIO

from rtsinus.audio.files import wav
from rtsinus.audio.source import AudioError

_LONGEST_OGG_PAGE_BYTES = 65_307
_MIN_STATED_SHARE = 0.9  # of an MP3's bytes; the rest may be tags


def check_wav(file: BinaryIO) -> tuple[wav.Layout | None, str]:
    """If a WAV's header has the wrong length, return its layout and its fault, leaving the file at its samples."""
    try:
        layout = wav.read_header(file.read, "")
    except AudioError:
        return None, ""
    start = file.tell()
    held, stated = file.seek(0, os.SEEK_END) - start, layout.data_bytes or 0
    if stated <= held:
        file.seek(start + stated)
        after = file.read(9)
        if len(after) < 9 or _starts_tag(after) or _starts_tag(after[stated % 2 :]):
            return None, ""
    file.seek(start)
    return layout, "is cut short" if stated > held else "has a header that was never finished"


def _starts_tag(data: bytes) -> bool:
    """Tell a chunk or an ID3 tag, which may follow the samples, from more samples."""
    return data[:3] in (b"ID3", b"TAG") or (wav.is_label(data[:4]) and data[:3].isalnum() and 0 in (data[4], data[7]))


def hides_its_length(path: Path, kind: str) -> bool:
    """Tell an MP3 that does not state its whole length, or Ogg streams joined end to end. `kind` is libsndfile's."""
    with path.open("rb") as file:
        return _is_unmeasured_mp3(file) if kind == "MP3" else kind == "OGG" and _is_chained_ogg(file)


def _is_unmeasured_mp3(file: BinaryIO) -> bool:
    tag = file.read(10)
    start = 10 + sum(byte << 7 * place for place, byte in enumerate(tag[:5:-1])) if tag[:3] == b"ID3" else 0
    held = file.seek(0, os.SEEK_END) - start
    file.seek(start)
    first_frame = file.read(64)
    at = max(first_frame.find(b"Xing"), first_frame.find(b"Info"))
    return at < 0 or int.from_bytes(first_frame[at + 12 : at + 16]) < _MIN_STATED_SHARE * held


def _is_chained_ogg(file: BinaryIO) -> bool:
    """Each stream has its own serial number, at byte 14 of every page."""
    first_page = file.read(18)
    file.seek(max(0, file.seek(0, os.SEEK_END) - _LONGEST_OGG_PAGE_BYTES))
    tail = file.read()
    last_page, last_start = tail[tail.rfind(b"OggS\0") :], tail.rfind(b"OggS\0\2")
    starts_again = last_start >= 0 and file.tell() - len(tail) + last_start > 0
    return starts_again or (len(last_page) >= 18 and last_page[14:18] != first_page[14:])
