import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtsinus import SettingsError
from rtsinus.music.keyboard_map import parse_keyboard_map
from rtsinus.music.scala import parse_scala
from rtsinus.music.temperaments import EQUAL, TEMPERAMENTS, equal_temperament
from rtsinus.music.tuning import Tuning
from tests.commands import ROOT

PTOLEMY = parse_scala("\n7\n9/8\n5/4\n4/3\n3/2\n5/3\n15/8\n2/1", "ptolemy")
WHITE_KEYS = "12 0 127 60 69 440 7 0 x 1 x 2 3 x 4 x 5 x 6"


def mapped(values, scale=EQUAL, **others):
    return Tuning(temperament=scale, keyboard_map=parse_keyboard_map(values.replace(" ", "\n"), "map"), **others)


def assert_keys(tuning, expected_hz):
    assert {key: tuning.target(key).frequency_hz for key in expected_hz} == pytest.approx(expected_hz, abs=1e-6)


def test_seven_notes_lie_on_the_white_keys():
    tuning = mapped(WHITE_KEYS, PTOLEMY)
    assert_keys(tuning, {48: 132, 59: 247.5, 60: 264, 62: 297, 64: 330, 69: 440, 72: 528})
    assert [target.note for target in tuning.targets_between(260, 400)] == ["C4", "D4", "E4", "F4", "G4"]
    assert tuning.read(331).target.degree == 2
    assert tuning.describe() == "A4 = 440 Hz, ptolemy, mapped by map"


def test_the_manuals_example_is_that_map():
    example = re.search(r"! white-keys.kbm[^`]*", (ROOT / "docs/tunings.md").read_text("utf-8"))[0]
    assert parse_keyboard_map(example, "map") == mapped(WHITE_KEYS.replace("440", "432")).keyboard_map


def test_a_linear_map_gives_each_key_the_next_degree_and_its_own_name():
    tuning = mapped("0 0 127 60 60 256 5", equal_temperament(19))
    assert_keys(tuning, {41: 128, 61: 256 * 2 ** (1 / 19), 79: 512})
    assert tuning.read(512).target.note == "G5"


def test_the_map_replaces_the_reference_and_the_root():
    tuning = mapped("0 0 127 62 69 415 0", TEMPERAMENTS["meantone"], a4_hz=442, root=5)
    plain = Tuning(temperament=TEMPERAMENTS["meantone"], a4_hz=415, root=2)
    assert_keys(tuning, {key: plain.target(key).frequency_hz for key in range(21, 109)})


def test_degrees_count_the_pitches_as_the_scale_lists_them():
    scale = parse_scala("\n5\n3/2\n5/4\n5/4\n9/4\n2/1", "unsorted")
    assert_keys(mapped("0 0 127 60 60 200 0", scale), {59: 225, 61: 300, 62: 250, 63: 250, 64: 450, 65: 400})


@pytest.mark.parametrize(("octave", "ratio"), [(7, 2), (0, 2), (14, 4), (4, 1.5), (-7, 0.5)])
def test_the_pattern_repeats_at_the_interval_of_the_formal_octave(octave, ratio):
    tuning = mapped(f"3 0 127 60 60 240 {octave} 0 -1 8", PTOLEMY)
    assert_keys(tuning, {57: 240 / ratio, 61: 225, 62: 540, 63: 240 * ratio, 64: 225 * ratio})


def test_only_mapped_keys_from_the_first_to_the_last_have_targets():
    tuning = mapped("4 61 68 60 60 256 4 0 X 2")
    assert [target.midi for target in tuning.targets] == [62, 64, 66, 68]
    assert_keys(tuning, {62: 256 * 2 ** (2 / 12)})


def test_keys_that_share_a_pitch_read_under_one_name_and_can_each_be_locked():
    doubled = "12 0 127 60 69 440 7 0 1 1 2 2 3 3 4 4 5 5 6"
    assert [mapped(doubled, PTOLEMY).read(hz).target.note for hz in (296, 298, 439, 441)] == ["D4", "D4", "A4", "A4"]
    assert mapped(doubled, PTOLEMY, lock=61).read(297).target.note == "C#4"


def test_strings_stretch_and_transposition_follow_the_keys():
    reading = mapped(WHITE_KEYS, PTOLEMY, strings=(55, 62), stretch=((62, 5),), transpose=2).read(297)
    assert (reading.string, reading.target.note) == (1, "E4")
    assert reading.error_cents == pytest.approx(-5, abs=1e-6)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ("!", "not a keyboard map; it needs.* the size"),
        ("twelve", "line 1: 'twelve' should be the size"),
        ("10001 0 127 60 69 440 12", "line 1.* 0 to 10000"),
        ("0 0 127 60 69", "ends at line 5; add.* the reference frequency"),
        ("! 0 0 128 60 69 440 12", "line 4.* the last key.* 0 to 127"),
        ("0 70 60 60 69 440 12", "line 3.* use 70 to 127"),
        ("0 0 127 C4 69 440 12", "line 4.* the middle key"),
        ("0 0 127 6e1 69 440 12", "line 4"),
        ("0 0 127 60 69 261,63 12", "line 6.* with a point"),
        ("0 0 127 60 69 0 12", "line 6"),
        ("0 0 127 60 69 1e999 12", "line 6"),
        ("0 0 127 60 69 440 2/1", "line 7.* formal octave"),
        ("2 0 127 60 60 440 12 0 1.5", "line 9.* x for an unmapped key"),
        ("12 0 127 60 69 440 12 0 1", "line 5.* unmapped.* entry 10"),
        ("0 0 10 60 69 1 12", "tunes no key from 8 to 20000 Hz"),
    ],
)
def test_a_bad_map_is_refused_with_its_line_and_what_would_work(values, message):
    with pytest.raises(SettingsError, match=message):
        mapped(values)


KEYS = st.integers(0, 127)
DEGREES = st.integers(-30, 30) | st.integers(-(10**6), 10**6)
HEADERS = st.tuples(st.integers(0, 4), st.integers(0, 60), st.integers(60, 127), KEYS, KEYS, st.floats(1, 1e4), DEGREES)
ENTRIES = st.lists(DEGREES | st.just("x"), min_size=3, max_size=5)


@given(HEADERS, ENTRIES, st.sampled_from(["\n", "\r\n", "\r", " text\n\n! 5\n\t", "!late\n"]))
def test_a_map_reads_back_whatever_lies_between_its_values(header, entries, between):
    size, first, last, middle, reference, reference_hz, _ = header
    degrees = tuple(None if entry == "x" else entry for entry in [*entries, "x"][:size])
    text = between.join(map(str, [*header, *entries]))
    if size and degrees[(reference - middle) % size] is None:
        with pytest.raises(SettingsError, match="is unmapped"):
            parse_keyboard_map(text, "map")
        return
    read = parse_keyboard_map(text, "map")
    assert (read.first_key, read.last_key, read.reference_hz, read.degrees) == (first, last, reference_hz, degrees)
    assert read.frequencies_hz(PTOLEMY).get(reference, reference_hz) == pytest.approx(reference_hz, abs=1e-9)


@given(HEADERS, ENTRIES, st.integers(0, 9), st.text("0123456789.,-+ex/! ", max_size=8) | st.text(max_size=3))
def test_a_damaged_map_gives_a_reading_or_one_line_of_error(header, entries, place, damage):
    values = [*map(str, [*header, *entries])]
    values[place] = damage
    try:
        tuning = Tuning(temperament=PTOLEMY, keyboard_map=parse_keyboard_map("\n".join(values), "map"))
    except SettingsError as error:
        assert "\n" not in str(error)
    else:
        assert math.isfinite(tuning.read(300).error_cents)
