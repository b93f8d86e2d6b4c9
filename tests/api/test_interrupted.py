"""Ctrl-C in the library's calls, caught as a notebook catches it."""

import ast
import os
import shutil
import sys

import numpy as np
import pytest

from tests.api.programs import output_of, run_program, start_python
from tests.signals import tone

pytestmark = pytest.mark.skipif(sys.platform != "linux" or not shutil.which("ffmpeg"), reason="needs Linux and ffmpeg")
CALLS = int(os.environ.get("RTSINUS_INTERRUPTS", "66"))  # each call twice


def test_interrupted_calls_leave_no_thread_process_descriptor_file_or_stream(sound_server, tmp_path):
    sound_server.play(np.tile(tone(440).astype(np.float32), 600))
    process = start_python("-m", "tests.api.interrupting", tmp_path, CALLS, env=sound_server.environment)
    tally = ast.literal_eval(output_of(process, patience_s=180 + CALLS))
    assert tally.keys() == {"analyze", "resynthesize", "listen", "save"} and sum(tally.values()) == CALLS


@pytest.mark.parametrize("call", ["analyze", "resynthesize"])
def test_ctrl_c_in_a_first_start_ends_the_compilers(tmp_path, call):
    program = f"""
        import os, signal, threading, time, numpy, psutil, rtsinus
        signal.signal(signal.SIGINT, signal.default_int_handler)

        def interrupt():
            while not psutil.Process().children():
                time.sleep(0.01)
            os.kill(os.getpid(), signal.SIGINT)

        (thread := threading.Thread(target=interrupt)).start()
        try:
            rtsinus.{call}(numpy.ones(8000), 8000)
        except KeyboardInterrupt:
            thread.join()
            print(threading.active_count(), psutil.Process().children())
    """
    assert run_program(program, {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}) == "1 []\n"
