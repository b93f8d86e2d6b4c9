"""Choices: the plain values, by key, that presets, saved settings and flags all give."""

import difflib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

from rtsinus.config.files import naming, printable, read_text
from rtsinus.errors import Option, SettingsError
from rtsinus.music import notes
from rtsinus.music.keyboard_map import KeyboardMap, parse_keyboard_map
from rtsinus.music.scala import parse_scala
from rtsinus.music.temperaments import Temperament, find_temperament, simplify_name
from rtsinus.music.tuning import Tuning
from rtsinus.tracking.settings import NAMED_VALUES, Settings, check_range

Choices = dict[str, Any]
Parsed = TypeVar("Parsed")

ANALYSIS_KEYS = tuple(field.name for field in fields(Settings) if field.name not in ("aligned", "expected_hz"))
TUNING_KEYS = tuple(field.name for field in fields(Tuning) if field.name != "lock")


def make_settings(choices: Mapping[str, Any], *, aligned: bool = False) -> Settings:
    """Build the tracker's settings from the choices that concern it."""
    values = {key: choices[key] for key in ANALYSIS_KEYS if key in choices}
    for key, names in NAMED_VALUES.items():
        value = values.get(key)
        if isinstance(value, str) and simplify_name(value) in names:  # any other is refused as it was typed
            values[key] = simplify_name(value)
    return Settings(aligned=aligned, **values)


def make_tuning(choices: Mapping[str, Any]) -> Tuning:
    """Build a tuning from the choices that concern it."""
    values = {key: choices[key] for key in TUNING_KEYS if key in choices}
    for key in values.keys() & _PARSERS.keys():
        with naming(key):
            values[key] = _PARSERS[key](values[key])
    return Tuning(**values)


def check_keys(keys: Iterable[str], known: Iterable[str]) -> None:
    """Refuse a key that is not known, and name the nearest that is."""
    known = list(known)
    for key in keys:
        if key not in known:
            nearest = difflib.get_close_matches(key[:80].lower(), known, 1, cutoff=0)[0]
            raise SettingsError(f"there is no key {key!r:.60}; the nearest is {nearest!r}")


def is_scale_file(temperament: object) -> bool:
    """Tell the path of a Scala file from the name of a temperament."""
    return str(temperament).lower().endswith(".scl")


def is_keyboard_map_file(path: object) -> bool:
    """Tell a Scala keyboard map by its suffix."""
    return str(path).lower().endswith(".kbm")


def file_keys(choices: Mapping[str, Any]) -> list[str]:
    """Return the keys whose values are the paths of files."""
    is_file = {"temperament": is_scale_file, "keyboard_map": _names_a_map}
    return [key for key in is_file if is_file[key](choices.get(key))]


def load_temperament(name: object) -> Temperament:
    """Return a temperament by its name, or from a Scala file."""
    if is_keyboard_map_file(name):
        raise SettingsError(
            f"{printable(name)} is a keyboard map",
            Option("; give it as {}", "keyboard_map"),
            Option(", or keyboard_map in a preset", "preset"),
        )
    if not is_scale_file(name):
        return find_temperament(str(name))
    return _load(name, parse_scala)


def load_keyboard_map(name: object) -> KeyboardMap | None:
    """Return the keyboard map in a file, or None for ``none``."""
    if not isinstance(name, str | Path) or not str(name).strip():
        raise SettingsError(f"{name!r:.40} is not the name of a file; use a FILE.kbm, or none")
    if is_scale_file(name):
        raise SettingsError(
            f"{printable(name)} is a scale",
            Option("; give it as {}", "temperament"),
            Option(", or temperament in a preset", "preset"),
        )
    return _load(name, parse_keyboard_map) if _names_a_map(name) else None


def _names_a_map(name: object) -> bool:
    return isinstance(name, str | Path) and str(name).strip().lower() not in ("", "none")


def _load(name: object, parse: Callable[[str, str], Parsed]) -> Parsed:
    path = Path(str(name).replace("\0", "?"))  # which no path can hold
    with naming(path):
        return parse(read_text(path), printable(path.stem))


def parse_note_table(table: object) -> tuple[tuple[int, Any], ...]:
    """Read a table whose keys are notes, lowest first."""
    if not isinstance(table, Mapping):
        raise SettingsError(
            f'{table!r:.40} is not a table; use notes and numbers, as in {{ A0 = -12.0, "C#8" = 25.0 }}'
        )
    return tuple(sorted({notes.parse_note(note): value for note, value in table.items()}.items()))


def check_stiffness(name: str, value: object) -> None:
    check_range(name, value, 1e-7, 1)


def _parse_strings(strings: object) -> tuple[int, ...]:
    if isinstance(strings, str):
        strings = strings.replace(",", " ").split()
    if not isinstance(strings, list | tuple):
        raise SettingsError(f'{strings!r:.40} is not a list; use notes, as in ["G3", "D4", "A4", "E5"]')
    return tuple(map(notes.parse_note, strings))


_PARSERS: dict[str, Callable[[object], object]] = {
    "temperament": load_temperament,
    "keyboard_map": load_keyboard_map,
    "root": notes.parse_pitch_class,
    "transpose": notes.parse_transposition,
    "note_names": lambda name: simplify_name(str(name)),
    "accidentals": lambda name: simplify_name(str(name)),
    "strings": _parse_strings,
    "stretch": parse_note_table,
}
