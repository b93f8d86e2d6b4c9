import pytest

from rtsinus import SettingsError
from rtsinus.music.temperaments import TEMPERAMENTS, find_temperament

PUBLISHED_CENTS = {
    "equal": "0 100 200 300 400 500 600 700 800 900 1000 1100",
    "just": "0 111.7 203.9 315.6 386.3 498.0 590.2 702.0 813.7 884.4 1017.6 1088.3",
    "pythagorean": "0 113.7 203.9 294.1 407.8 498.0 611.7 702.0 815.6 905.9 996.1 1109.8",
    "meantone": "0 76.0 193.2 310.3 386.3 503.4 579.5 696.6 772.6 889.7 1006.8 1082.9",
    "werckmeister3": "0 90.2 192.2 294.1 390.2 498.0 588.3 696.1 792.2 888.3 996.1 1092.2",
    "kirnberger3": "0 90.2 193.2 294.1 386.3 498.0 590.2 696.6 792.2 889.7 996.1 1088.3",
    "vallotti": "0 94.1 196.1 298.0 392.2 502.0 592.2 698.0 796.1 894.1 1000.0 1090.2",
    "young": "0 90.2 196.1 294.1 392.2 498.0 588.3 698.0 792.2 894.1 996.1 1090.2",
    "young1": "0 93.9 195.8 297.8 391.7 499.9 591.9 697.9 795.8 893.8 999.8 1091.8",
}


@pytest.mark.parametrize("name", TEMPERAMENTS)
def test_each_temperament_has_its_published_cents_to_their_last_digit(name):
    assert TEMPERAMENTS[name].cents == pytest.approx(list(map(float, PUBLISHED_CENTS[name].split())), abs=0.051)


@pytest.mark.parametrize(
    ("typed", "name"),
    [("Werckmeister III", "werckmeister3"), ("kirnberger-iii", "kirnberger3"), ("quarter-comma-meantone", "meantone")],
)
def test_names_are_found_as_people_type_them(typed, name):
    assert find_temperament(typed) is TEMPERAMENTS[name]


@pytest.mark.parametrize("typed", ["19", "19-edo", "19TET", "equal-19"])
def test_any_equal_division_can_be_named(typed):
    assert find_temperament(typed).cents == pytest.approx([1200 * step / 19 for step in range(19)])


@pytest.mark.parametrize(("typed", "advice"), [("valoti", "vallotti"), ("0-edo", "1 to 1200"), ("999999-edo", "1200")])
def test_a_wrong_name_gets_advice(typed, advice):
    with pytest.raises(SettingsError, match=advice):
        find_temperament(typed)
