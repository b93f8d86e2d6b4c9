import itertools

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from rtsinus.gui.theme import colours
from rtsinus.gui.views.grid import VIEWS
from rtsinus.jobs.tuner.voice_colours import VoiceColours
from rtsinus.tracking.frame import Pitch
from tests.gui.user import RATE, at_once, note, number, pixels_of
from tests.pianos import key as piano_key
from tests.pianos import partial_hz
from tests.signals import cents, midi_hz, times


def labels(plot):
    return {text: box for box, text in plot.labels}


def peak_db(analyser, frequency_hz, curve="level_db"):
    return getattr(analyser, curve)[round(frequency_hz / analyser.spectrum.bin_hz)]


def test_the_spectrum_numbers_the_partials_and_labels_the_strongest_in_hz(user):
    user.open(at_once(note(220, 1)))
    plot = user.view("spectrum").plot
    user.until(lambda: {"1", "2", "3", "4", "220.0", "440.0"} <= labels(plot).keys())
    assert labels(plot)["2"].center().x() == pytest.approx(plot.x_px(np.log2(440)), abs=1)
    assert peak_db(plot.analyser, 220) == pytest.approx(20 * np.log10(0.3), abs=0.5)
    user.choose("Linear frequency axis")
    x = [labels(plot)[text].center().x() for text in "123"]
    assert x[2] - x[1] == pytest.approx(x[1] - x[0], abs=1)


def test_no_labels_overlap_on_a_crowded_spectrum(user):
    user.open(at_once(note(55, 1, [0.02] * 60)), size=(800, 600), window_s=0.2)
    plot = user.view("spectrum").plot
    user.until(lambda: len(labels(plot)) > 6)
    assert not any(one.intersects(other) for (one, _), (other, _) in itertools.combinations(plot.labels, 2))


def test_the_cursor_reads_frequency_note_and_level(user):
    user.open(at_once(note(440, 1, [0.1])))
    view = user.view("spectrum")
    user.reads("A4", 0)
    QTest.mouseMove(view.plot.viewport(), QPoint(round(float(view.plot.x_px(np.log2(440)))), 60))
    user.until(lambda: "A4" in view.caption.text())
    frequency, _, level = view.caption.text().split("   ")
    assert (number(frequency), number(level)) == (pytest.approx(440, abs=1.5), pytest.approx(-20, abs=1))


def test_the_spectrum_zooms_by_wheel_and_by_keys(user):
    user.open(at_once(note(440, 0.3)))
    plot = user.view("spectrum").plot
    home = plot.x_span
    at = QPointF(300, 80)
    still = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False
    QApplication.sendEvent(plot.viewport(), QWheelEvent(at, plot.mapToGlobal(at), QPoint(), QPoint(0, 240), *still))
    assert np.ptp(plot.x_span) < 0.8 * np.ptp(home)
    plot.setFocus()
    user.press("Home")
    assert plot.x_span == pytest.approx(home)
    user.press("+")
    assert np.ptp(plot.x_span) == pytest.approx(np.ptp(home) / 1.5)
    low = plot.x_span[0]
    user.press("Right")
    assert plot.x_span[0] > low
    user.choose("Reset zoom")
    assert plot.x_span == pytest.approx(home)


def test_the_curve_has_its_own_window_unless_asked_to_share_it(user):
    window = user.open(note(1000, 20, [0.1]))
    view = user.view("spectrum")
    user.reads("B5", cents(1000, midi_hz(83)))
    assert window.feed.newest.frame.window_s < 0.1
    assert view.analyser.spectrum.length == 0.2 * RATE
    user.choose("Rectangular")
    user.choose("50 ms")
    user.until(lambda: view.caption.text() == "Rectangular, 50 ms")
    assert peak_db(view.analyser, 1030) > -40  # the first side lobe, 13 dB down
    user.choose("Blackman")
    user.choose("Track with this window too")
    user.choose("100 ms")
    user.until(lambda: window.feed.newest.frame.window_s == pytest.approx(0.1, abs=0.001))
    assert window.feed.sound.worker.settings.window == "blackman"
    user.choose("Track with this window too")
    user.until(lambda: window.feed.newest.frame.window_s < 0.09)


def test_averaging_peak_hold_and_the_floor(user):
    window = user.open(source := at_once(note(440, 5, [0.1])))
    plot = user.view("spectrum").plot
    user.until(lambda: window.feed.now_s == 5)
    user.choose("Peak hold")
    user.choose("1 s average")
    source.script.append(note(1000, 1.0, [0.1]))
    user.until(lambda: window.feed.now_s == 6)
    user.settle()
    assert peak_db(plot.analyser, 440, "held_db") == pytest.approx(-20, abs=0.5)
    assert peak_db(plot.analyser, 440) == pytest.approx(-24.3, abs=0.5)
    assert pixels_of(plot, colours().off) == 0
    user.choose("Noise floor")
    source.script.append(note(1000, 5.0, [0.1]) + 0.01 * np.random.default_rng(0).standard_normal(5 * RATE))
    user.until(lambda: window.feed.now_s == 11)
    user.settle()
    assert pixels_of(plot, colours().off) > 100


@pytest.mark.parametrize("error_hz", [-0.5, 0.0, 0.5])
def test_each_band_of_the_strobe_turns_at_its_partials_error_within_0_01_turn(user, error_hz):
    sound = note(220 + error_hz, 0.7)
    window = user.open(source := at_once(sound[: -RATE // 5]), views=["strobe"])
    bands = user.view("strobe").bands
    user.until(lambda: window.feed.now_s == 0.5 and window.feed.held and window.feed.held.time_s > 0.4)
    before, before_s = [band.turns for band in bands.state], window.feed.held.time_s
    source.script.append(sound[-RATE // 5 :])
    user.until(lambda: window.feed.held.time_s > before_s + 0.15)
    for harmonic in range(1, 5):
        expected = before[harmonic - 1] + harmonic * error_hz * (window.feed.held.time_s - before_s)
        assert (bands.state[harmonic - 1].turns - expected + 0.5) % 1 == pytest.approx(0.5, abs=0.01)
    assert bands.state[4].strength == 0


def test_the_table_gives_each_partials_error_and_the_stiffness(user):
    user.open(at_once(note(110, 1.5, [0.1] * 10, stiffness=4e-4)), views=["partials"])
    view = user.view("partials")
    ideal_hz = 880 * np.sqrt((1 + 64 * 4e-4) / (1 + 4e-4))
    expected = [8, ideal_hz, -20, ideal_hz - 880, cents(ideal_hz, 880), 0]
    user.until(lambda: view.table.item(7, 1).text() not in ("", "–"))
    assert [number(view.table.item(7, column).text()) for column in range(6)] == pytest.approx(expected, abs=0.3)
    assert number(view.caption.text().partition("=")[2]) == pytest.approx(4e-4, rel=0.03)
    assert view.table.item(11, 1).text() == "–"


def test_the_table_and_the_spectrums_label_give_the_tuners_reading(user):
    swing = 2 ** (30 / 1200 * np.sin(2 * np.pi * 5.3 * times(2, RATE)))  # a short median of this is 1 Hz out
    window = user.open(at_once(note(440 * swing, 2)), views=["spectrum", "partials"])
    table, plot = user.view("partials").table, user.view("spectrum").plot
    user.until(lambda: window.feed.held and window.feed.held.time_s > 1.9)
    reading_hz = window.feed.held.pitch.steady_hz
    assert reading_hz == pytest.approx(440, abs=0.15)
    user.until(lambda: table.item(0, 1).text() == f"{reading_hz:.2f}")
    assert float(table.item(1, 1).text()) == pytest.approx(2 * reading_hz, abs=0.05)
    user.until(lambda: f"{reading_hz:.1f}" in labels(plot))


def test_no_cell_of_the_table_is_cut_short_in_a_narrow_view(user):
    user.open(at_once(note(220, 1, [0.03] * 30, stiffness=4e-4)), views=["strobe", "partials"], size=(800, 600))
    table = user.view("partials").table
    user.until(lambda: table.item(7, 1).text() not in ("", "–"))
    for column in range(table.columnCount()):
        needed = max(table.sizeHintForColumn(column), table.horizontalHeader().sectionSizeHint(column))
        assert table.columnWidth(column) >= needed


def test_two_strings_of_a_unison_are_read_within_0_05_hz(user):
    decay = np.exp(-0.5 * times(2.5, RATE))
    user.open(at_once(decay * (note(440, 2.5) + 0.6 * note(440.6, 2.5, seed=1))), views=["unison"])
    gauges = user.view("unison").gauges
    user.until(lambda: len(gauges.rows) == 2)
    assert [number(row.hz_text) for row in gauges.rows] == pytest.approx([440, 440.6], abs=0.05)
    assert number(gauges.headline.removeprefix("Beating at")) == pytest.approx(0.6, abs=0.05)


def test_one_strum_reads_the_strings_within_1_cent_and_ticks_those_in_tune(user):
    errors = {67: 12, 60: 0, 64: -9, 69: 5}
    strum = sum(note(midi_hz(midi + error / 100), 2, seed=midi) for midi, error in errors.items())
    window = user.open(at_once(0.4 * strum), views=["strum"])
    gauges = user.view("strum").gauges
    user.until(lambda: "Choose an instrument" in gauges.headline)
    user.pick(window.toolbar.preset, "Ukulele")
    user.until(lambda: gauges.rows)
    assert [row.name for row in gauges.rows] == ["G4", "C4", "E4", "A4"]
    user.until(
        lambda: (user.shown.note, user.shown.error_cents) == ("G4", gauges.rows[0].cents_text.strip()[:-2].strip())
    )
    assert "1 of 4 strings in tune" in user.shown.remark
    assert [number(row.cents_text) for row in gauges.rows] == pytest.approx(list(errors.values()), abs=1)
    user.until(lambda: [button.is_ticked for button in window.card.strings.buttons] == [False, True, False, False])
    user.press("6")
    user.until(lambda: not user.shown.remark)


def test_two_keys_give_their_beat_within_0_1_hz_beside_the_expected_one(user):
    user.open(at_once(piano_key(53, 2.5, rate=RATE) + piano_key(57.02, 2.5, rate=RATE)), views=["unison"])
    view = user.view("unison")
    user.until(lambda: view.gauges.rows)
    assert view.caption.text().startswith("F3 with A3, a major third, at 5:4")
    measured, expected = view.gauges.headline.split(", expected ")
    assert measured.endswith("wide") and expected.endswith("wide")
    assert number(measured) == pytest.approx(partial_hz(57.02, 4) - partial_hz(53, 5), abs=0.1)
    assert number(expected) == pytest.approx(partial_hz(57, 4) - partial_hz(53, 5), abs=0.4)


def test_a_voice_keeps_its_colour_when_the_order_of_strength_changes():
    low, high, other = (Pitch(hz, 1, 0, hz, 0) for hz in (200, 310, 450))
    palette = VoiceColours()
    assert palette.assign([low, high], 0.00) == (0, 1)
    assert palette.assign([high, low], 0.01) == (1, 0)
    assert palette.assign([other, high], 0.02) == (2, 1)
    assert palette.assign([high, other, low], 0.03) == (1, 2, 0)


def test_partials_are_coloured_by_voice(user):
    window = user.open(note(midi_hz(57)) + 0.8 * note(midi_hz(63)))
    plot = user.view("spectrum").plot
    user.until(lambda: window.feed.newest)
    assert pixels_of(plot, colours().voices[1]) == 0
    user.press("Ctrl+T")
    user.pick(window.menus.tuning_dialog.voices, "Up to 2")
    user.until(lambda: pixels_of(plot, colours().voices[1]) > 20)
    user.until(lambda: [text for text, _ in plot.legend] == ["A3 0 ¢", "D♯4 0 ¢"])


def test_views_are_made_when_opened_and_left_alone_while_hidden(user, monkeypatch):
    window = user.open(note(440), size=(800, 600))
    assert list(window.grid.views) == ["spectrum"]
    for key in "2345":
        user.press(key)
    assert window.grid.open_names == list(VIEWS)[:5]
    user.press("1")
    refreshed = set()
    for name, view in window.grid.views.items():
        monkeypatch.setattr(view, "refresh", lambda name=name: refreshed.add(name))
    window.grid.setFixedHeight(140)
    user.settle()
    window.grid.verticalScrollBar().setValue(0)
    refreshed.clear()
    window.tick()
    assert refreshed == {"strobe", "spectrogram"}
    user.press("0")
    refreshed.clear()
    window.tick()
    assert not refreshed
