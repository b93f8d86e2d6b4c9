"""``rtsinus notes``, with its files read back by pandas, mir_eval and pretty_midi."""

import io
import os
import signal
from subprocess import PIPE

import mir_eval
import numpy as np
import pandas
import pretty_midi
import pytest
import soundfile

import rtsinus
from rtsinus.cli.main import main
from rtsinus.logs.notes.midi import encode_midi
from rtsinus.music.note_events import NoteEvent, notes_table
from rtsinus.music.tuning import Tuning
from tests.commands import PATIENCE_S
from tests.melodies import plucked, starts_s
from tests.signals import RATE

KEYS = np.array([60, 60, 62, 66, 69, 69, 57])
ERRORS_CENTS = np.array([5, 9, -20, 31, 0, 0, -3])
NAMES = ["C4", "C4", "D4", "F#4", "A4", "A4", "A3"]
HEADER = "start_s,end_s,note,midi,frequency_hz,error_hz,error_cents,level_db\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("take.wav", plucked(KEYS + ERRORS_CENTS / 100), RATE)
    return tmp_path


@pytest.fixture
def notes(capfd):
    def run(words, status=0):
        capfd.readouterr()
        assert main(["notes", *words.split()]) == status
        return capfd.readouterr()[bool(status)]

    return run


def table_of(text):
    return pandas.read_csv(io.StringIO(text))


def check(table):
    assert (table.note.tolist(), table.midi.tolist()) == (NAMES, KEYS.tolist())
    assert table.error_cents.tolist() == pytest.approx(ERRORS_CENTS, abs=0.2)
    assert table.start_s.tolist() == pytest.approx(starts_s(len(KEYS), 0.3), abs=0.03)


def test_a_recording_gives_the_table_that_python_does(notes):
    text = notes("take.wav")
    assert text.startswith(HEADER)
    check(table_of(text))
    expected = pandas.DataFrame(rtsinus.analyze("take.wav").notes)
    pandas.testing.assert_frame_equal(table_of(text), expected, check_dtype=False, atol=0.006, rtol=0)


@pytest.mark.parametrize("log", ["--pitch -o a.csv", "--pitch -o a.jsonl", "-o a.csv", "-o a.sdif"])
def test_a_log_gives_the_same_notes(notes, log):
    assert main(["log", "take.wav", *log.split()]) == 0
    check(table_of(notes(log.split()[-1])))
    assert table_of(notes(f"{log.split()[-1]} --duration 0.8")).note.tolist() == NAMES[:2]


def test_a_pipe_is_read(launch):
    with open("take.wav", "rb") as sound:
        check(table_of(launch("notes", "-", stdin=sound, stdout=PIPE).communicate(timeout=PATIENCE_S)[0].decode()))


@pytest.mark.parametrize("bend", ["", "--bend"])
def test_midi_holds_the_same_notes(notes, bend):
    table = table_of(notes("take.wav"))
    assert notes(f"take.wav -o Take.MID {bend}") == ""
    [part] = pretty_midi.PrettyMIDI("Take.MID").instruments
    assert [note.pitch for note in part.notes] == KEYS.tolist()
    np.testing.assert_allclose([(note.start, note.end) for note in part.notes], table[["start_s", "end_s"]], atol=0.002)
    assert [40 * np.log10(note.velocity / 127) for note in part.notes] == pytest.approx(table.level_db, abs=0.3)
    bends_cents = [100 * pretty_midi.pitch_bend_to_semitones(each.pitch) for each in part.pitch_bends]
    assert bends_cents == pytest.approx(ERRORS_CENTS if bend else [], abs=0.2)


@pytest.mark.parametrize("tuning", ["--a4 370", "--temperament 31-edo --keyboard-map far.kbm", "--note E2"])
def test_a_note_far_from_its_key_takes_another_and_is_bent_within_a_fifth_of_a_cent(notes, folder, tuning):
    (folder / "far.kbm").write_text("0\n0\n127\n20\n20\n220\n0\n")
    notes(f"take.wav -o a.mid --bend {tuning}")
    [part] = pretty_midi.PrettyMIDI("a.mid").instruments
    [reach] = [change.value for change in part.control_changes if change.number == 6]
    played = [note.pitch + bend.pitch / 8192 * reach for note, bend in zip(part.notes, part.pitch_bends, strict=True)]
    assert reach == 2 and played == pytest.approx(KEYS + ERRORS_CENTS / 100, abs=0.002)


def test_labels_hold_the_same_notes(notes):
    notes("take.wav -o a.txt")
    intervals_s, labels = mir_eval.io.load_labeled_intervals("a.txt", delimiter="\t")
    assert [label.split()[0] for label in labels] == NAMES
    assert [float(label.split()[1]) for label in labels] == pytest.approx(ERRORS_CENTS, abs=0.2)
    np.testing.assert_allclose(intervals_s, table_of(notes("take.wav"))[["start_s", "end_s"]])


def test_each_voice_has_a_number_and_a_track(notes):
    soundfile.write("duet.wav", 0.5 * (plucked([48, 55], 1.0, 2.0) + plucked([64, 65, 69, 71], 0.5, 2.0)), RATE)
    assert main(["log", "duet.wav", "--pitch", "--voices", "2", "-o", "duet.csv"]) == 0
    for words in ("duet.wav --voices 2", "duet.csv"):
        assert sorted(table_of(notes(words)).groupby("voice").midi.agg(list)) == [[48, 55], [64, 65, 69, 71]]
    notes("duet.wav --voices 2 -o a.mid --bend")
    parts = pretty_midi.PrettyMIDI("a.mid").instruments
    assert sorted([note.pitch for note in part.notes] for part in parts) == [[48, 55], [64, 65, 69, 71]]
    notes("duet.wav --voices 2 -o b.mid")
    [part], table = pretty_midi.PrettyMIDI("b.mid").instruments, table_of(notes("duet.wav --voices 2"))
    written = sorted((note.pitch, note.start, note.end) for note in part.notes)
    np.testing.assert_allclose(written, table.sort_values("midi")[["midi", "start_s", "end_s"]], atol=0.002)


def test_twelve_voices_keep_off_the_drums_and_a_key_is_let_go_before_it_is_struck_again():
    events = [NoteEvent(0.1 * voice, 2.0, 220.0, -20.0, voice) for voice in range(1, 13)]
    table = notes_table(events, Tuning(), 12)
    parts = pretty_midi.PrettyMIDI(io.BytesIO(encode_midi(table, bend=True))).instruments
    assert len(parts) == 12 and not any(part.is_drum for part in parts)
    [part] = pretty_midi.PrettyMIDI(io.BytesIO(encode_midi(table, bend=False))).instruments
    assert [note.end for note in part.notes] == pytest.approx([*table.start_s[1:], 2.0], abs=0.002)


@pytest.mark.parametrize("bpm", [10, 72.5, 1000])
def test_a_tempo_moves_no_note_by_2_ms(notes, bpm):
    notes(f"take.wav -o a.mid --tempo {bpm}")
    file = pretty_midi.PrettyMIDI("a.mid")
    assert file.get_tempo_changes()[1] == pytest.approx([bpm], rel=1e-4)
    assert [note.start for note in file.instruments[0].notes] == pytest.approx(
        table_of(notes("take.wav")).start_s, abs=0.002
    )


def test_shorter_notes_are_left_out(notes):
    soundfile.write("mixed.wav", np.r_[plucked([60], 0.4), plucked([62], 0.12), plucked([64], 0.4)], RATE)
    assert [table_of(notes(f"mixed.wav --shortest-ms {ms}")).midi.tolist() for ms in (0, 200)] == [
        [60, 62, 64],
        [60, 64],
    ]


@pytest.mark.parametrize(
    ("words", "status", "advice"),
    [("--tempo 90", 1, "add -o NAME.mid"), ("--tempo nan", 2, "from 10 to 1000"), ("--shortest-ms=-1", 2, "from 0 to")],
)
def test_a_tempo_or_a_length_that_cannot_work_is_refused(notes, words, status, advice):
    assert advice in notes(f"take.wav {words}", status)


@pytest.mark.parametrize(("played_hz", "flag_hz"), [(415, 415), (415, 427), (432, 440), (443, 430.5)])
def test_the_summary_gives_the_a4(notes, played_hz, flag_hz):
    soundfile.write("old.wav", plucked(KEYS + 12 * np.log2(played_hz / 440)), RATE)
    line = notes(f"old.wav --summary --a4 {flag_hz}").splitlines()[-1]
    assert float(line.removeprefix("Implied A4 = ").split()[0]) == pytest.approx(played_hz, abs=0.02)


def test_the_summary_has_a_row_for_each_note_as_text_or_csv(notes):
    rows = [line.split() for line in notes("take.wav --summary -o a.csv --accidentals flats").splitlines()]
    assert [row[:3] for row in rows[2:5]] == [["C4", "2", "+7.0"], ["D4", "1", "-20.0"], ["G♭4", "1", "+31.0"]]
    check(pandas.read_csv("a.csv"))
    report = table_of(notes("take.wav --summary --format csv")).set_index("note")
    assert report.loc["C4", ["count", "median_error_cents", "spread_cents"]].tolist() == pytest.approx(
        [2, 7, 2], abs=0.1
    )


def test_silence_gives_an_empty_table(notes):
    soundfile.write("quiet.wav", np.zeros(RATE), RATE)
    assert notes("quiet.wav") == HEADER
    assert notes("quiet.wav --summary -o a.mid") == "No notes were found.\n"
    assert pretty_midi.PrettyMIDI("a.mid").instruments == []


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("gone.wav -o old.csv --force", "gone.wav"),
        ("gone.csv", "cannot read gone.csv"),
        ("old.csv", "no header row"),
        ("junk.wav -o old.csv --force", "junk.wav"),
        (".", "is a folder"),
        ("take.wav -o old.csv", "overwrite it with --force"),
        ("take.wav -o take.wav --format csv --force", "never overwritten"),
        ("take.wav -o a.pdf", "end it in .csv, .mid or .txt"),
        ("take.wav -o gone/a.mid", "there is no folder"),
        ("take.wav --bend", "--bend is for MIDI"),
        ("take.wav --summary --format midi", "name a file"),
        ("take.wav --hop-ms 500", "use 100 or less"),
        ("take.wav --device 1", "--device is for the microphone"),
    ],
)
def test_bad_input_gets_one_line_and_nothing_is_lost(notes, folder, words, message):
    for name in ("old.csv", "junk.wav"):
        (folder / name).write_text("kept")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    [line] = notes(words, status=1).splitlines()
    assert message in line
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_is_reported(notes):
    assert "cannot write /dev/full (No space left" in notes("take.wav -o /dev/full", status=1)


def test_a_sparse_log_is_refused(notes):
    assert main(["log", "take.wav", "--pitch", "--interval", "0.5", "-o", "a.csv"]) == 0
    assert "0.5 s apart" in notes("a.csv", status=1)


def test_the_microphone_gives_notes_as_they_end_and_a_report_at_ctrl_c(launch, sound_server, folder):
    sound_server.play(np.outer(np.tile(plucked([69.1, 72.1], 0.4), 100), [1, 1]).astype(np.float32))
    path = folder / "live.csv"
    command = launch("notes", "--summary", "-o", path, env=sound_server.environment, stdout=PIPE)
    command.until(lambda: path.exists() and path.read_text().count("\n") > 5)
    command.send_signal(signal.SIGINT)
    report = command.communicate(timeout=PATIENCE_S)[0].decode()
    assert command.returncode == 0
    table = pandas.read_csv(path)
    assert set(table.note) == {"A4", "C5"}
    assert table.error_cents.median() == pytest.approx(10, abs=0.5)
    assert f": {len(table)} notes" in report
