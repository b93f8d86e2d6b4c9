import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.gui.user import RATE, number

A3_HZ = 220.0


def ringing(*lines_hz):
    time_s = np.arange(30 * RATE) / RATE
    sound = sum(0.2 / order * np.sin(2 * np.pi * hz * time_s) for order, hz in enumerate(lines_hz, 1))
    return sound + 1e-4 * np.random.default_rng(0).standard_normal(len(time_s))


def off(hz, cents):
    return hz * 2 ** (cents / 1200)


def click_peak(user, hz):
    plot = user.view("spectrum").plot
    user.until(lambda: (np.abs(plot.analyser.peaks["frequency_hz"] - hz) < 5).any())
    return user.point(plot, hz, click=True)


def test_the_table_and_the_strobe_show_each_mode_against_its_own_target(user):
    user.open(ringing(A3_HZ, off(4 * A3_HZ, -7), off(10 * A3_HZ, 30)), views=["partials", "strobe"], preset="marimba")
    user.reads("A3", 0)
    table, bands = user.view("partials").table, user.view("strobe").bands

    def errors():
        return [number(table.item(row, 5).text().replace("–", "nan") or "nan") for row in range(3)]

    user.until(lambda: errors() == pytest.approx([0, -7, 30], abs=0.15))
    assert table.isRowHidden(3) and table.horizontalHeaderItem(3).text() == "Ratio"
    assert [band.strength > 0 for band in bands.state] == [True] * 3


def test_a_click_tunes_a_partial_and_another_lets_it_go(user):
    window = user.open(ringing(A3_HZ, 2 * A3_HZ, off(3 * A3_HZ, 6)), views=["spectrum"], preset="handpan")
    user.reads("A3", 0)
    click_peak(user, 3 * A3_HZ)
    user.reads("A3", 6)
    assert window.feed.setup.settings.partial == 3 and "partial" not in window.feed.setup.saved.table("choices")
    click_peak(user, 3 * A3_HZ)
    user.reads("A3", 0)


def test_a_click_on_a_peak_with_no_number_locks_to_its_note(user):
    user.open(ringing(A3_HZ, 2 * A3_HZ, off(523.251, -12), 3 * A3_HZ), views=["spectrum"], preset="handpan")
    user.reads("A3", 0)
    click_peak(user, 520)
    user.reads("C5", -12)


def test_a_double_click_chooses_nothing(user):
    window = user.open(ringing(A3_HZ, 2 * A3_HZ, 3 * A3_HZ), views=["spectrum"])
    user.reads("A3", 0)
    place = click_peak(user, 2 * A3_HZ)
    assert window.feed.setup.settings.partial == 2
    plot = user.view("spectrum").plot
    QTest.mouseDClick(plot.viewport(), Qt.MouseButton.LeftButton, pos=place)
    assert window.feed.setup.settings.partial is None
