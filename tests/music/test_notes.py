import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtsinus import SettingsError
from rtsinus.music import notes


@given(st.integers(notes.LOWEST_NOTE, notes.HIGHEST_NOTE))
def test_a_name_reads_back_as_its_note(midi):
    assert notes.parse_note(notes.note_name(midi)) == midi


@pytest.mark.parametrize(
    ("text", "midi"), [("a2", 45), (" F♯3", 54), ("Bb1", 34), ("bb1", 34), ("BB1", 34), ("H3", 59), ("Cb4", 59)]
)
def test_notes_are_read_as_people_type_them(text, midi):
    assert notes.parse_note(text) == midi


@pytest.mark.parametrize(("text", "advice"), [("A", "A4"), ("X2", "A2, F#3"), ("B10", "out of range"), (45, "A2")])
def test_a_bad_note_is_refused_with_one_that_works(text, advice):
    with pytest.raises(SettingsError, match=advice):
        notes.parse_note(text)


@pytest.mark.parametrize(
    ("key", "semitones"), [("C", 0), ("Bb", 2), ("A", 3), ("F", 7), ("E♭", 9), ("Bb2", 14), ("D4", -2), ("+12", 12)]
)
def test_an_instruments_key_gives_its_transposition(key, semitones):
    assert notes.parse_transposition(key) == semitones
