"""JSON Lines: a header, and then one frame a line."""

import json
import math
import re
from collections.abc import Iterator
from contextlib import ExitStack, closing
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from rtsinus.logs.formats.encoder import Encoder
from rtsinus.logs.formats.text import read_lines
from rtsinus.logs.metadata import EVENT_KINDS, Events, Metadata, parse_metadata, stored
from rtsinus.tracking.frame import Frame, FrameBlock, Pitch
from rtsinus.tracking.rows import PEAK

_PEAK = '{"frequency_hz":%.4f,"amplitude_db":%.3f,"phase_rad":%.4f,"track_id":%d,"harmonic":%d'
_MEASURES = ("frequency_hz", "amplitude_db", "phase_rad")
_PITCH_DECIMALS = (4, 3, 10, 6, 9)
_dump = json.JSONEncoder(separators=(",", ":"), allow_nan=False, check_circular=False).encode


class JsonlEncoder(Encoder):
    """Strict JSON. Gaps and clock marks ride on the frame that follows them."""

    def start(self, metadata: Metadata) -> bytes:
        return f"{_dump(metadata)}\n".encode()

    def encode(self, block: FrameBlock, events: Events, time_s: float) -> bytes:
        records = [self._describe_frame(frame) for frame in block]
        if events:
            records = records or [{"time_s": round(time_s, 9)}]
            records[0].update(events)
        lines = list(map(_dump, records))
        if not self._pitch_only:
            peaks = self._format_peaks(block.peaks)
            for index, (start, end) in enumerate(pairwise(block.peak_bounds.tolist())):
                lines[index] = f'{lines[index][:-1]},"peaks":[{",".join(peaks[start:end])}]}}'
        return "".join(f"{line}\n" for line in lines).encode()

    def _describe_frame(self, frame: Frame) -> dict[str, Any]:
        voices = [self._describe_pitch(voice) for voice in frame.voices]
        return {
            "time_s": round(frame.time_s, 9),
            "window_s": stored(frame.window_s, 6),
            "level_db": stored(frame.level_db, 2),
            "pitch": voices[0] if voices else None,
            **({"voices": voices} if self._voice_count > 1 else {}),
        }

    def _describe_pitch(self, pitch: Pitch) -> dict[str, Any]:
        reading = self._tuning.read(pitch.steady_hz)
        return {
            **dict(zip(Pitch._fields, map(stored, pitch, _PITCH_DECIMALS), strict=True)),
            "note": reading.target.note,
            "target_hz": stored(reading.target.frequency_hz, 6),
            "error_hz": stored(reading.error_hz, 6),
            "error_cents": stored(reading.error_cents, 4),
        }

    def _format_peaks(self, peaks: np.ndarray) -> list[str]:
        """A template takes a third of the time of the json module, and a frame may have hundreds of peaks."""
        template = _PEAK + (',"voice":%d}' if self._voice_count > 1 else "%.0s}")
        texts = [template % peak for peak in peaks.tolist()]
        if all(np.isfinite(peaks[name]).all() for name in _MEASURES):
            return texts
        return [re.sub("-?inf|nan", "null", text) for text in texts]


def read_jsonl(path: Path, files: ExitStack) -> tuple[Metadata, Iterator[Frame]]:
    """Return the metadata and the frames. Gaps and clock marks join the metadata as the frames are read."""
    text = files.enter_context(closing(read_lines(path)))
    lines = ((number, line) for number, line in enumerate(text, 1) if line.strip())
    metadata = parse_metadata(next(lines)[1])
    return metadata, _frames(lines, metadata)


def _frames(lines: Iterator[tuple[int, str]], metadata: Metadata) -> Iterator[Frame]:
    for number, line in lines:
        try:
            record = json.loads(line)
            for kind in EVENT_KINDS:
                metadata.setdefault(kind, []).extend(record.get(kind, ()))
            if "pitch" in record:
                yield _make_frame(record)
        except (ValueError, LookupError, TypeError, AttributeError):
            if line.endswith("\n"):  # otherwise the logger was killed within this line
                raise ValueError(f"line {number} is not a frame") from None


def _make_frame(record: dict[str, Any]) -> Frame:
    described = record.get("voices") or ([record["pitch"]] if record["pitch"] else [])
    voices = [Pitch(*(_number(voice[name]) for name in Pitch._fields)) for voice in described]
    rows = [
        (
            *(_number(peak[name]) for name in _MEASURES),
            peak["track_id"],
            peak["harmonic"],
            peak.get("voice", peak["harmonic"] > 0),
        )
        for peak in record.get("peaks", ())
    ]
    window_s, level_db = _number(record["window_s"]), _number(record["level_db"])
    pitch = voices[0] if voices else None
    return Frame(float(record["time_s"]), window_s, level_db, pitch, np.array(rows, PEAK), voices)


def _number(value: Any) -> float:
    return math.nan if value is None else float(value)
