import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtsinus import SettingsError
from rtsinus.music.scala import parse_scala
from rtsinus.music.tuning import Tuning


def test_comments_text_after_values_and_a_blank_description_are_ordinary():
    scale = parse_scala("! a.scl\n!\n\n 4 notes\n!\n 5 / 4  E\\\n\t700.cents\n\n100.0!late\n2\ntrailing words", "a")
    assert scale.cents == pytest.approx((0, 100, 386.3137, 700), abs=1e-4)
    assert scale.period_cents == 1200


def test_pitches_outside_the_period_are_brought_within_it():
    assert parse_scala("x\n4\n-100.0\n1400.0\n1/1\n1200.0", "x").cents == (0, 200, 1100)


def test_a_scale_need_not_repeat_at_the_octave():
    tuning = Tuning(temperament=parse_scala("x\n2\n7/4\n3/1", "x"), root=9)
    assert [t.frequency_hz for t in tuning.targets_between(400, 4000)] == pytest.approx([440, 770, 1320, 2310, 3960])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not a Scala scale"),
        ("x\nmany\n2/1", "line 2"),
        ("x\n0", "from 1 to"),
        ("x\n3\n3/2\n2/1", "promises 3 pitches and has 2"),
        ("x\n2\n3/0\n2/1", "line 3"),
        ("x\n2\n-3/2\n2/1", "line 3"),
        ("x\n2\n701,955\n2/1", "with a point"),
        ("x\n2\n1.5/1\n2/1", "line 3"),
        ("x\n1\n1/1", "where the scale repeats"),
        ("x\n1\n1.0e999", "line 3"),
    ],
)
def test_a_bad_scale_is_refused_with_its_line(text, message):
    with pytest.raises(SettingsError, match=message):
        parse_scala(text, "x")


@given(st.lists(st.text("0123456789./- !", max_size=6), min_size=2, max_size=2))
def test_any_scale_that_loads_gives_a_target_within_half_its_period(lines):
    try:
        scale = parse_scala("\n".join(["x", "2", *lines]), "x")
    except SettingsError:
        return
    assert abs(Tuning(temperament=scale).read(300).error_cents) <= scale.period_cents / 2 + 1e-6
