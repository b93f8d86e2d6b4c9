import numpy as np
import pytest

from rtsinus.config.presets import load_preset
from tests.gui.user import RATE, at_once, note
from tests.pianos import pluck
from tests.signals import midi_hz, noise

TURNS = {"": 0.7, "slowly": 0.13, "a little": 0.025}  # semitones


def play(user, source, sound):
    end_s = user.window.feed.now_s + len(sound) / RATE
    source.script.extend(np.array_split(sound + noise(len(sound) / RATE, 1e-4, rate=RATE), 10))
    user.until(lambda: (newest := user.window.feed.newest) and newest.frame.time_s > end_s - 0.2)
    user.until(lambda: user.window.feed.now_s > end_s - 1e-3)
    user.settle()


def restring(user, source, pitches, sound_of):
    """Be a beginner who has no ear, and does only what the view says. Return how far each string was ever pulled."""
    view, tightest, name = user.view("strings"), dict(pitches), None
    for _ in range(300):
        verb, _, rest = view.action.text().partition(" ")
        if verb == "All":
            return tightest
        if verb == "Pluck":
            name = rest.split()[1]
        elif verb != "Stop":
            pitches[name] += {"Tighten": 1, "Loosen": -1}[verb] * TURNS[rest]
        tightest[name] = max(tightest[name], pitches[name])
        play(user, source, sound_of(name, pitches[name]))
    pytest.fail(f"it never ends: {pitches}")


def test_six_slack_strings_come_within_3_cents_by_following_the_screen(user):
    targets = {"E2": 40, "A2": 45, "D3": 50, "G3": 55, "B3": 59, "E4": 64}
    pitches = {name: midi - slack for (name, midi), slack in zip(targets.items(), (7, 5, 2, 5, 4, 6.3), strict=True)}
    window = user.open(source := at_once())
    user.pick(window.toolbar.preset, "Guitar")
    user.click(next(iter(user.view("strings").buttons.values())))
    tightest = restring(user, source, pitches, lambda _, midi: pluck(midi, rate=RATE))
    assert pitches == pytest.approx(targets, abs=0.03) and tightest == pytest.approx(targets, abs=0.05)
    assert all(button.is_ticked for button in window.card.strings.buttons) and not window.card.lock.isChecked()


def test_the_reading_says_tighten_and_names_the_note_and_the_arrows_change_the_string(user):
    window = user.open(note(midi_hz(38)), preset="guitar")
    user.press("B")
    user.until(lambda: (user.shown.note, user.shown.turn, user.shown.aside) == ("E2", "Tighten", "sounds D2"))
    user.press("Left")
    user.until(lambda: window.card.readout.hint == "Pluck the E4 string" and not user.shown.note)
    user.press("I")
    assert window.feed.guide is None and not window.card.lock.isChecked()


def test_the_twelfth_fret_is_listed_with_the_way_that_the_saddle_goes(user):
    user.open(source := at_once(), preset="guitar")
    user.press("Shift+B")
    for midi in (40, 52.08):
        play(user, source, pluck(midi, rate=RATE))
    first, second, *_ = user.view("strings").frets.rows
    assert (first.hz_text, second.remark) == ("saddle away from the neck", "Not checked yet")
    assert first.error_cents == pytest.approx(8, abs=0.5)


def test_open_g_is_made_shifted_and_saved_in_the_window(user):
    window = user.open(at_once(), preset="guitar")
    user.press("E")
    editor = user.view("strings").editor
    user.activate(editor)
    for index, name in ((0, "D2"), (1, "G2"), (5, "D4")):
        user.pick(editor.notes[index], name)
    user.click(editor.down)
    assert [button.text() for button in window.card.strings.buttons] == ["C♯2", "F♯2", "C♯3", "F♯3", "A♯3", "C♯4"]
    user.click(editor.up)
    user.will_answer(lambda dialog: (dialog.setTextValue("../Open <G>"), dialog.accept()))
    user.click(editor.save)
    assert window.toolbar.preset.currentText() == "../Open <G>"
    assert load_preset("Open-G").choices["strings"] == ["D2", "G2", "D3", "G3", "B3", "D4"]


def test_choosing_an_instrument_opens_what_its_job_needs_in_place_of_the_last_ones(user):
    window = user.open(at_once())
    for instrument, views in [
        ("Guitar", ["spectrum", "strings"]),
        ("Voice", ["spectrum", "history"]),
        ("Piano", ["piano"]),
        ("Timpani", ["spectrum", "partials"]),
        ("Any instrument", ["spectrum"]),
    ]:
        user.pick(window.toolbar.preset, instrument)
        assert window.grid.open_names == views
