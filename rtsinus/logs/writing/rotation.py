"""When a log starts a new part."""

import math
import re
from typing import NamedTuple

from rtsinus.errors import SettingsError

SHORTEST_S, SMALLEST_BYTES = 0.1, 1000
_SECONDS = {"s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600, "hour": 3600, "d": 86_400, "day": 86_400}
_BYTES = {"b": 1, "k": 1e3, "kb": 1e3, "mb": 1e6, "g": 1e9, "gb": 1e9, "kib": 2**10, "mib": 2**20, "gib": 2**30}


class Rotation(NamedTuple):
    """The most that one part holds."""

    duration_s: float = math.inf
    size_bytes: float = math.inf


def parse_rotation(text: str) -> Rotation:
    """Read a time or a size. A lone ``m`` is minutes, and a lone ``M`` megabytes.

    >>> parse_rotation("1.5h").duration_s, parse_rotation("20 MB").size_bytes
    (5400.0, 20000000.0)
    """
    if found := re.fullmatch(r"\s*(\d{1,15}\.?\d*|\.\d+)\s*([a-zA-Z]+)\s*", text):
        number, unit = float(found[1]), "mb" if found[2] == "M" else found[2].lower()
        duration_s = number * _SECONDS.get(unit, _SECONDS.get(unit.removesuffix("s"), 0) * (len(unit) > 3))
        if duration_s >= SHORTEST_S:
            return Rotation(duration_s=duration_s)
        if number * _BYTES.get(unit, 0) >= SMALLEST_BYTES:
            return Rotation(size_bytes=number * _BYTES[unit])
    raise SettingsError(f"cannot rotate at {text!r}; use a time such as 30s, 10min, 1h or 1d, or a size such as 100MB")
