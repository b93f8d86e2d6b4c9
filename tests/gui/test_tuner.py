import numpy as np
import pytest

from rtsinus.audio.source import Gap
from rtsinus.gui.widgets.needle import place
from rtsinus.music.readout import Verdict
from tests.gui.user import RATE, note, number
from tests.signals import cents, midi_hz, noise
from tests.sources import Scripted


@pytest.mark.parametrize(
    ("frequency_hz", "verdict"), [(441.5, Verdict.SHARP), (438.25, Verdict.FLAT), (440.1, Verdict.IN_TUNE)]
)
def test_the_reading_is_right_to_0_01_hz(user, frequency_hz, verdict):
    window = user.open(note(frequency_hz))
    user.until(lambda: user.shown.error_hz == f"{frequency_hz - 440:+.2f}".replace("-", "−"))
    user.reads("A4", cents(frequency_hz, 440))
    assert (user.shown.verdict, user.shown.target) == (verdict, "target 440.000 Hz")
    assert number(user.shown.measured) == pytest.approx(frequency_hz, abs=0.01)
    user.until(lambda: window.card.needle.position == pytest.approx(place(cents(frequency_hz, 440)), abs=0.005))


def test_an_uncertain_reading_has_fewer_digits(user):
    user.open(note(440 + 6 * np.sin(2 * np.pi * 5.5 * np.arange(20 * RATE) / RATE)))
    user.until(lambda: user.shown.sounding and number(user.shown.sigma) >= 0.1)
    assert len(user.shown.error_hz.partition(".")[2]) <= len(user.shown.sigma.partition(".")[2])
    assert len(user.shown.measured.partition(".")[2]) < 3


def test_the_last_reading_stays_dimmed_when_the_sound_stops(user):
    user.open(np.r_[note(111, 0.7), np.zeros(10 * RATE)])
    user.until(lambda: user.shown.note and not user.shown.sounding)
    assert (user.shown.note, number(user.shown.error_hz)) == ("A2", pytest.approx(1, abs=0.1))


def test_noise_shows_a_hint_and_no_note(user):
    window = user.open(Scripted(noise(1, 0.05, rate=RATE), rate_hz=RATE, kind="microphone", then_wait=True))
    user.until(lambda: window.feed.now_s == 1 and window.card.readout.hint == "Play or sing a note")
    assert (user.shown.note, window.card.needle.position) == ("", None)


def test_the_reference_is_typed_or_taken_from_the_note(user):
    window = user.open(note(221))
    user.type(window.toolbar.a4, "415")
    user.reads("A♯3", cents(221, 415 / 2 * 2 ** (1 / 12)))
    user.type(window.toolbar.a4, "440")
    user.reads("A3", cents(221, 220))
    user.press("A")
    user.reads("A3", 0)
    assert window.toolbar.a4.value() == pytest.approx(442, abs=0.03)


def test_each_setting_of_the_tuning_dialog_changes_the_reading(user):
    window = user.open(note(midi_hz(70)))
    user.reads("A♯4", 0)
    user.click(window.card.summary)
    dialog = window.menus.tuning_dialog
    for box, text, name, error_cents in (
        (dialog.accidentals, "Flats", "B♭4", 0),
        (dialog.note_names, "German", "B4", 0),
        (dialog.note_names, "Solfège", "Si♭4", 0),
        (dialog.note_names, "English", "B♭4", 0),
        (dialog.transpose, "B♭: clarinet", "C5", 0),
        (dialog.transpose, "Concert", "B♭4", 0),
        (dialog.temperament, "Pythagorean", "B♭4", 100 - 90.225),
        (dialog.root, "A", "B♭4", 100 - 113.685),
        (dialog.temperament, "Another equal", "B♭4", 100 - 2 * 1200 / 19),
    ):
        user.pick(box, text)
        user.reads(name, error_cents)
    user.type(dialog.divisions, "31")
    user.reads("B♭4", 100 - 3 * 1200 / 31)
    assert "31" in window.card.summary.text()
    user.type(dialog.tolerance, "20")
    user.until(lambda: user.shown.verdict is Verdict.IN_TUNE)


def test_a_scala_file_is_opened_and_a_bad_one_changes_nothing(user):
    window = user.open(note(440))
    (user.folder / "good.scl").write_text("<b>Fifths</b> & all\n2\n3/2\n2/1\n")
    (user.folder / "bad.scl").write_text("Broken\nthree\n")
    user.press("Ctrl+T")
    for name in ("good.scl", "bad.scl"):
        user.will_name(user.folder / name)
        user.pick(window.menus.tuning_dialog.temperament, "From a Scala")
        user.reads("G4", 198.045)
    user.is_told("bad.scl")
    assert window.menus.tuning_dialog.temperament.currentText() == window.feed.tuning.temperament.title


def test_a_keyboard_map_sets_the_reference_until_it_is_removed(user):
    window = user.open(note(440), a4_hz=442)
    (user.folder / "good.kbm").write_text("0\n0\n127\n60\n60\n256\n0\n")
    (user.folder / "bad.kbm").write_text("twelve\n")
    user.press("Ctrl+T")
    dialog, a4 = window.menus.tuning_dialog, window.toolbar.a4
    for name in ("good.kbm", "bad.kbm"):
        user.will_name(user.folder / name)
        user.pick(dialog.keyboard_map, "From a Scala")
        user.reads("A4", 37.63)
    user.is_told("bad.kbm: line 1")
    assert (dialog.keyboard_map.currentText(), a4.text(), a4.isEnabled()) == ("good", "C4  256.00 Hz", False)
    user.choose("Take A4 from this note")
    user.is_told("the keyboard map good sets")
    user.pick(dialog.keyboard_map, "None")
    user.reads("A4", -7.85)
    assert (a4.value(), a4.isEnabled()) == (442, True)


def test_a_scale_and_its_map_are_opened_together(user):
    window = user.open(note(440))
    (user.folder / "fifths.scl").write_text("\n2\n3/2\n2/1\n")
    (user.folder / "linear.KBM").write_text("0\n0\n127\n60\n60\n293\n0\n")
    window.files.open(user.folder / "linear.KBM", user.folder / "fifths.scl")
    user.reads("C♯4", 1.97)


def test_locked_to_a2_a_string_70_cents_flat_reads_a2(user):
    window = user.open(note(110 * 2 ** (-70 / 1200)))
    user.reads("G♯2", 30)
    user.press("Ctrl+T")
    user.pick(window.menus.tuning_dialog.lock, "A2")
    user.reads("A2", -70)
    assert window.card.lock.text() == "Locked to A2"
    user.activate(window)
    user.press("L")
    user.reads("G♯2", 30)
    user.press("L")
    assert window.card.lock.text() == "Locked to G♯2"


def test_a_preset_shows_its_strings_and_ticks_off_those_in_tune(user):
    window = user.open(note(110.02))
    strings = window.card.strings
    assert not strings.isVisible()
    user.pick(window.toolbar.preset, "Guitar, drop D")
    assert [button.text() for button in strings.buttons] == ["D2", "A2", "D3", "G3", "B3", "E4"]
    user.until(lambda: strings.buttons[1].is_ticked)
    assert [button.is_played for button in strings.buttons] == [False, True, False, False, False, False]
    user.click(strings.buttons[2])
    user.reads("D3", cents(110.02, midi_hz(50)))
    user.press("C")
    user.until(lambda: not strings.buttons[1].is_ticked)
    user.pick(window.toolbar.preset, "Any instrument")
    user.reads("A2", cents(110.02, 110))
    assert not strings.isVisible()


def test_the_meter_follows_the_level_and_the_lamp_shows_clipping(user):
    source = Scripted(note(440, 0.2, [0.0316]), rate_hz=RATE, then_wait=True)
    meter = user.open(source).toolbar.meter
    user.until(lambda: meter.lit == 7)
    assert not meter.clipping
    source.script.append(np.clip(note(440, 0.2, [2.0]), -1, 1))
    user.until(lambda: meter.clipping and meter.lit == 12)


def test_lost_samples_are_counted(user):
    window = user.open(Scripted(note(440, 0.2), Gap(4000, "a test"), note(440, 0.2), rate_hz=RATE, then_wait=True))
    user.until(lambda: window.status.text() == "4,000 samples lost (0.25 s)")


def test_a_paused_microphone_holds_its_picture_and_then_catches_up(user):
    source = Scripted(note(440, 0.5), rate_hz=RATE, kind="microphone", then_wait=True)
    window = user.open(source)
    user.reads("A4", 0)
    user.press("Space")
    source.script.append(note(midi_hz(60), 0.5))
    user.until(lambda: window.feed.sound.worker.position_s == 1)
    user.choose("400 ms")
    user.settle()
    analyser = user.view("spectrum").analyser
    assert analyser.level_db.argmax() * analyser.spectrum.bin_hz == pytest.approx(440, abs=1)
    assert (user.shown.note, window.toolbar.pause.text()) == ("A4", "Resume")
    user.click(window.toolbar.pause)
    source.script.append(note(midi_hz(60), 0.5))
    user.reads("C4", 0)


def test_calibration_corrects_the_reading_and_is_kept_for_the_device(user):
    def microphone():
        return Scripted(rate_hz=RATE, kind="microphone", then_wait=True)

    heard = note(1000 / (1 + 100e-6), 12, [0.3])
    window = user.open(source := microphone())
    user.choose("Calibrate the input's clock…")
    dialog = window.menus.calibration_dialog
    user.type(dialog.known, "1000")
    user.click(dialog.measure)
    source.script.append(heard)
    user.until(lambda: "+100.0 ppm" in dialog.state.text())
    dialog.close()
    user.open(source := microphone())
    source.script.append(heard[: 2 * RATE])
    user.until(lambda: user.shown.measured == "1000.000")
