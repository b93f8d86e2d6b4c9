import csv

import numpy as np
import pytest
import soundfile

from rtsinus.cli.main import main
from rtsinus.config.presets import load_preset, save_preset
from rtsinus.config.setup import Setup
from tests.tracking.struck import MODES, RATE_HZ, preset, recorded, strike


@pytest.fixture(autouse=True)
def drum(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("drum.wav", recorded(strike(110, MODES["timpani"])), RATE_HZ)


def logged(*flags):
    """Return the notes, and the median error in cents, of the drum's pitch log."""
    assert main(["log", "--pitch", "drum.wav", "-o", "drum.csv", *flags]) == 0
    with open("drum.csv", newline="") as file:
        rows = [row for row in csv.DictReader(file) if 0.6 < float(row["time_s"]) < 1.2]
    return {row["note"] for row in rows}, np.median([float(row["error_cents"]) for row in rows])


@pytest.mark.parametrize("flags", [["--preset", "timpani"], ["--note", "A2"]])
def test_a_drum_reads_its_principal_tone(flags):
    assert logged(*flags) == ({"A2"}, pytest.approx(0, abs=0.5))


def test_the_flag_reads_the_fifth_against_its_ratio():
    assert logged("--preset", "timpani", "--partial", "2") == ({"A2"}, pytest.approx(-11.6, abs=0.3))


def test_ratios_come_from_a_file_of_the_users_own(tmp_path):
    (tmp_path / "mine.toml").write_text("partial_ratios = [1, 1.49, 1.97]\npartial_leeway_cents = 30\npartial = 2")
    assert logged("--preset", "mine.toml") == ({"A2"}, pytest.approx(0, abs=0.3))


def test_settings_with_ratios_are_saved_as_a_preset(tmp_path):
    path = save_preset(tmp_path / "bells.toml", preset("tubular-bells"))
    assert Setup(preset=load_preset(path).name).settings == preset("tubular-bells")


def test_a_lock_is_expected_at_its_target_and_a_partial_goes_with_its_instrument():
    setup = Setup({"partial": 6}, preset="timpani")
    setup.lock(45)
    setup.change(a4_hz=442)
    assert setup.settings.expected_hz == pytest.approx(110.5)
    setup.choose_preset("handpan")
    assert (setup.settings.expected_hz, setup.settings.partial) == (None, None)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--partial 0", "count from 1"),
        ("--partial two", "not a whole number"),
        ("--partial 25", "from 1 to 24"),
        ("--partial 4 --preset handpan", "from 1 to 3"),
        ("--preset handpan --voices 2", "use 1 voice"),
    ],
)
def test_flags_that_cannot_work_say_what_would(flags, message, capsys):
    assert main(["log", "--pitch", "drum.wav", *flags.split()]) != 0
    assert message in capsys.readouterr().err
