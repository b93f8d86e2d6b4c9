"""Files with packets lost, sound that starts late, or an end cut off, through real ffmpeg and libsndfile."""

import os
import shutil
import subprocess
import time
import warnings

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

import rtsinus
from rtsinus.audio.files import ffmpeg as ffmpeg_source
from rtsinus.audio.files import ffmpeg_report
from rtsinus.audio.files.container_clock import SKIPPED, ContainerClock
from rtsinus.audio.inputs import open_source
from rtsinus.audio.source import Block, Gap
from rtsinus.cli.main import main
from tests.signals import RATE, noise, tone

pytestmark = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")
VIDEOS = {"mp4": "aac", "mkv": "aac", "ts": "mp2", "webm": "libopus"}
PICTURE = ["-f", "lavfi", "-i", "testsrc=size=32x32:rate=10:duration=8"]
COUNT = 6  # of the notes, which begin half a second into each second
LEEWAY_S = 0.003  # for the millisecond steps of Matroska's timestamps


def ffmpeg(*words):
    subprocess.run(["ffmpeg", "-v", "fatal", "-nostdin", "-y", *map(str, words)], check=True)
    return words[-1]


@pytest.fixture
def take(tmp_path):
    second = np.r_[np.zeros(RATE // 2), tone(220, 0.25), np.zeros(RATE // 4)]
    soundfile.write(tmp_path / "a.wav", np.tile(second, COUNT) + noise(COUNT, 0.001), RATE)
    return tmp_path / "a.wav"


def video(take, ending, *sound_options):
    return ffmpeg(*PICTURE, *sound_options, "-i", take, "-c:a", VIDEOS[ending], take.with_name(f"whole.{ending}"))


def without_packets(path, which):
    return ffmpeg("-i", path, "-c", "copy", "-bsf:a", f"noise=drop='{which}'", path.with_stem("holed"))


def heard(path, seek=None):
    with open_source(path) as source:
        if seek:
            seek(source)
        return np.concatenate([[], *source.blocks()]), source.take_notices()


def last_start_s(samples):
    loud = np.flatnonzero(np.abs(samples) > 0.05)
    return np.r_[loud[0], loud[1:][np.diff(loud) > RATE // 4]][-1] / RATE


@pytest.mark.parametrize("ending", VIDEOS)
@pytest.mark.parametrize("which", ["eq(n,100)", "between(n,40,45)+between(n,50,51)+between(n,140,149)"])
def test_sound_after_lost_packets_keeps_its_time_within_3_ms(take, ending, which):
    whole, notices = heard(path := video(take, ending))
    assert not notices
    holed, notices = heard(without_packets(path, which))
    assert last_start_s(holed) == pytest.approx(last_start_s(whole), abs=LEEWAY_S)
    assert len(notices) == 1 and "has lost some sound" in notices[0]


def test_a_long_hole_in_a_broadcast_is_kept_too(take):
    soundfile.write(take, np.tile(soundfile.read(take)[0], 4), RATE)
    whole = video(take, "ts")
    holed = without_packets(whole, "between(n,100,800)")
    assert last_start_s(heard(holed)[0]) == pytest.approx(last_start_s(heard(whole)[0]), abs=LEEWAY_S)


def test_a_log_and_a_saved_result_both_list_the_gap(take, capsys):
    holed = without_packets(video(take, "mp4"), "between(n,95,104)")
    assert main(["log", str(holed), "--pitch", "-o", str(take.with_name("logged.jsonl"))]) == 0
    assert "has lost some sound" in capsys.readouterr().err
    with pytest.warns(rtsinus.RtsinusWarning, match="has lost some sound"):
        rtsinus.analyze(holed).save(take.with_name("saved.jsonl"))
    gap = {"time_s": pytest.approx(2.0, abs=0.03), "duration_s": pytest.approx(10 * 1024 / RATE), "cause": SKIPPED}
    for name in ("logged.jsonl", "saved.jsonl"):
        assert rtsinus.logs.read_metadata(take.with_name(name), events=True)["gaps"] == [gap]


def test_a_played_file_takes_its_time_over_a_gap(take):
    began_s, position = time.monotonic(), 0
    with open_source(without_packets(video(take, "mp4"), "between(n,5,40)"), paced=True) as source:
        while position < RATE:
            position += event.sample_count if isinstance(event := source.read(), Gap) else len(event.samples)
    assert time.monotonic() - began_s > 0.95


@pytest.mark.parametrize("ending", VIDEOS)
def test_sound_that_starts_late_has_the_pictures_time_within_30_ms_and_a_seek_agrees(take, ending):
    path = video(take, ending, "-itsoffset", 1)
    samples, notices = heard(path)
    assert not notices and last_start_s(samples) == pytest.approx(COUNT + 0.5, abs=0.03)  # a codec has a delay
    for time_s in (0.5, 3.2):
        exact, _ = heard(path, lambda source, time_s=time_s: source.seek(time_s))
        assert exact == pytest.approx(samples[round(time_s * RATE) :], abs=1e-6)


def test_seeks_agree_across_a_hole(take):
    samples, _ = heard(path := without_packets(video(take, "mkv"), "between(n,40,59)"))
    for time_s in (0.5, 1.0, 3.2):
        assert heard(path, lambda source, time_s=time_s: source.seek(time_s))[0] == pytest.approx(
            samples[round(time_s * RATE) :], abs=1e-6
        )


@pytest.mark.parametrize("ending", ["m4a", "aac", "mka", "wma", "ac3", "webm", "wv", "avi", "mov", "mpg"])
def test_a_whole_file_has_no_gap_and_no_notice(take, ending):
    with open_source(
        ffmpeg("-i", take, "-ar", 44_100 + 3900 * (ending == "webm"), take.with_suffix(f".{ending}"))
    ) as source:
        assert not any(isinstance(event, Gap) for event in iter(source.read, None)) and not source.take_notices()


@pytest.mark.parametrize("ending", ["mp4", "mkv", "ts"])
def test_only_damage_to_the_sound_is_called_damage(take, ending):
    path = ffmpeg(*PICTURE, "-i", take, "-c:v", "libx264", "-c:a", "aac", take.with_suffix(f".{ending}"))
    assert not heard(ffmpeg("-i", path, "-c", "copy", "-bsf:v", "noise=amount=40", path.with_stem("picture")))[1]
    notices = heard(ffmpeg("-i", path, "-c", "copy", "-bsf:a", "noise=amount=2000", path.with_stem("sound")))[1]
    assert any("is damaged" in notice for notice in notices)


def test_broadcasts_joined_end_to_end_lose_nothing_and_say_that_their_clock_starts_afresh(take):
    once, _ = heard(path := video(take, "ts"))
    path.write_bytes(2 * path.read_bytes())
    twice, notices = heard(path)
    assert len(twice) == 2 * len(once) and f"start afresh at {len(once) / RATE:.2f} s" in " ".join(notices)


def test_an_ffmpeg_that_gives_no_timestamps_still_gives_the_sound_with_a_warning(take, monkeypatch):
    expected, _ = heard(path := video(take, "mp4"))
    monkeypatch.setattr(ffmpeg_source, "STAMPING_FILTERS", "anull")
    monkeypatch.setattr(ffmpeg_report, "PATIENCE_S", 0.5)
    samples, notices = heard(path)
    assert samples.tolist() == expected.tolist() and "did not give the timestamps" in notices[0]


@pytest.mark.parametrize("has_ffmpeg", [True, False])
@pytest.mark.parametrize("name", ["a.ogg", "a.opus", "a.mp3", "-write_xing 0 a.mp3", "-ar 16000 -write_xing 0 a.mp3"])
def test_a_cut_ogg_or_mp3_gives_a_warning_and_prints_nothing(take, name, has_ffmpeg, monkeypatch, capfd):
    path = ffmpeg("-i", take, *name.split()[:-1], take.with_name(name.split()[-1]))
    monkeypatch.setenv("PATH", os.environ["PATH"] * has_ffmpeg)
    assert not any("cut short" in notice for notice in heard(path)[1])
    os.truncate(path, path.stat().st_size // 2 + 7)
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert 1.5 < rtsinus.analyze(path).duration_s < 3.1
    assert sum("cut short" in str(warning.message) for warning in caught) == 1
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("ending", ["ogg", "opus", "mp3"])
@pytest.mark.parametrize("patch", [b"", bytes(600)], ids=["removed", "overwritten"])
def test_damage_in_the_middle_gives_a_warning_and_prints_nothing(take, ending, patch, capfd):
    data = (path := ffmpeg("-i", take, take.with_suffix(f".{ending}"))).read_bytes()
    whole, _ = heard(path)
    path.write_bytes(data[: len(data) // 2] + patch + data[len(data) // 2 + 600 :])
    samples, notices = heard(path)
    assert notices and capfd.readouterr() == ("", "")
    if ending != "mp3":  # which has no timestamps
        assert last_start_s(samples) == pytest.approx(last_start_s(whole), abs=0.025)


@given(
    st.dictionaries(st.integers(1, 99), st.integers(25, 5000), max_size=4),
    st.integers(1, 3000),
    st.randoms(use_true_random=False),
)
def test_the_clock_finds_each_hole_within_8_ms_through_jitter_and_keeps_every_sample(holes_ms, block_length, rng):
    clock, events, lost_ms, true_ms = ContainerClock(1000), [], 0, []
    for number in range(100):
        lost_ms += holes_ms.get(number, 0)
        true_ms += range(20 * number + lost_ms, 20 * number + lost_ms + 20)
        clock.stamp((true_ms[-20] + rng.uniform(0, 4)) / 1000, 0.02)
    clock.end()
    for start in range(0, 2000, block_length):
        clock.add(Block(np.array(true_ms[start : start + block_length], np.float32)))
        events += iter(clock.take, None)
    laid = np.concatenate([np.full(each[0], np.nan) if isinstance(each, Gap) else each.samples for each in events])
    assert laid[np.isfinite(laid)].tolist() == true_ms and np.nanmax(np.abs(laid - np.arange(len(laid)))) <= 8


@pytest.mark.parametrize(("jitter_s", "drift"), [(0.03, 0), (0, 1e-4)])
def test_neither_wide_jitter_nor_a_slight_drift_is_a_loss(jitter_s, drift):
    clock, rng = ContainerClock(1000), np.random.default_rng(0)
    for number in range(20_000):
        clock.stamp(0.02 * number * (1 + drift) + rng.uniform(0, jitter_s) * (number > 0), 0.02)
    clock.end()
    clock.add(Block(np.zeros(400_000, np.float32)))
    assert [len(event.samples) for event in iter(clock.take, None)] == [400_000]
