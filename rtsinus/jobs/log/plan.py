"""Which log each of many recordings gets."""

import os
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from rtsinus.audio.files.sound_file import RAW_SUFFIXES, SOUND_SUFFIXES
from rtsinus.errors import Option, SettingsError
from rtsinus.logs.output import SUFFIXES


class Task(NamedTuple):
    """A recording and its log."""

    sound: Path
    log: Path


def plan(names: list[str], output: str | None, suffix: str, *, raw: bool) -> tuple[list[Task], list[str]]:
    """Return the tasks, and what is wrong with any folder. Logs go beside their recordings, or under `output`."""
    if "-" in names:
        raise SettingsError("standard input is logged alone; give - or files, not both")
    if (
        output
        and not os.path.isdir(output)
        and (output == "-" or os.path.exists(output) or Path(output).suffix.lower() in SUFFIXES)
    ):
        raise SettingsError(
            "each recording gets its own log", Option(f", so {{}} must name a folder, not {output}", "output")
        )
    problems: list[str] = []
    places: dict[str, tuple[Path, Path]] = {}  # a recording, and its place among the logs, by its true name
    for given in map(Path, names):
        found = _find_sounds(given, RAW_SUFFIXES if raw else SOUND_SUFFIXES, problems) if given.is_dir() else [given]
        for sound in found:
            place = Path(output, sound.relative_to(given) if sound != given else sound.name) if output else sound
            places.setdefault(os.path.abspath(sound), (sound, place))
    logs = _name_logs(list(places.values()), suffix)
    return [Task(sound, log) for (sound, _), log in zip(places.values(), logs, strict=True)], problems


def _find_sounds(folder: Path, suffixes: frozenset[str], problems: list[str]) -> list[Path]:
    """Search a folder and those within it, passing over hidden names such as the ._ files that macOS leaves."""
    found = []
    for parent, folders, files in os.walk(
        folder, onerror=lambda error: problems.append(f"{error.filename}: {error.strerror}")
    ):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += [Path(parent, name) for name in files if name[0] != "." and Path(name).suffix.lower() in suffixes]
    if not found:
        problems.append(f"{folder} holds no sound files; name a folder of WAV, FLAC, MP3 or the like")
    return sorted(found)


def _name_logs(places: list[tuple[Path, Path]], suffix: str) -> list[Path]:
    """Give take.wav the log take.csv, or where that would be shared take.wav.csv, or take.wav.2.csv."""
    stems = Counter(_key(place.with_suffix("")) for _, place in places)
    logs, used = [], set()
    for _, place in places:
        stem = place.stem if stems[_key(place.with_suffix(""))] == 1 else place.name
        log, copy = place.with_name(stem + suffix), 1
        while _key(log) in used:
            copy += 1
            log = place.with_name(f"{stem}.{copy}{suffix}")
        used.add(_key(log))
        logs.append(log)
    return logs


def _key(path: Path) -> str:
    return os.path.abspath(path).casefold()  # some disks do not tell cases apart
