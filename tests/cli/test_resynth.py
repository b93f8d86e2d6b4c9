import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from rtsinus.cli.main import main
from tests.signals import noise, tone

RATE = 16_000
BRIGHT = [0.1 / k for k in range(1, 9)]
LOW, HIGH = tone(196.0, 1.2, BRIGHT, rate=RATE), 0.6 * tone(277.2, 1.2, BRIGHT, rate=RATE, seed=1)
HISS = noise(1.2, 0.003, rate=RATE)
INNER = slice(RATE // 4, RATE - RATE // 20)


@pytest.fixture(autouse=True)
def duet(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("duet.wav", LOW + HIGH + HISS, RATE, "FLOAT")


def resynth(words):
    return main(["resynth", *words.split()])


def read(name):
    samples, rate = soundfile.read(name)
    assert rate == RATE
    return samples


def likeness_db(samples, truth):
    return 10 * np.log10(np.sum(truth[INNER] ** 2) / np.sum((samples[INNER] - truth[INNER]) ** 2))


def test_the_sinusoids_lose_the_noise_and_the_residual_makes_up_the_input():
    assert resynth("duet.wav -o out.wav --residual rest.wav") == 0
    assert likeness_db(read("out.wav"), LOW + HIGH) > likeness_db(read("duet.wav"), LOW + HIGH) + 6
    assert read("out.wav") + read("rest.wav") == pytest.approx(read("duet.wav"), abs=1e-6)


def test_the_voices_are_listed_by_time_and_note(capsys):
    assert resynth("duet.wav --voices 3") == 0
    header, *rows = (line.split() for line in capsys.readouterr().out.splitlines())
    assert header == ["voice", "start_s", "end_s", "note", "frequency_hz"]
    assert [(row[0], row[3]) for row in rows] == [("1", "G3"), ("2", "C#4")]
    assert os.listdir() == ["duet.wav"]


def test_gain_changes_one_voice_of_each_channel():
    soundfile.write("stereo.wav", np.c_[LOW + 0.5 * HIGH, 0.5 * LOW + HIGH], RATE, "FLOAT")
    assert resynth("stereo.wav -o out.flac --gain 1=mute --gain 2=+6.02dB") == 0
    assert likeness_db(read("out.flac"), np.c_[HIGH, 2 * HIGH]) > 20


def test_stems_hold_the_voices_and_add_up_to_the_input():
    assert resynth("duet.wav --stems new/stems") == 0
    rest, first, second = (read(path) for path in sorted(Path("new/stems").iterdir()))
    assert likeness_db(first, LOW) > 20
    assert likeness_db(second, HIGH) > 20
    assert rest + first + second == pytest.approx(read("duet.wav"), abs=1e-6)


def test_a_channel_and_a_duration_can_be_chosen():
    soundfile.write("stereo.wav", np.c_[LOW, HIGH], RATE, "FLOAT")
    assert resynth("stereo.wav -o out.wav --channel 2 --duration 1.1") == 0
    assert read("out.wav").shape == (round(1.1 * RATE),)
    assert likeness_db(read("out.wav"), HIGH) > 40


@pytest.mark.parametrize("name", ["log.csv", "log.jsonl", "log.sdif"])
def test_a_peak_log_plays_and_its_voices_can_be_changed(name):
    assert main(["log", "duet.wav", "-o", name, "--voices", "2"]) == 0
    assert resynth(f"{name} -o out.wav") == 0
    assert likeness_db(read("out.wav"), LOW + HIGH) > 25
    assert resynth(f"{name} -o high.wav --gain 1=-inf") == 0
    assert likeness_db(read("high.wav"), HIGH) > 18


@pytest.mark.parametrize("name", ["log.jsonl", "log.sdif", "log.csv"])
def test_a_log_plays_a_tremolo_6_db_nearer_than_a_csv_that_has_lost_its_windows(name):
    sound = tone(330, 1.5, rate=RATE) * (1 + 0.6 * np.sin(2 * np.pi * 8 * np.arange(round(1.5 * RATE)) / RATE))
    soundfile.write("tremolo.wav", sound, RATE, "FLOAT")
    errors = []
    for log in (name, "bare.csv"):
        assert main(["log", "tremolo.wav", "-o", log]) == 0
        if log == "bare.csv":
            sidecar = Path("bare.csv.json")
            sidecar.write_text(json.dumps(json.loads(sidecar.read_text()) | {"windows": []}))
        assert resynth(f"{log} -o out.wav --force") == 0
        errors.append(np.std((read("out.wav")[:RATE] - sound[:RATE])[RATE // 2 :]))
    assert errors[0] < errors[1] / 2


def test_seeking_voices_in_a_log_made_for_one_brings_a_warning(capsys):
    assert main(["log", "duet.wav", "-o", "log.csv"]) == 0
    assert resynth("log.csv --voices 2") == 0
    assert "log it with --voices" in capsys.readouterr().err


def write_log(times_s):
    rows = "".join(f"{time_s},1,1,1000,-6.0206,0,1000\n" for time_s in times_s)
    Path("bare.csv").write_text("time_s,track_id,harmonic,frequency_hz,amplitude_db,phase_rad,f0_hz\n" + rows)


def test_a_gap_in_a_log_is_silent(capsys):
    write_log([0.1, 0.11, 0.12, 1.5, 1.51])
    assert resynth("bare.csv -o out.wav") == 0
    assert "48000 Hz" in capsys.readouterr().err
    levels = np.abs(soundfile.read("out.wav")[0]).reshape(-1, 480).max(axis=1)
    assert np.flatnonzero(levels).tolist() == [9, 10, 11, 12, 149, 150, 151]
    assert levels.max() == pytest.approx(0.5, abs=1e-4)


def test_a_log_that_fails_part_way_leaves_the_old_output(capsys):
    write_log([0.0, 0.01, 0.02, 1e6])
    Path("out.wav").write_text("old")
    assert resynth("bare.csv -o out.wav --force") == 1
    assert "gap" in capsys.readouterr().err
    assert sorted(os.listdir()) == ["bare.csv", "duet.wav", "out.wav"]
    assert Path("out.wav").read_text() == "old"


def test_a_pipe_is_read():
    command = [sys.executable, "-m", "rtsinus", "resynth", "-", "-o", "out.wav"]
    subprocess.run(command, input=Path("duet.wav").read_bytes(), check=True)
    assert likeness_db(read("out.wav"), LOW + HIGH) > 30


def test_clipping_is_reported(capsys):
    assert resynth("duet.wav -o out.flac --gain 1=30") == 0
    assert "clipped" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("duet.wav", "-o OUT.wav"),
        ("missing.wav -o out.wav", "no file named"),
        ("duet.wav -o duet.wav --force", "never overwritten"),
        ("duet.wav -o old.wav", "--force"),
        ("duet.wav -o out.wav --residual ./out.wav", "two outputs"),
        ("duet.wav -o out.txt", ".wav"),
        ("duet.wav -o nowhere/out.wav", "no folder"),
        ("duet.wav --stems old.wav", "not a folder"),
        ("duet.wav -o out.wav --gain 5=-3", "no voice 5"),
        ("duet.wav -o out.wav --gain A3=-3", "2=-12"),
        ("duet.wav -o out.wav --gain 1=nan", "2=-12"),
        ("duet.wav -o out.wav --gain 1=1 --gain 1=2", "twice"),
        ("duet.wav --voices 2 --gain 1=1", "-o OUT.wav"),
        ("duet.wav --voices 13", "1 to 12"),
        ("pitch.csv -o out.wav", "without --pitch"),
        ("pitch.csv -o out.wav --residual rest.wav", "no residual"),
    ],
)
def test_bad_input_gets_one_line_and_changes_nothing(words, advice, capsys):
    Path("old.wav").write_text("old")
    Path("pitch.csv").write_text("time_s,f0_hz,confidence,steady_hz,steady_sigma_hz,inharmonicity,level_db\n")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert resynth(words) != 0
    (line,) = capsys.readouterr().err.splitlines()
    assert advice in line
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
