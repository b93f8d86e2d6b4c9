import csv

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMessageBox

from rtsinus import logs
from rtsinus.cli.main import main
from rtsinus.gui.theme import colours
from rtsinus.gui.widgets.drawing import clock_text
from tests.gui.user import RATE, note, number, pixels_of, where_is


def drop(window, path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path))])
    how = Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    over_the_plot = QPointF(300, window.height() - 150)
    try:
        entering = QDragEnterEvent(over_the_plot, *how)
    except TypeError:  # older Qts take only whole pixels, which the newest deprecates
        entering = QDragEnterEvent(over_the_plot.toPoint(), *how)
    QApplication.sendEvent(window.windowHandle(), entering)
    QApplication.sendEvent(window.windowHandle(), QDropEvent(over_the_plot, *how))


def test_a_file_opens_by_menu_or_by_dropping_and_a_bad_one_changes_nothing(user):
    window = user.open(note(440))
    user.will_name(user.write(note(220), "<b>low.wav"))
    user.press("Ctrl+O")
    user.reads("A3", 0)
    assert window.toolbar.input.currentText() == "<b>low.wav"
    drop(window, user.write(note(880), "high.wav"))
    user.reads("A5", 0)
    (user.folder / "<h1>text.wav").write_text("not a sound")
    drop(window, user.folder / "<h1>text.wav")
    user.is_told("<h1>text.wav")
    assert window.banner.label.textFormat() == Qt.TextFormat.PlainText
    assert window.windowTitle().startswith("high.wav")
    user.reads("A5", 0)
    user.activate(window)
    user.press("Esc")
    assert not window.banner.isVisible()


def test_a_dropped_preset_is_used(user):
    window = user.open(note(440))
    (user.folder / "lute.toml").write_text('version = 1\ntitle = "Lute"\nstrings = ["G3", "A4"]\na4_hz = 415\n')
    drop(window, user.folder / "lute.toml")
    user.reads("A4", 101.27)
    assert (window.toolbar.preset.currentText(), window.toolbar.a4.value()) == ("Lute", 415)


def test_a_preset_that_cannot_work_at_this_rate_is_refused_and_not_saved(user):
    window = user.open(note(440))
    (user.folder / "bats.toml").write_text("version = 1\nlowest_hz = 15000\nhighest_hz = 20000\n")
    drop(window, user.folder / "bats.toml")
    user.is_told("cannot hold a pitch")
    user.open(note(440))
    user.reads("A4", 0)


def test_each_channel_can_be_heard(user):
    window = user.open(np.column_stack([note(440), note(220 * 2 ** (3 / 12))]))
    for channel, name in (("Channel 2", "C4"), ("Channel 1", "A4")):
        user.pick(window.toolbar.channel, channel)
        user.reads(name, 0)
        assert window.toolbar.channel.currentText() == channel


def test_seeking_works_while_playing_while_paused_and_after_the_end(user):
    window = user.open(np.r_[note(220, 10), note(440, 10), note(880, 0.5)])
    slider = window.transport.slider
    user.until(lambda: slider.maximum() == 2050)
    QTest.mouseClick(slider, Qt.MouseButton.LeftButton, pos=QPoint(slider.width() * 12 // 21, 10))
    user.reads("A4", 0)
    user.press("Space")
    user.until(lambda: abs(slider.value() / 100 - window.feed.now_s) < 0.05)
    paused_s = slider.value() / 100
    slider.setFocus()
    user.press("PgDown")
    user.reads("A3", 0)
    user.until(lambda: window.feed.input.paused)
    assert window.feed.now_s == pytest.approx(paused_s - 5, abs=1)
    user.click(window.toolbar.pause)
    slider.setValue(2000)
    user.until(lambda: window.transport.clock.text() == "0:20.5 / 0:20.5" and window.toolbar.pause.text() == "Play")
    user.until(lambda: user.shown.note == "A5" and not user.shown.sounding)
    user.click(window.toolbar.pause)
    user.reads("A3", 0)
    user.press("Space")
    paused_s = window.feed.now_s
    user.press(".")
    user.until(lambda: window.feed.now_s > paused_s + 1.5)


def test_the_clock_keeps_its_width():
    assert [clock_text(5.26, longest_s) for longest_s in (60, 600, 36_000)] == ["0:05.2", "00:05.2", "00:00:05.2"]


def test_a_frozen_window_is_saved_as_a_picture_and_as_peaks(user):
    window = user.open(note(220))
    user.reads("A3", 0)
    analyser = window.grid.spectrum.analyser
    user.until(lambda: analyser.tracked and analyser.tracked.frame.time_s > 0.2)  # the first windows are part full
    user.press("Space")
    user.will_name(user.folder / "picture")
    user.press("Ctrl+S")
    assert QImage(str(user.folder / "picture.png")).size() == window.size()
    user.will_name(user.folder / "peaks")
    user.choose("Save the peaks…")
    with (user.folder / "peaks.csv").open() as file:
        partials = [float(row["frequency_hz"]) for row in csv.DictReader(file) if row["harmonic"] != "0"]
    assert partials == pytest.approx([220, 440, 660, 880], abs=0.1)


def test_the_open_file_is_never_replaced(user):
    path = user.write(note(220))
    before = path.read_bytes()
    user.open(path)
    user.reads("A3", 0)

    def insist(dialog):
        dialog.selectFile(str(path))
        user.will_answer(lambda question: question.button(QMessageBox.StandardButton.Yes).click())
        dialog.accept()

    user.will_answer(insist)
    user.press("Ctrl+S")
    user.is_told("is the open file")
    assert path.read_bytes() == before


@pytest.mark.parametrize(("kind", "name", "content"), [("Pitch", "take.csv", "pitch"), ("JSON", "take.jsonl", "peaks")])
def test_a_log_is_started_and_stopped(user, kind, name, content):
    window = user.open(note(220))
    user.reads("A3", 0)
    user.will_name(user.folder / "take", kind)
    user.press("Ctrl+L")
    user.until(
        lambda: "Logging" in window.status.text() and number(window.status.text().split(", ")[1].replace(",", "")) > 60
    )
    user.activate(window)
    user.press("Ctrl+L")
    user.is_told("Saved")
    assert logs.read_metadata(user.folder / name)["content"] == content
    pitches = [frame.pitch.frequency_hz for frame in logs.read(user.folder / name) if frame.pitch]
    assert np.median(pitches) == pytest.approx(220, abs=0.05)


def test_the_demo_is_labelled_and_never_logged(user):
    window = user.open(note(440))
    user.pick(window.toolbar.input, "Demo")
    user.is_told("demo")
    user.until(lambda: user.shown.note == "E2")
    user.activate(window)
    user.press("Ctrl+L")
    user.is_told("Only real sound is logged")


@pytest.mark.parametrize(
    "words", [["log.csv"], ["log.csv", "--pitch"], ["log.jsonl"], ["log.sdif"], ["log.csv", "--interval", "0.1"]]
)
def test_a_log_shows_its_pitch_and_tracks(user, words):
    sound = user.write(np.r_[note(221, 8), note(440, 8)])
    assert main(["log", str(sound), "-o", str(user.folder / words[0]), *words[1:]]) == 0
    window = user.open(user.folder / words[0])
    user.until(
        lambda: window.transport.clock.text().startswith("0:00.0 / 0:15.9") and not window.feed.input.take.is_growing
    )
    window.transport.seek(6)
    user.until(lambda: window.feed.now_s == 6 and (user.shown.note, user.shown.error_hz) == ("A3", "+1.00"))
    user.until(lambda: window.feed.timeline.notes["frequency_hz"] == pytest.approx([221, 440], abs=0.05))
    plot = window.grid.timeline.spectrogram
    user.settle()
    row = round(float(plot.y_px(np.log2(221))))
    is_drawn = ~where_is(plot, colours().card)[row - 1 : row + 2, 70 : round(float(plot.x_px(8)))].all(axis=0)
    assert (is_drawn.mean() > 0.8) == ("--pitch" not in words)
    window.transport.seek(12)
    user.until(lambda: (user.shown.note, user.shown.error_hz) == ("A4", "0.00"))
    window.transport.seek(3)
    user.until(lambda: user.shown.note == "A3")
    for key in "125678":
        user.press(key)
    user.press("Space")
    user.until(lambda: window.feed.now_s > 3.3)
    assert not window.grab().isNull()
    assert window.feed.setup.saved.table("window") == {}


def test_a_sparse_log_is_shown_whole_and_plays_faster(user):
    path = user.folder / "log.csv"
    assert main(["log", str(user.write(note(221, 30))), "-o", str(path), "--interval", "2"]) == 0
    window = user.open(path)
    user.until(lambda: window.grid.timeline.view_s == (0, 28))
    assert pixels_of(window.grid.timeline.pitch, colours().accent) > 500
    assert window.feed.input.player._pace == 20
    user.press("Space")
    user.until(lambda: window.feed.now_s == 28 and user.shown.note == "A3")


def test_a_log_that_is_damaged_further_on_shows_what_it_has(user):
    path = user.folder / "log.jsonl"
    assert main(["log", str(user.write(note(220, 2))), "-o", str(path)]) == 0
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join([*lines[:100], "{broken\n", *lines[100:]]))
    user.open(path)
    user.is_told("cannot read")
    user.press(".")
    user.until(lambda: user.shown.note == "A3")


def test_a_log_of_absurd_numbers_harms_no_view(user):
    rows = "".join(f"{s},{hz},1,0,{hz},0.1,-20\n" for s, hz in ((-5, 440), (-4.99, 1e300), (3, 1e-9), (1e12, 440)))
    (user.folder / "a.csv").write_text(
        f"time_s,f0_hz,confidence,inharmonicity,steady_hz,steady_sigma_hz,level_db\n{rows}"
    )
    window = user.open(user.folder / "a.csv")
    user.until(lambda: window.grid.timeline.view_s[1] == pytest.approx(1e12))
    user.settle()
    assert np.isfinite(window.grid.timeline.pitch.y_span).all() and not window.grab().isNull()


def test_silence_nan_and_a_dc_offset_harm_no_view(user):
    bad = np.r_[np.zeros(RATE // 4), np.full(RATE // 4, np.nan), np.full(RATE // 4, np.inf), 5 + note(220)]
    window = user.open(bad, views=["spectrum", "strobe", "history", "spectrogram", "partials"], size=(1600, 1000))
    user.reads("A3", 0)
    assert np.isfinite(user.view("spectrum").analyser.level_db).all()
    assert not window.grab().isNull()
