"""The folder that holds the machine code. Each kernel has a subfolder, with a checksum of numba's files in it.

numba notices only a change to a kernel's own file, though all that the kernel calls is linked into it. So the folder
is named after every source file of the package.
"""

import atexit
import contextlib
import hashlib
import os
import shutil
import sys
import tempfile
import uuid
import zlib
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import platformdirs

ROOT = Path(__file__).parents[1]
# What is added to the folder's path, at most: a kernel's name, numba's subfolder named by a SHA-1, and its file.
MAX_ADDED_CHARACTERS = 145
_CHECKSUM = "checksum"
_config: Any = numba.config


def _digest(*parts: object) -> str:
    return hashlib.sha256(b"".join(p if isinstance(p, bytes) else ascii(p).encode() for p in parts)).hexdigest()[:8]


def _folder_name() -> str | None:
    """Name the folder by the sources and by what compiles them. With no sources, numba can keep nothing."""
    if not (paths := sorted(ROOT.rglob("*.py"))):
        return None
    # Before 0.68, numba compiles again when a file's time changes.
    times = [path.stat().st_mtime_ns for path in paths] if numba.version_info.short < (0, 68) else []
    processor = _config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    host = _digest(ROOT, numba.__version__, sys.implementation.cache_tag, processor, bool(_config.BOUNDSCHECK))
    return f"kernels-{_digest(*map(Path.read_bytes, paths), times)}-{host}"


FOLDER_NAME = _folder_name()  # at once, since an upgrade may replace the sources while this process runs


def places(installation: Path) -> list[Path]:
    """Return the folders in which the cache may be kept, best first."""
    users = platformdirs.user_cache_path("rtsinus", appauthor=False) / _digest(installation)
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return [*([Path(os.path.abspath(chosen), "rtsinus")] if chosen else []), installation / "__pycache__", users]


@cache
def cache_folder() -> Path | None:
    """Return the cache, which is a temporary folder if no lasting one can be written, or None if there can be none."""
    if given := os.environ.get("RTSINUS_KERNELS"):  # by the launcher, to its compilers
        return Path(given)
    return choose_folder(ROOT, FOLDER_NAME) if FOLDER_NAME else None


def choose_folder(installation: Path, name: str) -> Path | None:
    """Return the first folder that takes files, with a copy of any better one that does not.

    numba reads only a cache that it could also write, and an image's or a service's often cannot be.
    """
    folders = [place / name for place in places(installation)]
    folder = next(filter(_takes_files, folders), None)
    with contextlib.suppress(OSError):
        if folder is None:
            folder = Path(tempfile.mkdtemp(prefix="rtsinus-"))
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
        elif folder in folders[-2:]:  # other checkouts may share a folder that the user chose
            for outdated in set(folder.parent.glob("kernels-*")) - set(folder.parent.glob(f"{name[:-8]}*")):
                shutil.rmtree(outdated, ignore_errors=True)
        for better in folders[: folders.index(folder)] if folder in folders else folders:
            for path in better.glob("*/**/*"):
                if path.is_file() and not (copy := folder / path.relative_to(better)).exists():
                    copy.parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(path, copy)
    return folder


def is_whole(folder: Path) -> bool:
    """Tell whether a kernel's files are all there, and as they were written. Damaged ones could crash the process."""
    try:
        return (folder / _CHECKSUM).read_bytes() == _checksum(folder)
    except OSError:
        return False


def mark_whole(folder: Path) -> None:
    (folder / _CHECKSUM).write_bytes(_checksum(folder))


def _checksum(folder: Path) -> bytes:
    return repr([zlib.crc32(path.read_bytes()) for path in sorted(folder.glob("*/*.nb?"))]).encode()


def _takes_files(folder: Path) -> bool:
    """Try to write a file with as long a path as numba's.

    On Windows, a path may be limited to 259 characters, and `os.access` calls every folder writable.
    """
    probe = folder / uuid.uuid4().hex.ljust(MAX_ADDED_CHARACTERS - 1, "0")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.touch()
        probe.unlink()
    except OSError:
        return False
    return True
