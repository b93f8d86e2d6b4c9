"""A keyboard map as a flag, a key of a preset and a saved setting, and in a log."""

from pathlib import Path

import pytest
import soundfile

from rtsinus import SettingsError, logs
from rtsinus.cli.main import main
from rtsinus.config.choices import load_keyboard_map
from rtsinus.config.setup import Setup
from tests.config.test_presets import ENCODINGS
from tests.signals import tone

MAP = "! clavier accordé\n2\n0\n127\n60\n60\n256.0 Hz\n2\n0\nX\n"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("whole.kbm").write_text(MAP, "utf-8")
    soundfile.write("take.wav", tone(256, 0.5, rate=8000), 8000)


def c4_hz(setup):
    return pytest.approx(setup.tuning.target(60).frequency_hz, abs=0.001)


@pytest.mark.parametrize("newline", ["\r\n", "\r"])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_encodings_line_ends_and_letter_case_make_no_difference(tmp_path, encoding, newline):
    (tmp_path / "other").mkdir()
    Path("other/whole.KBM").write_text(MAP, encoding, newline=newline)
    assert load_keyboard_map("other/whole.KBM") == load_keyboard_map("whole.kbm")


def test_a_map_is_found_beside_its_preset_and_can_be_set_aside(tmp_path, monkeypatch):
    Path("mine.toml").write_text('keyboard_map = "whole.kbm"')
    monkeypatch.chdir(tmp_path.parent)
    preset = str(tmp_path / "mine.toml")
    assert c4_hz(Setup({"keyboard_map": "None"}, preset=preset)) == 261.626
    setup = Setup(preset=preset)
    assert c4_hz(setup) == 256
    setup.change(keyboard_map=None)
    assert c4_hz(setup) == 261.626


def test_a_saved_map_works_from_any_folder_and_a_lost_one_is_only_a_notice(tmp_path, monkeypatch):
    Setup().change(keyboard_map="whole.kbm", a4_hz=442)
    monkeypatch.chdir(tmp_path.parent)
    setup = Setup(unattended=True)
    assert c4_hz(setup) == 256 and "whole.kbm" in setup.take_notices()[0]
    with pytest.raises(SettingsError, match="the keyboard map whole sets the root, and C4 = 256 Hz"):
        Setup().change(a4_hz=415)
    (tmp_path / "whole.kbm").unlink()
    setup = Setup()
    assert c4_hz(setup) == 262.815 and "ignoring the keyboard_map" in setup.take_notices()[0]


@pytest.mark.parametrize("name", ["take.csv", "take.jsonl", "take.sdif"])
def test_a_log_records_its_map(name):
    assert main(["log", "take.wav", "-o", name, "--keyboard-map", "whole.kbm"]) == 0
    assert logs.read_metadata(name)["tuning"]["keyboard_map"] == {
        "title": "whole", "first_key": 0, "last_key": 127, "middle_key": 60, "reference_key": 60, "reference_hz": 256,
        "octave_degree": 2, "degrees": [0, None],
    }  # fmt: skip


def test_a_log_reads_against_the_map_and_says_that_a4_is_ignored(capsys):
    assert main(["log", "take.wav", "--pitch", "-o", "take.csv", "--keyboard-map", "whole.kbm", "--a4", "415"]) == 0
    note, target_hz = Path("take.csv").read_text().splitlines()[25].split(",")[5:7]
    assert (note, float(target_hz)) == ("C4", pytest.approx(256, abs=0.001))
    assert "ignoring --a4" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--keyboard-map bad.kbm", "bad.kbm: line 7: '256,0 Hz' should be the reference frequency"),
        ("--keyboard-map lost.kbm", "cannot read lost.kbm"),
        ("--keyboard-map take.wav", "take.wav: line 1"),
        ("--keyboard-map just.scl", "give it as --temperament"),
        ("--temperament whole.kbm", "give it as --keyboard-map"),
        ("--keyboard-map whole.kbm --format csv --force -o whole.kbm", "whole.kbm"),
    ],
)
def test_a_mistake_ends_the_command_with_a_message(flags, message, capsys):
    Path("bad.kbm").write_text(MAP.replace("256.0", "256,0"), "utf-8")
    assert main(["log", "take.wav", *flags.split()]) != 0
    assert message in capsys.readouterr().err
    assert Path("whole.kbm").read_text("utf-8") == MAP


def test_resynthesis_takes_its_a4_whatever_map_is_saved(capsys):
    Setup().change(keyboard_map="whole.kbm")
    assert main(["resynth", "take.wav", "-o", "out.wav", "--a4", "415"]) == 0
    assert "keyboard" not in capsys.readouterr().err
