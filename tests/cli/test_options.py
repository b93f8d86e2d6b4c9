import argparse

import pytest

from rtsinus import Settings
from rtsinus.cli import options
from rtsinus.cli.main import main


def resolve(line):
    parser = argparse.ArgumentParser()
    options.add_arguments(parser)
    return options.resolve(parser.parse_args(line.split()))


def test_each_analysis_flag_reaches_the_settings():
    setup = resolve("--window blackman --window-ms 250 --hop-ms 5 --max-bias 0.1 --lowest 50 --highest 900 --voices 2")
    assert setup.settings == Settings(
        window="blackman", window_s=0.25, hop_s=0.005, max_bias_hz=0.1, lowest_hz=50, highest_hz=900, voices=2
    )


@pytest.mark.parametrize(
    ("line", "response"), [("", "normal"), ("--response quick", "quick"), ("--response STEADY", "steady")]
)
def test_the_response_is_normal_unless_a_flag_names_one_in_any_case(line, response):
    assert resolve(line).settings == Settings(response=response)


@pytest.mark.parametrize(
    ("line", "sensitivity"), [("", "normal"), ("--sensitivity low", "low"), ("--sensitivity HIGH", "high")]
)
def test_the_sensitivity_is_normal_unless_a_flag_names_one_in_any_case(line, sensitivity):
    assert resolve(line).settings == Settings(sensitivity=sensitivity)


def test_each_tuning_flag_reaches_the_tuning():
    tuning = resolve(
        "--a4 415 --temperament just --root D --transpose Eb --note-names german --accidentals flats"
    ).tuning
    assert tuning.describe() == "A4 = 415 Hz, Just on D, written in Es"


def test_a_lock_names_the_written_note():
    target = resolve("--transpose Bb --note C5").tuning.read(440).target
    assert (target.note, target.frequency_hz) == ("C5", pytest.approx(466.16, abs=0.01))


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        ("--a4 nan", "over 0"),
        ("--a4 44", "200 to 1000"),
        ("--channel 0", "count from 1"),
        ("--duration -1", "over 0"),
        ("--note A", "A4"),
        ("--transpose X", "Bb"),
        ("--temperament none.scl", "none.scl"),
        ("--preset gitar", "guitar"),
        ("--lowest 0", "lowest_hz"),
        ("--response Fast", "'Fast'; use quick, normal or steady"),
        ("--sensitivity Quick", "sensitivity is 'Quick'; use low, normal or high"),
    ],
)
def test_a_bad_flag_gets_one_line_that_says_what_works(flags, advice, capsys):
    assert main(["tune", *flags.split()]) != 0
    (line,) = capsys.readouterr().err.splitlines()
    assert advice in line
