"""Sharing real PortAudio with the program that calls rtsinus."""

import contextlib
import tempfile
import textwrap
import threading
from pathlib import Path

import numpy as np
import pytest

from rtsinus.audio.devices.portaudio import CANNOT_LOOK
from tests.api.programs import output_of, run_program, start_python
from tests.commands import PATIENCE_S
from tests.signals import tone
from tests.sound_server import SoundServer

PRELUDE = """
import gc, threading, time, warnings, numpy as np, rtsinus, sounddevice
warnings.showwarning = lambda message, *_: print(message)

def pitch_hz(frames):
    return round(np.median([frame.pitch.steady_hz for frame in frames if frame.pitch]))

def try_to_listen(**arguments):
    try:
        with warnings.catch_warnings(action="ignore"):
            print(pitch_hz(rtsinus.listen(1, **arguments)))
    except rtsinus.RtsinusError as error:
        print(error)

def play_on():
    calls = []
    stream = sounddevice.OutputStream(callback=lambda out, *_: calls.append(out.fill(0)))
    stream.start()
    def is_playing():
        count, deadline = len(calls), time.monotonic() + 10
        while len(calls) == count and time.monotonic() < deadline:
            time.sleep(0.01)
        return len(calls) > count and stream.active
    return stream, is_playing

def until_back(frames):
    return any(frame.pitch and "the device vanished" in str(frames.gaps) for frame in frames)
"""


def sound(frequency_hz):
    return np.tile(tone(frequency_hz).astype(np.float32), PATIENCE_S)


@pytest.fixture
def usb(sound_server):
    """A second server, which is the input `usbmic` while it runs. The default one hears 440 Hz."""
    sound_server.play(sound(440))
    with tempfile.TemporaryDirectory(prefix="pulse") as folder:
        server = SoundServer(Path(folder))
        with open(sound_server.environment["ALSA_CONFIG_PATH"], "a") as file:
            file.write(f'pcm.usbmic {{\n type pulse\n server "unix:{folder}/native"\n}}\n')
        yield server
        server.unplug()


@contextlib.contextmanager
def talking_to(text, server):
    """Run a program. The function that this gives answers its `input()`, and returns its next line."""
    process = start_python("-c", PRELUDE + textwrap.dedent(text), env=server.environment)
    watchdog = threading.Timer(PATIENCE_S, process.kill)
    watchdog.start()

    def hear(containing="", *, answering=False):
        if answering:
            print(file=process.stdin, flush=True)
        return next((line.strip() for line in process.stdout if containing in line), None) or process.stderr.read()

    try:
        yield hear
        output_of(process)
    finally:
        watchdog.cancel()
        process.kill()


@pytest.mark.parametrize("ending", ["sounddevice.play(np.zeros(10**6), 48_000, latency='low')", "kept = play_on()"])
def test_a_program_may_end_while_its_own_sound_plays(sound_server, ending):
    sound_server.play(sound(440))
    program = f"try_to_listen()\nleft_open = rtsinus.listen()\n{ending}\ntime.sleep(0.3)"
    assert run_program(PRELUDE + program, sound_server.environment) == "440\n"


def test_the_default_that_the_program_has_chosen_is_opened_and_no_other_in_its_place(sound_server, usb):
    usb.play(sound(220))
    program = """
for chosen in ("usbmic", ("USB", "default"), sounddevice.query_devices("usbmic")["index"], None, "nonesuch", 99):
    sounddevice.default.device = chosen
    try_to_listen()
try_to_listen(device="default")
"""
    *heard, no_name, no_number, named = run_program(PRELUDE + program, sound_server.environment).splitlines()
    assert [*heard, named] == ["220", "220", "220", "440", "440"]
    assert "sounddevice.default.device is 'nonesuch'" in no_name and "usbmic" in no_number


def test_a_microphone_that_is_plugged_in_after_the_error_is_found(sound_server):
    with talking_to("try_to_listen(), input(), try_to_listen()", sound_server) as hear:
        assert "there is no microphone" in hear()
        sound_server.play(sound(440))
        assert hear(answering=True) == "440"


@pytest.mark.parametrize("hiding", ["", "gc.freeze()"])
def test_a_new_device_waits_for_the_programs_stream_to_close_and_the_error_says_so(sound_server, usb, hiding):
    program = f"""
        stream, is_playing = play_on()
        {hiding}
        print("playing"), input(), try_to_listen(device="usbmic"), print(is_playing())
        stream.close(), gc.unfreeze(), try_to_listen(device="usbmic")
    """
    with talking_to(program, sound_server) as hear:
        assert hear() == "playing"
        usb.play(sound(220))
        assert CANNOT_LOOK in hear(answering=True)
        assert [hear(), hear()] == ["True", "220"]


def test_an_unplugged_device_comes_back_and_the_programs_stream_on_another_plays_throughout(sound_server, usb):
    usb.play(sound(220))
    program = """
        stream, is_playing = play_on()
        frames = rtsinus.listen(device="usbmic")
        next(frames), print("listening")
        print("back:", until_back(frames), is_playing())
    """
    with talking_to(program, sound_server) as hear:
        assert hear("listening") == "listening"
        usb.unplug()
        assert CANNOT_LOOK in hear("still away")
        usb.plug()
        assert hear("back:") == "back: True True"


def test_a_listener_on_a_healthy_device_is_spared_and_two_on_the_other_both_come_back(sound_server, usb):
    usb.play(sound(220))
    program = """
        healthy, *others = (rtsinus.listen(device=name) for name in ("default", "usbmic", "usbmic"))
        [next(frames) for frames in (healthy, *others)], print("listening")
        for frames in others:
            while not (next(frames).pitch and frames.gaps):
                pass
        ends_s = [next(frames).time_s + 8 for frames in others]  # long enough for them to close each other's streams
        for frames, end_s in zip(others, ends_s):
            while next(frames).time_s < end_s:
                pass
        while next(healthy).time_s < max(ends_s):
            pass
        print("outages:", [str(frames.gaps).count("vanished") for frames in (healthy, *others)])
    """
    with talking_to(program, sound_server) as hear:
        assert hear("listening") == "listening"
        usb.unplug()
        assert "waiting" in hear("waiting for it to come back")
        usb.plug()
        assert hear("outages:") == "outages: [0, 1, 1]"


def test_a_program_ends_though_the_device_has_hung(sound_server):
    sound_server.play(sound(440))
    program = "frames = rtsinus.listen()\nnext(frames), print('listening'), input(), frames.close(), print('closed')"
    with talking_to(program, sound_server) as hear:
        assert hear("listening") == "listening"
        sound_server.freeze()
        assert hear("closed", answering=True) == "closed"


def test_the_programs_standard_error_is_left_alone(sound_server):
    sound_server.play(sound(440))
    program = """
import os, sys
from rtsinus.audio.devices import portaudio
try_to_listen()
before = os.fstat(2).st_ino
with portaudio.in_use():
    print(sys.stderr is sys.__stderr__, os.fstat(2).st_ino == before)
"""
    assert run_program(PRELUDE + program, sound_server.environment) == "440\nTrue True\n"
