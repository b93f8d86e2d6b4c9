"""The Spectrum workspace: its peaks, markers, traces and calibrated levels."""

import csv

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from rtsinus.gui.theme import colours
from tests.gui.user import RATE, at_once, number, pixels_of, rows_of
from tests.signals import cents, noise, tone

HUM_HZ, WHINE_HZ = 300.0, 5135.9


def room(seconds, whine=0.01, seed=0):
    lines = tone(HUM_HZ, seconds, [0.1], rate=RATE) + tone(WHINE_HZ, seconds, [whine], rate=RATE)
    return lines + noise(seconds, 0.003, rate=RATE, seed=seed)


def play(user, sound):
    feed = user.window.feed
    end_s = feed.now_s + len(sound) / RATE
    feed.sound.source.script.append(sound)
    user.until(lambda: feed.now_s >= end_s - 1e-6)
    user.settle()


def saved(user, keys, name="saved.csv"):
    user.will_name(user.folder / name)
    user.press(keys)
    user.activate(user.window)
    return list(csv.DictReader((user.folder / name).read_text().splitlines()))


@pytest.fixture
def view(user):
    user.open(at_once(), workspace="spectrum")
    play(user, room(3))
    return user.view("analyser")


def test_what_is_labelled_listed_and_exported_is_the_same_and_within_0_1_hz(user, view):
    listed = rows_of(view.peak_list.table)
    texts = [row[0] for row in listed]
    assert [*map(float, texts)] == pytest.approx([HUM_HZ, WHINE_HZ], abs=0.1)
    assert {*texts} <= {text for _, text in view.plot.labels}
    assert [(row["frequency_hz"], float(row["level_dbfs"])) for row in saved(user, "Ctrl+E")] == [
        (row[0], number(row[1])) for row in listed
    ]
    curve = saved(user, "Ctrl+Shift+S", "curve.csv")
    assert [float(row["peak_hz"]) for row in curve if row["peak_hz"]] == [*map(float, texts)]


@pytest.mark.parametrize("average", ["50 ms average", "5 s average"])
def test_the_tuners_spectrum_exports_its_labels_too(user, average):
    window = user.open(at_once())
    user.choose(average)
    play(user, room(3))
    user.until(lambda: window.feed.newest and window.feed.newest.frame.time_s > 2.8)
    user.settle()
    labelled = {float(text) for _, text in user.view("spectrum").plot.labels if "." in text}
    assert len(labelled) >= 2
    assert labelled <= {round(float(row["frequency_hz"]), 1) for row in saved(user, "Ctrl+E")}


def test_an_endless_average_keeps_a_line_within_0_3_db_of_its_mean_until_it_is_restarted(user, view):
    user.choose("Endless average", view)
    play(user, room(3, whine=0))
    assert view.analyser.spot(WHINE_HZ).level_db == pytest.approx(-43, abs=0.3)
    assert "6 s averaged" in view.caption.text()
    user.click(view.restarting)
    play(user, room(1, whine=0))
    assert not view.analyser.spot(WHINE_HZ).is_peak
    assert "1 s averaged" in view.caption.text()


def test_the_cursor_snaps_to_a_peak_from_nearby(user, view):
    user.point(view.plot, 1.02 * WHINE_HZ)
    assert view.plot.cursor_hz == pytest.approx(WHINE_HZ, abs=0.1)
    user.point(view.plot, 1000)
    assert view.plot.cursor_hz == pytest.approx(1000, abs=10)


def test_two_markers_stay_and_give_their_difference_within_0_1_hz_0_5_cent_and_0_2_db(user, view):
    for frequency_hz in (HUM_HZ, WHINE_HZ):
        user.point(view.plot, frequency_hz, click=True)
    user.settle()
    in_hz, in_cents, in_db = map(number, view.markers.remark.text().splitlines()[1].split("   "))
    assert in_hz == pytest.approx(WHINE_HZ - HUM_HZ, abs=0.1)
    assert (in_cents, in_db) == (pytest.approx(cents(WHINE_HZ, HUM_HZ), abs=0.5), pytest.approx(-20, abs=0.2))
    play(user, room(10, whine=0))
    name, frequency, level, _ = rows_of(view.markers.table)[1]
    assert (name, float(frequency)) == ("M2", pytest.approx(WHINE_HZ, abs=0.1)) and number(level) < -70
    user.point(view.plot, WHINE_HZ, click=True)
    assert len(rows_of(view.markers.table)) == 1


def test_a_marker_is_placed_by_keys_and_shows_its_harmonics_within_0_1_hz(user, view):
    user.press("M")
    user.is_told("Point at the curve first")
    for key in "PMH":
        user.press(key)
    ruled_hz = view.plot.scale.hz(view.markers.harmonics.getData()[0][::2])
    assert ruled_hz[:3] == pytest.approx([600, 900, 1200], abs=0.1)
    user.press("Shift+M")
    assert not view.markers.markers and not len(view.markers.harmonics.getData()[0])


def test_a_heading_sorts_the_list_and_a_row_moves_the_cursor(user, view):
    table = view.peak_list.table
    header = table.horizontalHeader()
    for first_hz in (HUM_HZ, WHINE_HZ):  # the loudest first, and then the faintest
        place = QPoint(header.sectionViewportPosition(1) + 20, 8)
        QTest.mouseClick(header.viewport(), Qt.MouseButton.LeftButton, pos=place)
        assert float(rows_of(table)[0][0]) == pytest.approx(first_hz, abs=0.1)
    QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=table.visualItemRect(table.cell(0, 0)).center())
    assert view.plot.cursor_hz == pytest.approx(WHINE_HZ, abs=0.1)


def test_the_levels_zoom_and_fit_the_curve(user, view):
    plot, home = view.plot, view.plot.y_span
    plot.setFocus()
    user.press("PgUp")
    assert np.ptp(plot.y_span) == pytest.approx(np.ptp(home) / 1.5) and plot.x_span == pytest.approx(plot.home[0])
    user.press("F")
    assert -100 < plot.y_span[0] < -80 and -20 < plot.y_span[1] < 0


def test_a_trace_is_named_laid_over_the_curve_saved_and_loaded(user, view):
    user.press("S")
    table = view.traces.table
    table.setFocus()
    user.press("F2")
    user.type(QApplication.focusWidget(), "=Fan <b>on, 1")  # keys that the window would otherwise take
    user.until(lambda: view.plot.legend == [("=Fan <b>on, 1", 1)])
    play(user, 0.01 * room(10))
    assert pixels_of(view.plot, colours().voices[1]) > 500
    user.will_name(user.folder / "fan")
    user.click(view.traces.save)
    user.open(at_once(), workspace="spectrum")
    play(user, room(3, whine=0.001))
    user.will_name(user.folder / "fan.csv")
    user.press("Ctrl+Shift+O")
    user.activate(user.window)
    user.press("D")
    user.settle()
    view = user.view("analyser")
    assert view.plot.legend == [("Difference from =Fan <b>on, 1", 0)]
    assert [view.analyser.spot(hz).change_db for hz in (HUM_HZ, WHINE_HZ)] == pytest.approx([0, -20], abs=1)


def test_a_trace_that_is_removed_can_be_brought_back_and_a_bad_file_is_named(user, view):
    user.press("D")
    user.is_told("Store or load a trace first")
    user.press("S")
    user.click(view.traces.remove)
    assert not view.plot.legend
    user.click(user.window.banner.undo)
    assert view.plot.legend == [("Trace 1", 1)]
    (user.folder / "words.csv").write_text("words")
    view.traces.load(user.folder / "words.csv")
    user.is_told("words.csv")


def test_a_calibrator_and_a_response_give_db_spl_within_0_1_db_on_the_axis_and_in_the_exports(user, view):
    (user.folder / "mic.txt").write_text("A microphone\n20 0\n1000 0\n4000 6\n8000 6\n")
    user.press("S")
    user.choose("Calibrate the level…")
    dialog = user.window.menus.level_dialog
    play(user, noise(2, 0.01, rate=RATE))
    user.click(dialog.measure)
    assert "no one clear tone" in dialog.state.text()
    play(user, tone(1000, 2, [0.1], rate=RATE))
    user.click(dialog.measure)
    user.window.feed.levels.choose_response(user.folder / "mic.txt")
    dialog.begin()
    dialog.close()
    user.activate(user.window)
    play(user, room(1))
    user.press("Backspace")
    play(user, room(3))
    assert view.plot.unit.text == "dB SPL" and "corrected by mic.txt" in view.caption.text()
    assert [float(row["level_db_spl"]) for row in saved(user, "Ctrl+E")] == pytest.approx([94, 68], abs=0.1)
    user.press("D")
    user.is_told("Trace 1 is in dBFS and the curve in dB SPL")
