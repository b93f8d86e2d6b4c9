"""The fit of the reading's constants, on a synthesised note."""

import re
import tomllib

import soundfile

from rtsinus.tracking.fitted import fitted_values
from rtsinus.tracking.reading import model as reading
from tests.signals import noise, tone
from tools.fitting import reading_model

RATE = 16_000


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
