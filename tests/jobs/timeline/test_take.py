"""Takes of files, logs and live sound, and the tuner under their playheads."""

import os
from pathlib import Path

import numpy as np
import pytest
import soundfile

from rtsinus import analyze
from rtsinus.audio.source import Gap
from rtsinus.cli.main import main
from rtsinus.jobs.spectrum.levels import LevelCalibration
from rtsinus.jobs.timeline import measures, spool, take
from rtsinus.jobs.timeline.audition import mixed, part_of
from tests.melodies import held, plucked, sung
from tests.signals import RATE, cents, midi_hz, noise, times, tone
from tests.sources import Scripted

TUNE = [60.1, 64, 66.8, 72, 67.2, 64]


@pytest.fixture
def tune(write):
    return Path(write(plucked(TUNE, 0.5)))


def microphone(*script):
    return Scripted(*script, kind="microphone", then_wait=True)


def reads(session, frequency_hz, within_cents=1):
    tuner = session.tuner
    session.until(lambda: tuner.sounding and abs(cents(tuner.tuner.pitch.steady_hz, frequency_hz)) < within_cents)


def test_a_files_frames_and_notes_are_those_of_analyze_to_its_rounding(session, tune):
    opened, result = session(tune).complete(), analyze(tune)
    frames = opened.take.frames.between(0, 99)
    np.testing.assert_allclose(frames.peaks["frequency_hz"], result.peaks.frequency_hz, atol=1e-4, rtol=0)
    assert opened.timeline.marks["cents"] == pytest.approx(result.notes.error_cents, abs=0.006)
    assert opened.take.span_s == (0, 3.4)


def test_other_settings_analyse_a_file_afresh(session, write):
    opened = session(Path(write(plucked([60], 1) + plucked([67], 1)))).complete()
    opened.tuner.change(voices=2)
    opened.complete()
    assert sorted(opened.timeline.notes["frequency_hz"]) == pytest.approx([midi_hz(60), midi_hz(67)], abs=0.5)
    assert set(opened.take.frames.points(0.4, 1, 999)["colour"]) == {0, 1}


@pytest.mark.parametrize("kind", ["sound", "log"])
def test_the_tuner_shows_the_instant_under_the_playhead_in_any_order(session, tune, kind):
    if kind == "log":
        assert main(["log", str(tune), "-o", str(tune.with_suffix(".jsonl"))]) == 0
        tune = tune.with_suffix(".jsonl")
    opened = session(tune).complete()
    for index in (4, 1, 2, 5, 0):
        opened.player.seek(time_s := 0.55 + 0.5 * index)
        opened.until(lambda time_s=time_s: opened.tuner.now_s == pytest.approx(time_s, abs=1e-4))
        reads(opened, midi_hz(TUNE[index]))


def test_a_start_and_a_duration_open_a_part_with_the_files_times(session, tune):
    opened = session(tune, start_s=1.15, duration_s=1.05).complete()
    assert opened.take.span_s == pytest.approx((1.15, 2.2)) and opened.timeline.playhead_s == 1.15
    assert opened.timeline.notes["start_s"][-2:] == pytest.approx([1.2, 1.7], abs=0.03)


def test_a_file_past_the_limit_opens_in_part_and_says_so(session, tune, monkeypatch):
    monkeypatch.setattr(take, "LONGEST_FILE_S", 1.8)
    opened = session(tune).complete()
    assert opened.take.span_s == (0, 1.8)
    assert "0.0005 hours" in opened.notices[0] and "--start" in opened.notices[0]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a full disk")
def test_a_full_disk_is_named(session, tune, monkeypatch):
    monkeypatch.setattr(spool, "_temporary_file", lambda: open("/dev/full", "r+b", 0))  # noqa: SIM115
    opened = session(tune)
    assert "temporary file (No space left" in str(opened.until(lambda: opened.input.worker.error))


def test_a_live_take_keeps_only_its_last_minutes_and_nothing_on_disk(session, monkeypatch):
    monkeypatch.setattr(take, "KEPT_LIVE_S", 3.0)
    monkeypatch.setattr(spool, "_temporary_file", None)
    opened = session(microphone(*np.array_split(plucked([60, 67] * 20, 0.5), 80)))
    opened.until(lambda: opened.take.frames.last_s > 20.2)
    start_s, end_s = opened.take.span_s
    assert 3 <= end_s - start_s <= 3 + take.FORGETTING_S
    assert opened.take.frames.between(0, 99).rows["time_s"][0] == pytest.approx(start_s, abs=0.1)
    assert len(opened.take.sound.samples._chunks) * spool.CHUNK_BYTES < 10 * 4 * RATE
    assert opened.timeline.notes["end_s"].min(initial=99) >= start_s


def test_a_paused_live_take_can_be_gone_through_and_holds_still(session):
    opened = session(source := microphone(tone(220), tone(330)))
    reads(opened, 330)
    opened.timeline.select(None, 0.8)
    source.script.append(tone(440))
    opened.until(lambda: opened.input.worker.position_s == 3)
    reads(opened, 220)
    assert opened.take.span_s == (0, 2)
    assert opened.tuner.samples(0.1) == pytest.approx(tone(220)[33_600:38_400], abs=1e-6)
    opened.input.pause(False)
    source.script.append(tone(550))
    reads(opened, 550)
    assert opened.take.span_s == (0, 4) and not opened.take.sound.read(2, 3).any()


def test_a_selection_is_played_to_its_end_or_round_and_round(session, tune):
    opened = session(tune).complete()
    player = opened.player
    opened.timeline.select_note(opened.timeline.notes[1])
    start_s, end_s = player.selection
    assert (start_s, end_s) == pytest.approx((0.7, 1.2), abs=0.04)
    opened.timeline.toggle_playing()
    assert start_s <= player.position_s <= end_s
    opened.until(lambda: not player.is_playing)
    assert player.position_s == end_s and "cannot play" in opened.notices[0]
    player.is_looping, places_s = True, []
    player.play()
    opened.until(lambda: places_s.append(player.position_s) or (np.diff(places_s) < 0).sum() == 2)
    assert start_s - 1e-4 <= min(places_s) < max(places_s) <= end_s


@pytest.mark.parametrize(("part", "level_db"), [("original", 0), ("sinusoids", 0), ("residual", -27), ("notes", -4)])
def test_each_part_has_its_level_within_2_db_and_its_length(session, write, part, level_db):
    opened = session(Path(write(tone(440, 2, [0.3]) + noise(2, 0.01)))).complete()
    heard = np.concatenate(list(mixed([part_of(opened.take, part, (0.5, 1.5))], RATE, RATE)))
    assert len(heard) == RATE and abs(heard[0]) + abs(heard[-1]) < 0.002
    assert 20 * np.log10(heard[12_000:-12_000].std() / (0.3 / np.sqrt(2))) == pytest.approx(level_db, abs=2)


def test_a_stretch_has_its_vibrato_and_its_mean_spectrum(session, write):
    swing = 0.3 * np.sin(2 * np.pi * 5.5 * times(2))
    opened = session(Path(write(sung(np.r_[held([57], 1), 69 + swing])))).complete()
    assert measures.vibrato_in(opened.take, (0, 1.1)) is None
    assert measures.vibrato_in(opened.take, (0, 3.4)) == pytest.approx((5.5, 30), rel=0.06)
    trace = measures.mean_spectrum(opened.take.sound, (0.3, 1.1), LevelCalibration())
    assert trace.at(np.array([220, 440])) == pytest.approx(20 * np.log10([0.3, 0.15]), abs=0.4)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.csv", "peaks", ["log"]),
        ("a.csv", "pitch", ["log", "--pitch"]),
        ("a.csv", "notes", ["notes"]),
        ("a.txt", "notes", ["notes"]),
        ("a.mid", "bent notes", ["notes", "--bend"]),
        ("a.flac", "sound", ["resynth"]),
    ],
)
def test_an_export_is_the_very_file_that_the_command_writes(session, tmp_path, name, content, words):
    soundfile.write(path := tmp_path / "take.flac", np.column_stack([plucked(TUNE, 0.5), noise(3.4, 0.01)]), RATE)
    opened = session(path).complete()
    opened.timeline.select((0.6504, 2.25))
    opened.player.part = "sinusoids"
    exported, written = opened.export(tmp_path / name, content), tmp_path / f"b{name}"
    assert main([*words, str(path), "--start", "0.65", "--duration", "1.6", "-o", str(written)]) == 0
    assert len(exported.read_bytes()) > 60 and exported.read_bytes() == written.read_bytes()


def test_the_original_is_exported_with_its_channels_and_never_over_itself(session, tmp_path):
    soundfile.write(path := tmp_path / "take.wav", sound := np.column_stack([tone(220), tone(330)]), RATE, "FLOAT")
    opened = session(path).complete()
    opened.timeline.select((0.25, 0.75))
    assert soundfile.read(opened.export(tmp_path / "a.wav", "sound"))[0] == pytest.approx(
        sound[12_000:36_000], abs=1e-7
    )
    opened.timeline.export(path, "sound")
    assert "never overwritten" in opened.until(lambda: opened.notices)[0]


def test_a_log_exports_its_own_rows_notes_and_sound(session, tune, tmp_path):
    log = tmp_path / "log.csv"
    assert main(["log", str(tune), "-o", str(log)]) == 0
    opened = session(log).complete()
    opened.timeline.select((0.65, 2.25))
    header, *rows = log.read_text().splitlines()
    kept = [row for row in rows if 0.65 <= float(row.split(",")[0]) < 2.25]
    assert opened.export(tmp_path / "part.csv", "peaks").read_text().splitlines() == [header, *kept]
    assert main(["notes", str(log), "--start", "0.65", "--duration", "1.6", "-o", str(tmp_path / "b.txt")]) == 0
    assert opened.export(tmp_path / "a.txt", "notes").read_text() == (tmp_path / "b.txt").read_text() != ""
    heard = analyze(opened.export(tmp_path / "a.wav", "sound"))
    assert heard.duration_s == pytest.approx(1.6, abs=0.03) and {"E4", "G4", "C5"} <= {*heard.notes.note}


def test_a_recording_and_a_live_export_keep_the_clock_across_a_gap(session, tmp_path):
    opened = session(source := microphone(tone(220)))
    opened.until(lambda: opened.tuner.now_s == 1)
    opened.timeline.start_recording(tmp_path / "take.flac")
    source.script.extend([tone(330), Gap(RATE // 2, "a test"), tone(440)])
    opened.until(lambda: opened.tuner.now_s == 3.5)
    opened.timeline.stop_recording()
    assert opened.player.selection == (1, 3.5) and opened.input.paused
    expected = np.r_[tone(330), np.zeros(RATE // 2), tone(440)]
    for path in (tmp_path / "take.flac", opened.export(tmp_path / "a.wav", "sound")):
        np.testing.assert_allclose(soundfile.read(path)[0], expected, atol=2e-7)
    notes = np.genfromtxt(opened.export(tmp_path / "a.csv", "notes"), delimiter=",", names=True)
    assert notes["start_s"] == pytest.approx([1, 2.5], abs=0.04)
