"""`rtsinus log --record`: the sound beside its log."""

import signal
import sys
from subprocess import PIPE

import numpy as np
import pytest
import soundfile

from rtsinus import logs
from rtsinus.audio.source import Gap
from rtsinus.cli.main import main
from tests.commands import wait_until
from tests.signals import RATE, noise, tone
from tests.sources import Scripted

SOUND = tone(220, 3.5) + noise(3.5, 0.01)
STEP = 2**-23


@pytest.fixture
def take(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("take.wav", SOUND, RATE, "FLOAT")
    return "take.wav"


def assert_holds(paths, sound):
    np.testing.assert_allclose(np.concatenate([soundfile.read(path)[0] for path in paths]), sound, atol=STEP, rtol=0)


@pytest.mark.parametrize("name", ["a.flac", "A.WAV"])
def test_the_sound_is_kept_to_24_bits_and_is_not_overwritten(take, name, capfd):
    assert main(["log", take, "-o", "a.csv", "--record", name]) == 0
    assert_holds([name], SOUND)
    assert main(["log", take, "-o", "b.csv", "--record", name]) == 1
    assert main(["log", take, "-o", "b.csv", "--record", take, "--force"]) == 1
    assert main(["log", take, "-o", "b.csv", "--record", "a.mp3"]) == 1
    assert main(["log", take, take, "--record", "b.flac"]) == 1
    for line, word in zip(capfd.readouterr().err.splitlines(), ["--force", "never", ".flac", "one input"], strict=True):
        assert word in line


def test_parts_by_time_pair_with_the_logs_across_gaps(tmp_path, monkeypatch):
    script = SOUND[:72_000], Gap(2 * RATE, "a test"), SOUND[:48_000], Gap(4800, "a test")
    monkeypatch.setattr("rtsinus.jobs.log.job.open_source", lambda *_, **__: Scripted(*script, kind="microphone"))
    assert main(["log", "--pitch", "-o", f"{tmp_path}/a.csv", "--record", f"{tmp_path}/a.flac", "--rotate", "1s"]) == 0
    clock = np.r_[SOUND[:72_000], np.zeros(2 * RATE), SOUND[:48_000], np.zeros(4800)]
    parts = sorted(tmp_path.glob("a.part*.csv"))
    assert len(parts) == len(list(tmp_path.glob("*.flac"))) == 4
    for log in parts:
        start_s = int(logs.read(log)[0].time_s)
        assert_holds([log.with_suffix(".flac")], clock[start_s * RATE :][:RATE])
        with soundfile.SoundFile(log.with_suffix(".flac")) as file:
            assert file.comment == f"start_s={start_s:.6f}"


def test_parts_by_size_join_to_the_whole_and_keep_to_it(take, tmp_path, monkeypatch):
    script = SOUND[:48_000], Gap(2 * RATE, "a test"), SOUND[:24_000]
    monkeypatch.setattr("rtsinus.jobs.log.job.open_source", lambda *_, **__: Scripted(*script))
    assert main(["log", take, "-o", "a.csv", "--record", "a.wav", "--rotate", "200kB"]) == 0
    assert_holds(parts := sorted(tmp_path.glob("a.part*.wav")), np.r_[script[0], np.zeros(2 * RATE), script[2]])
    assert len(parts) == 3 and max(part.stat().st_size for part in parts) <= 200_000


@pytest.mark.parametrize("name", ["a.flac", "a.wav"])
def test_a_kill_leaves_a_file_that_opens_with_all_but_the_last_third_of_a_second(launch, tmp_path, name):
    def length():
        try:
            return soundfile.info(tmp_path / name).frames % 2**62
        except soundfile.LibsndfileError:
            return 0

    words = "--rate", RATE, "--encoding", "f32le", "-o", tmp_path / "a.csv", "--record", tmp_path / name
    logger = launch("log", "-", *words, stdin=PIPE)
    logger.stdin.write(SOUND.astype("<f4").tobytes())
    logger.stdin.flush()
    wait_until(lambda: len(SOUND) - RATE // 3 < length() <= len(SOUND))
    logger.kill()
    logger.wait()
    assert_holds([tmp_path / name], SOUND[: length()])


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
@pytest.mark.parametrize("name", ["a.flac", "a.wav"])
def test_a_full_disk_ends_it_with_a_whole_file(take, launch, tmp_path, name):
    import resource

    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))

    words = "--pitch", "-o", tmp_path / "a.csv", "--record", tmp_path / name
    logger = launch("log", tmp_path / take, *words, preexec_fn=limit)
    assert logger.finish() == 1 and "the disk is full" in logger.messages and "Traceback" not in logger.messages
    assert_holds([name], SOUND[: (count := soundfile.info(name).frames)])
    assert count > 300_000 / 3 - RATE and logs.read("a.csv")


def test_a_microphone_is_recorded_on_the_clock_of_its_log(launch, sound_server, tmp_path):
    sound_server.play(np.tile(np.r_[tone(220, 0.5), tone(330, 0.5)], 120))
    words = "--pitch", "--duration", 2, "-o", tmp_path / "a.csv", "--record", tmp_path / "a.flac"
    assert launch("log", *words, env=sound_server.environment).finish() == 0
    assert main(["log", str(tmp_path / "a.flac"), "--pitch", "-o", str(tmp_path / "b.csv")]) == 0
    live, again = (
        [f.pitch.frequency_hz if f.pitch else 0 for f in logs.read(tmp_path / n)] for n in ("a.csv", "b.csv")
    )
    assert len(live) == len(again) == 200 and np.mean(np.abs(np.subtract(live, again)) < 0.01) > 0.95 < np.median(live)
