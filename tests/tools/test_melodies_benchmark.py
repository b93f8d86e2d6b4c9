import re

import numpy as np
import pytest
import soundfile

from tests.signals import RATE, noise, tone
from tools.benchmarks import melodies


@pytest.mark.parametrize(("label_hz", "least", "most"), [(220, 95, 100), (233, 0, 0)])
def test_a_melody_is_right_only_within_50_cents_of_its_label(label_hz, least, most, tmp_path, capsys):
    soundfile.write(tmp_path / "a.wav", tone(220, 1), RATE)
    soundfile.write(tmp_path / "noise.wav", noise(1, 0.1), RATE)
    np.savetxt(tmp_path / "a.csv", np.c_[np.arange(100) / 100, [label_hz] * 100], delimiter=",", header="s,Hz")
    melodies.main([str(tmp_path / "a.wav"), "--noises", str(tmp_path / "noise.wav")])
    printed = capsys.readouterr().out
    assert least <= float(re.search(r"In noise \| ([\d.]+)", printed)[1]) <= most
    assert least <= float(printed.split("|")[-2]) <= most  # of the surest frames


def test_missing_labels_are_named(tmp_path):
    with pytest.raises(SystemExit, match=r"a\.csv"):
        melodies.main([str(tmp_path / "a.wav")])
