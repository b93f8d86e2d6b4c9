import subprocess

import pytest

from rtsinus.cli.main import main
from rtsinus.config.saved import SavedSettings
from tests.signals import tone


def test_a_calibrated_microphone_reads_true_in_the_tuner_and_in_logs(sound_server, launch):
    def output_of(*words):
        command = launch(*words, env=sound_server.environment, stdout=subprocess.PIPE)
        assert command.finish() == 0, command.messages
        return command.stdout.read().decode()

    sound_server.play(tone(1000 / (1 + 100e-6), 200, [0.3]))
    assert "ppm" in output_of("calibrate", 1000, "--duration", 5)
    assert list(SavedSettings().table("calibration_ppm").values()) == [pytest.approx(100, abs=2)]
    tuned_hz = output_of("tune", "--duration", 1).splitlines()[-1].split()[3]
    logged_hz = output_of("log", "--pitch", "--duration", 1).splitlines()[70].split(",")[3]
    assert [float(tuned_hz), float(logged_hz)] == pytest.approx([1000, 1000], abs=0.02)


def test_corrections_are_listed_and_one_is_forgotten_without_its_device(capsys):
    SavedSettings().update("calibration_ppm", {"USB Audio": -41.5, "Built-in": 3})
    assert main(["calibrate", "--forget", "--device", "usb"]) == 0
    assert main(["calibrate"]) == 0
    assert capsys.readouterr().out.split() == ["+3.00", "ppm", "Built-in"]
