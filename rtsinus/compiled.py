"""The decorators that compile kernels, and the cache that keeps their machine code.

numba notices only a change to a kernel's own file, though the kernels that it calls are linked into it. So each
package's cache folder is named after all the source that the package can call.
"""

import hashlib
import os
import re
import shutil
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parent
_FEEDS_KERNELS = re.compile(rb"rtsinus\.compiled|^@record|^MAX_", re.MULTILINE)  # kernels, records, their sizes
_ENTRY_POINT = re.compile(rb"^@(?:brief_)?kernel\b", re.MULTILINE)
# Sums may be reordered so that loops vectorise, but NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "arcp", "nsz"}}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL and is cached on disk."""
    return _cached(function, nogil=True)


def brief_kernel(function: Function) -> Function:
    """Compile and cache a function that Python calls for a few microseconds, and that allocates nothing.

    It keeps the GIL, because winning that back from a busy window takes milliseconds, and counts no references.
    """
    return _cached(function, _nrt=False)


def subkernel(function: Function) -> Function:
    """Compile a function that only kernels call. It has no Python entry point, so it compiles sooner."""
    return numba.extending.register_jitable(**_OPTIONS)(function)


def slicer(function: Function) -> Function:
    """Compile a subkernel that returns a slice. A brief kernel can have one only if it is written out in place."""
    return cast(Function, numba.njit(inline="always")(function))


def is_cached(package: str = "tracking") -> bool:
    """Tell whether a package's kernels have been compiled before, so that loading them is quick."""
    kernels = _count_entry_points(_ROOT.joinpath(*package.split(".")))
    return sum(1 for _ in _cache_folder(package).glob("*/*.nbi")) >= kernels


def _count_entry_points(folder: Path) -> int:
    return sum(len(_ENTRY_POINT.findall(path.read_bytes())) for path in folder.glob("*.py"))


def _callable_sources(package: str) -> list[Path]:
    """Return the files whose kernels a package may call. A subpackage with entry points is a caller, not a callee."""
    parts = package.split(".")
    callers = {path.parent for path in _ROOT.joinpath(*parts).glob("*/__init__.py") if _count_entry_points(path.parent)}
    paths = {path for folder in ("spectrum", parts[0]) for path in (_ROOT / folder).rglob("*.py")}
    return sorted(path for path in paths if path.parent not in callers)


def _cached(function: Function, **options: Any) -> Function:
    package = function.__module__.removeprefix("rtsinus.").rpartition(".")[0]
    usual = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = str(_cache_folder(package))  # type: ignore[attr-defined]
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS, **options)(function))
    finally:
        numba.config.CACHE_DIR = usual  # type: ignore[attr-defined]


@cache
def _cache_folder(package: str) -> Path:
    digest = hashlib.sha256(numba.__version__.encode() + Path(__file__).read_bytes())
    for path in _callable_sources(package):
        source = path.read_bytes()
        if _FEEDS_KERNELS.search(source):
            digest.update(source)
    name = f"{package}-{digest.hexdigest()[:16]}"
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    if chosen or not os.access(_ROOT, os.W_OK):
        return Path(chosen or platformdirs.user_cache_dir()) / "rtsinus" / name
    folder = _ROOT / "__pycache__" / name
    for outdated in set(folder.parent.glob(f"{package}-*")) - {folder}:
        shutil.rmtree(outdated, ignore_errors=True)
    return folder
