"""A few steps of training, through FluidSynth and PyTorch, and the agreement of the trained models with the package."""

import shutil

import numba
import numpy as np
import pytest
import soundfile

from rtsinus.music.note_events import network as line_network
from rtsinus.spectrum.records import dtype_of
from rtsinus.tracking.harmonic import network as pitch_network
from rtsinus.tracking.polyphonic import network
from rtsinus.tracking.polyphonic.places import FEATURES, KEYS
from tests.melodies import plucked, starts_s
from tests.signals import RATE
from tools.benchmarks import performances
from tools.training import sets
from tools.training.__main__ import main
from tools.training.clips import PIECES
from tools.training.samples import FONT_FOLDER, FONTS, RATE_HZ

torch = pytest.importorskip("torch")
needs_font = pytest.mark.skipif(
    not (shutil.which("fluidsynth") and (FONT_FOLDER / FONTS[sets.HELD_OUT_FONT]).exists()),
    reason="needs fluidsynth and timgm6mb-soundfont",
)


@needs_font
@pytest.mark.parametrize(("name", "module"), [("chords", network), ("lines", line_network), ("pitch", pitch_network)])
def test_a_few_steps_lower_the_loss_and_a_seed_gives_the_same_weights(name, module, tmp_path, capsys):
    def train(steps):
        main([name, "--trial", "--clips", "2", "--steps", str(steps), "--out", str(tmp_path / "weights.npy")])
        return float(capsys.readouterr().err.split()[-1]), np.load(tmp_path / "weights.npy")

    (first_loss, first), (later_loss, later) = train(2), train(25)
    assert later_loss < first_loss and later.shape == np.load(module.WEIGHTS_PATH).shape
    assert np.array_equal(train(2)[1], first)


@needs_font
def test_the_labels_of_a_clip_are_what_it_holds():
    """The shipped network is the witness, so a label that was a semitone or 50 ms out would show."""
    studio, scores = sets.small_studio(), []
    for seed in range(4):
        clip = studio.record(np.random.default_rng(seed), {"piano": 0.5, "guitar": 0.5})
        notes = performances.analyze(clip.samples, RATE_HZ, settings=performances.Settings(voices=10)).notes
        found = np.column_stack([notes.start_s, notes.end_s, notes.frequency_hz])
        scores.append(performances.score(performances.in_hz(clip.notes), found))
    assert np.mean(scores, axis=0).min() > 0.6 and sum(PIECES.values()) == pytest.approx(1)


@numba.njit
def run_steps(states, features, out):
    for step in range(len(features)):
        for i in range(features.shape[1]):
            states[0].inputs[i] = features[step, i]
        network.run_network(states[0])
        for i in range(out.shape[1]):
            out[step, i] = states[0].outputs[i]


def test_the_kernel_gives_the_chord_models_log_odds_within_a_thousandth(tmp_path):
    from tools.training.chords import ChordModel
    from tools.training.descent import save_weights

    torch.manual_seed(0)
    model, features, states = ChordModel(), torch.rand(FEATURES, 1, 40, KEYS), np.zeros(1, dtype_of(network.Network))
    save_weights(model, tmp_path / "a.npy")
    states["weights"], out = np.load(tmp_path / "a.npy"), np.zeros((40, network.OUTPUTS * KEYS), np.float32)
    run_steps(states, features[:, 0].transpose(0, 1).reshape(40, -1).numpy(), out)
    np.testing.assert_allclose(out, model(features)[:, 0].transpose(0, 1).reshape(40, -1).detach(), atol=1e-3)


def test_the_chord_models_own_gradient_is_right():
    from tools.training.chords import ChordModel

    torch.manual_seed(0)
    model, features = ChordModel().double(), torch.rand(FEATURES, 1, 14, KEYS, dtype=torch.double, requires_grad=True)
    assert torch.autograd.gradcheck(model, features, eps=1e-8, fast_mode=True)


def test_the_benchmark_gives_plain_notes_full_marks(tmp_path, capsys):
    tune = [60, 64, 67, 55]
    soundfile.write(tmp_path / "a.wav", plucked(tune), RATE)
    np.savetxt(tmp_path / "a.csv", np.c_[starts_s(4, 0.3), starts_s(4, 0.3) + 0.3, tune], delimiter=",", header="notes")
    performances.main([str(tmp_path), "--voices", "1", "--alone", "--live"])
    assert capsys.readouterr().out.count("notes 1.000") == 2
