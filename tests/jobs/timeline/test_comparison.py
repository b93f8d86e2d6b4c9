import contextlib
from pathlib import Path

import mido
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtsinus.cli.main import main
from rtsinus.errors import RtsinusError
from rtsinus.jobs.timeline.comparison import Comparison, mark_against, marks_csv
from rtsinus.jobs.timeline.controller import LEAD_IN_S
from rtsinus.jobs.timeline.frames import EVENT
from rtsinus.jobs.timeline.melody import read_melody
from rtsinus.music.tuning import Tuning
from tests.melodies import plucked, write_midi
from tests.signals import RATE, midi_hz
from tests.sources import Scripted

MELODY = [72, 74, 76, 77, 79, 77, 76]
ERRORS_CENTS = [0, 12, -70, 0, 30, -20, 0]
SUNG = [midi - 12 + cents / 100 for midi, cents in zip(MELODY, ERRORS_CENTS, strict=True)]


def events(*rows):
    return np.array([(start_s, end_s, midi_hz(midi), 0, 1) for start_s, end_s, midi in rows], EVENT)


@pytest.mark.parametrize("kind", ["mid", "wav", "csv", "notes.csv", "txt"])
def test_any_kind_of_melody_is_lined_up_within_30_ms_and_each_error_found_within_1_cent(session, write, tmp_path, kind):
    path, teacher = tmp_path / f"teacher.{kind}", write(plucked(MELODY, 0.5), "teacher.wav")
    if kind == "mid":
        write_midi(path, MELODY, 0.5, first_s=0.2)
    elif kind != "wav":
        assert main(["log" if kind == "csv" else "notes", teacher, "-o", str(path)]) == 0
    opened = session(Path(write(np.r_[np.zeros(RATE * 13 // 10), plucked(SUNG, 0.5)])))
    timeline = opened.timeline
    timeline.compare(comparison := Comparison(path, opened.setup))
    opened.until(lambda: comparison.octaves == -1 and len(timeline.marks) == 7)
    assert comparison.shift_s == pytest.approx(1.3, abs=0.03)
    assert timeline.marks["cents"] == pytest.approx(ERRORS_CENTS, abs=1)
    assert [timeline.ranked(order)["played"][0] for order in ("furthest", "flattest", "sharpest")] == [2, 2, 4]
    timeline.move_comparison(2.3, 0, comparison.part)
    opened.until(lambda: timeline.marks["cents"][0] == pytest.approx(-870, abs=1))


def test_a_live_melody_lies_ahead_and_a_note_is_missed_only_once_it_has_passed(session, tmp_path):
    opened = session(source := Scripted(kind="microphone", then_wait=True))
    timeline = opened.timeline
    timeline.compare(comparison := Comparison(write_midi(tmp_path / "a.mid", MELODY, 0.5), opened.setup))
    opened.until(lambda: len(timeline.laid))
    assert timeline.laid["start_s"][0] == LEAD_IN_S and not len(timeline.marks)
    source.script.extend([np.zeros(round(2.8 * RATE)), plucked(SUNG[:4], 0.5), np.zeros(round(1.7 * RATE))])
    opened.until(lambda: comparison.octaves == -1 and len(timeline.marks) == 5 == len(timeline.notes) + 1)
    assert timeline.marks["cents"] == pytest.approx([*ERRORS_CENTS[:4], np.nan], abs=1, nan_ok=True)
    opened.input.pause(True)
    opened.until(lambda: len(timeline.marks) == 7)
    opened.input.pause(False)
    opened.until(lambda: timeline.laid["start_s"][0] == pytest.approx(6.9 + LEAD_IN_S))


def test_the_guide_is_the_melody_where_it_lies(session, write, tmp_path):
    opened = session(Path(write(np.zeros(3 * RATE)))).complete()
    opened.timeline.compare(Comparison(write_midi(tmp_path / "a.mid", [69], 1.0), opened.setup))
    opened.timeline.move_comparison(1.0, -1, opened.timeline.comparison.part)
    opened.timeline.use_guide(True)
    before, during, after = np.concatenate(list(opened.player.guide((0, 3)))).reshape(3, RATE)
    assert np.abs(np.fft.rfft(during)).argmax() == 220 and not (before.any() or after.any())


def test_in_a_chord_each_note_goes_to_its_own_and_the_report_is_as_it_was_released():
    played = events((0, 1, 60.1), (0.02, 1, 63.8), (1.05, 2, 67.25), (3, 3.5, 40))
    marks = mark_against(played, events((0, 1, 64), (0, 1, 60), (1, 1.5, 67), (1.5, 2, 67), (2, 3.05, 69)))
    assert marks["played"].tolist() == [1, 0, 2, 2, -1]
    assert marks_csv(marks, Tuning()) == (Path(__file__).parents[1] / "samples/v1-report.csv").read_text()


def test_a_midi_file_has_its_tempo_changes_and_its_parts_but_no_drums(tmp_path):
    def note(key, channel=0):
        return [mido.Message("note_on", note=key, channel=channel, velocity=v, time=480) for v in (90, 0)]

    tempos = [mido.MetaMessage("set_tempo", tempo=1_000_000, time=960)]
    named = [mido.MetaMessage("track_name", name="<b>Alto"), *note(60), *note(62)]
    mido.MidiFile(tracks=[tempos, named, note(36, 9), note(48, 2)]).save(tmp_path / "A.MID")
    parts = read_melody(tmp_path / "A.MID")
    assert list(parts) == ["1. <b>Alto", "2. Channel 3"]
    assert parts["1. <b>Alto"][["start_s", "end_s", "midi"]].tolist() == [(0.5, 1, 60), (2, 3, 62)]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("start_s,end_s,note\n0.5,1,A4\n1,1.5,rest\n1.5,2,Bb4", "utf-8"),
        ("My song\r\nNOTE;Start (s);Duration\r\na4;0,5;0,5\r\nB♭4;1,5;0,5\r\n;;\r\n", "utf-16"),
        ('"onset","offset","midi"\n"0.5","1","69"\n"1.5","2","70"\n', "utf-8-sig"),
        ("1.5\t2\tA#4 -3.0\n0.5\t1\tA4 +1.2\n", "cp1252"),
        ("# mine\nstart,end,note\ns,s,\n0.5 s,1 s,A4\n1.5 s,2 s,A#4\n", "ascii"),
        ("0.5  1  69\n1.5  2  70\n", "ascii"),
    ],
)
def test_a_table_opens_as_people_save_it(tmp_path, text, encoding):
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    assert read_melody(tmp_path / "a.csv")[""][["start_s", "end_s", "midi"]].tolist() == [(0.5, 1, 69), (1.5, 2, 70)]


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("a.csv", b"start,end,note\n0,1,A4\n2,1,A4", "line 3"),
        ("a.csv", b"0,1,X4\n1,2,A4", "line 1"),
        ("a.csv", b"start,end\n0,1", "must name"),
        ("a.csv", b"start,end,note\n#VALUE!,1,A4\n1,2,A4", "line 2"),
        ("a.txt", b"", "no notes"),
        ("a.mid", b"RIFF", "not MIDI"),
        ("a.mid", bytes(2**22), "limit is 2 MiB"),
    ],
    ids=range(7),
)
def test_a_bad_melody_is_refused_by_name(tmp_path, name, data, message):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(RtsinusError, match=f"{name}: .*{message}"):
        read_melody(tmp_path / name)


@given(
    st.text('0123456789.,;\t\n "-eAb#startend', max_size=60).map(lambda text: ("a.csv", text.encode()))
    | st.binary(max_size=40).map(
        lambda data: ("a.mid", b"MThd\0\0\0\6\0\1\0\1\1\xe0MTrk" + len(data).to_bytes(4) + data)
    )
)
def test_whatever_is_read_is_refused_or_has_notes_that_last(tmp_path_factory, file):
    (path := tmp_path_factory.getbasetemp() / file[0]).write_bytes(file[1])
    with contextlib.suppress(RtsinusError):
        assert all((notes["end_s"] > notes["start_s"]).all() for notes in read_melody(path).values())
