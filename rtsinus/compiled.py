"""The decorators that compile kernels, and the cache that keeps their machine code.

numba notices only a change to a kernel's own file, though the kernels that it calls are linked into it. So each
package's cache folder is named after all the source that the package can call.
"""

import hashlib
import os
import shutil
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parent
# Sums may be reordered so that loops vectorise, but NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "arcp", "nsz"}}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL and is cached on disk."""
    usual = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = str(_cache_folder(function.__module__.split(".")[1]))  # type: ignore[attr-defined]
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = usual  # type: ignore[attr-defined]


def subkernel(function: Function) -> Function:
    """Compile a function that only kernels call. It has no Python entry point, so it compiles sooner."""
    return cast(Function, numba.extending.register_jitable(**_OPTIONS)(function))


def is_cached(package: str = "tracking") -> bool:
    """Tell whether a package's kernels have been compiled before, so that loading them is quick."""
    return any(_cache_folder(package).glob("*/*.nbc"))


@cache
def _cache_folder(package: str) -> Path:
    digest = hashlib.sha256(numba.__version__.encode())
    for path in sorted({Path(__file__), *_ROOT.glob("spectrum/*.py"), *_ROOT.glob(f"{package}/*.py")}):
        source = path.read_bytes()
        if b"kernel" in source:
            digest.update(source)
    name = f"{package}-{digest.hexdigest()[:16]}"
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    if chosen or not os.access(_ROOT, os.W_OK):
        return Path(chosen or platformdirs.user_cache_dir()) / "rtsinus" / name
    folder = _ROOT / "__pycache__" / name
    for outdated in set(folder.parent.glob(f"{package}-*")) - {folder}:
        shutil.rmtree(outdated, ignore_errors=True)
    return folder
