"""A flag that can have no effect is named, and one that has an effect is not."""

import re

import pytest
import soundfile

from rtsinus.cli.main import main
from tests.signals import RATE, tone


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    def run(line):
        assert main(line.split()) == 0
        output, messages = capfd.readouterr()
        return output, re.findall(r"--[\w-]+", " ".join(re.findall("ignoring (.*?):", messages)))

    monkeypatch.chdir(tmp_path)
    soundfile.write("a.wav", tone(233, 0.5), RATE)
    run("log a.wav -o a.csv")
    return run


@pytest.mark.parametrize(
    ("line", "idle"),
    [
        ("notes a.csv", "--partial 2 --channel 2 --lowest=300"),
        ("notes a.csv", "--window blackman --window-ms 50 --hop-ms 20 --max-bias 1 --highest 100 --sensitivity low"),
        ("notes a.csv", "--voices 3"),
        ("notes a.wav", "--response steady --accidentals flats --note-names german --force"),
        ("notes a.wav --summary --format csv", "--accidentals flats"),
        ("notes a.wav", "--root D"),
        ("log a.wav --pitch", "--accidentals flats --max-peaks 1 --min-level -3 --band 10:20 --force"),
        ("log a.wav --voices 2", "--sensitivity low"),
        ("tune a.wav", "--device 0"),
        ("fit a.wav --band 200:300", "--force"),
        ("design --separation 50", "--force"),
        ("resynth a.wav -o b.wav --force", "--lowest 300 --highest 400 --a4 415"),
        ("resynth a.wav --voices 2", "--force"),
        ("calibrate", "--device 0 --channel 1 --duration 2"),
    ],
)
def test_it_is_named_and_the_output_is_the_same(run, line, idle):
    usual, named = run(line)
    assert named == []
    assert run(f"{line} {idle}") == (usual, re.findall(r"--[\w-]+", idle))


@pytest.mark.parametrize(
    "line",
    [
        "notes a.csv --a4 415 --transpose Bb --duration 0.3 --preset violin --voices 1",
        "notes a.wav --summary --accidentals flats --partial 2 --channel 1 --temperament just --root D",
        "log a.wav --max-peaks 1 --response steady --sensitivity low -o b.csv --force",
        "resynth a.wav --voices 2 --lowest 100 --a4 415",
    ],
)
def test_one_that_has_an_effect_is_not(run, line):
    assert run(line)[1] == []
