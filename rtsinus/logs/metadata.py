"""What a log says about itself, and the gaps and clock marks that are added as it grows."""

import json
import math
from datetime import UTC, datetime
from typing import Any

from rtsinus.errors import RtsinusError
from rtsinus.tracking.settings import MAX_VOICES, check_range

FORMAT_NAME = "rtsinus-log"
VERSION = 1
EVENT_KINDS = ("gaps", "clock")
LONGEST_RECORD_BYTES = 2**24
TOUCHING_S = 1e-6

Metadata = dict[str, Any]
Event = dict[str, Any]
Events = dict[str, list[Event]]


class LogError(RtsinusError):
    """A log that cannot be written or read."""


def utc_text(utc_s: float) -> str:
    """Write a Unix time as ISO 8601.

    >>> utc_text(86400.5)
    '1970-01-02T00:00:00.500Z'
    """
    return datetime.fromtimestamp(utc_s, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def make_gap(time_s: float, duration_s: float, cause: str) -> Event:
    return {"time_s": round(time_s, 9), "duration_s": round(duration_s, 9), "cause": cause}


def extend_gap(gap: Event, following: Event) -> bool:
    """Lengthen a gap if the following one goes on from its end for the same cause, and tell whether it does."""
    if gap["cause"] != following["cause"] or abs(gap["time_s"] + gap["duration_s"] - following["time_s"]) > TOUCHING_S:
        return False
    gap["duration_s"] = round(following["time_s"] + following["duration_s"] - gap["time_s"], 9)
    return True


def parse_metadata(text: str) -> Metadata:
    """Read a header, and refuse one from a later release."""
    metadata = json.loads(text)
    if not isinstance(metadata, dict) or metadata.get("format") != FORMAT_NAME:
        raise ValueError("its header is not that of an rtsinus log")
    version = metadata.get("version")
    if type(version) is not int or version < 1:
        raise ValueError("its header has no version")
    if version > VERSION:
        raise LogError(f"it has format version {version}, and this rtsinus reads up to {VERSION}; upgrade rtsinus")
    check_range("rate_hz", metadata.get("rate_hz"), 1, 1e7)
    check_range("interval_s", metadata.get("interval_s"), 1e-4, 1e7)
    return metadata


def stored(value: float, decimals: int) -> float | None:
    """Round a number for JSON, which has no NaN or infinity."""
    return round(value, decimals) if math.isfinite(value) else None


def stated_voices(metadata: Metadata) -> int | None:
    """Return a log's number of voices, if it says."""
    settings = metadata.get("settings")
    voices = settings.get("voices") if isinstance(settings, dict) else None
    return voices if type(voices) is int and 1 <= voices <= MAX_VOICES else None
