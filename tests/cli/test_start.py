"""--start, and its like in Python: the sound is cut, and the times stay those of the file."""

import io
from subprocess import PIPE

import numpy as np
import pandas
import pytest
import soundfile

from rtsinus import RtsinusError, analyze, logs
from rtsinus.cli.main import main
from tests.commands import PATIENCE_S
from tests.melodies import plucked
from tests.signals import RATE, noise

SOUND = (plucked([60, 64, 67, 72], 0.5) + noise(2.4, 1e-4)).astype(np.float32)
PART = ["--start", "0:01.15", "--duration", "0.55"]


@pytest.fixture
def take(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("take.wav", SOUND, RATE, "FLOAT")
    return "take.wav"


@pytest.mark.parametrize("name", ["a.csv", "a.jsonl", "a.sdif"])
def test_a_log_is_that_of_the_cut_sound_moved_to_its_place(take, name):
    assert main(["log", take, "-o", name, *PART]) == 0
    frames, cut = logs.read(name), analyze(SOUND[55_200:81_600], RATE)
    assert [frame.time_s for frame in frames] == pytest.approx(1.15 + cut.pitch.time_s, abs=1e-6)
    assert frames[30].pitch.frequency_hz == pytest.approx(cut.pitch.f0_hz[30], abs=1e-3)
    assert logs.read_metadata(name)["source"]["start_s"] == 0


def test_a_pipe_gives_the_same_rows_as_its_file(take, launch, tmp_path):
    assert main(["log", take, "--pitch", "-o", "a.csv", *PART]) == 0
    piped = launch("log", "-", "--pitch", *PART, stdin=PIPE, stdout=PIPE)
    assert piped.communicate((tmp_path / take).read_bytes(), PATIENCE_S)[0] == (tmp_path / "a.csv").read_bytes()


@pytest.mark.parametrize("source", ["take.wav", "log.csv"])
def test_notes_resynthesis_and_python_keep_the_times_within_30_ms(take, source, capfd):
    assert main(["log", take, "-o", "log.csv"]) == main(["notes", source, *PART]) == 0
    result = analyze(source, start_s=1.15, duration_s=0.55)
    for notes in (pandas.read_csv(io.StringIO(capfd.readouterr().out)), pandas.DataFrame(result.notes)):
        assert (notes.note.iloc[-1], notes.start_s.iloc[-1]) == ("G4", pytest.approx(1.2, abs=0.03))
        assert notes.start_s.min() > 1.12 and notes.end_s.max() < 1.73
    assert result.duration_s == pytest.approx(0.55, abs=0.011)
    assert main(["resynth", source, "-o", "a.wav", "--voices", "2", *PART]) == 0
    [row] = [line.split() for line in capfd.readouterr().out.splitlines() if "G4" in line]
    assert float(row[1]) == pytest.approx(1.2, abs=0.08)
    rebuilt = soundfile.read("a.wav")[0]
    assert len(rebuilt) == pytest.approx(0.55 * RATE, abs=0.011 * RATE)
    assert np.std(rebuilt[9000:20_000] - SOUND[64_200:75_200]) < 0.1 * SOUND[64_200:75_200].std()


def test_an_array_is_cut_as_a_file_is_and_its_plot_shows_the_part(take):
    from matplotlib import pyplot

    result = analyze(SOUND, RATE, start_s=1.15)
    assert result.notes.tolist() == analyze(take, start_s=1.15).notes.tolist()
    assert result.plot().axes[0].get_xlim() == pytest.approx((1.15, 2.4))
    pyplot.close("all")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["log", "take.wav", "-o", "a.csv"], "ends at 2.40 s"),
        (["notes", "log.csv", "-o", "a.csv"], "ends at 2.39 s"),
        (["resynth", "log.csv", "-o", "a.wav"], "earlier --start"),
        (["log", "-o", "a.csv"], "name a file"),
    ],
)
def test_a_start_that_cannot_be_is_refused_and_nothing_is_written(take, tmp_path, capfd, words, message):
    assert main(["log", take, "-o", "log.csv"]) == 0
    assert main([*words, "--start", "9"]) == 1
    assert message in capfd.readouterr().err and not list(tmp_path.glob("a.*"))


@pytest.mark.parametrize(
    "wrong", [{"start_s": -1}, {"start_s": "1"}, {"start_s": 9}, {"duration_s": 0}, {"duration_s": np.nan}]
)
def test_python_names_a_wrong_time(wrong):
    with pytest.raises(RtsinusError, match=next(iter(wrong))):
        analyze(SOUND, RATE, **wrong)
