"""A program that interrupts the library's calls at seeded random moments, and fails if one leaves anything behind.

    python -m tests.api.interrupting FOLDER COUNT [SEED]

It needs a microphone and ffmpeg, and Linux's /proc. `test_interrupted.py` runs a few rounds of it.
"""

import collections
import io
import os
import random
import signal
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from pathlib import Path

import numpy as np
import soundfile

import rtsinus
from tests.signals import RATE, noise, tone

FORMATS = ("wav", "flac", "ogg", "opus", "mp3", "m4a", "mkv")
LONGEST_WAIT_S = 0.3
PROMPT_S = 20  # uninterrupted, a call on the pipe or the microphone never ends


def make_calls(folder):
    """Return the calls by name."""
    sound = np.tile(tone(220) + noise(1, 0.01), 60)
    soundfile.write(folder / "a.wav", sound, RATE)
    for ending in FORMATS[1:]:
        subprocess.run(["ffmpeg", "-v", "error", "-y", "-i", folder / "a.wav", folder / f"a.{ending}"], check=True)
    (folder / "unfinished.wav").write_bytes((folder / "a.wav").read_bytes()[:-1000])
    result = rtsinus.analyze(folder / "a.wav")
    result.save(folder / "a.jsonl", force=True)
    files = [*(f"a.{ending}" for ending in FORMATS), "unfinished.wav", "a.jsonl"]
    sounds = {name: lambda name=name: (folder / name,) for name in files}
    sounds["an array"] = lambda: (sound, RATE)
    sounds["an open file"] = lambda: (io.BytesIO((folder / "a.m4a").read_bytes()),)
    sounds["a silent pipe"] = lambda: (folder / "pipe.raw", RATE)
    sounds["a pipe with no writer"] = lambda: (folder / "pipe.wav",)
    for name in ("pipe.raw", "pipe.wav"):
        (folder / name).unlink(missing_ok=True)
        os.mkfifo(folder / name)
    os.open(folder / "pipe.raw", os.O_RDWR)
    calls = {
        f"{call.__name__} {name}": lambda call=call, given=given: call(*given())
        for call in (rtsinus.analyze, rtsinus.resynthesize)
        for name, given in sounds.items()
    }
    calls["save"] = lambda: result.save(folder / "saved.csv", force=True)
    return calls | {f"listen {number}": lambda: list(rtsinus.listen()) for number in range(len(sounds) // 2)}


def count_what_is_open():
    """The sound server's account of the streams is asked for last, as that starts a process."""
    tasks = Path("/proc/self/task")
    return {
        "threads": sorted(thread.name for thread in threading.enumerate()),
        "children": (tasks / str(os.getpid()) / "children").read_text(),
        "descriptors": len(os.listdir("/proc/self/fd")),
        "temporary files": os.listdir(tempfile.gettempdir()),
        "handler": signal.getsignal(signal.SIGINT),
        "streams": subprocess.check_output(["pactl", "list", "short", "source-outputs"]),
    }


def interrupt(call, delays_s):
    """Have another process send the signals, so that they can come between any two steps. Return the exception."""
    script = "".join(f"sleep {delay_s:.5f}; kill -INT {os.getpid()}; " for delay_s in delays_s)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with subprocess.Popen(["sh", "-c", f"read go; {script}"], stdin=subprocess.PIPE) as sender:
        began_s, caught = time.monotonic(), []

        def handle(_number, frame):  # a second signal must not break into this program's own tidying up
            while frame and frame.f_code is not call.__code__ and frame.f_code is not wait.__code__:
                frame = frame.f_back
            if frame:
                raise KeyboardInterrupt
            caught.append(None)

        def wait():
            while not caught and time.monotonic() < began_s + PROMPT_S:
                time.sleep(0.005)

        signal.signal(signal.SIGINT, handle)
        signal.alarm(PROMPT_S * 2)
        sender.stdin.close()
        try:
            if not caught:
                call()
            wait()
        except KeyboardInterrupt as error:
            caught.append(error)
        assert signal.getsignal(signal.SIGINT) is handle
    assert caught and time.monotonic() - began_s < PROMPT_S, "Ctrl-C was lost"
    signal.signal(signal.SIGINT, signal.default_int_handler)
    return caught


def main(folder, count, seed=0):
    warnings.simplefilter("ignore", rtsinus.RtsinusWarning)
    folder, rng, tally = Path(folder), random.Random(int(seed)), collections.Counter()
    tempfile.tempdir = tempfile.mkdtemp(dir=folder)
    calls = make_calls(folder)
    list(rtsinus.listen(0.1)), rtsinus.resynthesize(tone(220), RATE)
    usual = count_what_is_open()
    for number in range(int(count)):
        name = list(calls)[number % len(calls)]
        delays_s = [LONGEST_WAIT_S * 10 ** rng.uniform(-2.5, 0)] + [rng.uniform(0, 0.02)] * (rng.random() < 0.3)
        errors = interrupt(calls[name], delays_s)  # they keep their tracebacks, as a notebook does
        assert (now := count_what_is_open()) == usual, (name, delays_s, now, usual, errors)
        tally[name.split()[0]] += 1
    print(dict(tally))


if __name__ == "__main__":
    main(*sys.argv[1:])
