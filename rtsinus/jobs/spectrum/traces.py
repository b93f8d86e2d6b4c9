"""A stored spectrum, and its CSV file."""

import csv
import io
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from rtsinus.config.files import NewerVersionError, naming, printable, read_text
from rtsinus.errors import SettingsError
from rtsinus.jobs.spectrum.level_table import parse_level_table, parse_number
from rtsinus.jobs.spectrum.levels import DB_SPL, DBFS

TRACE_VERSION = 1
LARGEST_TRACE_BYTES = 64 << 20  # the longest window at 192 kHz takes 25 MB, with a difference
LONGEST_NAME = 60
UNIT_COLUMNS = {DBFS: "dbfs", DB_SPL: "db_spl"}
_FORMULA = re.compile(r"'*[-=+@]")  # a spreadsheet would run such a cell, unless a quote is put before it


@dataclass(eq=False)
class Trace:
    """Levels at rising frequencies.

    Attributes:
        peaks: a row of frequency and level for each.
        window, window_s, averaged_s, mic_calibration: how it was taken, where that is known.
    """

    name: str
    frequencies_hz: np.ndarray
    level_db: np.ndarray
    unit: str
    peaks: np.ndarray = field(default_factory=lambda: np.zeros((0, 2)))
    window: str = ""
    window_s: float = 0.0
    averaged_s: float = 0.0
    mic_calibration: str = ""

    def at(self, frequencies_hz: np.ndarray) -> np.ndarray:
        """Return its levels at other frequencies, with NaN beyond its ends."""
        return np.interp(frequencies_hz, self.frequencies_hz, self.level_db, left=np.nan, right=np.nan)


def tidy_name(text: str) -> str:
    return printable(text).strip()[:LONGEST_NAME]


def trace_csv(trace: Trace, reference: Trace | None = None) -> str:
    """Return a row for each bin. A peak stands in the row of its nearest bin, and the description in the first row."""
    unit = UNIT_COLUMNS[trace.unit]
    peaks = np.full((len(trace.frequencies_hz), 2), np.nan)
    bins = np.interp(trace.peaks[:, 0], trace.frequencies_hz, np.arange(len(peaks))).round().astype(int)
    peaks[bins] = trace.peaks
    columns = {"frequency_hz": _cells(trace.frequencies_hz, 4), f"level_{unit}": _cells(trace.level_db, 2)}
    if reference:
        reference_db = reference.at(trace.frequencies_hz)
        columns[f"reference_{unit}"] = _cells(reference_db, 2)
        columns["difference_db"] = _cells(trace.level_db - reference_db, 2)
    columns |= {"peak_hz": _cells(peaks[:, 0], 2), f"peak_{unit}": _cells(peaks[:, 1], 2)}
    described = {
        "version": TRACE_VERSION,
        "name": as_text(trace.name),
        "window": as_text(trace.window),
        "window_s": f"{trace.window_s:g}",
        "averaged_s": f"{trace.averaged_s:.1f}",
        "mic_calibration": as_text(trace.mic_calibration),
    }
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*columns, *described])
    for index, row in enumerate(zip(*columns.values(), strict=True)):
        writer.writerow([*row, *([""] * len(described) if index else described.values())])
    return text.getvalue()


def read_trace(path: Path, unit: str) -> Trace:
    """Read a saved trace, or any table of Hz and dB. One that names no unit is taken to be in `unit`."""
    with naming(path):
        text = read_text(path, LARGEST_TRACE_BYTES)
        if header := re.search(r"^.*\bfrequency_hz\b.*$", text[:10_000], re.MULTILINE | re.IGNORECASE):
            return _own_trace(text, header, tidy_name(path.stem), unit)
        table = parse_level_table(text)
    heading = " ".join(table.heading)
    unit = DBFS if "dbfs" in heading.lower() else DB_SPL if "SPL" in heading else unit
    return Trace(tidy_name(path.stem), table.frequencies_hz, table.levels_db.astype(np.float32), unit)


def _own_trace(text: str, header: re.Match[str], name: str, unit: str) -> Trace:
    """The columns are found by their names, since a spreadsheet may have moved them."""
    separator = max(",;\t|", key=header[0].count)
    try:
        names, *rows = csv.reader(io.StringIO(text[header.start() :]), delimiter=separator, skipinitialspace=True)
    except csv.Error as error:
        raise SettingsError(f"this is not valid CSV ({error}); save it again") from None
    places = {cell.strip().lower(): place for place, cell in enumerate(names)}

    def column(key: str) -> list[str]:
        place = places.get(key)
        return [row[place].strip() if place is not None and place < len(row) else "" for row in rows]

    def first(key: str) -> str:
        cell = next(filter(None, column(key)), "")
        return tidy_name(cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell)

    try:
        if parse_number(first("version") or "1") > TRACE_VERSION:
            raise NewerVersionError(f"it has version {first('version')}, which is newer than this rtsinus; upgrade it")
        unit = next((each for each, suffix in UNIT_COLUMNS.items() if f"level_{suffix}" in places), unit)
        level = next((key for key in (f"level_{UNIT_COLUMNS[unit]}", "level_db") if key in places), None)
        if level is None or places.keys() & {"track_id", "snr_db"}:
            raise SettingsError("it is not a trace; use a table of a whole curve, with frequency_hz and level_dbfs")
        lines = map("\t".join, zip(column("frequency_hz"), column(level), strict=True))
        table = parse_level_table("\n" * (1 + text.count("\n", 0, header.start())) + "\n".join(lines))
        pairs = zip(column("peak_hz"), column(f"peak_{UNIT_COLUMNS[unit]}"), strict=True)
        peaks = np.reshape(sorted([*map(parse_number, pair)] for pair in pairs if all(pair)), (-1, 2))
        window_s, averaged_s = (parse_number(first(key) or "0") for key in ("window_s", "averaged_s"))
    except SettingsError:
        raise
    except ValueError as error:
        raise SettingsError(f"a cell is not a number ({printable(error):.80}); correct it or empty it") from None
    curve = table.frequencies_hz, table.levels_db.astype(np.float32)
    peaks = peaks[peaks[:, 0] > 0]
    return Trace(
        first("name") or name, *curve, unit, peaks, first("window"), window_s, averaged_s, first("mic_calibration")
    )


def _cells(values: np.ndarray, decimals: int) -> list[str]:
    return [f"{value:z.{decimals}f}" if value == value else "" for value in values.tolist()]


def as_text(text: str) -> str:
    return "'" + text if _FORMULA.match(text) else text
