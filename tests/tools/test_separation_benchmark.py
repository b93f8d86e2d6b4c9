import pytest
import soundfile

from tests.api.test_separate import LOUD, SOFT
from tests.synthesis.test_split import RATE
from tools.benchmarks import separation


def test_two_plain_players_score_over_12_db_and_more_in_stereo(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(separation, "LENGTH_S", 3)
    for name, sound in (("a.wav", LOUD), ("b.wav", SOFT)):
        soundfile.write(tmp_path / name, sound, RATE)
    separation.main(["--players", str(tmp_path)])
    _, title, count, mono_db, _, stereo_db, *_ = capsys.readouterr().out.splitlines()[-1].split("|")
    assert (title, count) == (" Pairs of players ", " 1 ") and 12 < float(mono_db) < float(stereo_db)


@pytest.mark.parametrize(("arguments", "cause"), [([], "nothing to mix"), (["--singers", "absent.wav"], "absent.wav")])
def test_bad_input_is_named(arguments, cause, capsys):
    with pytest.raises(SystemExit):
        separation.main(arguments)
    assert cause in capsys.readouterr().err
