import numpy as np
import pytest

from rtsinus.config.setup import Setup
from rtsinus.music.guides.guide import Urgency
from rtsinus.music.guides.restringing import Restringing
from rtsinus.music.guides.twelfth_fret import TwelfthFret
from tests.pianos import pluck
from tests.signals import RATE


def prompt_of(controller):
    return controller.guide.prompt(controller.tuner)


@pytest.mark.parametrize(
    ("semitones", "action", "aside"),
    [
        (-12, "Tighten", "sounds E1"),
        (-0.6, "Tighten slowly", ""),
        (-0.08, "Tighten a little", ""),
        (0.3, "Loosen slowly", ""),
        (0.9, "Too tight: loosen it", ""),
        (7, "Too tight: loosen it", "sounds B2"),
    ],
)
def test_it_says_which_way_to_turn_and_warns_of_a_string_that_is_too_tight(listen, semitones, action, aside):
    controller, play = listen(preset="guitar")
    controller.start_guide(Restringing(controller.tuning))
    play(pluck(40 + semitones))
    assert (prompt_of(controller).action, controller.aside) == (action, aside)
    assert (prompt_of(controller).urgency is Urgency.STOP) == action.startswith("Too")


def test_a_slack_a_string_does_not_earn_the_low_es_tick(listen):
    controller, play = listen(preset="guitar")
    controller.start_guide(Restringing(controller.tuning))
    controller.lock(45)
    play(pluck(40, 2))
    assert not controller.tuner.ticked and controller.turn == "Tighten"
    assert "like the E2 string" in prompt_of(controller).detail


def test_a_string_that_is_done_is_not_read_as_the_next_while_it_rings(listen):
    controller, play = listen(preset="guitar")
    controller.start_guide(Restringing(controller.tuning))
    ringing = pluck(40, 3)
    play(ringing[: 3 * RATE // 2])
    play(ringing[3 * RATE // 2 :])
    assert (controller.tuner.ticked, controller.tuner.reading) == ({0}, None)
    assert prompt_of(controller).action == "Pluck the A2 string"


@pytest.mark.parametrize("first", [0, 12], ids=["open", "harmonic"])
@pytest.mark.parametrize(("off_cents", "advice"), [(8, "away from the neck"), (-6, "towards the neck"), (1, "leave")])
def test_the_twelfth_fret_is_compared_within_half_a_cent_though_the_string_is_flat(listen, first, off_cents, advice):
    controller, play = listen(preset="guitar")
    controller.start_guide(TwelfthFret(controller.tuning))
    play(pluck(39.9 + first, 1.5))
    assert prompt_of(controller).action == "Now press E2 at the twelfth fret" and controller.target.note == "E3"
    play(np.pad(pluck(51.9 + off_cents / 100, 1.5), (RATE // 10, 0)))
    assert controller.guide.errors_cents == {0: pytest.approx(off_cents, abs=0.5)}
    assert advice in prompt_of(controller).detail and "A2" in prompt_of(controller).action


def test_other_strings_widen_the_range_end_a_guide_and_are_not_saved(listen):
    controller, play = listen(preset="ukulele")
    controller.start_guide(Restringing(controller.tuning))
    controller.choose_strings([43, 48])
    play(pluck(43))
    assert (controller.guide, controller.tuning.lock, controller.tuner.reading.string) == (None, None, 0)
    assert len(Setup(preset="ukulele").tuning.strings) == 4
    controller.choose_preset(None)
    assert not controller.tuning.strings
