"""Compile all of the analysis for this computer, so that no later start waits for it.

Run it after installing or upgrading, as the user who will run rtsinus or before an image is made read-only.
It prints the folder that holds the result. NUMBA_CACHE_DIR chooses another.
"""

import argparse
import importlib
import warnings

from rtsinus.compilation import cache
from rtsinus.compilation.kernel import Kernel, Stage, describe_write_error
from rtsinus.compilation.launcher import load_kernels
from rtsinus.errors import RtsinusError, RtsinusWarning

# These import every kernel, and need no large package but numba.
MODULES = (
    "tracking.pipeline",
    "spectrum.picker",
    "music.note_events",
    "logs.formats.cells",
    "synthesis.oscillators",
    "synthesis.pairing",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """This command has no options."""


def run(args: argparse.Namespace) -> int:
    """Compile what the cache lacks."""
    folder = cache.cache_folder()
    if folder is None:
        raise RtsinusError("this copy has no source files, without which nothing can be kept; install it with pip")
    if folder.parent not in (places := cache.places(cache.ROOT)):
        raise RtsinusError(f"cannot write in {places[0]} or {places[-1]}; set NUMBA_CACHE_DIR to a folder that can be")
    for module in MODULES:
        importlib.import_module(f"rtsinus.{module}")
    with warnings.catch_warnings():
        warnings.simplefilter("error", RtsinusWarning)
        try:
            load_kernels(*(kernel for kernel in Kernel.every.values() if not isinstance(kernel, Stage)))
        except Exception:  # which numba wraps in one of its own, if it was within another kernel
            if Kernel.write_error:
                raise RtsinusError(describe_write_error()) from None
            raise
    print(folder)
    return 0
