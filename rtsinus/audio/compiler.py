"""Compiling kernels in another process, which leaves them in the cache for this one.

In this process the compiler would hold up the audio callback and the window, and keep 150 MB for ever after.
"""

import contextlib
import os
import subprocess
import sys

from rtsinus.compiled import is_cached
from rtsinus.tracking.settings import Settings

COMPILING_NOTICE = "compiling the analysis, which happens only once; no sound is lost meanwhile"


def needs_compiling(settings: Settings) -> bool:
    """Tell whether the first tracker with these settings would take long to make."""
    return not is_cached("tracking") or (settings.voices > 1 and not is_cached("tracking.voices"))


def compile_tracker(settings: Settings) -> None:
    """Compile what a tracker with these settings needs, unless that has been done."""
    if needs_compiling(settings):
        tracker = f"rtsinus.Tracker(48_000, rtsinus.Settings(voices={settings.voices}))"
        run_apart(f"import numpy, rtsinus; {tracker}.process(numpy.sin(0.05 * numpy.arange(24_000)))")


def run_apart(statement: str) -> None:
    """Run Python and wait for it. If that fails, the kernels are compiled here when they are first called.

    It finishes even if this process is stopped first, so that the next start is quick.
    """
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(path or os.curdir for path in sys.path)}
    nowhere = subprocess.DEVNULL
    with contextlib.suppress(OSError):
        command = [sys.executable, "-P", "-c", statement]
        subprocess.call(command, stdin=nowhere, stdout=nowhere, stderr=nowhere, env=environment, start_new_session=True)
