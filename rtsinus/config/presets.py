"""Presets: TOML files of choices, shipped with rtsinus or written by the user."""

import difflib
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rtsinus.config import choices as keys
from rtsinus.config.files import config_folder, file_stem, naming, printable, read_toml, write_toml
from rtsinus.errors import Option, RtsinusError, SettingsError
from rtsinus.flags import explain
from rtsinus.music.temperaments import simplify_name
from rtsinus.tracking.settings import Settings

PRESET_VERSION = 1
_PACKAGE = Path(__file__).parents[1]
_KEYS = ("version", "title", *keys.TUNING_KEYS, *keys.ANALYSIS_KEYS, "stiffness")


@dataclass(frozen=True)
class Preset:
    """A checked preset.

    Attributes:
        name: what `load_preset` finds it by, from any folder.
        title: its name for the screen.
        stiffness: the B of each piano key from which its stretch was derived, by MIDI number.
    """

    name: str
    title: str
    choices: keys.Choices
    stiffness: dict[int, float] = field(default_factory=dict)

    @property
    def is_stretched(self) -> bool:
        """Whether it was made for one piano."""
        return bool(self.stiffness) or "stretch" in self.choices


def preset_paths() -> dict[str, Path]:
    """Return the presets that have a name. One of the user's hides a shipped one of the same name."""
    shipped = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"
    paths = [*shipped.glob("*.toml"), *(config_folder() / "presets").glob("*.[tT][oO][mM][lL]")]
    return dict(sorted({path.stem: path for path in paths if path.name[0] != "."}.items()))  # macOS leaves ._NAME


def list_presets() -> tuple[list[Preset], list[str]]:
    """Return every named preset that loads, and a message for each one that does not."""
    presets, problems = [], []
    for name in preset_paths():
        try:
            presets.append(load_preset(name))
        except RtsinusError as error:
            problems.append(explain(error))
    return presets, problems


def load_preset(name: str | Path) -> Preset:
    """Read and check a preset, given its name or its file.

    >>> load_preset("Ukulele").choices["strings"]
    ['G4', 'C4', 'E4', 'A4']
    """
    if name not in preset_paths() and os.path.isfile(name):  # such as Notepad's lute.toml.txt
        name = Path(name)
    path = Path(name).absolute() if _is_path(name) else _find(str(name))
    with naming(path):
        table = read_toml(path, PRESET_VERSION)
        for key in keys.file_keys(table):
            table[key] = str(path.parent / os.path.expanduser(table[key]))
        stiffness = _check(table)
    choices = {key: value for key, value in table.items() if key not in ("title", "stiffness")}
    return Preset(
        str(path) if _is_path(name) else path.stem, printable(table.get("title", path.stem)), choices, stiffness
    )


def save_preset(name: str | Path, choices: Mapping[str, Any] | Settings, *, force: bool = False) -> Path:
    """Write a preset and return its path: a name goes in the user's folder, and a FILE.toml where it says.

    `choices` has the keys of a preset file. Of a `Settings`, what differs from the defaults is written.
    """
    if isinstance(choices, Settings):
        settings, usual = choices, Settings()
        changed = (key for key in keys.ANALYSIS_KEYS if getattr(settings, key) != getattr(usual, key))
        choices = {key: getattr(settings, key) for key in changed}
    _check(choices)
    if _is_path(name):
        path = Path(name)
    elif stem := file_stem(str(name)):
        path = config_folder() / "presets" / f"{stem}.toml"
    else:
        raise SettingsError(f"{name!r:.40} cannot name a preset; use some letters or digits")
    if os.path.lexists(path) and not force:
        raise PresetExistsError(
            f"{printable(path)} exists; choose another name", Option(", or replace it with {}", "force", True)
        )
    write_toml(path, {"version": PRESET_VERSION, **choices})
    return path


class PresetExistsError(RtsinusError):
    """Saving would replace a file."""


def _is_path(name: str | Path) -> bool:
    return isinstance(name, Path) or name.lower().endswith(".toml") or "/" in name or os.sep in name


def _find(name: str) -> Path:
    paths = preset_paths()
    if name in paths:
        return paths[name]
    for known, path in paths.items():
        if simplify_name(known) == simplify_name(name):
            return path
    near = difflib.get_close_matches(name[:80].lower(), paths, 1)
    advice = f"did you mean {near[0]}?" if near else f"use a FILE.toml or one of {', '.join(paths)}"
    raise SettingsError(f"there is no preset named {name!r:.60}; {printable(advice)}")


def _check(table: Mapping[str, Any]) -> dict[int, float]:
    """Refuse a preset that cannot work, and return its stiffness."""
    keys.check_keys(table, _KEYS)
    keys.make_settings(table)
    keys.make_tuning(table)
    with naming("stiffness"):
        stiffness = dict(keys.parse_note_table(table.get("stiffness", {})))
    for value in stiffness.values():
        keys.check_stiffness("a stiffness", value)
    return stiffness
