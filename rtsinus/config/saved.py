"""The settings that last from one run to the next, in settings.toml."""

import os
from collections.abc import Mapping
from itertools import count
from typing import Any

from rtsinus.config import choices as keys
from rtsinus.config.files import NewerVersionError, config_folder, naming, printable, read_toml, write_toml
from rtsinus.errors import RtsinusError, SettingsError
from rtsinus.music.calibration import MAX_CLOCK_ERROR_PPM
from rtsinus.tracking.settings import check_range

SETTINGS_VERSION = 1
_TABLES = ("choices", "window", "calibration_ppm")


class SavedSettings:
    """Three tables: the user's `choices`, the `window`'s preferences, and each device's `calibration_ppm`.

    Nothing here stops a run. What goes wrong with the file is added to `notices`, for the caller to show.
    """

    def __init__(self) -> None:
        self.path = config_folder() / "settings.toml"
        self.notices: list[str] = []
        self._tables = self._read() or {}
        self._is_saved = True

    def table(self, name: str) -> dict[str, Any]:
        """Return a copy of one table."""
        return dict(self._tables.get(name, {}))

    def update(self, name: str, values: Mapping[str, Any]) -> bool:
        """Change keys of a table, removing those set to None, and tell whether the file now has them.

        The file is read again first, so that what another rtsinus saved meanwhile is kept.
        """
        on_disk = self._read()
        if on_disk is not None and self._is_saved:
            self._tables = on_disk
        self._tables[name] = {key: value for key, value in {**self.table(name), **values}.items() if value is not None}
        self._is_saved = on_disk is not None and self._write()
        return self._is_saved

    def _write(self) -> bool:
        try:
            write_toml(self.path, {"version": SETTINGS_VERSION, **self._tables})
        except RtsinusError as error:
            self._notify(f"{error}; changes will not be saved")
            return False
        return True

    def _read(self) -> dict[str, Any] | None:
        """Return the file's tables, or None if there is a file that must not be replaced."""
        if not os.path.exists(self.path):
            return {}
        try:
            with naming(self.path):
                return _checked(read_toml(self.path, SETTINGS_VERSION))
        except RtsinusError as error:
            is_damaged = isinstance(error, SettingsError) and not isinstance(error, NewerVersionError)
            if is_damaged and (kept_as := self._set_aside()):
                self._notify(f"{error}. The file is set aside as {kept_as}, and the defaults are used")
                return {}
            self._notify(f"{error}. The defaults are used, and changes will not be saved")
            return None

    def _set_aside(self) -> str | None:
        paths = (self.path.with_name(f"settings.damaged-{number}.toml") for number in count(1))
        try:
            return self.path.rename(next(path for path in paths if not os.path.lexists(path))).name
        except OSError:
            return None

    def _notify(self, message: str) -> None:
        if printable(message) not in self.notices:
            self.notices.append(printable(message))


def _checked(tables: dict[str, Any]) -> dict[str, Any]:
    keys.check_keys(tables, _TABLES)
    for name, table in tables.items():
        if not isinstance(table, dict):
            raise SettingsError(f"{name} is {table!r:.40}; use a table, headed [{name}]")
    keys.check_keys(tables.get("choices", {}), ("preset", *keys.TUNING_KEYS, *keys.ANALYSIS_KEYS))
    for device, ppm in tables.get("calibration_ppm", {}).items():
        check_range(f"the calibration of {device!r:.60}", ppm, -MAX_CLOCK_ERROR_PPM, MAX_CLOCK_ERROR_PPM)
    return tables
