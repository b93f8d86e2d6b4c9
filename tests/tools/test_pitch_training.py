"""The harmonic estimator's training: its labels, and the agreement of its model with the package."""

import numpy as np
import pytest
import soundfile

from rtsinus import Settings
from rtsinus.tracking.harmonic.decision import calibrated
from rtsinus.tracking.harmonic.network import GROUP, WEIGHTS_PATH, WIDTH
from rtsinus.tracking.harmonic.path import NO_PITCH
from rtsinus.tracking.harmonic.state import load_weights
from rtsinus.tracking.pipeline import Pipeline
from tests.signals import RATE, cents, noise, times, tone
from tests.tracking.listening import pitches, track
from tools.training import scenes, voices
from tools.training.__main__ import main
from tools.training.labels import LABEL_STEP_S, REST, Solo, labels
from tools.training.pitch_examples import listen
from tools.training.surroundings import Surroundings

torch = pytest.importorskip("torch")
SOUND = np.r_[np.zeros(RATE // 4), tone(110, 0.5), tone(660, 0.5), np.zeros(RATE // 4)] + noise(1.5, 0.03)
SOLO = Solo(SOUND, RATE, labels(1.5, (0, 0.2, REST), (0.4, 0.7, 110), (0.9, 1.2, 440)))


def share_right(solo):
    """Of the labelled frames, within 50 cents. The shipped network is the witness."""
    frames = track(solo.samples, solo.rate_hz, aligned=True, lowest_hz=14, highest_hz=11_000, sensitivity="high")
    true_hz = np.append(solo.true_hz, [np.nan] * 9)[[round(frame.time_s / LABEL_STEP_S) for frame in frames]]
    return np.mean(np.abs(cents(pitches(frames)[true_hz > 0], true_hz[true_hz > 0])) < 50)


@pytest.mark.parametrize("aligned", [False, True])
def test_a_frame_is_marked_right_only_at_the_labelled_pitch_within_50_cents(aligned):
    frames = listen(SOLO, Settings(aligned=aligned), np.load(WEIGHTS_PATH), may_settle=False)
    rest, found, missed = frames[5:18], frames[45:65], frames[95:115]
    assert rest["is_right"][:, NO_PITCH].all() and not found["is_right"][:, NO_PITCH].any()
    assert cents(found["hz"][found["is_right"][:, 1:]], 110) == pytest.approx(np.zeros(20), abs=50)
    assert [each["weight"].max() for each in (rest, found, missed, frames[76:88])] == [1, 1, 0.5, 0]


@pytest.mark.parametrize("aligned", [False, True])
def test_the_model_gives_the_trackers_chances_within_a_hundredth(aligned):
    from tools.training.descent import weights_of
    from tools.training.pitch_model import PitchModel

    torch.manual_seed(0)
    model, settings, pipeline = PitchModel(), Settings(aligned=aligned), Pipeline(RATE, Settings(aligned=aligned))
    torch.nn.init.normal_(model.layers[-1].weight, -0.17, 0.3)
    frames, pitch = listen(SOLO, settings, weights_of(model), may_settle=False), pipeline.estimator_state.pitch
    load_weights(pitch, weights_of(model))
    pitch.may_settle = False
    tracked = pipeline.process(SOUND.astype(np.float32))
    chances = []
    for part in (frames,) if aligned else (frames[:50], frames[50:]):  # the memory must carry on
        batch = {name: torch.from_numpy(part[name][:, None].copy()) for name in part.dtype.names}
        scores = model(batch["features"], batch["links"], batch["merit"].isfinite(), batch["is_first"])
        arcs = model.arcs(batch["merit"] + scores, batch["hz"], batch["attack"], batch["units"])
        chances += model.chances(arcs, batch["is_first"])[aligned][:, 0].amax(1).tolist()
    is_heard = tracked.rows["voice_count"] > 0
    assert is_heard.sum() > 50 and np.ptp(tracked.voices["confidence"]) > 0.1
    assert np.array([*map(calibrated, chances)])[: len(is_heard)][is_heard] == pytest.approx(
        tracked.voices["confidence"], abs=0.01
    )


def test_the_activations_own_gradient_is_right():
    from tools.training.pitch_activation import Activation, Packing

    def activate(outputs):  # five frames of two streams, with three candidates in each
        means, pooled = np.zeros((31, GROUP)), np.zeros((12, GROUP))
        return Activation.apply(outputs, Packing(3 * np.arange(11), np.arange(10) == 5, sources, means, pooled))

    torch.manual_seed(0)
    sources = np.r_[np.zeros(6, int), 1 + np.arange(24) // 3 * 3 + np.random.default_rng(0).integers(3, size=24)]
    outputs = torch.randn(30, WIDTH, dtype=torch.double, requires_grad=True)
    assert torch.autograd.gradcheck(activate, outputs, fast_mode=True)


@pytest.mark.parametrize("scene", [each for each in scenes.SCENES if each not in (scenes.knock, scenes.coloured_noise)])
def test_the_labels_of_a_scene_are_what_it_holds(scene):
    made = (scene(np.random.default_rng(seed)) for seed in range(5))
    assert np.median([share_right(Solo(sound, scenes.RATE_HZ, true_hz)) for sound, true_hz in made]) > 0.7


def test_the_labels_outlast_the_surroundings():
    hz = 220 * 2 ** (times(2) // 0.5 / 6)
    solo = Solo(tone(hz, 2), RATE, hz[:: round(LABEL_STEP_S * RATE)])
    surroundings = Surroundings([(noise(1, 0.1), RATE)], [(tone(311, 1), RATE)])
    assert np.median([share_right(surroundings.place(solo, np.random.default_rng(seed))) for seed in range(12)]) > 0.9


@pytest.mark.filterwarnings("ignore:pkg_resources")
@pytest.mark.parametrize("remake", [voices.as_recorded, voices.spoken, voices.sung])
def test_a_remade_voice_has_the_pitch_that_it_is_labelled_with(remake, tmp_path):
    pytest.importorskip("pyworld")
    vowel = tone(150 * 2 ** (0.2 * np.sin(5 * times(1.5))), 1.5, 0.2 / np.arange(1, 25))
    soundfile.write(tmp_path / "a.wav", vowel * np.maximum(np.sin(12 * times(1.5)), 0) + noise(1.5, 1e-4), RATE)
    assert share_right(remake(voices.analyse(tmp_path / "a.wav"), np.random.default_rng(0))) > 0.75


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["pitch", "--noises", "absent.wav"], "absent.wav"), (["lines", "--notes", "."], "'pitch' alone")],
)
def test_bad_input_is_named(arguments, cause, capsys):
    with pytest.raises(SystemExit):
        main(arguments)
    assert cause in capsys.readouterr().err
