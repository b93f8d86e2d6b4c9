"""Having kernels compiled by other processes, which leave them in the cache for this one.

In this process the compiler would use one core, hold up the audio callback and the window, and keep 150 MB for ever.
"""

import atexit
import contextlib
import os
import subprocess
import sys
import threading
from functools import cache
from pathlib import Path
from typing import Any

from rtsinus import interrupts
from rtsinus.compilation import progress
from rtsinus.compilation.cache import FOLDER_NAME, cache_folder
from rtsinus.compilation.plan import plan_parts
from rtsinus.processes import detached, usable_cores

COMPILING_NOTICE = "compiling the analysis, just this once; no sound is lost meanwhile"
POLL_S = 0.05
MAX_PROCESSES = 4  # each takes 300 MB, and compiles again the small functions that the stages share

_compilers: list["subprocess.Popen[bytes]"] = []


def needs_compiling(*kernels: Any) -> bool:
    """Tell whether the first call to one of these kernels would take long."""
    return not all(kernel.is_ready for kernel in kernels)


def load_kernels(*kernels: Any, abandoned: threading.Event | None = None) -> None:
    """Get these kernels ready to call, or stop early if the wait is `abandoned`.

    What other processes cannot compile, for any reason, is compiled here.
    """
    abandoned = abandoned or threading.Event()
    with contextlib.ExitStack() as stack:
        if missing := [kernel for kernel in kernels if not kernel.is_ready]:
            wait = stack.enter_context(progress.Wait(plan_parts(missing)))
            with interrupts.held():
                _compile_elsewhere(missing, wait, abandoned)
        for kernel in kernels:
            if kernel.dispatcher is None and not abandoned.is_set():
                with interrupts.held():  # LLVM calls back into Python, where Ctrl-C would be lost
                    kernel.load()


@cache
def start_loading(*kernels: Any) -> threading.Event:
    """Load some kernels on another thread, and return an event that is set when they are ready."""

    def load() -> None:
        load_kernels(*kernels)
        loaded.set()

    loaded = threading.Event()
    threading.Thread(target=load, name="rtsinus loading", daemon=True).start()
    return loaded


def is_compiled(*kernels: Any) -> bool:
    """Tell whether these kernels can be called without a long wait. If not, have that seen to."""
    return not needs_compiling(*kernels) or start_loading(*kernels).is_set()


def _compile_elsewhere(kernels: list[Any], wait: progress.Wait, abandoned: threading.Event) -> None:
    # An application that embeds Python, or that has been frozen, gives its own path as the interpreter's.
    is_python = Path(sys.executable or "").name.lower().startswith("python") and not getattr(sys, "frozen", False)
    if not is_python or cache_folder() is None or kernels[0].write_error:
        return
    names = [f"{part.kernel.home}:{part.kernel.name}" for part in wait.left]
    command = [sys.executable, "-P", "-m", "rtsinus.compilation.process", str(FOLDER_NAME), *names]
    variables = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), "RTSINUS_KERNELS": str(cache_folder())}
    options: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, **detached()}
    ours = []
    try:
        with contextlib.suppress(OSError):
            for _ in range(min(usable_cores(), MAX_PROCESSES, len(names))):
                ours.append(subprocess.Popen(command, stdin=subprocess.PIPE, env=os.environ | variables, **options))
                _compilers.append(ours[-1])
        while any(compiler.poll() is None for compiler in ours) and wait.update() and not abandoned.wait(POLL_S):
            interrupts.check()
    finally:
        _stop(ours)


@atexit.register
def _stop(compilers: list["subprocess.Popen[bytes]"] = _compilers) -> None:
    """End compilers. The parts that they have finished stay in the cache, so the next start goes on from there."""
    for compiler in compilers.copy():
        with compiler:
            compiler.kill()
        with contextlib.suppress(ValueError):
            _compilers.remove(compiler)
