"""The benchmark of notes, on a folder of two synthesised notes."""

import numpy as np
import pytest
import soundfile

from tests.signals import RATE, midi_hz, times, tone
from tools.benchmarks import notes
from tools.corpus.tunes import Tune


@pytest.fixture
def folder(tmp_path):
    for midi in (60, 67):
        soundfile.write(tmp_path / f"{midi}.wav", tone(midi_hz(midi)) * np.exp(-3 * times(1)), RATE)
    (tmp_path / "index.csv").write_text("path,midi\n60.wav,60\n67.wav,67\n")
    return str(tmp_path)


def test_plain_notes_score_full_marks(folder, capsys):
    notes.main(["--notes", folder, "--joinings", "gaps"])
    assert capsys.readouterr().out.splitlines()[1].split()[:3] == ["gaps", "20", "1.000"]


def test_a_late_a_wrong_and_an_extra_note_do_not_count():
    tune = Tune(np.zeros(0), np.array([[0, 1], [1, 2], [2, 3]]), np.full(3, 440.0))
    assert notes.count_right(tune, [(0.04, 445), (1.06, 440), (2, 466), (2.5, 440)]).tolist() == [1, 3, 4]
    assert notes.count_right(tune, []).tolist() == [0, 3, 0]
