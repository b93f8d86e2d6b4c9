"""Files whose length libsndfile would get wrong, and so lose sound without a word."""

import os
import struct
import zlib
from pathlib import Path
from typing import BinaryIO, Literal, NamedTuple

from rtsinus.audio.files import wav
from rtsinus.audio.source import AudioError

_TAGS = (b"ID3", b"TAG", b"APETAGEX")
_MAX_CHUNKS = 100  # no sound looks like so many in a row
_MIN_STATED_SHARE = 0.9  # of an MP3's bytes; the rest may be tags
_MP3_TAIL_BYTES, _MIN_CHAIN_FRAMES = 2**13, 4  # the first holds five of the longest frames
_MPEG1_KBPS = (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320)
_MPEG2_KBPS = (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)
_OGG_HEADER, _LAST_OGG_PAGE = struct.Struct("<4sxB8xII4sB"), 4
_OGG_CHECKSUM = slice(22, 26)
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
_HIDDEN_LENGTH = "does not state its whole length, so its end may be missed"
_LOST_PAGES = "has lost some sound, so what follows may come too early"


def check_wav(file: BinaryIO) -> tuple[wav.Layout | None, str]:
    """If a WAV's header has the wrong length, return its layout and its fault, leaving the file at its samples."""
    try:
        layout = wav.read_header(file.read, "")
    except AudioError:
        return None, ""
    start = file.tell()
    held, stated = file.seek(0, os.SEEK_END) - start, layout.data_bytes or 0
    if stated <= held and _holds_only_metadata(file, start + stated, is_odd=stated % 2 == 1, has_sound=stated > 0):
        return None, ""
    file.seek(start)
    return layout, "is cut short" if stated > held else "has a header that was never finished"


def _holds_only_metadata(file: BinaryIO, position: int, *, is_odd: bool, has_sound: bool) -> bool:
    """Tell what may follow a WAV's samples from more samples, by the structure: a chunk can have any name."""
    end = file.seek(0, os.SEEK_END)
    file.seek(0)
    head = file.read(8)
    order: Literal["big", "little"] = "big" if head[:4] == b"RIFX" else "little"
    stated_end = 8 + int.from_bytes(head[4:], order)
    if has_sound and position + 8 < stated_end <= end:  # a recorder brings both lengths up to date, or neither
        return True
    # The file may have been cut short within its metadata.
    ends = {end} if wav.is_open_size(stated_end - 8) else {end, stated_end}
    return any(_is_chunk_chain(file, position + pad, ends, order) for pad in range(1 + is_odd))  # some omit the pad


def _is_chunk_chain(file: BinaryIO, position: int, ends: set[int], order: Literal["big", "little"]) -> bool:
    """Tell whether chunks lead from here to one of the ends, or to a tag."""
    for count in range(_MAX_CHUNKS):
        file.seek(position)
        head = file.read(9)
        if len(head) < 9 or head.startswith(_TAGS):
            return count == 0 or position <= max(ends) + 1
        if not wav.is_label(head[:4]):
            return count > 0 and not any(head)  # padding to a whole sector
        size = int.from_bytes(head[4:8], order)
        if position + 8 + size in ends:
            return True
        position += 8 + size + size % 2
    return True


class Flaws(NamedTuple):
    """What libsndfile would pass over in an MP3 or an Ogg.

    Attributes:
        misreading: why it may not give all the sound at its true times, as ffmpeg does; or nothing.
    """

    misreading: str = ""
    is_cut: bool = False


def find_flaws(path: Path, kind: str) -> Flaws:
    """Look at a file's structure, without decoding it. `kind` is libsndfile's name for its format."""
    with path.open("rb") as file:
        return _mp3_flaws(file) if kind == "MP3" else _ogg_flaws(file) if kind == "OGG" else Flaws()


def _mp3_flaws(file: BinaryIO) -> Flaws:
    tag = file.read(10)
    start = 10 + sum(byte << 7 * place for place, byte in enumerate(tag[:5:-1])) if tag[:3] == b"ID3" else 0
    held = file.seek(0, os.SEEK_END) - start
    file.seek(start)
    first_frame = file.read(64)
    at = max(first_frame.find(b"Xing"), first_frame.find(b"Info"))
    if at >= 0 and int.from_bytes(first_frame[at + 12 : at + 16]) >= _MIN_STATED_SHARE * held:
        return Flaws()  # a cut shows when fewer samples come than are stated
    file.seek(start + max(held - _MP3_TAIL_BYTES, 0))
    return Flaws(_HIDDEN_LENGTH, _ends_within_a_frame(file.read()))


def _ends_within_a_frame(tail: bytes) -> bool:
    """Follow the first chain of MP3 frames in some bytes, and tell whether it runs past their end."""
    for position in range(len(tail)):
        count = 0
        while size := _mp3_frame_bytes(tail[position : position + 3]):
            position, count = position + size, count + 1
        if count >= _MIN_CHAIN_FRAMES:
            return position > len(tail)
    return False


def _mp3_frame_bytes(header: bytes) -> int:
    """Return the size of a Layer III frame, or 0 if this is not the start of one."""
    if len(header) < 3 or header[0] != 0xFF or header[1] & 0xE6 != 0xE2:
        return 0
    version, speed, rate, padding = header[1] >> 3 & 3, header[2] >> 4, header[2] >> 2 & 3, header[2] >> 1 & 1
    if version == 1 or speed in (0, 15) or rate == 3:
        return 0
    rate_hz = (44_100, 48_000, 32_000)[rate] // (4, 0, 2, 1)[version]
    samples, kilobits_per_s = (1152, _MPEG1_KBPS[speed - 1]) if version == 3 else (576, _MPEG2_KBPS[speed - 1])
    return 125 * samples * kilobits_per_s // rate_hz + padding


def _ogg_flaws(file: BinaryIO) -> Flaws:
    """Follow the pages. Each has its stream's serial number and its own, and a stream's last page says that it is."""
    misreading, is_finished, due = "", False, None
    while len(header := file.read(_OGG_HEADER.size)) == _OGG_HEADER.size:
        magic, flags, serial, number, checksum, segments = _OGG_HEADER.unpack(header)
        if magic != b"OggS":  # after the last page it is a tag
            return Flaws(misreading if is_finished else _LOST_PAGES)
        if due and (is_finished or (serial, number) != due):
            misreading = misreading or (_HIDDEN_LENGTH if is_finished or serial != due[0] else _LOST_PAGES)
        sizes = file.read(segments)
        page = bytearray(header + sizes + file.read(sum(sizes)))
        if len(page) < _OGG_HEADER.size + segments + sum(sizes):
            return Flaws(misreading, is_cut=True)
        if _ogg_checksum(page) != checksum:  # libsndfile skips such a page
            misreading = misreading or _LOST_PAGES
        is_finished, due = bool(flags & _LAST_OGG_PAGE), (serial, number + 1)
    return Flaws(misreading, not is_finished)


def _ogg_checksum(page: bytearray) -> bytes:
    """Ogg's CRC is zlib's with the bits in the other order, and with none inverted."""
    page[_OGG_CHECKSUM] = bytes(4)
    mirrored = zlib.crc32(page.translate(_MIRRORED), 0xFFFFFFFF) ^ 0xFFFFFFFF
    return mirrored.to_bytes(4, "big").translate(_MIRRORED)
