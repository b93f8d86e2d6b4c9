import numpy as np
import pandas
import pytest
import soundfile

from tests.melodies import plucked
from tests.signals import RATE


def test_it_fills_follows_the_tuning_and_is_saved_and_cleared(user):
    soundfile.write(user.folder / "tune.wav", plucked([69.1, 69.1, 71.8, 69.1]), RATE)
    window = user.open(user.folder / "tune.wav", views=["intonation"])
    view = user.view("intonation")
    assert view.plot.hint.isVisible() and not view.save.isEnabled()
    user.until(lambda: view.report.note_count == 4)
    assert [(row.target.note, row.played) for row in view.plot.rows] == [("A4", 3), ("C5", 1)]
    assert [row.median_cents for row in view.plot.rows] == pytest.approx([10, -20], abs=0.5)

    user.until(lambda: window.feed.sound.has_ended)
    window.feed.input.pause(False)  # from the start: the same notes, which count once
    user.until(lambda: window.feed.now_s < 1)
    user.until(lambda: window.feed.sound.has_ended)
    window.feed.change(a4_hz=440 * 2 ** (10 / 1200))
    user.will_name(user.folder / "report.csv")
    user.click(view.save)
    user.is_told("report.csv")
    saved = pandas.read_csv(user.folder / "report.csv")
    np.testing.assert_allclose(saved[["count", "median_error_cents"]], [[3, 0], [1, -30]], atol=0.5)
    assert saved.implied_a4_hz[0] == pytest.approx(442.55, abs=0.1)

    user.click(view.clear)
    assert view.plot.rows == [] and view.plot.hint.isVisible() and not view.save.isEnabled()
