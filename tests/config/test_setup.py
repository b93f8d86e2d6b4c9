import pytest

from rtsinus import Settings, SettingsError
from rtsinus.config.presets import save_preset
from rtsinus.config.setup import Setup
from rtsinus.music.tuning import Tuning


def test_flags_beat_the_preset_which_beats_saved_settings():
    Setup().change(a4_hz=430, lowest_hz=30, accidentals="flats")
    save_preset("old", {"a4_hz": 415, "lowest_hz": 50})
    setup = Setup({"a4_hz": 442}, preset="old")
    assert (setup.tuning.a4_hz, setup.settings.lowest_hz, setup.tuning.accidentals) == (442, 50, "flats")


def test_changes_are_saved_and_flags_and_the_lock_are_not():
    setup = Setup({"a4_hz": 415}, preset="guitar")
    setup.lock(45)
    setup.change(note_names="Solfège")
    assert (setup.tuning.a4_hz, setup.tuning.lock) == (415, 45)
    assert Setup().tuning == Tuning(note_names="solfege")


def test_a_change_to_a_preset_lasts_until_a_preset_sets_that_key_again():
    setup = Setup()
    setup.choose_preset("violin")
    setup.change(temperament="equal", a4_hz=442)
    assert Setup().tuning == setup.tuning == Tuning(a4_hz=442, strings=(55, 62, 69, 76))
    setup.choose_preset("cello")
    assert Setup().tuning.temperament.title == "Pythagorean"
    setup.choose_preset(None)
    assert Setup().tuning == setup.tuning == Tuning(a4_hz=442)


def test_a_key_of_the_preset_can_be_given_its_default_for_good():
    save_preset("fixed", Settings(window_s=0.2))
    setup = Setup()
    setup.choose_preset("fixed")
    setup.change(window_s=None)
    assert Setup().settings == setup.settings == Settings()
    assert Setup(preset="fixed").settings.window_s == 0.2


def test_saved_limits_that_only_work_together_come_back():
    Setup().change(lowest_hz=6000, highest_hz=9000)
    assert Setup().settings == Settings(lowest_hz=6000, highest_hz=9000)


def test_a_log_takes_only_the_saved_reference_and_temperament_and_says_so():
    setup = Setup()
    setup.choose_preset("ukulele")
    setup.change(transpose="Bb", window_s=0.02)
    quiet = Setup(unattended=True)
    assert (quiet.tuning, quiet.settings, quiet.take_notices()) == (Tuning(), Settings(aligned=True), [])
    setup.change(a4_hz=442)
    told = Setup(unattended=True)
    assert told.tuning == Tuning(a4_hz=442)
    assert "using a4_hz = 442" in told.take_notices()[0]


def test_a_change_that_cannot_work_changes_nothing():
    setup = Setup()
    with pytest.raises(SettingsError):
        setup.change(a4_hz=442, lowest_hz=0)
    assert setup.tuning == Setup().tuning == Tuning()


def test_a_saved_file_that_has_gone_is_reported_and_the_rest_still_applies(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "fifth.scl").write_text("\n1\n3/2")
    Setup().change(temperament="fifth.scl", a4_hz=442)
    monkeypatch.chdir(tmp_path.parent)
    assert Setup().tuning.temperament.title == "fifth"
    (tmp_path / "fifth.scl").unlink()
    setup = Setup()
    assert setup.tuning == Tuning(a4_hz=442)
    assert "fifth.scl" in setup.take_notices()[0]


def test_a_saved_response_yields_to_a_preset_and_a_flag_and_never_reaches_a_log():
    Setup().change(response="quick")
    save_preset("organ", {"response": "steady"})
    setups = [Setup(), Setup(preset="guitar"), Setup(preset="organ"), Setup({"response": "normal"}, preset="organ")]
    assert [setup.settings.response for setup in setups] == ["quick", "quick", "steady", "normal"]
    assert Setup(unattended=True).settings.response == "normal"


def test_a_saved_sensitivity_yields_to_a_preset_and_never_reaches_a_log():
    Setup().change(sensitivity="low")
    save_preset("clavichord", {"sensitivity": "High"})
    setups = [Setup(), Setup(preset="guitar"), Setup(preset="clavichord"), Setup(unattended=True)]
    assert [setup.settings.sensitivity for setup in setups] == ["low", "low", "high", "normal"]


def test_a_bad_saved_response_is_ignored_with_a_notice(config_folder):
    (config_folder / "settings.toml").write_text('[choices]\nresponse = "slow"\na4_hz = 442')
    setup = Setup()
    (notice,) = setup.take_notices()
    assert (setup.settings.response, setup.tuning.a4_hz) == ("normal", 442) and "quick, normal or steady" in notice
