import numpy as np
import pytest
import soundfile

import rtsinus
from rtsinus.jobs.timeline.audition import part_of
from tests.api.test_separate import LOUD, SOFT, STEREO
from tests.synthesis.test_split import RATE, ratio_db


@pytest.fixture
def path(tmp_path):
    soundfile.write(tmp_path / "duet.wav", STEREO, RATE, "FLOAT")
    return tmp_path / "duet.wav"


@pytest.mark.parametrize(("part", "player"), [("solo voice 1", LOUD), ("mute voice 1", SOFT), ("solo voice 2", SOFT)])
def test_a_voice_is_solo_or_mute_within_10_db(session, path, part, player):
    opened = session(path, {"voices": 2}, start_s=0.5).complete()
    assert part in opened.player.parts
    heard, true = np.concatenate(list(part_of(opened.take, part, (1, 3)))), player[RATE:]
    assert ratio_db(heard, heard - true * (heard @ true) / (true @ true)) > 10


@pytest.mark.parametrize(("voices", "part"), [(1, "solo the lead"), (2, "solo voice 2")])
def test_an_exported_voice_is_the_commands_stem(session, path, tmp_path, voices, part):
    opened = session(path, {"voices": voices}).complete()
    opened.player.part = part
    exported = soundfile.read(opened.export(tmp_path / "a.wav", "sound"))[0]
    assert exported == pytest.approx(rtsinus.separate(path, voices=voices).voices[-1], abs=1e-6)


def test_playing_waits_for_the_voices_and_marks_the_chosen_ones_notes(session, path):
    opened = session(path, {"voices": 2}).complete()
    opened.player.part = "mute voice 2"
    opened.player.play()
    assert opened.player.is_playing and opened.player.position_s == 0
    opened.until(lambda: opened.player.position_s > 0)
    assert opened.timeline.voice_notes["frequency_hz"] == pytest.approx([349, 311, 294, 233, 208, 185], abs=1)


def test_a_voice_that_does_not_play_is_named(session, path):
    opened = session(path, {"voices": 3}).complete()
    opened.player.part = "solo voice 3"
    opened.player.play()
    assert opened.until(lambda: opened.notices) == ["cannot solo voice 3: the last that was found is 2"]
    assert not opened.player.is_playing


def test_with_fewer_voices_the_original_is_heard_again(session, path):
    opened = session(path, {"voices": 2}).complete()
    opened.player.part = "solo voice 2"
    opened.until(lambda: opened.take.voices)
    opened.take.configure(rtsinus.Settings())
    opened.until(lambda: opened.player.part == "original")
    assert opened.player.parts[-2:] == ("solo the lead", "mute the lead") and opened.take.voices is None
