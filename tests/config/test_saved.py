import os
import shutil
from pathlib import Path

import pytest

from rtsinus.config.saved import SavedSettings
from rtsinus.config.setup import Setup


def test_settings_of_version_1_open_whole(config_folder):
    shutil.copy(Path(__file__).parent / "samples" / "v1-settings.toml", config_folder / "settings.toml")
    setup = Setup()
    assert (setup.preset.name, setup.tuning.a4_hz, setup.tuning.transpose) == ("cello", 442, 7)
    assert (setup.saved.table("window"), setup.clock_ppm("USB Audio: - (hw:1,0)")) == ({"theme": "dark"}, -41.5)
    assert (setup.clock_ppm("another device"), setup.take_notices()) == (0, [])
    assert setup.settings.response == setup.settings.sensitivity == "normal"


def test_two_programs_keep_each_others_changes():
    first, second = SavedSettings(), SavedSettings()
    first.update("calibration_ppm", {'a "name"\n': 12.5})
    second.update("window", {"theme": "dark"})
    assert SavedSettings().table("calibration_ppm") == {'a "name"\n': 12.5}


@pytest.mark.parametrize("damage", [b"[choices", b"\x00\xff\x01", b"window = 3", b'[calibration_ppm]\nx = "fast"'])
def test_a_damaged_file_is_set_aside_each_time_and_never_overwritten(config_folder, damage):
    for number in (1, 2):
        (config_folder / "settings.toml").write_bytes(damage)
        saved = SavedSettings()
        assert saved.update("window", {"theme": "dark"})
        assert len(saved.notices) == 1 and f"set aside as settings.damaged-{number}.toml" in saved.notices[0]
    assert [path.read_bytes() for path in config_folder.glob("*damaged*")] == [damage, damage]


def test_a_file_from_a_later_release_is_left_alone(config_folder):
    (config_folder / "settings.toml").write_text("version = 2")
    saved = SavedSettings()
    assert not saved.update("window", {"theme": "dark"})
    assert saved.table("window") == {"theme": "dark"}
    assert len(saved.notices) == 1 and "version 2" in saved.notices[0]
    assert [path.read_text() for path in config_folder.iterdir()] == ["version = 2"]


def test_a_full_disk_leaves_the_old_file_whole(config_folder, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    saved = SavedSettings()
    saved.update("window", {"theme": "dark"})
    monkeypatch.setattr(os, "fsync", fail)
    assert not saved.update("window", {"theme": "light"})
    assert "No space left" in saved.notices[0]
    assert SavedSettings().table("window") == {"theme": "dark"}
    assert [path.name for path in config_folder.iterdir()] == ["settings.toml"]


def test_changes_that_could_not_be_written_still_hold_for_this_run(config_folder, monkeypatch):
    (config_folder / "file").touch()
    monkeypatch.setenv("RTSINUS_CONFIG_DIR", str(config_folder / "file" / "folder"))
    saved = SavedSettings()
    assert not saved.update("calibration_ppm", {"card": 5})
    assert not saved.update("window", {"theme": "dark"})
    assert saved.table("calibration_ppm") == {"card": 5}
