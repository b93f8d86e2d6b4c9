"""Inputs that the system renumbers, through a stand-in for PortAudio."""

import shutil
import sys
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtsinus import RtsinusError, logs
from rtsinus.audio.devices import microphone
from rtsinus.audio.inputs import open_source
from rtsinus.cli.main import main
from rtsinus.config.device_names import is_same_model
from rtsinus.config.saved import SavedSettings
from rtsinus.config.setup import Setup
from rtsinus.jobs.timeline.opening import open_input, remember
from tests.commands import ROOT, wait_until
from tests.foreign_devices import CORE_AUDIO, DIRECT_SOUND, WASAPI, on_alsa, on_windows

SCARLETT, MOVED = "Microphone (Scarlett 2i2 USB Audio)", "Microphone (2- Scarlett 2i2 USB Audio)"
LAPTOP = "Microphone Array (Realtek(R) Audio)"
needs_sysfs = pytest.mark.skipif(sys.platform == "win32", reason="imitates sysfs with links")


def calibrate(number, ppm):
    with open_source(device=number) as source:
        assert Setup().save_clock_ppm(source, ppm)


def correction(number):
    """Return an input's calibration, and what the user is told of it."""
    with open_source(device=number) as source:
        return Setup().clock_ppm(source), " ".join(source.take_notices())


@pytest.mark.parametrize(
    ("name", "other"),
    [
        ("Scarlett 2i2: USB Audio (hw:1,0)", "Scarlett 2i2: USB Audio (hw:1,1)"),
        ("Microphone (Scarlett 2i2 USB)", "Microphone (Scarlett 4i4 USB)"),
        ("Line 1 (Scarlett)", "Line 2 (Scarlett)"),
        ("Line (1-2) (Octa-Capture)", "Line (3-2) (Octa-Capture)"),
        ("Universal Audio Thunderbolt Duo", "Universal Audio Thunderbolt Duo 2"),
    ],
)
def test_other_models_and_other_inputs_of_one_card_are_not_alike(name, other):
    assert not is_same_model(name, other)


@given(st.text("abc XYZ(żó", min_size=1, max_size=40), st.integers(2, 30), st.sampled_from([31, 99]), st.booleans())
def test_a_name_is_known_under_any_number_whole_or_cut_short(model, number, length, is_cut):
    assert is_same_model(f"Mic ({number}- {model})"[:length], f"Mic ({model})"[: 31 if is_cut else 99])


def test_a_calibration_stored_by_version_1_reaches_the_log_of_a_renumbered_card(
    sound_system, config_folder, tmp_path, capsys
):
    shutil.copy(ROOT / "tests/config/samples/v1-settings.toml", config_folder / "settings.toml")
    sound_system.inputs = [("USB Audio: - (hw:3,0)", "ALSA")]
    assert main(["log", "--duration", "0.2", "-o", str(tmp_path / "a.jsonl")]) == 0
    assert logs.read_metadata(tmp_path / "a.jsonl")["clock_ppm"] == -41.5
    assert "takes the calibration that was saved for USB Audio: - (hw:1,0)" in capsys.readouterr().err
    assert main(["calibrate", "--forget"]) == 0
    assert SavedSettings().table("calibration_ppm") == {}


def test_on_windows_a_calibration_follows_its_device_to_another_port_and_sound_system(sound_system):
    sound_system.inputs = on_windows(LAPTOP, SCARLETT)
    calibrate(1, 30.0)
    sound_system.inputs = on_windows(LAPTOP, MOVED)
    assert [correction(number)[0] for number in range(6)] == [0, 30] * 3


def test_twins_keep_their_own_calibrations_together_or_alone(sound_system):
    sound_system.inputs = on_alsa(1, 2)
    calibrate(0, 30.0)
    assert [correction(0)[0], correction(1)[0]] == [30, 0]
    sound_system.inputs = on_alsa(2)
    assert correction(0)[0] == 0
    calibrate(0, -12.0)
    sound_system.inputs = on_alsa(1, 2)
    assert [correction(0)[0], correction(1)[0]] == [30, -12]
    assert "only its number tells" in correction(0)[1]
    calibrate(0, None)
    sound_system.inputs = on_alsa(1)
    assert correction(0)[0] == 0


@pytest.mark.parametrize("cards", [[3], [2, 3], [3, 4]])
def test_twins_that_have_been_renumbered_get_no_calibration_and_say_so(sound_system, cards):
    SavedSettings().update("calibration_ppm", dict(zip(dict(on_alsa(1, 2)), (30, -12), strict=True)))
    sound_system.inputs = on_alsa(*cards)
    for number in range(len(cards)):
        ppm, told = correction(number)
        assert ppm == 0 and "calibrate it again" in told


def test_a_new_twin_does_not_take_a_stored_calibration(sound_system):
    SavedSettings().update("calibration_ppm", {SCARLETT: 30})
    sound_system.inputs = on_windows(SCARLETT, MOVED)
    assert [correction(number)[0] for number in range(6)] == [30, 0] * 3


def test_one_card_calibrated_under_two_numbers_is_found_under_a_third(sound_system):
    SavedSettings().update("calibration_ppm", dict(zip(dict(on_alsa(1, 2)), (30, 31), strict=True)))
    sound_system.inputs = on_alsa(3)
    assert correction(0)[0] == 31


def test_twins_of_one_name_are_not_guessed_at(sound_system):
    SavedSettings().update("calibration_ppm", {"Yeti": 30})
    sound_system.inputs = [("Yeti", CORE_AUDIO)] * 2
    assert correction(1) == (0, "two inputs are named Yeti, so its calibration is not used; rename or unplug one")
    with pytest.raises(RtsinusError, match="rename or unplug"):
        calibrate(1, 5.0)


@needs_sysfs
def test_serial_numbers_tell_twins_apart_though_they_change_places(sound_system):
    sound_system.inputs = on_alsa(1, 2)
    sound_system.set_serial(1, "A"), sound_system.set_serial(2, "B")
    calibrate(0, 30.0), choose(0)
    sound_system.set_serial(1, "B"), sound_system.set_serial(2, "A")
    assert [correction(0), correction(1)] == [(0, ""), (30, "")]
    assert reopened(sound_system) == on_alsa(2)[0]


@needs_sysfs
def test_a_stored_calibration_without_a_serial_number_is_still_found(sound_system):
    SavedSettings().update("calibration_ppm", {on_alsa(1)[0][0]: 30})
    sound_system.set_serial(1, "A")
    assert correction(0) == (30, "")


def choose(number):
    with open_source(device=number) as source:
        remember(Setup(), source)


def reopened(sound_system):
    """Return the input that the window opens on, or None if it says that the last one is not there."""
    with closing(open_input(setup := Setup())):
        return None if setup.take_notices() else (sound_system.streams[-1].name, sound_system.streams[-1].host)


@pytest.mark.parametrize(
    ("then", "number", "now", "found"),
    [
        (on_windows(LAPTOP, SCARLETT), 5, on_windows(LAPTOP, SCARLETT), (SCARLETT, WASAPI)),
        (on_windows(LAPTOP, SCARLETT), 5, on_windows(MOVED, LAPTOP), (MOVED, WASAPI)),
        (on_windows(LAPTOP, SCARLETT), 1, on_windows(LAPTOP, MOVED), (MOVED[:31], "MME")),
        (on_windows(SCARLETT, MOVED), 5, on_windows(LAPTOP, SCARLETT), None),
        (on_alsa(1), 0, [("default", "ALSA"), *on_alsa(2)], on_alsa(2)[0]),
        (on_alsa(1), 0, on_alsa(2, 3), None),
        ([("USB", CORE_AUDIO)], 0, [("USB Webcam", CORE_AUDIO)], None),
    ],
)
def test_the_window_opens_on_the_input_last_chosen_and_on_no_other(sound_system, then, number, now, found):
    sound_system.inputs = then
    choose(number)
    sound_system.inputs = now
    assert reopened(sound_system) == found


@pytest.mark.parametrize("name", [SCARLETT, MOVED])
def test_an_input_stored_by_name_alone_is_still_opened(sound_system, name):
    SavedSettings().update("window", {"device": name})
    sound_system.inputs = on_windows(LAPTOP, SCARLETT)
    assert reopened(sound_system) == ((SCARLETT, DIRECT_SOUND) if name == SCARLETT else (SCARLETT[:31], "MME"))


def test_a_whole_name_in_a_script_finds_the_renumbered_input_and_says_so(sound_system):
    sound_system.inputs = on_alsa(2)
    with open_source(device=on_alsa(1)[0][0]) as source:
        assert "using USB Audio Device: - (hw:2,0)" in source.take_notices()[0]


@pytest.mark.parametrize(("number", "found"), [(1, (MOVED[:31], "MME")), (5, (MOVED, WASAPI))])
def test_an_unplugged_input_is_found_in_another_port_on_its_own_sound_system(sound_system, monkeypatch, number, found):
    monkeypatch.setattr(microphone, "RETRY_S", 0.01)
    sound_system.inputs = on_windows(LAPTOP, SCARLETT)
    with open_source(device=number) as source:
        sound_system.inputs = on_windows(MOVED, LAPTOP)
        sound_system.streams[0].vanish()
        wait_until(lambda: source.read() and any("is back" in notice for notice in source.notices))
    assert (sound_system.streams[-1].name, sound_system.streams[-1].host) == found
