import io
import pickle

import numpy as np
import pytest
import soundfile

import rtsinus
from rtsinus.cli.main import main
from tests.synthesis.test_separation import HOLLOW, REEDY, line
from tests.synthesis.test_split import RATE, ratio_db

LOUD, SOFT = line([55, 57, 59, 60, 62, 64], HOLLOW), 0.7 * line([65, 63, 62, 58, 56, 54], REEDY)
STEREO = np.outer(LOUD, [1, 0.5]) + np.outer(SOFT, [0.5, 1])


def test_the_voices_come_strongest_first_within_12_db_and_add_up_with_the_rest():
    result = pickle.loads(pickle.dumps(rtsinus.separate(LOUD + SOFT, RATE)))
    assert min(ratio_db(*pair) for pair in zip((LOUD, SOFT), (LOUD, SOFT) - result.voices, strict=True)) > 12
    assert sum(result.voices) + result.rest == pytest.approx(LOUD + SOFT, abs=1e-6)
    assert repr(result) == "<2 voices and the rest, each of shape (48000,), at 16000 Hz>"


@pytest.mark.parametrize("sound", [STEREO, STEREO.T, STEREO[:, :1], np.tile(STEREO, 2), (STEREO * 2**15).astype("i2")])
def test_an_array_keeps_its_shape_and_voices_that_do_not_play_are_silent(sound):
    result = rtsinus.separate(sound, RATE, voices=4)
    assert result.voices.shape == (4, *sound.shape) and result.voices.dtype == result.rest.dtype == np.float32
    assert [bool(voice.any()) for voice in result.voices] == [True, True, False, False]
    assert result.voices.sum(0) + result.rest == pytest.approx(sound / (1, 2**15)[sound.dtype == "i2"], abs=1e-6)


@pytest.mark.parametrize("voices", [1, 2])
def test_a_file_gives_the_commands_stems(tmp_path, voices):
    soundfile.write(path := tmp_path / "duet.wav", STEREO, RATE, "FLOAT")
    assert main(["resynth", str(path), "--voices", str(voices), "--stems", str(tmp_path / "stems")]) == 0
    stems = [soundfile.read(each, dtype="f4")[0] for each in sorted((tmp_path / "stems").iterdir())]
    for result in (rtsinus.separate(each, voices=voices) for each in (path, io.BytesIO(path.read_bytes()))):
        assert np.array_equal([result.rest, *result.voices], stems)


def test_the_notes_of_a_file_are_in_the_same_lines(tmp_path, capfd):
    soundfile.write(path := tmp_path / "duet.wav", LOUD + SOFT, RATE, "FLOAT")
    assert main(["resynth", str(path), "--voices", "2"]) == 0
    listed = [(row.split()[3], row.split()[0]) for row in capfd.readouterr().out.splitlines()[1:]]
    assert [name for name, voice in listed if voice == "1"] == ["G3", "A3", "B3", "C4", "D4", "E4"]
    assert main(["notes", str(path), "--voices", "2"]) == 0
    rows = [row.split(",") for row in capfd.readouterr().out.splitlines()[1:]]
    assert sorted(((row[2], row[-1]) for row in rows), key=lambda row: row[1]) == listed
    notes = rtsinus.analyze(path, settings=rtsinus.Settings(voices=2)).notes
    assert notes["voice"].tolist() == [int(row[-1]) for row in rows]


@pytest.mark.parametrize("voices", [0, 99, 2.5, "2", None])
def test_a_bad_number_of_voices_is_refused(voices):
    with pytest.raises(rtsinus.SettingsError, match="voices"):
        rtsinus.separate(LOUD, RATE, voices=voices)


@pytest.mark.parametrize("voices", [1, 2])
@pytest.mark.parametrize("sound", [[0.5], np.r_[LOUD[:9000], np.nan, np.inf, 1e30, LOUD[:9000]]])
def test_a_brief_or_damaged_sound_gives_finite_stems(sound, voices):
    result = rtsinus.separate(sound, RATE, voices=voices)
    assert np.isfinite([*result.voices, result.rest]).all() and result.rest.shape == (len(sound),)
