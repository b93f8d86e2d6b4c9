"""The checkout's virtual environment, which run.py and check.py share. It needs only the standard library."""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

from tools.bootstrap.diagnosis import explain_failure, this_computer
from tools.bootstrap.system_packages import can_ask, find_missing, install, say, venv_package

ROOT = Path(__file__).resolve().parents[2]
FOLDER = ROOT / ".venv"
MIN_PYTHON = (3, 11)
NEVER_BUILT = "cffi,llvmlite,numba,numpy,pyfftw,scipy"  # their builds take long, and fail without the right compilers
LARGE = ("pyqtgraph", "pyside6", "scipy")  # compiling needs none of them


def program(name: str) -> str:
    """Return the path of one of the environment's programs."""
    return str(FOLDER / "Scripts" / f"{name}.exe" if sys.platform == "win32" else FOLDER / "bin" / name)


def prepare(system_packages: dict[str, str], *, for_tests: bool = False) -> None:
    """Install whatever is not there yet, or exit with a message. It takes no time when all is in place."""
    if sys.version_info < MIN_PYTHON:
        sys.exit(f"setup: this is Python {sys.version.split()[0]}; rtsinus needs 3.11 or later")
    is_current = _is_noted("tests" if for_tests else "program", _fingerprint()) and os.path.exists(program("python"))
    missing = {**find_missing(system_packages), **({} if is_current else venv_package())}
    # Files can be analysed without the libraries, so a refusal is remembered and the program still starts.
    may_ask = for_tests or not is_current or not _is_noted("declined", " ".join(missing))
    is_complete = not missing or install(missing, may_ask=may_ask)
    if not is_complete and (("ensurepip" in missing.values()) or (for_tests and os.environ.get("CI"))):
        sys.exit("setup: cannot go on without them")
    try:
        if not is_current:
            _install_project(for_tests)
        if not is_complete and can_ask():
            _note("declined", " ".join(missing))
    except OSError as error:
        sys.exit(f"setup: cannot write {FOLDER}: {error.strerror}; use a checkout of your own, or: pipx install {ROOT}")


def _install_project(for_tests: bool) -> None:
    is_new = not FOLDER.exists()
    if not (os.path.exists(program("python")) and os.path.exists(program("pip"))):
        say(f"making a virtual environment in {FOLDER}")
        for link in Path(program("python")).parent.glob("python*"):  # to an interpreter that may have gone
            link.unlink()
        venv.create(FOLDER, with_pip=True, symlinks=sys.platform != "win32")
    say("installing rtsinus and its dependencies, which takes a minute or two the first time")
    # The analysis is compiled while the large packages install. If that fails, the first start will see to it.
    done = _pip_install(*_small_requirements())
    if not done.returncode:
        with _compiler(stderr=subprocess.DEVNULL) as compiler:
            try:
                done = _pip_install("--editable", ".[test]" if for_tests else ".")
            finally:
                compiler.terminate()
    output = done.stdout.decode("ascii", "replace").replace("\ufffd", "?")  # any console can show it
    sys.stderr.write(output)
    if done.returncode:
        if is_new:  # or it would hold the next try to this Python
            shutil.rmtree(FOLDER, ignore_errors=True)
        else:
            say(f"to start afresh, or with another Python, delete {FOLDER}")
        sys.exit(f"setup: {explain_failure(output, this_computer()) or 'pip failed, for the reason above'}")
    for purpose in ("program", "tests") if for_tests else ("program",):
        _note(purpose, _fingerprint())
    say("compiling the rest of the analysis, which takes up to a minute")
    with _compiler(stderr=None):  # it goes on from where the first was stopped, under a bar
        pass


def _pip_install(*arguments: str) -> subprocess.CompletedProcess[bytes]:
    pip = [program("python"), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    pip += ["--prefer-binary", "--only-binary", NEVER_BUILT, *arguments]
    return subprocess.run(pip, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, cwd=ROOT)


def _small_requirements() -> list[str]:
    import tomllib  # which a Python that is too old lacks, and must be told so first

    required = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    return [each for each in required if not each.lower().startswith(LARGE)]


def _compiler(stderr: int | None) -> subprocess.Popen[bytes]:
    command = [program("python"), "-m", "rtsinus", "compile"]
    return subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=stderr, cwd=ROOT)


def _fingerprint() -> str:
    """Sum up what would call for another installation: the dependencies, and where the checkout is."""
    return hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()


def _note(subject: str, text: str) -> None:
    (FOLDER / f"rtsinus-{subject}.txt").write_text(text)


def _is_noted(subject: str, text: str) -> bool:
    path = FOLDER / f"rtsinus-{subject}.txt"
    return path.exists() and path.read_text() == text
