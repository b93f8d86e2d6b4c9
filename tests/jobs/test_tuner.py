from contextlib import closing

import pytest

from rtsinus.config.setup import Setup
from rtsinus.errors import RtsinusError
from rtsinus.jobs.tuner.beats import BeatFitter
from rtsinus.jobs.tuner.sound import Sound
from rtsinus.jobs.tuner.strum import BackgroundStrum, InlineStrum
from tests.commands import wait_until
from tests.signals import RATE, cents, tone
from tests.sources import Scripted


def test_the_reading_follows_a_change_and_a_lock(listen):
    controller, play = listen()
    assert controller.target.note == "A4"
    play(tone(221, 1.5))
    assert controller.target.note == "A3"
    assert controller.tuner.reading.error_hz == pytest.approx(1, abs=0.02)
    controller.change(a4_hz=442)
    assert controller.tuner.reading.error_hz == pytest.approx(0, abs=0.02)
    assert Setup().tuning.a4_hz == 442
    controller.lock(58)
    assert controller.tuner.reading.error_cents == pytest.approx(-100, abs=0.2)


def test_a_choice_that_cannot_work_raises_and_changes_nothing(listen):
    controller, _ = listen()
    with pytest.raises(RtsinusError, match="a4_hz"):
        controller.change(a4_hz=4)
    assert controller.tuner.tuning.a4_hz == Setup().tuning.a4_hz == 440


def test_another_input_drops_the_past(listen):
    controller, play = listen()
    play(tone(220))
    epoch = controller.epoch
    assert controller.frames_since(0)
    with closing(Sound(Scripted(), controller.setup)) as silence:
        controller.set_input(silence)
    assert (controller.frames_since(0), controller.tuner.reading, controller.epoch) == ([], None, epoch + 1)


def test_both_ways_of_reading_a_strum_agree(listen):
    controller, play = listen(preset="guitar")
    targets_hz = [target.frequency_hz for target in controller.tuning.string_targets]
    controller.strum = InlineStrum(RATE, targets_hz)
    play(tone(110.5, 2.5))
    background = BackgroundStrum(controller.sound, targets_hz)
    wait_until(background.update)
    for strum in (controller.strum, background):
        assert strum.readings[1].error_cents == pytest.approx(cents(110.5, 110), abs=0.3)


def test_the_strings_of_a_unison_are_told_apart(listen):
    controller, play = listen()
    play(tone(220, 3) + 0.5 * tone(221, 3, seed=1))
    fitter = BeatFitter(controller)
    wait_until(lambda: fitter.update() or fitter.found)
    unison, partial = fitter.found
    assert (partial.note_midi, partial.number) == (57, 1)
    assert unison.beat_hz == pytest.approx(1, abs=0.02)
