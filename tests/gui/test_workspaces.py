"""The workspaces, the size of the reading, and keys that can be undone."""

import tomllib

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtGui import QAction
from PySide6.QtTest import QTest

from rtsinus.gui.views.grid import VIEWS
from rtsinus.gui.workspaces import WORKSPACES
from tests.gui.user import at_once, note, rows_of
from tests.signals import midi_hz

LEFT = Qt.MouseButton.LeftButton


def saved(config_folder, table):
    path = config_folder / "settings.toml"
    return tomllib.loads(path.read_text()).get(table, {}) if path.exists() else {}


def is_whole(window, widget):
    place = QRect(widget.mapTo(window, QPoint()), widget.size())
    return window.rect().contains(place) and widget.visibleRegion().boundingRect() == widget.rect()


def test_the_first_start_shows_the_error_in_hz_above_the_marked_spectrum(user):
    window = user.open(at_once(note(441, 1)))
    user.until(lambda: user.shown.error_hz == "+1.00" and user.view("spectrum").plot.labels)
    assert (window.workspaces.name, window.card.readout.cents_are_large) == ("tune", False)
    assert not window.card.is_one_line and window.card.y() < window.grid.y()


def test_a_click_opens_a_workspace_and_each_remembers_its_views(user):
    window = user.open(at_once(note(440, 0.3)), size=(1280, 800), views=["strobe"])
    user.click_tab(window.workspaces.tabs, "Spectrum")
    user.settle()
    assert user.view("analyser").plot.area.height() > 500
    user.press("4")
    assert user.open(at_once()).grid.open_names == ["analyser", "spectrogram"]
    for keys, names in (("Ctrl+3", ["history", "spectrogram"]), ("Ctrl+1", ["strobe"])):
        user.press(keys)
        assert user.window.grid.open_names == names
    assert user.open(at_once(), workspace="timeline").workspaces.name == "timeline"
    assert user.open(at_once()).workspaces.name == "tune"  # a flag is not saved


def test_space_still_pauses_when_the_plot_with_the_focus_has_been_left(user):
    window = user.open(at_once(note(440, 0.3)), workspace="spectrum")
    user.view("analyser").plot.setFocus()
    user.press("Ctrl+1")
    user.press("Space")
    assert window.feed.input.paused


def test_the_reading_is_dragged_down_to_one_line_and_stays_so(user):
    window = user.open(at_once(note(441, 0.5)))
    user.settle()
    handle = window.workspaces.handle(1)
    QTest.mousePress(handle, LEFT, pos=QPoint(50, 4))
    QTest.mouseMove(handle, QPoint(50, -400))
    QTest.mouseRelease(handle, LEFT)
    user.settle()
    assert window.card.is_one_line and window.card.height() < 50
    window = user.open(at_once(note(441, 0.5)))
    user.settle()
    assert window.card.is_one_line
    user.press("O")
    user.settle()
    assert window.card.height() > 250


def test_a_click_makes_cents_the_large_figure_and_is_remembered(user):
    window = user.open(at_once(note(441, 0.5)))
    user.click(window.card.readout)
    assert user.open(at_once()).card.readout.cents_are_large


@pytest.mark.parametrize("key", ["A", "R", "N", "U", "O", "2", "1", "0", "Ctrl+2"])
def test_a_key_that_changes_what_is_saved_says_so_and_is_undone(user, config_folder, key):
    window = user.open(at_once(note(443.6, 1)))
    user.until(lambda: user.shown.error_hz == "+3.60")

    def state():
        user.settle()
        shown = window.grid.open_names, window.card.height(), window.card.readout.cents_are_large, window.feed.tuning
        return saved(config_folder, "choices"), saved(config_folder, "window"), shown

    before = state()
    user.press(key)
    assert state()[:2] != before[:2]
    assert window.banner.undo.isVisible() or "Ctrl+Z undoes" in window.status.text()
    user.press("Ctrl+Z")
    assert state() == before


def test_a4_is_stored_with_only_the_digits_that_an_unsteady_note_supports(user, config_folder):
    window = user.open(at_once(note(443.62 + 8 * np.sin(np.arange(8000) / 500), 0.5)))
    user.until(lambda: window.feed.now_s == 0.5 and user.shown.note == "A4")
    user.press("A")
    user.is_told("The note was unsteady")
    assert (a4_hz := saved(config_folder, "choices")["a4_hz"]) == round(a4_hz, 1)


def test_help_lists_every_key_once(user):
    window = user.open(at_once())
    keys = [text for action in window.findChildren(QAction) if (text := action.shortcut().toString())]
    user.press("F1")
    listed = [row[0] for row in rows_of(window.menus.keys_dialog.table)]
    assert len(keys) > 30 and {*keys, "Space"} <= {*listed}
    assert len(listed) == len({*listed})


@pytest.mark.parametrize(
    ("workspace", "views"), [*((name, None) for name in WORKSPACES), *(("tune", [name]) for name in VIEWS)]
)
def test_everything_fits_800_by_480(user, workspace, views):
    strum = 0.3 * sum(note(midi_hz(midi + 0.1), 2, seed=midi) for midi in (40, 45, 50, 55, 59, 64))
    window = user.open(user.write(strum), workspace=workspace, views=views, preset="guitar", size=(800, 480))
    if views == ["strum"]:
        user.until(lambda: len(user.view("strum").gauges.rows) == 6)
    user.settle()
    assert (window.width(), window.height()) == (800, 480)
    opened = [user.view(name) for name in window.grid.open_names]
    for part in (window.toolbar, window.card, window.transport, window.workspaces.tabs, *opened):
        assert is_whole(window, part), part
