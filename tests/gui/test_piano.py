import csv

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest

from rtsinus.cli.main import main
from rtsinus.config.presets import load_preset
from tests.gui.test_strings import play
from tests.gui.user import RATE, at_once, number, rows_of
from tests.pianos import key


@pytest.fixture
def piano(user):
    """Return the view, and a function that strikes keys so many cents off."""
    window = user.open(source := at_once())
    user.pick(window.toolbar.preset, "Piano")
    user.settle()

    def strike(*keys, off_cents=0):
        for midi in keys:
            play(user, source, key(midi + off_cents / 100, of=midi, rate=RATE))

    return user.view("piano"), strike


def click_key(view, midi):
    box = view.keyboard.key_box(midi)
    QTest.mouseClick(
        view.keyboard, Qt.MouseButton.LeftButton, pos=box.adjusted(0, 0.8 * box.height(), 0, 0).center().toPoint()
    )


def test_a_click_and_the_arrows_choose_a_key_and_a_neighbour_moves_it_on(user, piano):
    view, strike = piano
    click_key(view, 34)
    user.press("Left")
    strike(33, off_cents=-63)
    assert (user.shown.note, user.shown.aside) == ("A1", "at partial 6")
    strike(34, off_cents=-60)
    assert user.shown.note == "A♯1" and list(view.plot.found) == [33, 34]
    assert view.plot.found[33] == pytest.approx(-63, abs=1.5)
    user.press("Shift+Right")
    assert user.window.card.lock.text() == "Locked to A♯2"


def test_a_pitch_raise_from_the_first_key_to_the_report_and_the_next_visit(user, piano, tmp_path):
    view, strike = piano
    click_key(view, 69)
    for midi, name in ((69, "A3"), (57, "A2"), (45, "A1")):
        strike(midi, off_cents=-60)
        assert view.advice.text() == f"Play {name} and hold it."
    user.click_tab(view.stages, "Pitch raise")
    user.click_tab(view.panel.tabBar(), "Overpull")
    user.type(view.overpull.fields["limit_cents"], "10")
    click_key(view, 69)
    strike(69, off_cents=10)
    assert "+10.0 ¢" in view.advice.text() and number(user.shown.error_cents) == pytest.approx(0, abs=0.3)
    user.click_tab(view.stages, "Tune")
    strike(69)
    user.click_tab(view.panel.tabBar(), "Record")
    user.type(view.record.name, "Our <i>piano")
    for name in ("visit.csv", "visit.png"):
        user.will_name(tmp_path / name)
        user.choose("Save the report…")
    with (tmp_path / "visit.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert (len(rows), rows[0]["piano"], rows[48]["note"]) == (88, "Our <i>piano", "A4")
    assert [float(rows[48][column]) for column in ("found_cents", "left_cents")] == pytest.approx([-60, 0], abs=0.3)
    assert QImage(str(tmp_path / "visit.png")).height() > 500

    user.open(at_once())
    view = user.view("piano")
    user.settle()
    assert not view.plot.found
    user.pick(view.pianos, "Our <i>piano")
    assert (sorted(view.plot.found), list(view.plot.left), view.job.piano.overpull.limit_cents) == (
        [45, 57, 69],
        [69],
        10,
    )


@pytest.mark.parametrize("flags", [[], ["--pitch"]])
def test_a_log_of_a_key_is_still_read_while_the_view_is_open(user, tmp_path, flags):
    main(["log", str(user.write(key(45.1, 3, rate=RATE))), *flags, "-o", str(tmp_path / "key.csv")])
    window = user.open(tmp_path / "key.csv")
    window.workspaces.toggle("piano")
    user.click(window.toolbar.pause)
    user.until(lambda: user.shown.note == "A2")


def test_a_record_that_cannot_be_saved_says_so_and_is_kept_until_it_can(user, piano, config_folder):
    view, strike = piano
    (config_folder / "pianos").write_text("in the way")
    strike(69)
    user.is_told("cannot write")
    user.pick(view.pianos, "New piano")
    assert list(view.plot.found) == [69]
    (config_folder / "pianos").unlink()
    user.close()
    user.window = None
    assert len(list((config_folder / "pianos").iterdir())) == 1


def test_a_style_changes_the_targets_and_the_listed_beats_and_can_be_a_preset(user, piano):
    view, strike = piano
    strike(69, 57, 45)
    before_hz = user.window.feed.tuning.target(96).frequency_hz
    user.click_tab(view.panel.tabBar(), "Style")
    user.pick(view.style_form.fields["treble"], "Pure 3:1")
    assert user.window.feed.tuning.target(96).frequency_hz > before_hz + 1
    user.click_tab(view.panel.tabBar(), "Beats")
    rows = {row[0]: row for row in rows_of(view.beats.table)}
    assert number(rows["C5"][5]) == pytest.approx(0, abs=0.3) and number(rows["F3"][1]) == pytest.approx(7, abs=0.7)
    user.will_answer(lambda dialog: (dialog.setTextValue("Ours"), dialog.accept()))
    user.choose("Save the stretch as a preset…")
    assert load_preset("Ours").choices["stretch"]["C7"] == pytest.approx(
        view.job.piano.stretch_cents[96 - 21], abs=0.01
    )
    user.choose("Plot the stiffness")
    assert 10 ** view.plot.found[69] == pytest.approx(8.7e-4, rel=0.05)
