import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from rtsinus.music.note_events.players import TIMBRE_PARTIALS, NoteArrays, find_players


def notes_of(rows):
    """Each row is a start, a length, a key, and the one partial that sounds."""
    starts_s, lengths_s, semitones, partials = np.array(sorted(rows), float).T
    return NoteArrays(starts_s, starts_s + lengths_s, semitones, np.eye(TIMBRE_PARTIALS)[partials.astype(int)])


@settings(max_examples=40)
@given(
    st.lists(st.tuples(st.floats(0, 5), st.floats(0.05, 3), st.floats(0, 130), st.integers(0, 7)), min_size=1),
    st.integers(2, 10),
)
def test_every_note_gets_a_voice(rows, most):
    voices, count = find_players(notes_of(rows), most)
    assert len(voices) == len(rows) and 0 <= voices.min() <= voices.max() < most and 1 <= count <= most


def test_players_of_one_timbre_keep_to_their_registers_through_a_rest():
    rows = [(i, 1, key + i % 3, 0) for i in range(12) for key in (48, 60, 72) if key != 60 or not 3 < i < 9]
    voices, count = find_players(notes := notes_of(rows), 6)
    assert count == 3 and len(set(zip(voices, notes.semitones // 12, strict=True))) == 3


def test_a_stray_note_makes_no_player():
    voices, count = find_players(notes_of([(i, 1, 60 + i % 3, 0) for i in range(20)] + [(5.2, 0.5, 74, 0)]), 6)
    assert count == 1 and np.flatnonzero(voices).tolist() == [6]
