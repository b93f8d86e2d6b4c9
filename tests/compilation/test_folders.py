"""Where the cache goes."""

import errno
from pathlib import Path, PureWindowsPath

import pytest

from rtsinus.compilation import cache

STORE_PYTHON = (
    r"C:\Users\Maria Fernanda\AppData\Local\Packages\PythonSoftwareFoundation.Python.3.13_qbz5n2kfra8p0"
    r"\LocalCache\local-packages\Python313\site-packages\rtsinus"
)


@pytest.fixture
def windows(tmp_path, monkeypatch):
    """A drive C: whose paths end at 259 characters, and whose Program Files cannot be written, whatever is said."""
    touch = Path.touch

    def place(path):
        return tmp_path.joinpath(*PureWindowsPath(path).parts[1:])

    def write(path):
        if len(f"C:/{path.relative_to(tmp_path)}") > 259:
            raise FileNotFoundError(errno.ENOENT, "No such file or directory")
        if "Program Files" in path.parts:
            raise PermissionError(errno.EACCES, "Permission denied")
        return touch(path)

    users = place(r"C:\Users\Maria Fernanda\AppData\Local\rtsinus\Cache")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(Path, "touch", write)
    monkeypatch.setattr(cache.platformdirs, "user_cache_path", lambda *_, **__: users)
    return place


@pytest.mark.parametrize(
    ("installation", "expected"),
    [
        (r"C:\music\rtsinus", r"C:\music\rtsinus\__pycache__"),
        (STORE_PYTHON, r"C:\Users\Maria Fernanda\AppData\Local\rtsinus"),
        (r"C:\Program Files\Python313\Lib\site-packages\rtsinus", r"C:\Users\Maria Fernanda\AppData\Local\rtsinus"),
    ],
)
def test_the_cache_goes_where_windows_can_write_it(windows, installation, expected):
    folder = cache.choose_folder(windows(installation), name("source", "host"))
    assert folder.is_relative_to(windows(expected))
    assert list(folder.iterdir()) == []


def test_only_the_same_installations_earlier_code_is_removed(windows):
    first, second = windows(STORE_PYTHON), windows(STORE_PYTHON.replace("13", "14"))
    earlier = cache.choose_folder(first, name("old", "host"))
    kept = [
        cache.choose_folder(second, name("old", "host")),
        cache.choose_folder(first, name("new", "other")),
        cache.choose_folder(first, name("new", "host")),
    ]
    assert not earlier.exists()
    assert all(folder.exists() for folder in kept)


def test_a_cache_that_cannot_be_written_is_copied_to_where_it_can(windows):
    installation = windows(r"C:\Program Files\rtsinus")
    built = installation / "__pycache__" / name("source", "host") / "kernel" / "numbas" / "code.nbc"
    built.parent.mkdir(parents=True)
    built.write_text("machine code")
    folder = cache.choose_folder(installation, name("source", "host"))
    assert not folder.is_relative_to(installation)
    assert (folder / "kernel" / "numbas" / "code.nbc").read_text() == "machine code"


def name(source, host):
    return f"kernels-{source:0>8}-{host:0>8}"
