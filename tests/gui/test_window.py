import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QAbstractButton, QAbstractSpinBox, QApplication, QComboBox, QSlider, QTableView, QWidget

from rtsinus.gui import theme
from rtsinus.gui.plots.axes import FrequencyAxis
from rtsinus.gui.plots.plot import Plot
from rtsinus.gui.views.grid import VIEWS
from tests.gui.user import note

CONTROLS = (QAbstractButton, QAbstractSpinBox, QComboBox, QSlider, QTableView)


def controls_of(parent):
    return [
        w for w in parent.findChildren(QWidget) if isinstance(w, CONTROLS) and w.isVisible() and w.window() is parent
    ]


def test_every_control_has_a_name_and_is_reached_by_tab(user):
    window = user.open(note(440), views=list(VIEWS), preset="violin")
    user.press("Ctrl+T")
    for top in (window.menus.tuning_dialog, window):
        user.activate(top)
        controls = controls_of(top)
        assert all(widget.accessibleName() for widget in (*controls, *top.findChildren(Plot)))
        reached = set()
        for _ in range(2 * len(controls)):
            user.press("Tab")
            reached.add(QApplication.focusWidget())
        assert {control for control in controls if control.isEnabled()} <= reached


def test_space_presses_the_button_that_has_the_focus(user):
    window = user.open(note(440), preset="violin")
    window.card.strings.buttons[1].setFocus()
    user.press("Space")
    user.reads("D4", 701.96)
    assert not window.feed.input.paused


def test_no_two_items_share_a_key(user):
    window = user.open(note(440, 1))
    keys = [action.shortcut().toString() for action in window.findChildren(QAction) if not action.shortcut().isEmpty()]
    assert len(keys) == len(set(keys)) > 15


@pytest.mark.parametrize("size", [(800, 480), (1920, 1080)])
def test_nothing_is_clipped_overlaps_or_moves_with_the_reading(user, size):
    window = user.open(note(441.3), views=list(VIEWS), preset="guitar-7", size=size)
    card = window.card

    def boxes():
        parts = [*controls_of(window), card.readout, card.needle, window.toolbar.meter]
        return {part: QRect(part.mapTo(window, QPoint()), part.size()) for part in parts}

    user.settle()
    before = boxes()
    user.reads("A4", 5.11)
    assert boxes() == before
    assert (window.width(), window.height()) == size
    fixed = {part: box for part, box in before.items() if not window.grid.isAncestorOf(part)}
    assert all(part.visibleRegion().boundingRect() == part.rect() for part in fixed)
    assert not any(one.intersects(other) for one, other in itertools.combinations(fixed.values(), 2))
    buttons = [part for part in before if isinstance(part, QAbstractButton)]
    assert not [button.text() for button in buttons if button.width() < button.minimumSizeHint().width()]
    a4 = window.toolbar.a4.lineEdit()
    assert a4.fontMetrics().horizontalAdvance("A4  1000.00 Hz") <= a4.width()


@pytest.mark.parametrize("views", [["history"], ["history", "strum"], ["spectrum", "strobe", "history"]])
def test_views_that_fit_fill_their_room_exactly(user, views):
    window = user.open(note(440, 1), views=views, size=(800, 600))
    grid = window.grid
    for size in ((1200, 900), (800, 900), *[(800, 600)] * (len(views) < 3)):
        window.resize(*size)
        user.settle()
        assert grid.widget().childrenRect() == grid.viewport().rect()


def test_choices_come_back_in_the_next_window(user):
    window = user.open(note(440))
    user.type(window.toolbar.a4, "442")
    user.pick(window.toolbar.preset, "Violin")
    user.choose("Pitch timeline")
    user.choose("Light")
    user.choose("Peak hold")
    theme.apply("dark")
    window = user.open(note(440))
    user.reads("A4", -7.85)
    assert window.toolbar.preset.currentText() == "Violin"
    assert window.grid.open_names == ["spectrum", "history", "strings"]
    assert user.view("spectrum").analyser.held_db is not None
    assert window.grab().toImage().pixelColor(3, 300) == theme.LIGHT.window
    user.choose("Dark")
    assert window.grab().toImage().pixelColor(3, 300) == theme.DARK.window


def test_preferences_that_make_no_sense_give_way_to_the_defaults(user, config_folder):
    table = 'views = [1, "spectrum", ["x"]]\nsize = [1e9, "a"]\ntheme = 3\nspectrum_window_s = 1e9\nspectrum_hold = "x"'
    (config_folder / "settings.toml").write_text(f"version = 1\n[window]\n{table}\n")
    user.open(note(440))
    user.until(lambda: user.view("spectrum").caption.text() == "Hann, 200 ms")


def test_damaged_settings_are_set_aside_with_a_message(user, config_folder):
    (config_folder / "settings.toml").write_text("[broken")
    user.open(note(440))
    user.is_told("set aside")


def test_full_screen_comes_and_goes(user):
    window = user.open(note(440))
    user.press("F11")
    assert window.windowState() & Qt.WindowState.WindowFullScreen
    user.activate(window)
    user.press("Esc")
    assert not window.isFullScreen()


@pytest.mark.parametrize("colours", [theme.LIGHT, theme.DARK])
def test_text_has_a_contrast_of_4_5_or_more(colours):
    def luminance(colour):
        red, green, blue = (c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in colour.getRgbF()[:3])
        return 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05

    for ink in (colours.text, colours.muted, colours.accent, colours.good, colours.off, colours.alarm, *colours.voices):
        dark, light = sorted(map(luminance, (ink, colours.card)))
        assert light / dark >= 4.5, ink.name()


@given(st.floats(3, 14), st.floats(0.002, 12), st.floats(200, 3000))
def test_any_span_of_frequencies_has_distinct_ticks_within_it(qapp, low, octaves, size_px):
    axis = FrequencyAxis("bottom")
    [(_, values)] = axis.tickValues(low, low + octaves, size_px)
    assert 0 < len(values) == len(set(axis.tickStrings(values, 1, 1)))
    assert all(low <= value <= low + octaves for value in values)
