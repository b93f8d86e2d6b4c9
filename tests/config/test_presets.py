import codecs
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtsinus import RtsinusError, Settings, SettingsError
from rtsinus.config.choices import ANALYSIS_KEYS, TUNING_KEYS, load_temperament, make_settings, make_tuning
from rtsinus.config.presets import PresetExistsError, list_presets, load_preset, save_preset
from rtsinus.music.temperaments import TEMPERAMENTS
from rtsinus.music.tuning import Tuning

SAMPLE = Path(__file__).parent / "samples" / "v1-preset.toml"
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1"]


def test_a_preset_of_version_1_opens_whole():
    preset = load_preset(SAMPLE)
    assert (preset.title, preset.stiffness) == ("Théorbe", {21: 0.00024})
    assert make_tuning(preset.choices) == Tuning(
        a4_hz=415, temperament=TEMPERAMENTS["meantone"], root=2, transpose=2, note_names="german", accidentals="flats",
        strings=(45, 50), stretch=((45, -4), (61, 0)), in_tune_cents=3,
    )  # fmt: skip
    assert make_settings(preset.choices) == Settings(
        window="kaiser:9", window_s=0.2, hop_s=0.02, max_bias_hz=0.01, lowest_hz=40, highest_hz=900, max_peaks=50,
        voices=2,
    )  # fmt: skip


def test_every_shipped_preset_can_hear_its_strings_slack_and_at_baroque_pitch():
    presets, problems = list_presets()
    assert len(presets) >= 16 and not problems
    for preset in presets:
        settings = make_settings(preset.choices)
        for string in make_tuning({**preset.choices, "a4_hz": 415}).string_targets:
            assert settings.lowest_hz < string.frequency_hz * 2 ** (-3 / 12) < settings.highest_hz / 2, preset.name


@pytest.mark.parametrize(("name", "ratio"), [("violin", 1.5), ("viola", 1.5), ("cello", 1.5), ("double-bass", 4 / 3)])
def test_the_violin_family_is_tuned_in_pure_intervals_from_its_a(name, ratio):
    strings = make_tuning(load_preset(name).choices).string_targets
    assert [strings[n + 1].frequency_hz / strings[n].frequency_hz for n in range(3)] == pytest.approx([ratio] * 3)
    assert any(round(string.frequency_hz, 9) in (55, 220, 440) for string in strings)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_files_from_windows_editors_read_the_same(tmp_path, encoding):
    preset, scale = tmp_path / "théorbe.toml", tmp_path / "échelle.SCL"
    preset.write_text(SAMPLE.read_text("utf-8"), encoding, newline="\r\n")
    scale.write_text("! échelle\nQuinte à vide\n2\n700.0 à peu près\n2/1\n", encoding, newline="\r\n")
    assert load_preset(preset).choices == load_preset(SAMPLE).choices
    assert load_preset(preset).title == "Théorbe"
    assert load_temperament(scale).cents == (0, 700)


def test_spaces_copied_from_a_web_page_are_spaces(tmp_path):
    (tmp_path / "web.toml").write_text("a4_hz\xa0=\xa0442", "utf-8")
    assert load_preset(tmp_path / "web.toml").choices == {"a4_hz": 442}


def test_a_file_with_another_extension_is_a_preset_too(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("lute.toml.txt").write_text("a4_hz = 415")
    assert load_preset("lute.toml.txt").choices == {"a4_hz": 415}


def test_a_scale_is_found_beside_its_preset(tmp_path):
    (tmp_path / "fifth.scl").write_text("\n1\n3/2")
    (tmp_path / "mine.toml").write_text('temperament = "fifth.scl"')
    assert make_tuning(load_preset(tmp_path / "mine.toml").choices).nearest(650).frequency_hz == pytest.approx(660)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lowset_hz = 50", "no key 'lowset_hz'; the nearest is 'lowest_hz'"),
        ("a4 = 442", "nearest is 'a4_hz'"),
        ("lowest_hz = 0", "lowest_hz is 0"),
        ("lowest_hz = 900\nhighest_hz = 100", "less than highest_hz"),
        ('strings = ["E2", "X"]', "strings: 'X' is not a note"),
        ("stretch = { A4 = nan }", "stretch of A4"),
        ("stiffness = { A4 = 0 }", "stiffness"),
        ("\n", "empty"),
        ("version = 2", "upgrade"),
        ("title = Guitar", "not valid TOML.*line 1"),
        ("a = " + "[" * 5000, "not valid TOML"),
        ("#" * 2**21, "too large"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_preset_is_refused_with_its_file_and_the_cause(tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(SettingsError, match=f"bad.toml: .*{message}"):
        load_preset(tmp_path / "bad.toml")


VALUES = st.booleans() | st.integers() | st.floats() | st.text(max_size=4) | st.dates()


@pytest.mark.parametrize("key", TUNING_KEYS + ANALYSIS_KEYS)
@given(value=VALUES | st.lists(VALUES, max_size=2) | st.dictionaries(st.sampled_from(["A4", "x"]), VALUES))
def test_any_value_either_works_or_is_refused_with_a_message(key, value):
    try:
        assert make_settings({key: value}).hop_s > 0
        assert make_tuning({key: value}).read(440).target.frequency_hz > 0
    except RtsinusError as error:
        assert "\n" not in str(error)


def test_a_title_cannot_steer_a_terminal(tmp_path):
    (tmp_path / "odd.toml").write_bytes(codecs.BOM_UTF8 + rb'title = "a\u001b[2J\nb"')
    assert load_preset(tmp_path / "odd.toml").title.isprintable()


def test_a_misspelt_name_gets_the_nearest():
    with pytest.raises(SettingsError, match="did you mean ukulele"):
        load_preset("ukelele")


def test_settings_are_saved_under_a_name_and_replaced_only_by_force(config_folder):
    settings = Settings(window="blackman", window_s=0.25)
    assert save_preset("Close: partials?", settings) == config_folder / "presets" / "Close-partials.toml"
    with pytest.raises(PresetExistsError):
        save_preset("Close: partials?", Settings())
    assert make_settings(load_preset("close partials").choices) == settings
    save_preset("Close: partials?", Settings(), force=True)
    assert load_preset("close partials").choices == {}


def test_a_users_preset_hides_a_shipped_one_and_a_bad_one_hides_nothing_else(config_folder):
    save_preset("guitar", {"title": "Mine"})
    (config_folder / "presets" / "broken.toml").write_text("=")
    presets, problems = list_presets()
    assert {"Mine", "Violin"} <= {preset.title for preset in presets}
    assert len(problems) == 1 and "broken.toml" in problems[0]


def test_a_sensitivity_is_saved_in_a_preset_and_checked_when_read(tmp_path):
    assert load_preset(save_preset("pub", Settings(sensitivity="low"))).choices == {"sensitivity": "low"}
    (tmp_path / "pub.toml").write_text("sensitivity = 3")
    with pytest.raises(SettingsError, match=r"pub\.toml: sensitivity is 3; use low, normal or high"):
        load_preset(tmp_path / "pub.toml")


def test_a_response_is_saved_in_a_preset_and_read_in_any_case(tmp_path):
    assert load_preset(save_preset("organ", Settings(response="steady"))).choices == {"response": "steady"}
    (tmp_path / "choir.toml").write_text('response = "Quick"')
    assert make_settings(load_preset(tmp_path / "choir.toml").choices) == Settings(response="quick")


@pytest.mark.parametrize("value", ['"slow"', '""', "2", "true", '["quick"]'])
def test_a_bad_response_is_refused_with_the_file_and_the_choices(tmp_path, value):
    (tmp_path / "organ.toml").write_text(f"response = {value}")
    with pytest.raises(SettingsError, match=r"organ\.toml: response is .*; use quick, normal or steady"):
        load_preset(tmp_path / "organ.toml")
