"""Pianos' records: a TOML file for each, in the user's folder. docs/formats.md describes it."""

import os
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, fields
from datetime import date, datetime, time
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from rtsinus.config.choices import check_keys, check_stiffness, parse_note_table
from rtsinus.config.files import config_folder, file_stem, naming, printable, read_toml, write_toml
from rtsinus.errors import RtsinusError, SettingsError
from rtsinus.music.notes import note_name
from rtsinus.music.piano.overpull import Overpull
from rtsinus.music.piano.record import KeyReading, Piano, Visit, stiffness_table, stretch_of_keys, stretch_table
from rtsinus.music.piano.stretch import KEYS, Style
from rtsinus.music.tuning import Tuning
from rtsinus.tracking.settings import MAX_PARTIAL, check_range

PIANO_VERSION = 1
LARGEST_RECORD_BYTES = 16 << 20  # about a thousand visits with every key
Value = TypeVar("Value")


def list_pianos() -> dict[Path, str]:
    """Return the name of each record, in order. Only the start of each file is read."""
    names = {}
    for path in (config_folder() / "pianos").glob("[!.]*.[tT][oO][mM][lL]"):
        names[path] = path.stem
        with suppress(OSError, ValueError), path.open(encoding="utf-8-sig") as file:
            if line := re.search("^name *=.*", file.read(2000), re.MULTILINE):
                names[path] = printable(tomllib.loads(line[0])["name"])
    return dict(sorted(names.items(), key=lambda item: (item[1].casefold(), item[0])))


def save_piano(piano: Piano, old_path: Path | None) -> Path:
    """Write a record in one step, and return its path. The file follows the name, and never replaces another's."""
    stem, folder = file_stem(piano.name) or "piano", config_folder() / "pianos"
    paths = (folder / f"{stem}{f'-{number}' * (number > 1)}.toml" for number in count(1))
    path = next(path for path in paths if path == old_path or not os.path.lexists(path))
    table = {
        "version": PIANO_VERSION,
        "name": piano.name,
        "remarks": piano.remarks,
        "a4_hz": piano.a4_hz,
        "style": asdict(piano.style),
        "overpull": asdict(piano.overpull),
        "stiffness": stiffness_table(piano.stiffness),
        "stretch": stretch_table(piano.stretch_cents),
        "visits": [_visit_table(visit) for visit in piano.visits],
    }
    write_toml(path, table)
    if old_path and old_path != path:
        with suppress(OSError):
            old_path.unlink()
    return path


def delete_piano(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise RtsinusError(f"cannot delete {printable(path)}: {error.strerror}") from None


def load_piano(path: Path) -> Piano:
    """Read and check a record."""
    with naming(path):
        table = read_toml(path, PIANO_VERSION, LARGEST_RECORD_BYTES)
        check_keys(table, ("name", "remarks", "a4_hz", "style", "overpull", "stiffness", "stretch", "visits"))
        stiffness = _by_key(table, "stiffness")
        for key, value in stiffness.items():
            check_stiffness(f"the stiffness of {note_name(key)}", value)
        return Piano(
            _typed(table, "name", path.stem),
            _typed(table, "remarks", ""),
            _a4_hz(table),
            stiffness,
            _dataclass(Style, _typed(table, "style", {})),
            _dataclass(Overpull, _typed(table, "overpull", {})),
            _stretch(table),
            [_visit(visit) for visit in _typed(table, "visits", list[object]())],
        )


def _visit_table(visit: Visit) -> dict[str, Any]:
    def rows(readings: dict[int, KeyReading]) -> dict[str, Any]:
        return {
            note_name(key): {name: round(value, 4) for name, value in reading._asdict().items()}
            for key, reading in sorted(readings.items())
        }

    heading = {"date": visit.date, "a4_hz": visit.a4_hz, "stretch": stretch_table(visit.stretch_cents)}
    return {**heading, "found": rows(visit.found), "left": rows(visit.left)}


def _visit(table: object) -> Visit:
    if not isinstance(table, dict) or not isinstance(day := table.get("date"), date):
        raise SettingsError("a visit has no date; give it one, as in date = 2026-03-01T10:00:00")
    check_keys(table, ("date", "a4_hz", "stretch", "found", "left"))
    found, left = ({key: _reading(key, row) for key, row in _by_key(table, name).items()} for name in ("found", "left"))
    day = day if isinstance(day, datetime) else datetime.combine(day, time())
    return Visit(day, _a4_hz(table), _stretch(table), found, left)


def _reading(key: int, row: object) -> KeyReading:
    with naming(note_name(key)):
        if not isinstance(row, dict) or row.keys() != {*KeyReading._fields}:
            raise SettingsError(f"this is {row!r:.60}; give its {', '.join(KeyReading._fields)}")
        check_range("partial", row["partial"], 1, MAX_PARTIAL, whole=True)
        for name in ("frequency_hz", "target_hz"):
            check_range(name, row[name], 1, 1e6)
    return KeyReading(**row)


def _by_key(table: Mapping[str, Any], name: str) -> dict[int, Any]:
    with naming(name):
        values = dict(parse_note_table(table.get(name, {})))
        if strays := values.keys() - {*KEYS.tolist()}:
            raise SettingsError(f"a piano has no {note_name(min(strays))}; use A0 to C8")
    return values


def _stretch(table: Mapping[str, Any]) -> np.ndarray:
    cents = _by_key(table, "stretch")
    if not cents:
        raise SettingsError("there is no stretch, so this is not a piano's record")
    return stretch_of_keys(Tuning(stretch=tuple(cents.items())).stretch)  # a tuning checks its own values


def _a4_hz(table: Mapping[str, Any]) -> float:
    return float(Tuning(a4_hz=table.get("a4_hz", 440.0)).a4_hz)


def _typed(table: Mapping[str, Any], name: str, default: Value) -> Value:
    value = table.get(name, default)
    if not isinstance(value, type(default)):
        kind = {"str": "text in quotes", "dict": "a table", "list": "a list of tables"}[type(default).__name__]
        raise SettingsError(f"{name} is {value!r:.40}; use {kind}")
    return value


def _dataclass(kind: Any, table: dict[str, Any]) -> Any:
    check_keys(table, (field.name for field in fields(kind)))
    return kind(**table)
