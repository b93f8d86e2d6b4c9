from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtsinus import SettingsError
from rtsinus.music.temperaments import TEMPERAMENTS, Temperament, equal_temperament
from rtsinus.music.tuning import Tuning
from tests.signals import cents, midi_hz

GUITAR = Tuning(strings=(40, 45, 50, 55, 59, 64))


@given(st.integers(0, 135), st.floats(-49.9, 49.9), st.floats(300, 600))
def test_a_frequency_reads_as_its_note_and_error(midi, error_cents, a4_hz):
    target_hz = midi_hz(midi) * a4_hz / 440
    reading = Tuning(a4_hz=a4_hz).read(target_hz * 2 ** (error_cents / 1200))
    assert reading.target.midi == midi
    assert reading.error_cents == pytest.approx(error_cents, abs=1e-6)
    assert reading.error_hz == pytest.approx(reading.frequency_hz - target_hz, abs=1e-6)


@pytest.mark.parametrize("name", TEMPERAMENTS)
@pytest.mark.parametrize("root", range(12))
def test_a_temperament_is_built_on_its_root_and_keeps_a4_at_the_reference(name, root):
    tuning = Tuning(a4_hz=415, temperament=TEMPERAMENTS[name], root=root)
    scale_hz = [tuning.target(48 + root + step).frequency_hz for step in range(12)]
    assert tuning.target(69).frequency_hz == pytest.approx(415, abs=1e-9)
    assert cents(scale_hz, scale_hz[0]) == pytest.approx(TEMPERAMENTS[name].cents, abs=1e-6)


@pytest.mark.parametrize("divisions", [1, 5, 7, 19, 24, 31, 53])
def test_an_equal_division_passes_through_the_reference(divisions):
    tuning = Tuning(temperament=equal_temperament(divisions), root=2)
    assert tuning.read(440).error_cents == pytest.approx(0, abs=1e-6)
    assert tuning.read(440 * 2 ** (1.2 / divisions)).error_cents == pytest.approx(240 / divisions, abs=1e-6)


def test_a_scale_with_no_a_keeps_its_root_where_equal_temperament_has_it():
    target = Tuning(temperament=Temperament("triad", (0, 386.3, 702))).nearest(260)
    assert (target.note, target.degree, target.frequency_hz) == ("C4", 0, pytest.approx(midi_hz(60)))


def test_a_transposing_instrument_reads_its_written_note():
    reading = Tuning(transpose=2).read(466.16)
    assert (reading.target.note, reading.error_cents) == ("C5", pytest.approx(0, abs=0.02))


@pytest.mark.parametrize(
    ("names", "accidentals", "labels"),
    [
        ("english", "sharps", ["A♯3", "B3"]),
        ("english", "flats", ["B♭3", "B3"]),
        ("german", "sharps", ["Ais3", "H3"]),
        ("german", "flats", ["B3", "H3"]),
        ("solfege", "flats", ["Si♭3", "Si3"]),
    ],
)
def test_names_change_on_screen_and_not_in_logs(names, accidentals, labels):
    targets = Tuning(note_names=names, accidentals=accidentals).targets_between(230, 250)
    assert [target.label for target in targets] == labels
    assert [target.note for target in targets] == ["A#3", "B3"]


def test_a_lock_holds_a_string_that_is_nearer_another_note():
    flat_hz = 110 * 2 ** (-70 / 1200)
    free, locked = Tuning().read(flat_hz), Tuning(lock=45).read(flat_hz)
    assert (free.target.note, round(free.error_cents, 6)) == ("G#2", 30)
    assert (locked.target.note, round(locked.error_cents, 6)) == ("A2", -70)


def test_a_note_of_a_microtonal_scale_can_be_locked():
    tuning = Tuning(temperament=equal_temperament(53))
    target = tuning.nearest(446)
    assert replace(tuning, lock=target.midi).read(440).target == target != tuning.nearest(440)


@pytest.mark.parametrize(("midi", "note", "string"), [(47, "A2", 1), (48, "D3", 2), (37, "E2", 0), (76, "E5", None)])
def test_the_nearest_string_is_picked_unless_all_are_far(midi, note, string):
    reading = GUITAR.read(midi_hz(midi))
    assert (reading.target.note, reading.string) == (note, string)


def test_a_stretch_moves_the_targets_and_is_interpolated():
    tuning = Tuning(stretch=((69, 0), (93, 20)))
    moved = [cents(tuning.target(midi).frequency_hz, midi_hz(midi)) for midi in (21, 81, 108)]
    assert moved == pytest.approx([0, 10, 20], abs=1e-6)


def test_the_reference_can_be_taken_from_any_note():
    tuning = Tuning(temperament=TEMPERAMENTS["vallotti"])
    assert replace(tuning, a4_hz=tuning.reference_from(263.0)).read(263.0).error_cents == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("a4_hz", [0, -440, 44_000, float("nan"), "440", True])
def test_a_reference_that_cannot_work_is_refused(a4_hz):
    with pytest.raises(SettingsError, match="a4_hz"):
        Tuning(a4_hz=a4_hz)
