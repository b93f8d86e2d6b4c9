import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from rtsinus.gui.theme import colours
from rtsinus.gui.views.timeline.view import LIVE_PAGE_S
from tests.gui.user import RATE, at_once, note, number, pixels_of, rows_of, where_is
from tests.melodies import write_midi
from tests.signals import cents, midi_hz, times

LEFT = Qt.MouseButton.LeftButton
TUNE = [69, 72.2, 75.6, 69]


def open_tune(user, midis=TUNE, **options):
    sound = np.concatenate([np.r_[note(midi_hz(midi), 0.9), np.zeros(RATE // 10)] for midi in midis])
    view = user.open(sound, workspace="timeline", **options).grid.timeline
    user.until(lambda: view.timeline.take.progress is None)
    return finished(user, view)


def finished(user, view):
    user.settle()
    user.until(lambda: view.spectrogram.picture.rough_s == np.inf or not view.spectrogram.isVisible())
    return view


def place(lane, time_s, frequency_hz):
    return QPointF(lane.x_px(time_s), lane.y_px(np.log2(frequency_hz))).toPoint()


def heights_hz(lane, colour, from_s, to_s):
    is_there = where_is(lane, colour)[:, round(float(lane.x_px(from_s))) : round(float(lane.x_px(to_s)))]
    return [lane.frequency_hz(row + 0.5) for row in np.nonzero(is_there)[0]]


def test_a_file_opens_whole_and_still_with_each_note_in_the_colour_of_its_error(user):
    view = open_tune(user)
    assert view.view_s == (0, 4) and user.window.feed.input.paused and not view.progress.isVisible()
    assert [row[1:3] for row in rows_of(view.notes.table)[:2]] == [["E5", "−40"], ["C5", "+20"]]
    user.choose("Pitch", view)
    for second, ink in enumerate((colours().good, colours().off, colours().alarm)):
        found_hz = heights_hz(view.pitch, ink, second + 0.1, second + 0.8)
        assert cents(np.median(found_hz), midi_hz(TUNE[second])) == pytest.approx(40, abs=60)  # the note or its label


def test_each_layer_can_be_hidden_and_the_keys_open_the_lanes(user):
    view = open_tune(user)
    for lane, layer, ink in (
        (view.pitch, "Notes", colours().alarm),
        (view.spectrogram, "Partial tracks", colours().off),
    ):
        assert pixels_of(lane, ink) > 10
        user.choose(layer, view)
        assert pixels_of(lane, ink) == 0
    assert pixels_of(view.pitch, colours().accent) > 500
    user.choose("Waveform", view)
    user.choose("Pitch", view)
    assert [part.isVisible() for part in (view.overview, view.pitch, view.spectrogram)] == [False, False, True]
    user.press("3")
    user.press("4")
    assert view.lanes == [view.pitch] and view.pitch.shows_pitch and not view.pitch.shows_notes


def test_the_spectrogram_is_true_in_time_frequency_and_level_and_pointing_reads_it(user):
    view = user.open(np.r_[note(300, 1, [0.1]), note(1200, 1, [0.01])], workspace="timeline").grid.timeline
    user.until(lambda: view.timeline.take.progress is None)
    lane = finished(user, view).spectrogram
    assert cents(np.median(heights_hz(lane, colours().off, 1.3, 1.7)), 1200) == pytest.approx(0, abs=60)
    for choice in ("Partial tracks", "10 ms", "20 dB", "−30 dBFS"):
        user.choose(choice, view)
    view.show_span(0.97, 1.03)
    finished(user, view)
    assert cents(np.median(heights_hz(lane, colours().heat[-1], 0.98, 0.995)), 300) == pytest.approx(0, abs=250)
    assert not heights_hz(lane, colours().heat[-1], 1.005, 1.025)
    QTest.mouseMove(lane.viewport(), place(lane, 1.02, 1200))
    user.settle()
    time, frequency, name, level = view.caption.text().split("   ")
    assert number(time[2:]) == pytest.approx(1.02, abs=0.002) and name.split()[0] in ("D6", "D♯6")
    assert number(frequency) == pytest.approx(1200, abs=25)
    assert number(level) == pytest.approx(-40, abs=0.5)


def test_a_drag_or_a_click_selects_and_the_tuner_follows(user):
    view = open_tune(user)
    lane, player = view.pitch, view.timeline.player
    QTest.mouseClick(lane.viewport(), LEFT, pos=place(lane, 2.2, midi_hz(75.6)))
    assert player.selection == pytest.approx((2, 2.9), abs=0.04)
    user.reads("E5", -40, within=1)
    user.drag(lane, 1.95, 0.05)
    assert player.selection == pytest.approx((0.05, 1.95), abs=0.01)
    user.click_tab(view.panel.tabBar(), "Selection")
    user.settle()
    assert [(row[0], round(number(row[2]))) for row in rows_of(view.selection.table)] == [("A4", 0), ("C5", 20)]
    user.will_name(user.folder / "report")
    user.click(view.selection.save)
    assert (user.folder / "report.csv").read_text().splitlines()[2].startswith("C5,72,1,")
    QTest.mouseClick(lane.viewport(), LEFT, pos=place(lane, 1.6, 470))
    assert player.selection is None
    user.reads("C5", 20, within=1)
    user.activate(user.window)
    for key, selection in (("[", (1.6, 4)), ("Alt+Right", (2, 2.9)), ("Alt+Left", (1, 1.9)), ("Ctrl+A", (0, 4))):
        user.press(key)
        assert player.selection == pytest.approx(selection, abs=0.04)


def test_the_wheel_zooms_both_lanes_down_to_frames_and_the_overview_moves_them(user):
    view = open_tune(user)
    at, none = QPointF(place(view.pitch, 1.5, 500)), Qt.KeyboardModifier.NoModifier
    for _ in range(30):
        turn = QPoint(), QPoint(0, 120), Qt.MouseButton.NoButton, none, Qt.ScrollPhase.NoScrollPhase, False
        QApplication.sendEvent(view.pitch.viewport(), QWheelEvent(at, view.pitch.viewport().mapToGlobal(at), *turn))
    assert view.spectrogram.x_span == view.view_s == pytest.approx((1.48, 1.52), abs=0.02)
    QTest.mouseClick(view.overview, LEFT, pos=QPoint(round(float(view.overview._x_px(3))), 10))
    assert view.view_s == pytest.approx((2.98, 3.02), abs=0.01)
    user.press("Z")
    assert view.view_s == view.spectrogram.x_span == (0, 4)


def test_live_it_follows_the_pitch_measures_vibrato_and_turns_its_page(user):
    swing = 2 ** (30 / 1200 * np.sin(2 * np.pi * 5.5 * times(2, RATE)))
    view = user.open(source := at_once(note(880 * swing, 2)), views=["history"]).grid.timeline
    user.until(lambda: view.caption.text().startswith("Vibrato 5.5 Hz"))
    assert number(view.caption.text().partition("±")[2]) == pytest.approx(30, abs=2)
    user.until(lambda: view.pitch.y_span[0] < np.log2(880) < view.pitch.y_span[1] < np.log2(1200))
    user.until(lambda: "A5" in view.pitch.getAxis("left").texts.values())
    assert view.view_s == (0, LIVE_PAGE_S)
    source.script.append(note(880, 11))
    user.until(lambda: view.view_s == pytest.approx((7, 19)))
    view.show_span(0, 5)
    source.script.append(note(880, 9))
    user.until(lambda: user.window.feed.now_s == 22)
    user.settle()
    assert view.view_s == (0, 5)


def test_a_picture_that_has_grown_is_the_one_that_would_be_drawn_afresh(user):
    window = user.open(source := at_once(note(440, 0.5)), workspace="timeline")
    view = window.grid.timeline
    user.until(lambda: window.feed.now_s == 0.5)
    view.pitch.box.setYRange(8, 9)
    for step in range(1, 13):
        source.script.append(note(440 if step % 4 < 2 else 330, 0.3))
        user.until(lambda step=step: view.timeline.take.frames.last_s > 0.3 * step + 0.4)
        finished(user, view)
    for lane, ink in ((view.pitch, colours().accent), (view.spectrogram, colours().heat[3])):
        grown = where_is(lane, ink)
        lane.picture.renew()
        afresh = where_is(lane, ink)
        assert grown.sum() > 200 and (grown != afresh).sum() < 0.05 * afresh.sum()


def test_several_voices_have_their_colours(user):
    view = user.open(note(midi_hz(60), 2) + note(midi_hz(67), 2), workspace="timeline", voices=2).grid.timeline
    user.until(lambda: view.timeline.take.progress is None)
    user.choose("Notes", view)
    found_hz = [np.median(heights_hz(finished(user, view).pitch, ink, 0.5, 1.5)) for ink in colours().voices[:2]]
    assert cents(sorted(found_hz), midi_hz(np.array([60, 67]))) == pytest.approx([0, 0], abs=20)


def test_a_melody_is_chosen_moved_and_removed_and_a_bad_one_changes_nothing(user):
    view = open_tune(user)
    (user.folder / "<b>.csv").write_text("0,1,nonsense")
    user.will_name(user.folder / "<b>.csv")
    user.press("Ctrl+K")
    user.is_told("<b>.csv: line 1")
    user.will_name(write_midi(user.folder / "a.mid", [57, 60, 63, 57], 1.0, first_s=5))
    user.click(view.comparing_button)
    user.until(lambda: rows_of(view.notes.table)[0][1:3] == ["D♯5", "+60"])
    assert (view.comparing.shift.value(), view.comparing.octaves.value()) == (pytest.approx(-5, abs=0.04), 1)
    user.type(view.comparing.octaves, "0")
    user.until(lambda: rows_of(view.notes.table)[0][1:3] == ["D♯4", "+1260"])
    user.click(view.comparing.fit)
    user.until(lambda: view.comparing.octaves.value() == 1)
    user.click(view.comparing.remove)
    user.until(lambda: not view.comparing.isVisible() and rows_of(view.notes.table)[0][2] == "−40")


def test_only_live_sound_is_recorded_and_a_recording_shows_in_every_workspace(user):
    window = user.open(note(440))
    user.press("Ctrl+R")
    user.is_told("Only live sound is recorded")
    window = user.open(source := at_once(kind="microphone"))
    assert not window.transport.isVisible()
    user.will_name(user.folder / "take")
    user.press("Ctrl+R")
    source.script.append(note(440, 2))
    user.until(lambda: window.transport.record.text() == "Recording 0:02" and "Recording" in window.windowTitle())
    assert pixels_of(window.transport, colours().alarm) > 2000
    window.close()
    assert user.open(user.folder / "take.flac").feed.timeline.take.span_s == (0, 2)
