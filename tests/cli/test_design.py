import json

import pytest

from rtsinus import Settings
from rtsinus.cli.main import main
from rtsinus.config.presets import load_preset
from tools.benchmarks.window_design import worst_error_hz

ASKED = ["design", "--separation", "50", "--range", "60", "--bias", "0.1", "--window", "kaiser"]


def test_the_answer_has_every_figure_and_flags_that_reproduce_it(capsys):
    assert main([*ASKED, "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["tight_length"] < answer["length"] <= answer["fft_size"] / answer["zero_padding"]
    assert answer["delay_s"] == pytest.approx(answer["length"] / 2 / 48_000)
    assert main(ASKED) == 0
    text = capsys.readouterr().out
    assert all(str(answer[key]) in text for key in ("window", "length", "simple_length", "tight_length", "fft_size"))
    assert float(text.split("--window-ms ")[1].split()[0]) == pytest.approx(1000 * answer["window_s"])


def test_a_saved_preset_meets_the_specification_and_is_not_overwritten(capsys):
    assert main([*ASKED, "--save", "close pairs"]) == 0
    assert "--preset 'close pairs'" in capsys.readouterr().out
    assert worst_error_hz(Settings(**load_preset("close pairs").choices), 50, 60, 6) < 0.1
    assert main([*ASKED, "--save", "close pairs"]) == 1
    assert main([*ASKED, "--save", "close pairs", "--force"]) == 0


def test_the_bias_may_be_inaudible(capsys):
    assert main([*ASKED, "--bias", "Inaudible", "--frequency", "1000", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["bias_hz"] == pytest.approx(3.4)


def test_widely_spaced_partials_get_a_window_that_the_tracker_takes(capsys):
    assert main([*ASKED, "--separation", "2000", "--rate", "8000", "--range", "0", "--bias", "50", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["length"] >= 31


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--separation", "0.2"], "longest is 10 s"),
        (["--separation", "-1"], "over 0"),
        (["--range", "nan"], "0 to 100"),
        (["--bias", "small"], "inaudible"),
        (["--bias", "1e-300"], "--bias"),
        (["--frequency", "440"], "leave out"),
        (["--window", "kaisr"], "did you mean kaiser"),
        (["--window", "rectangular"], "side lobes"),
        (["--rate", "10"], "--rate"),
    ],
)
def test_what_cannot_be_met_gets_one_line(capsys, flags, message):
    assert main([*ASKED, *flags]) != 0
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err
