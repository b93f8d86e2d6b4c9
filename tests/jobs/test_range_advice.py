import pytest

from rtsinus.config.setup import Setup
from rtsinus.jobs.tuner.range_advice import advise_on_range


@pytest.mark.parametrize(
    ("frequency_hz", "preset", "flags", "advice"),
    [
        (1760, "guitar", {}, "Use --preset none, or restart with --highest 1900"),
        (1760, "guitar", {"highest_hz": 1000}, "Restart with --highest 1900"),
        (1390, None, {"highest_hz": 1400}, "Restart with --highest 1500"),
        (5274, "guitar", {}, "Restart with --highest 5600"),
        (19_500, None, {}, "Restart with --highest 20000"),
        (41, "guitar", {}, "If it is a slack string, tighten it"),
        (41, "voice", {}, "Use --preset none, or restart with --lowest 38"),
        (20, "piano", {}, "Restart with --lowest 18"),
        (21_000, None, {}, "No setting reads so high a note."),
    ],
)
def test_the_advice_is_only_what_would_work(frequency_hz, preset, flags, advice):
    assert advise_on_range(frequency_hz, Setup(flags, preset=preset)).advice() == advice


def test_the_note_has_its_written_name_whatever_the_lock():
    setup = Setup({"transpose": "Bb"}, preset="guitar")
    setup.lock(45)
    assert str(advise_on_range(1763.2, setup)).startswith(
        "B6 (about 1760 Hz) is above the range. The range ends at G6 (1400 Hz)."
    )
