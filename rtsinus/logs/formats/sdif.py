"""SDIF, for SPEAR, Loris and the IRCAM tools.

Peaks and pitch go in the standard 1TRC and 1FQ0 frames with only their standard columns, which is all that some
readers accept. The rest follows in a frame of our own type, XRTS, which others skip.
"""

import json
import math
import struct
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO
from urllib.parse import quote, unquote

import numpy as np
from numpy.typing import ArrayLike

from rtsinus.logs.formats.encoder import Encoder
from rtsinus.logs.metadata import EVENT_KINDS, LONGEST_RECORD_BYTES, VERSION, Events, Metadata, parse_metadata
from rtsinus.tracking.frame import Frame, FrameBlock, Pitch
from rtsinus.tracking.rows import PEAK

MAGIC = b"SDIF"
_OPENING = struct.pack(">4siii", MAGIC, 8, 3, 1)  # version 3 of the format, and 1 of its standard types
_CHUNK = struct.Struct(">4sI")  # signature, size of the rest
_FRAME = struct.Struct(">diI")  # time, stream, number of matrices
_MATRIX = struct.Struct(">4sIII")  # signature, data type, rows, columns
_FLOAT64, _TEXT = 0x0008, 0x0301  # the low byte is the width
_BEFORE_ALL_S = -sys.float_info.max
_STREAMS = {b"1NVT": -3, b"1TYP": -2, b"1TRC": 0, b"1FQ0": 1, b"XRTS": 2}
_TYPES = """{
  1MTD XFRM {WindowLength, Level}
  1MTD XPIT {Inharmonicity, SteadyFrequency, SteadySigma}
  1MTD XPKS {Harmonic, Voice}
  1MTD XEVT {Events}
  1FTD XRTS {XFRM FrameFacts; XPIT PitchFacts; XPKS PeakFacts; XEVT GapsAndClock;}
}
"""

Matrices = dict[bytes, np.ndarray]


class SdifEncoder(Encoder):
    """Big-endian and in double precision, which track numbers need in a long log."""

    is_text = False

    def start(self, metadata: Metadata) -> bytes:
        table = {
            "Creator": "rtsinus",
            "SamplingRate": metadata["rate_hz"],
            "RtsinusLogVersion": VERSION,
            "RtsinusMetadata": quote(json.dumps(metadata, separators=(",", ":")), safe=""),
        }
        names = _text_matrix(b"1NVT", "".join(f"{name}\t{value}\n" for name, value in table.items()))
        types = _text_matrix(b"1TYP", _TYPES)
        header = _OPENING + _frame(b"1NVT", _BEFORE_ALL_S, [names]) + _frame(b"1TYP", _BEFORE_ALL_S, [types])
        # pysdif3 fails unless the file itself declares its first frame's type, which a standard type cannot be.
        return header + _events_frame({}, 0.0)

    def encode(self, block: FrameBlock, events: Events, time_s: float) -> bytes:
        parts = [_events_frame(events, time_s)] if events else []
        peaks = block.peaks
        amplitudes = 10 ** (peaks["amplitude_db"] / 20)
        tracks = np.column_stack((peaks["track_id"], peaks["frequency_hz"], amplitudes, peaks["phase_rad"]))
        numbers = np.column_stack((peaks["harmonic"], peaks["voice"]))
        for frame, (start, end) in zip(block, pairwise(block.peak_bounds.tolist()), strict=True):
            facts = [_matrix(b"XFRM", [(frame.window_s, frame.level_db)])]
            if not self._pitch_only:
                parts.append(_frame(b"1TRC", frame.time_s, [_matrix(b"1TRC", tracks[start:end])]))
                facts.append(_matrix(b"XPKS", numbers[start:end]))
            if voices := frame.voices:
                parts.append(_frame(b"1FQ0", frame.time_s, [_matrix(b"1FQ0", [voice[:2] for voice in voices])]))
                facts.append(_matrix(b"XPIT", [voice[2:] for voice in voices]))
            parts.append(_frame(b"XRTS", frame.time_s, facts))
        return b"".join(parts)


def _events_frame(events: Events, time_s: float) -> bytes:
    return _frame(b"XRTS", time_s, [_text_matrix(b"XEVT", json.dumps(events))])


def _frame(signature: bytes, time_s: float, matrices: list[bytes]) -> bytes:
    body = _FRAME.pack(time_s, _STREAMS[signature], len(matrices)) + b"".join(matrices)
    return _CHUNK.pack(signature, len(body)) + body


def _matrix(signature: bytes, rows: ArrayLike) -> bytes:
    values = np.asarray(rows, ">f8")
    return _MATRIX.pack(signature, _FLOAT64, *values.shape) + values.tobytes()


def _text_matrix(signature: bytes, text: str) -> bytes:
    data = text.encode() + b"\0"
    return _MATRIX.pack(signature, _TEXT, len(data), 1) + data + bytes(-len(data) % 8)


def read_sdif(path: Path, files: ExitStack) -> tuple[Metadata, Iterator[Frame]]:
    """Return the metadata and the frames. Gaps and clock marks join the metadata as the frames are read."""
    chunks = _read_chunks(files.enter_context(path.open("rb")))
    _, _, first = next(chunks, (b"", 0.0, {}))
    _, found, rest = _text_of(first.get(b"1NVT", np.zeros(0))).partition("RtsinusMetadata\t")
    if not found:
        raise ValueError("it is an SDIF file from another program")
    metadata = parse_metadata(unquote(rest.partition("\n")[0]))
    return metadata, _frames(chunks, metadata)


def _frames(chunks: Iterator[tuple[bytes, float, Matrices]], metadata: Metadata) -> Iterator[Frame]:
    gathered: Matrices = {}
    for _, time_s, matrices in chunks:
        gathered |= matrices
        if b"XEVT" in matrices:
            events = json.loads(_text_of(matrices[b"XEVT"]))
            for kind in EVENT_KINDS:
                metadata.setdefault(kind, []).extend(events.get(kind, ()))
        if b"XFRM" in matrices:
            yield _make_frame(time_s, gathered)
            gathered = {}


def _make_frame(time_s: float, matrices: Matrices) -> Frame:
    tracks = matrices.get(b"1TRC", np.zeros((0, 4)))
    peaks = np.zeros(len(tracks), PEAK)
    if len(tracks):
        with np.errstate(all="ignore"):
            peaks["track_id"], peaks["frequency_hz"], amplitudes, peaks["phase_rad"] = tracks.T[:4]
            peaks["harmonic"], peaks["voice"] = matrices[b"XPKS"].T[:2]
            peaks["amplitude_db"] = 20 * np.log10(amplitudes)
    voices = []
    if b"1FQ0" in matrices:
        voices = [Pitch(*row) for row in np.hstack((matrices[b"1FQ0"][:, :2], matrices[b"XPIT"][:, :3])).tolist()]
    window_s, level_db = matrices[b"XFRM"][0, :2].tolist()
    return Frame(time_s, window_s, level_db, voices[0] if voices else None, peaks, voices)


def _read_chunks(file: BinaryIO) -> Iterator[tuple[bytes, float, Matrices]]:
    _read_chunk(file)
    while chunk := _read_chunk(file):
        signature, body = chunk
        time_s, _, count = _FRAME.unpack_from(body)
        if not math.isfinite(time_s):
            raise ValueError("a frame has no time")
        yield signature, time_s, _parse_matrices(body, count)


def _read_chunk(file: BinaryIO) -> tuple[bytes, bytes] | None:
    """Return a signature and what follows it, or None at the end, even if the logger was killed within it."""
    head = file.read(_CHUNK.size)
    if len(head) < _CHUNK.size or not any(head):
        return None
    signature, size = _CHUNK.unpack(head)
    if size > LONGEST_RECORD_BYTES:
        raise ValueError(f"a frame claims {size} bytes")
    body = file.read(size)
    return (signature, body) if len(body) == size else None


def _parse_matrices(body: bytes, count: int) -> Matrices:
    matrices, offset = {}, _FRAME.size
    for _ in range(count):
        signature, kind, rows, columns = _MATRIX.unpack_from(body, offset)
        offset += _MATRIX.size
        if kind in (_FLOAT64, _TEXT):
            values = np.frombuffer(body, ">f8" if kind == _FLOAT64 else "u1", rows * columns, offset)
            matrices[signature] = values.reshape(rows, columns)
        offset += -(-rows * columns * (kind & 0xFF) // 8) * 8
    return matrices


def _text_of(matrix: np.ndarray) -> str:
    return matrix.tobytes().rstrip(b"\0").decode(errors="replace")
