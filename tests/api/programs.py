"""Running a user's program in a Python of its own."""

import os
import re
import subprocess
import sys
import textwrap

from tests.commands import PATIENCE_S, ROOT

# What PortAudio and ALSA print themselves. Which lines come depends on the instant at which a device fails.
_FROM_SOUND_LIBRARIES = re.compile(r"^(Expression .* failed in |ALSA lib ).*\n", re.MULTILINE)


def start_python(*words, env=os.environ):
    """Start it in the present folder, with this checkout's rtsinus and no screen."""
    env = {**env, "PYTHONPATH": str(ROOT), "MPLBACKEND": "agg", "PYTHONUTF8": "1"}
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen([sys.executable, "-u", *map(str, words)], env=env, encoding="utf-8", **pipes)


def output_of(process, patience_s=PATIENCE_S):
    """Return what it prints. It must succeed, with nothing on standard error but the sound libraries' lines."""
    with process:
        try:
            output, errors = process.communicate(timeout=patience_s)
        finally:
            process.kill()
    assert (process.returncode, _FROM_SOUND_LIBRARIES.sub("", errors)) == (0, ""), errors
    return output


def run_program(text, env=os.environ):
    return output_of(start_python("-c", textwrap.dedent(text), env=env))
