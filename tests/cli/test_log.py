"""The logger on files, run in this process."""

import io
import json
import os
import shutil
import socket
import subprocess

import mir_eval
import numpy as np
import pandas
import pytest
import soundfile
from pythonosc.osc_message import OscMessage

from rtsinus import logs
from rtsinus.cli.main import main
from rtsinus.jobs.log.plan import plan
from tests.signals import RATE, cents, times, tone

TRUE_HZ = 221.0


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("take.wav", tone(TRUE_HZ), RATE)
    return tmp_path


def pitch_of(*words):
    assert main(["log", "--pitch", "-o", "pitch.csv", "--force", *words]) == 0
    return pandas.read_csv("pitch.csv")


def error_cents(table, start_s=0.5, end_s=0.8):
    return np.abs(cents(table.steady_hz[table.time_s.between(start_s, end_s)].to_numpy(), TRUE_HZ)).max()


def test_pandas_opens_both_logs_from_standard_output(capfd):
    assert main(["log", "take.wav"]) == 0
    peaks = pandas.read_csv(io.StringIO(capfd.readouterr().out)).query("time_s == 0.5")
    assert peaks.frequency_hz.tolist() == pytest.approx(TRUE_HZ * peaks.harmonic, abs=0.1)
    assert peaks.amplitude_db.tolist() == pytest.approx(20 * np.log10([0.3, 0.15, 0.1, 0.07]), abs=0.1)
    assert main(["log", "take.wav", "--pitch", "--a4", "442"]) == 0
    pitch = pandas.read_csv(io.StringIO(capfd.readouterr().out))
    assert pitch.time_s[:100].tolist() == pytest.approx(np.arange(100) / 100)
    assert (pitch.note[70], pitch.target_hz[70], pitch.error_hz[70]) == ("A3", 221.0, pytest.approx(0, abs=0.002))
    assert os.listdir() == ["take.wav"]


def test_mir_eval_scores_a_pitch_log():
    true_hz = 220 * 2 ** (times(2.0) / 4)
    is_sounding = (times(2.0) > 0.5) & (times(2.0) < 1.7)
    soundfile.write("glide.wav", tone(true_hz, 2.0) * is_sounding, RATE)
    table = pitch_of("glide.wav").fillna({"f0_hz": 0})
    reference = times(2.0)[::480], (true_hz * is_sounding)[::480]
    scores = mir_eval.melody.evaluate(*reference, table.time_s.to_numpy(), table.f0_hz.to_numpy())
    assert scores["Raw Pitch Accuracy"] > 0.97
    assert scores["Overall Accuracy"] > 0.9


@pytest.mark.parametrize(
    ("name", "subtype", "rate"),
    [
        *[("a.wav", subtype, RATE) for subtype in ("PCM_U8", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW")],
        *[("a.wav", "PCM_16", rate) for rate in (8000, 44_100, 192_000)],
        *[(f"a.{kind}", None, RATE) for kind in ("rf64", "flac", "ogg", "mp3", "aiff", "caf", "w64")],
        ("a.ogg", "OPUS", RATE),
    ],
)
def test_a_tone_reads_the_same_in_every_format(name, subtype, rate):
    soundfile.write(name, tone(TRUE_HZ, rate=rate), rate, subtype)
    assert error_cents(pitch_of(name)) < 0.1


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")
def test_and_in_a_video():
    picture = ["-f", "lavfi", "-i", "color=d=1:s=16x16", "-c:v", "mpeg4"]
    subprocess.run(["ffmpeg", "-v", "error", "-i", "take.wav", *picture, "film.mp4"], check=True)
    assert error_cents(pitch_of("film.mp4")) < 0.1


@pytest.mark.parametrize("gains", [(0, 1), (1, -1)])
def test_stereo_reads_with_no_channel_given(gains):
    soundfile.write("stereo.wav", np.outer(tone(TRUE_HZ), gains), RATE)
    assert error_cents(pitch_of("stereo.wav")) < 0.1
    assert pitch_of("stereo.wav", "--channel", "1").f0_hz.isna().all() == (gains[0] == 0)


@pytest.mark.parametrize("bad", [0.0, np.nan, np.inf, 1e38, 1e-42, 0.9, "clipped"])
def test_bad_samples_poison_no_later_frame(bad):
    start = np.sign(tone(300, 0.5)) if bad == "clipped" else np.full(RATE // 2, bad)
    soundfile.write("bad.wav", np.r_[start, tone(TRUE_HZ, 1.5) + 0.4], RATE, "FLOAT")
    table = pitch_of("bad.wav")
    assert error_cents(table, 1.3, 1.7) < 0.1
    assert np.isfinite(table.level_db).all()


def test_a_sound_with_no_samples_gives_a_log_with_no_rows():
    soundfile.write("none.wav", np.zeros(0), RATE)
    assert pitch_of("none.wav").empty


def test_the_sidecar_describes_the_log_and_the_options_keep_it_small():
    flags = ["--max-peaks", "2", "--band", "300:5000", "--min-level", "-60", "--interval", "0.2", "--duration", "0.9"]
    assert main(["log", "take.wav", "-o", "small.csv", *flags]) == 0
    table = pandas.read_csv("small.csv")
    assert table.time_s.unique()[-4:].tolist() == [0.2, 0.4, 0.6, 0.8]
    assert table.query("time_s == 0.4").harmonic.tolist() == [2, 3]
    with open("small.csv.json") as file:
        metadata = json.load(file)
    assert (metadata["version"], metadata["rate_hz"], metadata["source"]["name"]) == (1, RATE, "take.wav")
    assert metadata["settings"]["aligned"] and metadata["complete"] and metadata["start_utc"].endswith("Z")


def test_the_format_follows_the_name_or_the_flag(folder):
    for words in (["a.SDIF"], ["b.jsonl"], ["c.json", "--format", "JSONL"], ["d-{time}.csv", "--rotate", "0.6s"]):
        assert main(["log", "take.wav", "-o", *words]) == 0
    assert [(folder / name).read_bytes()[:4] for name in ("a.SDIF", "b.jsonl", "c.json")] == [b"SDIF", b'{"fo', b'{"fo']
    assert [logs.read(part)[0].time_s for part in sorted(folder.glob("d-2*T*Z.part*.csv"))] == [0.0, 0.6]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["absent.wav"], "there is no file named absent.wav"),
        (["old.csv"], "cannot read old.csv"),
        (["take.wav", "--channel", "2"], "has no channel 2; use --channel 1"),
        (["take.wav", "--device", "1"], "either"),
        (["take.wav", "-o", "old.csv"], "old.csv exists; choose another name, or overwrite it with --force"),
        (["take.wav", "-o", "other.csv"], "other.csv.json exists"),
        (["take.wav", "-o", "take.wav", "--format", "csv", "--force"], "is an input"),
        (["take.wav", "-o", "link.csv", "--force"], "is an input"),
        (["take.wav", "-o", "a.xlsx"], "does not name a format"),
        (["take.wav", "-o", "nowhere/a.csv"], "there is no folder nowhere"),
        (["-o", "new/"], "is a folder"),
        (["take.wav", "--rotate", "1h"], "name one with -o"),
        (["take.wav", "--band", "900:100"], "must rise"),
        (["take.wav", "--window-ms", "1e9"], "window"),
        (["take.wav", "--osc", "9000"], "HOST:PORT"),
        (["take.wav", "--encoding", "s16le"], "--rate"),
        (["take.wav", "--rate", "48000", "--encoding", "mp3"], "s16le"),
        (["take.wav", "--rate", "99000000"], "768000 Hz"),
        (["take.wav", "--rate", "8000", "--channel-count", "1000"], "1 to 256"),
        (["take.wav", "--rate", "8000", "--lowest", "6000", "--highest", "7000", "-o", "old.csv", "--force"], "Hz"),
        (["take.wav", "take.wav", "-o", "all.csv"], "must name a folder"),
    ],
)
def test_bad_input_gets_one_line_and_changes_no_file(folder, capfd, words, message):
    (folder / "old.csv").write_text("precious")
    (folder / "other.csv.json").write_text("precious")
    os.link("take.wav", "link.csv")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert main(["log", *words]) == 1
    printed = capfd.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert message in printed.err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_osc_carries_pitch_and_partials_on_loopback():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(1)
        assert main(["log", "take.wav", "--osc", f"127.0.0.1:{receiver.getsockname()[1]}", "--interval", "0.25"]) == 0
        frame, pitch, partials = [OscMessage(receiver.recv(9000)) for _ in range(9)][6:]
    assert [message.address for message in (frame, pitch, partials)] == [
        f"/rtsinus/{name}" for name in ("frame", "pitch", "partials")
    ]
    assert (frame.params[0], frame.params[2:]) == (0.5, [1, 1])
    assert pitch.params[2:] == [
        pytest.approx(TRUE_HZ, abs=0.01),
        pytest.approx(1, abs=0.01),
        pytest.approx(7.85, abs=0.1),
        "A3",
        1,
    ]
    assert partials.params[1::6] == [1, 2, 3, 4]
    assert partials.params[2::6] == pytest.approx(TRUE_HZ * np.arange(1, 5), abs=0.1)


def test_recordings_of_one_name_get_different_logs(folder):
    for name in ("a/x.wav", "a/x.FLAC", "a/deep/y.wav", "a/._y.wav", "a/notes.txt", "b/x.wav"):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
    tasks, problems = plan(["a", "b/x.wav", "a/x.wav"], "out", ".csv", raw=False)
    assert not problems
    assert {task.sound.as_posix(): task.log.as_posix() for task in tasks} == {
        "a/deep/y.wav": "out/deep/y.csv",
        "a/x.FLAC": "out/x.FLAC.csv",
        "a/x.wav": "out/x.wav.csv",
        "b/x.wav": "out/x.wav.2.csv",
    }


@pytest.mark.parametrize("name", ["take.csv", "take.jsonl", "take.sdif"])
@pytest.mark.parametrize(("key", "typed"), [("response", "Steady"), ("sensitivity", "Low")])
def test_the_response_and_the_sensitivity_are_in_the_metadata(name, key, typed):
    for flags, value in (([], "normal"), ([f"--{key}", typed], typed.lower())):
        assert main(["log", "take.wav", "-o", name, "--force", *flags]) == 0
        assert logs.read_metadata(name)["settings"][key] == value
