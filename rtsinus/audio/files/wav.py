"""WAV headers, for the two cases that libsndfile gets wrong: a stream of unknown length and an unfinished file."""

import re
import struct
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rtsinus.audio.source import AudioError
from rtsinus.errors import Option

MAGICS = (b"RIFF", b"RIFX", b"RF64", b"BW64")
LONGEST_HEADER_BYTES = 2**26
# A writer that cannot know the length gives 0, or a size near 2 or 4 GB.
_OPEN_SIZES = (range(1), range(0x7FFF0000, 0x80000100), range(0xFFFF0000, 0x100000000))
_EXTENSIBLE = 0xFFFE
_24_IN_32 = re.compile(r"s24(?:_|[_-]32_?)([lb]e)")  # ALSA's S24_LE, GStreamer's S24_32LE, PulseAudio's s24-32le


class Encoding(NamedTuple):
    """How a sample is stored, in libsndfile's terms."""

    subtype: str
    width: int
    endian: str = "LITTLE"


_WAV_ENCODINGS = {  # by format tag and bytes in a sample
    (1, 1): "PCM_U8",
    (1, 2): "PCM_16",
    (1, 3): "PCM_24",
    (1, 4): "PCM_32",
    (3, 4): "FLOAT",
    (3, 8): "DOUBLE",
    (6, 1): "ALAW",
    (7, 1): "ULAW",
}
RAW_ENCODINGS = {
    "u8": Encoding("PCM_U8", 1),
    "s8": Encoding("PCM_S8", 1),
    **{f"s{8 * width}le": Encoding(f"PCM_{8 * width}", width) for width in (2, 3, 4)},
    **{f"s{8 * width}be": Encoding(f"PCM_{8 * width}", width, "BIG") for width in (2, 3, 4)},
    "f32le": Encoding("FLOAT", 4),
    "f32be": Encoding("FLOAT", 4, "BIG"),
    "f64le": Encoding("DOUBLE", 8),
    "f64be": Encoding("DOUBLE", 8, "BIG"),
    "mulaw": Encoding("ULAW", 1),
    "alaw": Encoding("ALAW", 1),
}


class Layout(NamedTuple):
    """Plain interleaved samples.

    Attributes:
        data_bytes: None if they go on to the end.
        spare_bits: how many at the top of each word are not part of the sample, and may hold anything.
    """

    rate_hz: int
    channel_count: int
    encoding: Encoding
    data_bytes: int | None = None
    spare_bits: int = 0

    @property
    def stride(self) -> int:
        """The bytes in one sample of every channel."""
        return self.channel_count * self.encoding.width

    def left_justify(self, data: memoryview) -> None:
        """Shift samples that have spare bits to the top of their words, in place."""
        if self.spare_bits:
            _, width, endian = self.encoding
            words = np.frombuffer(data, f"{'>' if endian == 'BIG' else '<'}u{width}", len(data) // width)
            words <<= self.spare_bits

    def as_raw(self) -> dict[str, int | str]:
        """Return the arguments with which soundfile reads such samples."""
        subtype, _, endian = self.encoding
        shape = {"samplerate": self.rate_hz, "channels": self.channel_count}
        return {**shape, "format": "RAW", "subtype": subtype, "endian": endian}


def raw_layout(rate_hz: int, encoding: str, channel_count: int = 1) -> Layout:
    """Describe raw PCM. The encoding is named as by ffmpeg (``s16le``) or arecord (``S16_LE``).

    The two differ at 24 bits: ``s24le`` and ``S24_3LE`` have three bytes a sample, and ``S24_LE`` has four.
    """
    if padded := _24_IN_32.fullmatch(encoding.lower()):
        return Layout(rate_hz, channel_count, RAW_ENCODINGS[f"s32{padded[1]}"], spare_bits=8)
    name = encoding.lower().replace("_3", "").replace("_", "").replace("float64", "f64").replace("float", "f32")
    found = RAW_ENCODINGS.get(name) or RAW_ENCODINGS.get(f"{name}le")
    if not found:
        raise AudioError(f"there is no encoding named {encoding!r}; use one of {', '.join(RAW_ENCODINGS)}, S24_LE")
    return Layout(rate_hz, channel_count, found)


def read_header(read: Callable[[int], bytes], name: str) -> Layout:
    """Read up to the first sample. `read(count)` returns fewer bytes than it is asked for only at the end."""
    start = read(12)
    if start[:4] not in MAGICS or start[8:] != b"WAVE":
        problem = "is not a WAV stream" if start else "is empty"
        advice = Option(", or describe raw PCM with {}", "rate"), Option(" and {}", "encoding")
        raise AudioError(f"{name} {problem}; send WAV", *advice)
    order = ">" if start[:4] == b"RIFX" else "<"
    chunks: dict[bytes, bytes] = {}
    passed = 0
    while len(head := read(8)) == 8:
        label, size = struct.unpack(f"{order}4sI", head)
        if label == b"data" and len(chunks.get(b"fmt ", b"")) >= 16:
            stated = None if is_open_size(size) else size
            if b"ds64" in chunks:
                stated = int.from_bytes(chunks[b"ds64"][8:16], "little") or None
            return _parse_format(chunks[b"fmt "], order, name)._replace(data_bytes=stated)
        passed += 8 + size
        if passed > LONGEST_HEADER_BYTES or not is_label(label):
            break
        chunks[label] = read(size + size % 2)[:40]
    raise AudioError(f"{name} has a damaged WAV header; write it again, or convert it with ffmpeg or sox")


def is_open_size(size: int) -> bool:
    """Tell whether a chunk's size only stands in for one that its writer did not know."""
    return any(size in sizes for sizes in _OPEN_SIZES)


def is_label(label: bytes) -> bool:
    """Tell whether four bytes could name a chunk."""
    return len(label) == 4 and all(32 <= byte < 127 for byte in label)


def _parse_format(chunk: bytes, order: str, name: str) -> Layout:
    tag, channel_count, rate_hz, _, stride = struct.unpack_from(f"{order}HHIIH", chunk)
    if tag == _EXTENSIBLE and len(chunk) >= 28:
        (tag,) = struct.unpack_from(f"{order}I", chunk, 24)
    width, rest = divmod(stride, channel_count or 1)
    if rest or (tag, width) not in _WAV_ENCODINGS:
        raise AudioError(f"{name} is not plain PCM (format {tag}, {width} bytes); send 8 to 32-bit or float samples")
    return Layout(
        rate_hz, channel_count, Encoding(_WAV_ENCODINGS[tag, width], width, "BIG" if order == ">" else "LITTLE")
    )
