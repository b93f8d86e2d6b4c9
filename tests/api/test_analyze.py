"""`analyze` gives what `rtsinus log` and `rtsinus notes` do, whatever form the sound comes in."""

import array
import io
import os
import shutil
import signal
import subprocess
import threading
from pathlib import Path

import numpy as np
import pandas
import pytest
import soundfile

import rtsinus
from rtsinus import RtsinusError, RtsinusWarning, Settings, Tuning, analyze
from rtsinus.audio.array import ArraySource
from tests.api.tunes import RATE, TUNE_HZ, assert_holds, assert_same, run, tune

pytestmark = [
    pytest.mark.usefixtures("take"),
    pytest.mark.filterwarnings("error::rtsinus.RtsinusWarning", "error::RuntimeWarning"),
]

SAME_CHOICES = {
    "": {},
    "--channel 2": {"channel": 2},
    "--voices 2": {"settings": Settings(voices=2)},
    "--hop-ms 25 --window blackman --window-ms 80": {
        "settings": Settings(hop_s=0.025, window="blackman", window_s=0.08)
    },
    "--a4 415 --temperament just --root D --transpose Bb --accidentals flats": {
        "tuning": Tuning(a4_hz=415, temperament="just", root="D", transpose="Bb", accidentals="flats")
    },
    "--note B4 --transpose Bb": {"tuning": Tuning(note="B4", transpose="Bb")},
}


def assert_as_logged(result, *words):
    for table, flags in ((result.peaks, []), (result.pitch, ["--pitch"])):
        run("log", *words, *flags, "-o", "log.csv", "--force")
        assert_holds(table, Path("log.csv").read_text())


def test_the_pitch_is_right_within_a_hundredth_of_a_cent_and_nan_in_a_rest():
    pitch = analyze(tune(), RATE).pitch
    assert pitch.note[[30, 90, 150]].tolist() == ["A3", "C#4", "E4"]
    assert pitch.steady_hz[[30, 90, 150]] == pytest.approx(TUNE_HZ, rel=6e-6)
    assert pitch.error_cents[30] == pytest.approx(7.851, abs=0.01)
    assert pitch.note[-1] == "" and np.isnan([pitch.f0_hz[-1], pitch.target_hz[-1]]).all()


@pytest.mark.parametrize("flags", SAME_CHOICES)
def test_the_tables_are_the_logs(flags):
    assert_as_logged(analyze("take.wav", **SAME_CHOICES[flags]), "take.wav", *flags.split())


@pytest.mark.parametrize("flags", SAME_CHOICES)
def test_the_notes_are_what_the_command_prints(flags, capfd):
    run("notes", "take.wav", *flags.split())
    assert_holds(analyze("take.wav", **SAME_CHOICES[flags]).notes, capfd.readouterr().out)


@pytest.mark.parametrize(("name", "flags"), [("a.csv", []), ("a.csv", ["--pitch"]), ("a.sdif", ["--voices", 2])])
def test_the_notes_of_a_log_are_too(name, flags, capfd):
    run("log", "take.wav", "-o", name, *flags)
    run("notes", name)
    assert_holds(analyze(name).notes, capfd.readouterr().out)


@pytest.mark.parametrize("preset", ["guitar", "timpani"])
def test_a_preset_is_the_flag(preset):
    settings, tuning = rtsinus.load_preset(preset)
    assert_as_logged(analyze("take.wav", settings=settings, tuning=tuning), "take.wav", "--preset", preset)


@pytest.mark.parametrize("suffix", [".flac", ".ogg", ".mp3", ".AIFF", ".m4a"])
def test_other_formats(suffix):
    path = Path(f"tàke 1{suffix}")
    if suffix != ".m4a":
        soundfile.write(path, *soundfile.read("take.wav"))
    elif shutil.which("ffmpeg"):
        subprocess.run(["ffmpeg", "-v", "error", "-i", "take.wav", path], check=True)
    else:
        pytest.skip("needs ffmpeg")
    assert_as_logged(analyze(path), path)
    assert_same(analyze(io.BytesIO(path.read_bytes())), analyze(path))


def test_raw_pcm_takes_a_rate():
    soundfile.write("take.raw", tune(), RATE, "PCM_16")
    assert_as_logged(analyze("take.raw", RATE), "take.raw", "--rate", RATE)


def test_an_open_file_and_a_name_from_home(take, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(take.parent))
    with open("take.wav", "rb") as file:
        result = analyze(file)
    assert_same(result, analyze("~/take.wav"))
    assert repr(result).startswith("Analysis of take.wav:")


@pytest.mark.parametrize("dtype", ["float32", "float64", "int16", "int32"])
def test_an_array_is_its_file_whichever_way_the_channels_lie(dtype):
    samples, from_file = soundfile.read("take.wav", dtype=dtype)[0], analyze("take.wav")
    for layout in (samples, samples.T.copy(), samples.tolist(), pandas.DataFrame(samples)):
        assert_same(analyze(layout, RATE), from_file)
    assert_same(analyze(samples.T, RATE, channel=np.int64(2)), analyze("take.wav", channel=2))


def test_integers_are_at_their_own_full_scale():
    steps = np.rint(100 * tune()).astype(np.int64)
    expected = analyze(steps / 128, RATE)
    for samples in (
        steps.astype(np.int8),
        (steps + 128).astype(np.uint8),
        (256 * steps).astype(">i2"),
        (256 * steps + 2**15).astype(np.uint16),
        array.array("h", 256 * steps),
        *(steps << shift for shift in (8, 16, 24, 56)),
        (steps / 128).astype(np.float16),
        (steps / 128)[np.newaxis],
        (steps / 128)[:, np.newaxis],
    ):
        assert_same(analyze(samples, RATE), expected)


def test_rates_of_any_number_type_and_a_fractional_one():
    expected = analyze(tune(), RATE)
    for rate_hz in (float(RATE), np.int32(RATE), np.float32(RATE), np.array(RATE)):
        assert_same(analyze(tune(), rate_hz), expected)
    assert analyze(tune(), RATE + 0.8).pitch.steady_hz[30] == pytest.approx(TUNE_HZ[0] * 1.00005, abs=0.002)


def test_nan_infinity_and_masked_samples_are_silence_and_the_array_is_left_alone():
    holed, silenced = tune(), tune()
    holed[100:103], silenced[100:103] = (np.nan, np.inf, 1e300), 0
    holed.flags.writeable = False
    assert_same(analyze(holed, RATE), analyze(silenced, RATE))
    assert_same(analyze(np.ma.masked_where(silenced == 0, tune()), RATE), analyze(silenced, RATE))


@pytest.mark.parametrize("samples", [np.zeros(RATE), np.full(RATE, np.nan), [0.1], np.zeros(RATE, np.int64)])
def test_silence_and_a_single_sample_have_no_pitch(samples):
    result = analyze(samples, RATE)
    assert len(result.pitch) and np.isnan(result.pitch.f0_hz).all()
    for table in (result.peaks, result.notes):
        assert pandas.DataFrame(table).shape == (0, len(table.dtype.names))


def test_a_file_that_is_cut_short_gives_what_it_holds_with_a_warning_from_the_callers_line(take):
    take.write_bytes(take.read_bytes()[: 44 + 4 * RATE])
    with pytest.warns(RtsinusWarning, match="take.wav is cut short") as caught:
        assert analyze(take).duration_s == 1.0
    assert caught[0].filename == __file__


@pytest.mark.parametrize("suffix", [".jsonl", ".sdif"])
def test_a_log_gives_its_tables_back(suffix):
    run("log", "take.wav", "-o", f"log{suffix}")
    logged, direct = analyze(f"log{suffix}"), analyze("take.wav")
    assert logged.pitch.note.tolist() == direct.pitch.note.tolist()
    np.testing.assert_allclose(logged.pitch.error_cents, direct.pitch.error_cents, atol=2e-4)
    np.testing.assert_allclose(logged.peaks.frequency_hz, direct.peaks.frequency_hz, atol=2e-4)


def test_a_peak_csv_is_named_by_its_fundamentals_even_without_its_metadata():
    run("log", "take.wav", "-o", "log.csv")
    Path("log.csv.json").unlink()
    result = analyze("log.csv")
    assert_holds(result.peaks, Path("log.csv").read_text())
    assert {"A3", "C#4", "E4"} <= set(result.pitch.note) and result.rate_hz is None


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: analyze(tune()), "needs its sample rate"),
        (lambda: analyze([], RATE), "empty"),
        (lambda: analyze(np.zeros((0, 2)), RATE), "empty"),
        (lambda: analyze(None), "is None; give a path"),
        (lambda: analyze(RATE, tune()), "in that order"),
        (lambda: analyze(soundfile.read("take.wav")), "the rate as an argument of its own"),
        (lambda: analyze(["take.wav"]), "give a path"),
        (lambda: analyze(tune() + 0j, RATE), "complex128"),
        (lambda: analyze([0.1, None], RATE), "object"),
        (lambda: analyze(np.zeros((2, 2, 100)), RATE), r"shape \(2, 2, 100\)"),
        (lambda: analyze(np.zeros((300, 400)), RATE), "256 channels"),
        (lambda: analyze(b"RIFF"), "io.BytesIO"),
        (lambda: analyze(io.StringIO("RIFF")), "'rb'"),
        (lambda: analyze(io.BytesIO()), r"seek\(0\)"),
        (lambda: analyze(io.BytesIO(b"words" * 100)), "cannot read the open file"),
        (lambda: analyze("file:///take.wav"), "is a URL"),
        (lambda: analyze(tune(), 44.1), "rate_hz is 44.1; use a number from 1000"),
        (lambda: analyze(tune(), np.nan), "rate_hz is nan"),
        (lambda: analyze(tune(), "16000"), "rate_hz is '16000'"),
        (lambda: analyze("take.wav", 22_050), "leave out rate_hz"),
        (lambda: analyze("gone.wav"), "no file named gone.wav"),
        (lambda: analyze("gone.csv"), "cannot read gone.csv"),
        (lambda: analyze(""), "not the name of a file"),
        (lambda: analyze("a\0.wav"), "not the name of a file"),
        (lambda: analyze("a" * 5000), "aaa"),
        (lambda: analyze("."), "is a folder"),
        (lambda: analyze(__file__), "cannot read"),
        (lambda: analyze("take.wav", channel=0), "channel is 0; use a whole number from 1"),
        (lambda: analyze("take.wav", channel=3), "use channel 1 to 2"),
        (lambda: analyze("take.wav", settings={"voices": 2}), r"use Settings\("),
        (lambda: analyze("take.wav", tuning=442), r"use Tuning\("),
        (lambda: analyze("take.csv", settings=Settings()), "leave out settings"),
        (lambda: analyze(tune(), 1000, settings=Settings(lowest_hz=900)), "lowest_hz"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(RtsinusError, match=words) as caught:
        call()
    assert " --" not in str(caught.value)


@pytest.mark.skipif(os.name != "posix", reason="sends a signal to a thread")
def test_ctrl_c_stops_the_work(monkeypatch):
    read, reads, workers = ArraySource.read, [], []

    def interrupting(source):
        reads.append(source)
        if len(reads) == 3:
            workers.append(threading.current_thread())
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        return read(source)

    monkeypatch.setattr(ArraySource, "read", interrupting)
    with pytest.raises(KeyboardInterrupt):
        analyze(np.broadcast_to(np.float32(0), 3600 * RATE), RATE)
    workers[0].join(60)
    assert not workers[0].is_alive() and len(reads) < 3600


@pytest.mark.parametrize("kind", [np.uint8, np.uint16, np.int16, np.float32])
def test_masked_samples_are_silence_in_every_type(kind):
    masked = np.ma.masked_array(np.ones(800, kind), True)
    assert not np.any(sum(rtsinus.resynthesize(masked, 8000)))
