"""``rtsinus notes --midi-port``, to real ports on a private JACK server."""

import os
import shutil
import signal
import subprocess
import sys

import mido
import numpy as np
import pandas
import pytest
import soundfile

from rtsinus.cli.main import main
from tests.commands import PATIENCE_S, wait_until
from tests.melodies import held, plucked, sung
from tests.signals import RATE, midi_hz, tone

TUNE = [60.2, 64, 66.7, 55]
# JACK's library reads its environment once, so the other end is a program too.
SYNTHESISER = """
import mido
with mido.Backend("mido.backends.rtmidi/UNIX_JACK").open_input("in", virtual=True, client_name="Test Synth") as port:
    print("ready", flush=True)
    for message in port:
        print(message, flush=True)
"""


@pytest.fixture(scope="module")
def jack():
    """Give the variables that lead to the server."""
    pytest.importorskip("rtmidi")
    if not shutil.which("jackd"):
        pytest.skip("needs jackd")
    name = "rtsinus-test-" + os.environ.get("PYTEST_XDIST_WORKER", "main")  # JACK has room for only a few names
    variables = {"JACK_DEFAULT_SERVER": name, "JACK_NO_AUDIO_RESERVATION": "1"}
    quietly = {"env": os.environ | variables, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(
        ["jackd", "--no-realtime", "--sync", "-n", name, "-d", "dummy", "-p", "512"], **quietly
    ) as server:
        try:
            wait_until(lambda: subprocess.call(["jack_lsp"], **quietly) == 0)
            yield variables
        finally:
            server.terminate()


@pytest.fixture
def received(jack, tmp_path, monkeypatch):
    """Start a synthesiser, and give a function that returns the messages that it has had."""
    for name, value in jack.items():
        monkeypatch.setenv(name, value)
    path = tmp_path / "received.txt"
    with path.open("w") as file, subprocess.Popen([sys.executable, "-c", SYNTHESISER], stdout=file) as program:
        try:
            wait_until(lambda: "ready" in path.read_text() or program.poll())
            yield lambda: [mido.parse_string(line) for line in path.read_text().split("\n")[1:-1]]
        finally:
            program.terminate()


def keys(messages, kind="note_on"):
    return [message.note for message in messages if message.type == kind]


def all_ended(received):
    messages = received()
    return keys(messages) and sorted(keys(messages)) == sorted(keys(messages, "note_off"))


def test_a_file_is_played_and_its_notes_can_be_written_too(received, launch, tmp_path):
    soundfile.write(tmp_path / "a.wav", plucked(TUNE), RATE)
    command = launch("notes", tmp_path / "a.wav", "--midi-port", "test SYNTH", "-o", tmp_path / "a.csv")
    assert command.finish() == 0, command.messages
    wait_until(lambda: all_ended(received))
    assert keys(received()) == pandas.read_csv(tmp_path / "a.csv").midi.tolist() == [60, 64, 67, 55]
    assert {message.type for message in received()} == {"note_on", "note_off"}


def test_with_bend_each_note_of_a_chord_has_a_channel_and_its_pitch_within_3_cents(received, launch, tmp_path):
    chord = [50.2, 64.75, 69.0]
    soundfile.write(tmp_path / "a.wav", sum(plucked([midi], 1.0, 1.0) for midi in chord) / 3, RATE)
    command = launch(
        "notes", tmp_path / "a.wav", "--midi-port", "Synth", "--voices", 4, "--bend", stdout=subprocess.PIPE
    )
    assert command.communicate(timeout=PATIENCE_S)[0] == b"" and command.returncode == 0
    wait_until(lambda: all_ended(received) and received()[-1].dict().get("pitch") == 0)
    wheels, pitches = {}, {}
    for message in received():
        if message.type == "pitchwheel":
            wheels[message.channel] = message.pitch
        elif message.type == "note_on":
            pitches[message.channel] = message.note + wheels[message.channel] / 4096
    assert sorted(pitches.values()) == pytest.approx(chord, abs=0.03)
    assert 9 not in wheels


@pytest.mark.parametrize("ending", ["Ctrl-C", "unplugging"])
def test_no_note_from_the_microphone_hangs(received, launch, sound_server, jack, ending):
    sound_server.play(np.tile(tone(midi_hz(69)), PATIENCE_S))
    command = launch("notes", "--midi-port", "Synth", env=sound_server.environment | jack)
    command.until(lambda: keys(received()))
    if ending == "unplugging":
        sound_server.unplug()
        command.until(lambda: all_ended(received))
    command.send_signal(signal.SIGINT)
    assert command.finish() == 0, command.messages
    wait_until(lambda: all_ended(received))
    assert set(keys(received())) == {69}


def test_a_virtual_port_can_be_connected_to(received, launch, tmp_path):
    soundfile.write(tmp_path / "a.wav", sung(held([60, 67] * 100, 0.3)), RATE)
    command = launch("notes", tmp_path / "a.wav", "--midi-port", "virtual")
    if os.path.exists("/dev/snd/seq"):
        pytest.skip("the port would be ALSA's")
    wait_until(lambda: subprocess.call(["jack_connect", "rtsinus:rtsinus", "Test Synth:in"]) == 0)
    command.until(lambda: {60, 67} <= set(keys(received())))


def test_a_wrong_name_gets_the_names_that_there_are(received, launch):
    command = launch("notes", "--midi-port", "nowhere")
    assert command.finish() == 1 and command.messages.count("\n") == 1
    assert "no MIDI port matches 'nowhere'" in command.messages and "Test Synth:in" in command.messages


def test_the_extra_is_named_when_it_is_missing():
    program = "import sys; sys.modules['rtmidi'] = None; from rtsinus.cli.main import main; sys.exit(main())"
    done = subprocess.run([sys.executable, "-c", program, "notes", "--midi-port", "a"], capture_output=True, text=True)
    assert done.returncode == 1 and "--midi-port needs python-rtmidi" in done.stderr and "extra 'midi'" in done.stderr


def test_a_log_cannot_be_played(capsys):
    assert main(["notes", "tests/logs/samples/v1-peaks.jsonl", "--midi-port", "a"]) == 1
    assert "is a log; use the recording" in capsys.readouterr().err
