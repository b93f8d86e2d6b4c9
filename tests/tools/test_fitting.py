"""The fits of the pitch's and the reading's constants, on a few synthesised notes."""

import re
import tomllib

import numpy as np
import pytest
import soundfile

from rtsinus.tracking.fitted import fitted_values
from rtsinus.tracking.harmonic.model import FITTED_PATH
from rtsinus.tracking.reading import model as reading
from tests.signals import cents, midi_hz, noise, tone
from tests.tracking.listening import pitches, track
from tools.fitting import pitch_model, reading_model
from tools.fitting.examples import Example, labels
from tools.fitting.observations import observe_example
from tools.fitting.replay import replay

RATE = 16_000


@pytest.fixture
def notes(tmp_path):
    rows = ["path,midi"]
    for name, midi in (("low.wav", 45), ("middle.wav", 60.4), ("high.wav", 76)):
        soundfile.write(tmp_path / name, tone(midi_hz(midi), 0.8, rate=RATE), RATE)
        rows.append(f"{name},{midi}")
    (tmp_path / "index.csv").write_text("\n".join(rows))
    return tmp_path


@pytest.mark.parametrize("aligned", [False, True])
def test_a_replay_decides_as_the_tracker_does(aligned):
    parts = np.zeros(RATE // 4), tone(110, 0.5, rate=RATE), tone(660, 0.5, rate=RATE), np.zeros(RATE // 4)
    sound = np.concatenate(parts) + noise(1.5, 1e-3, rate=RATE)
    example = Example("notes", "two", sound, RATE, labels(1.5, (0, 0.2, 0), (0.4, 0.7, 110), (0.9, 1.2, 440)), aligned)
    outcomes = replay([observe_example(example)], fitted_values(FITTED_PATH))[:140]
    heard_hz = pitches(track(sound, RATE, aligned=aligned))[:140]
    assert np.array_equal(outcomes["frequency_hz"] > 0, np.isfinite(heard_hz))
    assert np.nanmedian(np.abs(cents(heard_hz, outcomes["frequency_hz"] + 1e-9))) < 1
    for true_hz, chance in ((0, 1), (110, 1), (440, 0)):
        assert outcomes["chance"][outcomes["true_hz"] == true_hz].mean() == pytest.approx(chance, abs=0.05)


def test_a_fit_mends_a_spoilt_constant_and_scores_the_held_out_notes_apart(notes, monkeypatch, capsys):
    spoilt = fitted_values(FITTED_PATH) | {"ideal_gain": 0.6 * fitted_values(FITTED_PATH)["ideal_gain"]}
    monkeypatch.setattr(pitch_model, "fitted_values", lambda path: spoilt)
    out = notes / "fitted.toml"
    pitch_model.main(
        ["--notes", str(notes), "--held-out", "^high", "--scenes", "12", "--steps", "2", "--out", str(out)]
    )
    printed = capsys.readouterr().out
    first, *_, last = map(float, re.findall(r"loss ([\d.]+)", printed))
    assert last < first / 2
    assert re.search(r"Held out.*\n +\d+\.\d+ +\d+\.\d+ notes", printed)
    assert list(tomllib.loads(out.read_text())) == list(spoilt)


def test_the_search_mends_a_reading_that_is_made_late(tmp_path, monkeypatch, capsys):
    soundfile.write(tmp_path / "a.wav", tone(220, 2.2, rate=RATE) + noise(2.2, 0.01, rate=RATE), RATE)
    (tmp_path / "index.csv").write_text("path,midi\na.wav,57")
    spoilt = fitted_values(reading.FITTED_PATH) | {"noise_sigmas": 300.0}
    monkeypatch.setattr(reading_model, "fitted_values", lambda path: spoilt)
    monkeypatch.setattr(reading_model, "SET_BY_HAND", set(spoilt) - {"noise_sigmas", "drift", "wobble_s"})
    monkeypatch.setattr(reading_model, "SCALE_SIGMA", 1.5)
    reading_model.main(["--notes", str(tmp_path), "--trials", "12", "--out", str(tmp_path / "fitted.toml")])
    found = tomllib.loads((tmp_path / "fitted.toml").read_text())
    assert list(found) == list(reading.ReadingModel.__annotations__)
    assert found["noise_sigmas"] < 100
    assert int(re.search(r"lag (\d+) ms", capsys.readouterr().out)[1]) < 150


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--melodies", "low.wav"], "low.csv"),
        (["--noises", "absent.wav"], "absent.wav"),
        (["--held-out", "."], "nothing"),
    ],
)
def test_bad_input_is_named(notes, monkeypatch, flags, cause):
    monkeypatch.chdir(notes)
    with pytest.raises(SystemExit, match=cause):
        pitch_model.main(["--notes", ".", "--scenes", "0", "--steps", "0", *flags])
