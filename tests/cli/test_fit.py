import json
import os
import subprocess
import sys

import numpy as np
import pytest
import soundfile
from matplotlib.image import imread

from rtsinus.cli.main import main
from tests.signals import RATE, noise, times


def write(path, samples):
    soundfile.write(path, samples, RATE, "PCM_16")
    return str(path)


@pytest.fixture
def strings(tmp_path):
    time_s = times(2)
    pair = np.cos(2 * np.pi * 440 * time_s + 1) + np.cos(2 * np.pi * 440.6 * time_s)
    hum = 0.01 * np.cos(2 * np.pi * 50 * time_s)
    return write(tmp_path / "strings.wav", 0.1 * pair * 10 ** (-8 * time_s / 20) + hum + noise(2, 1e-3))


def fit(capsys, *words):
    assert main(["fit", *words, "--json"]) == 0
    out, err = capsys.readouterr()
    return json.loads(out), err


def run(*words, **options):
    command = [sys.executable, "-c", "import sys; from rtsinus.cli.main import main; sys.exit(main())", "fit", *words]
    screenless = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")}
    return subprocess.run(command, env=screenless, capture_output=True, **options)


def test_json_gives_each_sinusoid_at_the_start_of_the_stretch(capsys, strings):
    answer, err = fit(capsys, strings, "--start", "0.501", "--duration", "1", "--band", "430:450")
    low, high = answer["sinusoids"]
    assert (answer["version"], answer["start_s"], answer["duration_s"], err) == (1, 0.501, 1, "")
    assert (low["frequency_hz"], high["frequency_hz"]) == pytest.approx((440, 440.6), abs=0.01)
    assert abs(low["frequency_hz"] - 440) < 4 * low["frequency_sigma_hz"] < 0.02
    assert (low["amplitude_db"], low["decay_db_per_s"]) == pytest.approx((-24, 8), abs=0.3)
    assert np.exp(1j * low["phase_rad"]) == pytest.approx(np.exp(1j * (1 + 2 * np.pi * 440 * 0.501)), abs=0.03)


def test_the_table_has_a_row_for_each_sinusoid(capsys, strings):
    assert main(["fit", strings]) == 0
    title, heading, *rows = capsys.readouterr().out.splitlines()
    assert title == "3 sinusoids from 0 to 2 s"
    assert "decay" in heading
    assert [float(row.split()[0]) for row in rows] == pytest.approx([50, 440, 440.6], abs=0.005)


def test_silence_has_no_sinusoids(capsys, tmp_path):
    assert fit(capsys, write(tmp_path / "silence.wav", np.zeros(RATE)))[0]["sinusoids"] == []


def test_a_stretch_that_is_cut_short_says_so(capsys, strings, tmp_path):
    answer, err = fit(capsys, strings, "--start", "1", "--duration", "500")
    assert answer["duration_s"] == 1
    assert "ends at 2 s" in err
    answer, err = fit(capsys, write(tmp_path / "long.wav", noise(11, 0.1)), "--band", ":100")
    assert answer["duration_s"] == 10
    assert "10 s only" in err


def test_an_attack_brings_advice_that_works(capsys, tmp_path):
    note = write(tmp_path / "note.wav", np.r_[np.zeros(RATE // 5), 0.5 * np.cos(2 * np.pi * 440 * times(1))])
    start = fit(capsys, note)[1].split("--start")[1].strip()
    assert len(fit(capsys, note, "--start", start)[0]["sinusoids"]) == 1


def test_a_pipe_is_fitted_and_plotted_with_no_screen(strings, tmp_path):
    with open(strings, "rb") as sound:
        done = run("-", "--start", "0.5", "--json", "--plot", tmp_path / "fit.PNG", input=sound.read())
    assert (done.returncode, done.stderr) == (0, b"")
    assert json.loads(done.stdout)["sinusoids"][1]["amplitude_db"] == pytest.approx(-24, abs=0.3)
    red, _, blue = imread(tmp_path / "fit.PNG").transpose(2, 0, 1)[:3]
    assert (red - blue > 0.5).sum() > 500, "the residual is orange"
    assert (blue - red > 0.5).sum() > 500, "the fit is blue"


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a screen")
def test_a_plot_window_with_no_screen_asks_for_a_file(strings):
    done = run(strings, "--plot", text=True)
    assert done.returncode == 1
    assert done.stderr == "rtsinus: there is no screen to plot on; name a file, as in --plot fit.png\n"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--start", "5"], "ends at 2 s"),
        (["--start", "-1"], "not a time"),
        (["--duration", "0.0001"], "8 or more"),
        (["--band", "440"], "430:450"),
        (["--band", "450:430"], "rising range"),
        (["--band", "nan:5"], "rising range"),
        (["--channel", "2"], "no channel 2"),
        (["--max-count", "5000"], "1000 at most"),
        (["--plot", "fit.txt"], ".png"),
        (["--plot", "nowhere/fit.png"], "no folder"),
        (["--plot", "old.png"], "--force"),
        (["--plot", "link.png", "--force"], "sound being fitted"),
    ],
)
def test_bad_input_gets_one_line(capsys, strings, tmp_path, monkeypatch, flags, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old.png").write_text("mine")
    os.link(strings, "link.png")
    assert main(["fit", strings, *flags]) != 0
    out, err = capsys.readouterr()
    assert (out, err.count("\n"), (tmp_path / "old.png").read_text()) == ("", 1, "mine")
    assert message in err
