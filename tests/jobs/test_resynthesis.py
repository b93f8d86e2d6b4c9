import numpy as np
import pytest
import soundfile

from rtsinus.errors import SettingsError
from rtsinus.jobs.resynthesis import Resynthesis, ResynthesisJob
from tests.signals import RATE, tone


def test_the_sinusoids_and_the_residual_add_up_to_the_input(write, tmp_path):
    paths = {"output": tmp_path / "out.wav", "residual": tmp_path / "rest.wav"}
    job = ResynthesisJob(input=write(tone(220, 2)), duration_s=1.25, **paths)
    resynthesis = Resynthesis(job)
    assert resynthesis.score is None
    resynthesis.write()
    original, sinusoids, residual = (soundfile.read(path)[0] for path in (job.input, job.output, job.residual))
    assert np.allclose(sinusoids + residual, original[: round(1.25 * RATE)], atol=1e-6)
    assert residual[RATE // 2 : -RATE // 2].std() < 1e-3


def test_voices_are_found_before_a_gain_for_a_missing_one_is_refused(write, tmp_path):
    sound = write(tone(220, 1.5) + tone(311, 1.5))
    resynthesis = Resynthesis(ResynthesisJob(input=sound, output=tmp_path / "out.wav", voices=2, gains={3: 0.0}))
    assert resynthesis.score.voice_count == 2
    with pytest.raises(SettingsError, match="there is no voice 3"):
        resynthesis.write()
    assert not (tmp_path / "out.wav").exists()
