"""The compiler's real processes and its cache, on a copy of the package that has only small kernels."""

import contextlib
import json
import os
import py_compile
import re
import shutil
import subprocess
import sys
from functools import partial

import psutil
import pytest

from tests.commands import ROOT, wait_until

PATIENCE_S = 300
wait_for = partial(wait_until, patience_s=PATIENCE_S)
# While there is a file named "hold", a compiler waits before the kernel, though not before its stages.
KERNELS = """
import pathlib, sys, time
from numba.core import event
from rtsinus.compiled import brief_kernel, stage, subkernel
from rtsinus.spectrum.records import Float64s
from rtsinus.constants import POWER

@subkernel
def power(x):
    return x**POWER

@stage
def total(values: Float64s, count: int) -> float:
    result = 0.0
    for i in range(count):
        result += power(values[i])
    return result

@stage
def halve(values: Float64s) -> None:
    values[0] /= 2

@brief_kernel
def mean_power(values: Float64s, count: int) -> float:
    halve(values)
    return total(values, count) / count

class Hold(event.Listener):
    def on_start(self, event):
        site = pathlib.Path(__file__).parents[1]
        while event.data["dispatcher"].py_func.__name__ == "mean_power" and (site / "hold").exists():
            (site / "held").touch()
            time.sleep(0.01)

    def on_end(self, event):
        pass

event.register("numba:compile", Hold())
"""
USE = """
import json, numpy as np
from rtsinus.compilation.launcher import needs_compiling
from rtsinus.small import mean_power
was_slow, result = needs_compiling(mean_power), mean_power(np.array([6.0, 4.0]), 2)
print(json.dumps({"result": result, "was_slow": was_slow, "here": bool(mean_power.dispatcher.stats.cache_misses)}))
"""
WARM = {"result": 12.5, "was_slow": False, "here": False}
FIRST = WARM | {"was_slow": True}
HERE = FIRST | {"here": True}


class Site:
    """An installation of that copy."""

    def __init__(self, path):
        self.path, self.package = path, path / "rtsinus"
        shutil.copytree(ROOT / "rtsinus/compilation", self.package / "compilation", ignore=lambda *_: ["__pycache__"])
        (self.package / "spectrum").mkdir()
        for name in ("compiled.py", "errors.py", "interrupts.py", "processes.py", "spectrum/records.py"):
            shutil.copy(ROOT / "rtsinus" / name, self.package / name)
        for name, text in {"__init__": "", "small": KERNELS, "constants": "POWER = 2"}.items():
            (self.package / f"{name}.py").write_text(text)

    def start(self, program=USE, **streams):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
        return subprocess.Popen([sys.executable, "-c", program], cwd=self.path, text=True, **streams)

    def start_held(self, program=USE, **streams):
        (self.path / "hold").touch()
        process = self.start(program, **streams)
        wait_for(lambda: (self.path / "held").exists() and len(self.files("checksum")) == 2)
        return process

    def use(self, program=USE):
        return outcome(self.start(program))

    def files(self, pattern):
        return sorted((self.package / "__pycache__").glob(f"kernels-*/**/{pattern}"))

    def compilers(self):
        found = psutil.process_iter(["cmdline", "environ"])
        ours = [process for process in found if "rtsinus.compilation.process" in (process.info["cmdline"] or ())]
        return [process for process in ours if str(self.path) in (process.info["environ"] or {}).get("PYTHONPATH", "")]


def outcome(process):
    output, errors = process.communicate(timeout=PATIENCE_S)
    assert (process.returncode, errors) == (0, "")
    return json.loads(output)


@pytest.fixture
def site(tmp_path, monkeypatch):
    for name in ("NUMBA_CACHE_DIR", "NUMBA_BOUNDSCHECK", "PYTHONPATH", "RTSINUS_KERNELS"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    made = Site(tmp_path / "site")
    yield made
    (made.path / "hold").unlink(missing_ok=True)


def test_kernels_are_compiled_elsewhere_and_again_when_any_source_changes(site):
    assert site.use() == FIRST
    assert not site.compilers()
    assert site.use() == WARM
    (site.package / "constants.py").write_text("POWER = 3.0")
    assert site.use() == FIRST | {"result": 45.5}
    assert len(site.files("checksum")) == 3  # the earlier code has gone


@pytest.mark.parametrize("pattern", ["*.nbc", "*.nbi", "checksum"])
def test_a_damaged_cache_is_made_again(site, pattern):
    site.use()
    for damage in (lambda content: b"", lambda content: content[:-20] + bytes(10) + content[-10:]):
        for path in site.files(pattern):
            path.write_bytes(damage(path.read_bytes()))
        assert site.use() == FIRST
    assert site.use() == WARM


def test_the_second_of_two_first_starts_waits_for_the_first(site):
    first = site.start_held()
    second = site.start()
    wait_for(lambda: psutil.Process(second.pid).children())
    (site.path / "hold").unlink()
    assert [outcome(first), outcome(second)] == [FIRST, FIRST]
    assert len(site.files("*.nbc")) == 3


@pytest.mark.parametrize("end", ["kill", "terminate"])
def test_no_compiler_outlives_a_start_and_the_next_goes_on_from_the_stages_that_were_done(site, end):
    with site.start_held() as first:
        assert site.compilers()
        getattr(first, end)()
    wait_for(lambda: not site.compilers())
    done = {path: path.stat().st_mtime_ns for path in site.files("*.nbc")}
    (site.path / "hold").unlink()
    assert site.use() == FIRST
    assert len(done) == 2 and done == {path: path.stat().st_mtime_ns for path in done}


def test_a_program_that_ends_while_a_thread_waits_has_stopped_its_compilers(site):
    program = """
import pathlib, time
from rtsinus.compilation.launcher import is_compiled
from rtsinus.small import mean_power
print(int(is_compiled(mean_power)))
while not pathlib.Path("held").exists():
    time.sleep(0.01)
"""
    (site.path / "hold").touch()
    assert site.use(program) == 0
    assert not site.compilers()


def test_if_the_compilers_are_killed_it_compiles_here(site):
    first = site.start_held()
    for compiler in site.compilers():
        compiler.kill()
    wait_for(lambda: not site.compilers())
    (site.path / "hold").unlink()
    assert outcome(first) == HERE
    assert site.use() == WARM


@pytest.mark.skipif(sys.platform == "win32", reason="the host is a shell script")
def test_a_program_that_embeds_python_is_never_started(site):
    (host := site.path / "blender").write_text("#!/bin/sh\ntouch " + str(site.path / "started"))
    host.chmod(0o755)
    assert site.use(f"import sys; sys.executable = {str(host)!r}{USE}") == HERE
    assert not (site.path / "started").exists()
    assert site.use() == WARM


def test_with_no_sources_it_compiles_here(site):
    for path in list(site.package.rglob("*.py")):
        py_compile.compile(str(path), str(path.with_suffix(".pyc")))
        path.unlink()
    assert site.use() == HERE


@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on the size of files")
def test_a_full_disk_gives_one_warning_that_names_the_folder(site, monkeypatch):
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")  # for its helpers too: Python keeps a .pyc that was cut short
    limit = "import resource, warnings; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))\n"
    limit += "warnings.formatwarning = lambda text, *_: f'{text}\\n'"
    output, errors = site.start(limit + USE).communicate(timeout=PATIENCE_S)
    assert json.loads(output) == HERE
    (line,) = errors.splitlines()
    assert f"cannot keep the compiled code in {site.package / '__pycache__'}" in line
    assert site.use() == FIRST


@pytest.mark.skipif(sys.platform == "win32", reason="it has no pseudo-terminals")
def test_a_terminal_shows_the_time_left_and_then_nothing(site, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    screen, terminal = os.openpty()
    (site.path / "hold").touch()
    with site.start(stdout=subprocess.DEVNULL, stderr=terminal):
        os.close(terminal)
        shown = b""
        while not re.search(rb"compiling .* [1-9]\d%  (about \d+ \w+ left|nearly done)", shown):
            shown += os.read(screen, 1000)
        (site.path / "hold").unlink()
        with contextlib.suppress(OSError):  # which is how Linux tells of the end
            while more := os.read(screen, 1000):
                shown += more
    os.close(screen)
    assert b"\n" not in shown and shown.endswith(b"\r\x1b[2K")


def test_an_index_out_of_range_in_a_stage_is_raised_when_bounds_are_checked(site, monkeypatch):
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "1")
    output, errors = site.start(f"{USE}mean_power(np.ones(2), 3)").communicate(timeout=PATIENCE_S)
    assert (json.loads(output), errors.splitlines()[-1]) == (FIRST, "IndexError: index is out of bounds")


def test_it_runs_with_nowhere_lasting_to_write_and_without_numbas_private_options(site):
    for blocked in (site.package / "__pycache__", site.path.parent / "cache"):
        blocked.touch()
    (site.path / "sitecustomize.py").write_text("import numba.core.cpu; del numba.core.cpu.CPUTargetOptions")
    assert [site.use(f"import sitecustomize{USE}") for _ in range(2)] == [FIRST, FIRST]
