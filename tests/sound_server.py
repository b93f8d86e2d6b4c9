"""A private PulseAudio server whose microphone hears a given sound, for tests through real PortAudio.

A command hears it if it is started with `server.environment`. PortAudio reads that only once, so not in-process.
"""

import os
import shutil
import signal
import subprocess
import tempfile
import time
from pathlib import Path

import pytest
import soundfile

from tests.commands import PATIENCE_S
from tests.signals import RATE


class SoundServer:
    def __init__(self, folder):
        self._folder = folder
        self._server = self._player = None
        self.environment = {
            **os.environ,
            "PULSE_SERVER": f"unix:{folder}/native",
            "PULSE_SOURCE": "stage.monitor",
            "PULSE_RUNTIME_PATH": str(folder),
            "PULSE_STATE_PATH": str(folder),
            "PULSE_COOKIE": str(folder / "cookie"),
            "ALSA_CONFIG_PATH": str(folder / "asound.conf"),
        }
        (folder / "asound.conf").write_text("pcm.default {\n type pulse\n}\n")
        (folder / "start.pa").write_text(
            f"load-module module-null-sink sink_name=stage rate={RATE} channels=2 format=float32le norewinds=1\n"
            f"load-module module-native-protocol-unix socket={folder}/native auth-anonymous=1\n"
        )

    def play(self, sound):
        """Start the server, with samples at 48 kHz sounding once. Make them longer than the test."""
        soundfile.write(self._folder / "sound.wav", sound, RATE, "FLOAT")
        self.plug()

    def plug(self):
        """Bring the server back, playing from the start."""
        options = ["--daemonize=no", "--use-pid-file=no", "--exit-idle-time=-1", "--disable-shm"]
        self._server = self._start("pulseaudio", "-nF", self._folder / "start.pa", *options)
        self._await(lambda: self._list("sinks"))
        self._player = self._start("paplay", "--latency-msec=500", self._folder / "sound.wav")
        self._await(lambda: "RUNNING" in self._list("sinks"))

    def add(self, sound):
        """Play a second sound over the first, and return its process, which the caller ends."""
        soundfile.write(self._folder / "second.wav", sound, RATE, "FLOAT")
        return self._start("paplay", "--latency-msec=500", self._folder / "second.wav")

    def unplug(self):
        """Make the device vanish."""
        for process in filter(None, (self._server, self._player)):
            process.kill()
            process.wait()
        (self._folder / "native").unlink(missing_ok=True)

    def freeze(self):
        """Make the device stall: it is still there, but gives nothing."""
        self._server.send_signal(signal.SIGSTOP)

    def thaw(self):
        self._server.send_signal(signal.SIGCONT)

    def _start(self, *command):
        with (self._folder / "messages").open("a") as messages:
            return subprocess.Popen(command, env=self.environment, stdout=messages, stderr=messages)

    def _list(self, what):
        environment = {**self.environment, "LC_ALL": "C"}
        return subprocess.run(["pactl", "list", "short", what], env=environment, capture_output=True, text=True).stdout

    def _await(self, is_ready):
        deadline = time.monotonic() + PATIENCE_S
        while not is_ready():
            assert time.monotonic() < deadline, (self._folder / "messages").read_text()
            time.sleep(0.05)


@pytest.fixture
def sound_server(config_folder):
    """A server that is not running yet, so that there is no microphone until `play` is called."""
    if not all(map(shutil.which, ("pulseaudio", "paplay", "pactl"))):
        pytest.skip("needs pulseaudio, pulseaudio-utils and libasound2-plugins")
    with tempfile.TemporaryDirectory(prefix="pulse") as folder:  # a socket's path must be short
        server = SoundServer(Path(folder))
        yield server
        server.unplug()
