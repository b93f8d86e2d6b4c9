"""The tuning and the analysis settings of one run: flags beat the preset, which beats saved settings."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from rtsinus.config import choices as keys
from rtsinus.config.device_names import KnownInput, change_calibration, find_calibration
from rtsinus.config.files import printable
from rtsinus.config.presets import Preset, load_preset
from rtsinus.config.saved import SavedSettings
from rtsinus.errors import RtsinusError, SettingsError
from rtsinus.music.notes import note_name
from rtsinus.music.tuning import Tuning
from rtsinus.tracking.settings import MAX_PITCH_HZ, MIN_PITCH_HZ, Settings, pitch_range_hz

# What a run with nobody watching takes from saved settings. The rest suits whoever last sat at the window, and would
# quietly rename a log's notes or narrow its range.
_UNATTENDED_KEYS = ("a4_hz", "temperament", "root", "keyboard_map")
_SET_BY_A_MAP = {"a4_hz": "--a4", "root": "--root"}
_SLACKEST, _HIGHEST_FRET = 0.8, 2.2  # the least range about a string: from a third down to past its octave
_DEFAULT = "default"  # saved in place of None, which TOML lacks, to undo a key of the preset


class Setup:
    """Holds the `tuning`, the tracker's `settings` and the `preset` in force, and saves what the user changes.

    Args:
        flags: choices for this run alone, with the keys of a preset file.
        preset: a name or a file. Without one, an attended run takes the preset last chosen.
        unattended: the results go to a file or a program. The settings are aligned, and of the saved choices only
            the reference, the temperament and the keyboard map apply, with a notice.

    >>> Setup({"a4_hz": 442}, preset="violin").tuning.read(663).target.note
    'E5'
    """

    preset: Preset | None
    tuning: Tuning
    settings: Settings
    _chosen_settings: Settings  # as they are with no lock

    def __init__(
        self, flags: Mapping[str, Any] | None = None, *, preset: str | None = None, unattended: bool = False
    ) -> None:
        self.saved = SavedSettings()
        self._aligned = unattended
        self._doubts_told: set[str] = set()
        self._lock: float | None = None
        self._lock_steers = True
        self._overrides: keys.Choices = {}
        flags = dict(flags or {})
        remembered = self.saved.table("choices")
        last_preset = remembered.pop("preset", None)
        if unattended:
            remembered = {key: remembered[key] for key in _UNATTENDED_KEYS if key in remembered}
        self._apply(load_preset(preset) if preset and preset != "none" else None, flags)
        if self.preset:
            remembered = _without(remembered, self.preset.choices)
        elif last_preset and not (preset or unattended):
            self._try_saved("preset", str(last_preset))
        remembered, without_saved = _without(remembered, flags), self.tuning
        try:
            self._apply(self.preset, {**remembered, **flags})
        except RtsinusError:
            for key, value in remembered.items():
                self._try_saved(key, value)
        if unattended and remembered and self.tuning.targets != without_saved.targets:
            used = ", ".join(f"{key} = {value}" for key, value in remembered.items() if key in self._chosen)
            self.saved.notices.append(printable(f"using {used}, saved in {self.saved.path}"))
        ignored = [flag for key, flag in _SET_BY_A_MAP.items() if key in flags]
        if ignored and self.tuning.keyboard_map:
            self.saved.notices.append(
                f"ignoring {' and '.join(ignored)}: {self._describe_map()}; set it aside with --keyboard-map none"
            )

    @property
    def choices(self) -> keys.Choices:
        """All that differs from the defaults, as a preset file would say it."""
        return {**_merge(self.preset, self._chosen), **self._overrides}

    def is_from_preset(self, key: str) -> bool:
        """Tell whether a choice is the preset's, and so would go with it."""
        return self.preset is not None and key in self.preset.choices and key not in self._chosen

    def take_notices(self) -> list[str]:
        """Return the messages for the user that have not been shown yet."""
        notices, self.saved.notices = self.saved.notices, []
        return notices

    def change(self, **choices: Any) -> None:
        """Apply and save choices, such as ``a4_hz=442`` or ``transpose="Bb"``; None gives a key its default.

        A choice that cannot work raises an RtsinusError and changes nothing.
        """
        keys.check_keys(choices, (*keys.TUNING_KEYS, *keys.ANALYSIS_KEYS))
        if self.tuning.keyboard_map and "keyboard_map" not in choices and choices.keys() & _SET_BY_A_MAP:
            raise SettingsError(f"{self._describe_map()}; choose none as the keyboard map first")
        for key in keys.file_keys(choices):
            choices[key] = os.path.abspath(choices[key])
        for key in choices.keys() & (self.preset.choices if self.preset else {}):
            choices[key] = _DEFAULT if choices[key] is None else choices[key]
        self._apply(self.preset, {**self._chosen, **choices}, _without(self._overrides, choices))
        self.saved.update("choices", choices)

    def override(self, **choices: Any) -> None:
        """Lay choices over the others, until they are set to None or another preset is chosen. They are never saved."""
        self._apply(self.preset, self._chosen, _merge(None, {**self._overrides, **choices}))

    def choose_strings(self, strings: Sequence[int]) -> None:
        """Override the strings, and widen the range if they need it."""
        strings_hz = [self.tuning.target(string).frequency_hz for string in strings]
        lowest_hz = min([self._chosen_settings.lowest_hz, *(math.floor(hz * _SLACKEST) for hz in strings_hz)])
        highest_hz = max([self._chosen_settings.highest_hz, *(math.ceil(hz * _HIGHEST_FRET) for hz in strings_hz)])
        self.override(
            strings=[note_name(string) for string in strings],
            lowest_hz=max(lowest_hz, MIN_PITCH_HZ),
            highest_hz=min(highest_hz, MAX_PITCH_HZ),
        )

    def undoer(self, key: str) -> Callable[[], None]:
        """Return a call that puts one choice back as it now is, both in this run and in the saved settings."""
        chosen, saved = self._chosen.get(key), self.saved.table("choices").get(key)

        def undo() -> None:
            self._apply(self.preset, _without(self._chosen, {key: None}) | ({} if chosen is None else {key: chosen}))
            self.saved.update("choices", {key: saved})

        return undo

    def choose_preset(self, name: str | None) -> None:
        """Apply and save a preset, or none. It beats the earlier choices that it names, and releases the lock.

        A chosen partial goes too, as its number meant a partial of the last instrument.
        """
        preset = load_preset(name) if name else None
        overridden = preset.choices if preset else {}
        self._apply(preset, _without(self._chosen, {**overridden, "partial": None}), {})
        self.lock(None)
        self.saved.update("choices", {**dict.fromkeys(overridden), "preset": preset.name if preset else None})

    def lock(self, midi: float | None, *, steers: bool = True) -> None:
        """Lock to a sounding note, such as `Target.midi`, or release the lock. It is never saved.

        One that `steers` the tracker restarts it. Any other only widens the range to hold every string, however slack,
        so that it can move from note to note while one of them rings.
        """
        self._lock, self._lock_steers = midi, steers
        self._put_in_force(self._chosen_settings, self.tuning)

    def choose_partial(self, number: int | None) -> None:
        """Read one partial, or with None the usual one. It is never saved."""
        self._apply(self.preset, _without(self._chosen, {"partial": None}) | ({"partial": number} if number else {}))

    def clock_ppm(self, device: KnownInput | str) -> float:
        """Return by how much a source's clock runs fast, or 0. Any doubt over that joins its notices, once."""
        saved = self.saved.table("calibration_ppm")
        entry, doubt = find_calibration(saved, *_keys_of(device))
        if doubt and doubt not in self._doubts_told and not isinstance(device, str):
            self._doubts_told.add(doubt)
            device.notices.append(doubt)
        return saved[entry] if entry else 0.0

    def save_clock_ppm(self, device: KnownInput | str, ppm: float | None) -> bool:
        """Keep a source's calibration, or forget it, and tell whether that was saved."""
        key, twins = _keys_of(device)
        if ppm is not None and key in twins:
            raise RtsinusError(f"two inputs are named {key}; rename or unplug one, and calibrate again")
        changes = change_calibration(self.saved.table("calibration_ppm"), key, twins, ppm and round(ppm, 2))
        return self.saved.update("calibration_ppm", changes)

    def _apply(self, preset: Preset | None, chosen: keys.Choices, overrides: keys.Choices | None = None) -> None:
        overrides = self._overrides if overrides is None else overrides
        choices = {**_merge(preset, chosen), **overrides}
        settings, tuning = keys.make_settings(choices, aligned=self._aligned), keys.make_tuning(choices)
        self.preset, self._chosen, self._overrides = preset, chosen, overrides
        self._put_in_force(settings, tuning)

    def _put_in_force(self, settings: Settings, tuning: Tuning) -> None:
        """Add the lock, which also steers the tracker's search for one voice."""
        self.tuning = replace(tuning, lock=self._lock)
        target = self.tuning.locked_target if self._lock_steers else None
        self._chosen_settings = settings
        if self._lock is not None and not self._lock_steers and settings.voices == 1:
            for string in self.tuning.string_targets:
                lowest_hz, highest_hz = pitch_range_hz(replace(settings, expected_hz=string.frequency_hz))
                settings = replace(settings, lowest_hz=lowest_hz, highest_hz=highest_hz)
        self.settings = replace(settings, expected_hz=target.frequency_hz if target and settings.voices == 1 else None)

    def _describe_map(self) -> str:
        assert self.tuning.keyboard_map
        note, frequency_hz = self.tuning.reference
        return f"the keyboard map {self.tuning.keyboard_map.title} sets the root, and {note} = {frequency_hz:g} Hz"

    def _try_saved(self, key: str, value: Any) -> None:
        """Apply a saved choice unless it no longer works, as when its file has been moved."""
        try:
            if key == "preset":
                self._apply(load_preset(value), self._chosen)
            else:
                self._apply(self.preset, {**self._chosen, key: value})
        except RtsinusError as error:
            self.saved.notices.append(printable(f"ignoring the {key} saved in {self.saved.path}: {error}"))


def _keys_of(device: KnownInput | str) -> tuple[str, tuple[str, ...]]:
    return (device, ()) if isinstance(device, str) else (device.key, device.twin_keys)


def _merge(preset: Preset | None, chosen: keys.Choices) -> keys.Choices:
    merged = {**(preset.choices if preset else {}), **chosen}
    return {key: value for key, value in merged.items() if value not in (None, _DEFAULT)}


def _without(choices: Mapping[str, Any], others: Mapping[str, Any]) -> keys.Choices:
    return {key: value for key, value in choices.items() if key not in others}
