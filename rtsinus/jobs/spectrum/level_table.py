"""Tables of level against frequency, as microphones' makers, other analysers and spreadsheets write them."""

import csv
import math
import re
from typing import NamedTuple

import numpy as np

from rtsinus.errors import SettingsError

LARGEST_DB = 400.0
_STARTS_WITH_NUMBER = re.compile(r"""[\s"']*[-+−]?[.,]?\d""")
_UNITS = re.compile(r"(?<=[\d\s])(?:hz|db\w*|deg\w*|°)", re.IGNORECASE)
_KILOHERTZ = re.compile(r"(?<=\d)\s*k(?:hz)?\b", re.IGNORECASE)
_COMMENT = re.compile(r"\s(?:#|//|\*).*")
_ACCOUNTANTS_MINUS = re.compile(r"""[\d.,"]+[\s,;|"]+(\([\d.,]+\)|[\d.,]+-(?!\d))""")
_EXAMPLE = "use rows of Hz and dB, such as '1000 -0.3'"


class LevelTable(NamedTuple):
    """Levels at rising frequencies, and the lines of text above them."""

    frequencies_hz: np.ndarray
    levels_db: np.ndarray
    heading: list[str]


def parse_level_table(text: str) -> LevelTable:
    r"""Take the first two numbers of each row that has them. The rows may run up or down.

    >>> parse_level_table('"Sens Factor =-1.2dB"\n20;-1,5;0\n1000;0;0').levels_db.tolist()
    [-1.5, 0.0]
    """
    heading: list[str] = []
    rows: list[tuple[float, float, int]] = []
    doubted = ""
    for number, line in enumerate(text.splitlines(), 1):
        if not _STARTS_WITH_NUMBER.match(line):
            if not rows:
                heading.append(line)
        elif pair := _first_pair(line, number):
            if doubted:  # text may follow the table, but within it this is a damaged row
                raise SettingsError(doubted)
            rows.append((*pair, number))
        elif rows:
            doubted = doubted or f"line {number} is {line.strip()!r:.60}; {_EXAMPLE}"
    if len(rows) < 2:
        raise SettingsError(f"it has {'only one row' if rows else 'no rows'} of numbers; {_EXAMPLE}")
    frequencies_hz, levels_db, numbers = np.array(rows if rows[0] < rows[-1] else rows[::-1]).T
    for is_bad, fault in (
        (frequencies_hz < 0, "the frequency is negative"),
        (np.abs(levels_db) > LARGEST_DB, f"the level is beyond ±{LARGEST_DB:g} dB"),
        (np.diff(frequencies_hz, prepend=0) < 0, "the frequencies are out of order; sort the rows by them"),
    ):
        if is_bad.any():
            raise SettingsError(f"line {numbers[is_bad.argmax()]:.0f}: {fault}")
    is_new = np.diff(frequencies_hz, prepend=-1) > 0  # rounding can repeat a frequency
    if is_new.sum() < 2:
        raise SettingsError(f"all its rows have one frequency; {_EXAMPLE}")
    return LevelTable(frequencies_hz[is_new], levels_db[is_new], heading)


def parse_number(cell: str) -> float:
    """Read a finite number with a decimal point or a decimal comma. If it has both, the first groups the thousands."""
    text = cell.strip(" \"'\xa0").replace("−", "-")
    if "," in text and "." in text:
        text = text.replace(min(",.", key=text.index), "")
    if not math.isfinite(value := float(text.replace(",", "."))):
        raise ValueError(cell)
    return value


def _first_pair(line: str, number: int) -> tuple[float, float] | None:
    plain = _UNITS.sub("", _KILOHERTZ.sub("e3", _COMMENT.sub("", line))).strip()
    if re.fullmatch(r"\d+,\d+,[-+]?\d+,\d+(,[-+]?\d+,\d+)?", plain):
        raise SettingsError(f"line {number} is {plain!r:.60}, with commas in and between numbers; use decimal points")
    apart = [cell.strip(",") for cell in re.split(r"[;|\s]+", plain) if cell.strip(",")]
    for cells in (apart, next(csv.reader([plain[:1000].replace("\0", "")], skipinitialspace=True))):
        try:
            return parse_number(cells[0]), parse_number(cells[1])
        except (ValueError, IndexError):
            continue
    if _ACCOUNTANTS_MINUS.match(plain):  # or a first or last row would pass for text
        raise SettingsError(f"line {number} is {plain!r:.60}; put a minus sign before a negative level")
    return None
