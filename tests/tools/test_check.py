"""The steps of check.py, run by this interpreter and with no set-up."""

import subprocess
import sys
from pathlib import Path

import pytest

from tools import check

OVERRUN = """
import numpy as np
from rtsinus.compiled import brief_kernel, subkernel
from rtsinus.spectrum.records import Float64s

@subkernel
def item(values, index):
    return values[index]

@brief_kernel
def read(values: Float64s, index: int):
    return item(values, index)

def test_reads_past_a_slice():
    assert read(np.arange(8.0)[:4], 4) == 4
"""


def test_an_index_out_of_range_fails_only_with_bounds_checks(tmp_path, monkeypatch, capfd):
    (tmp_path / "test_overrun.py").write_text(OVERRUN)
    monkeypatch.setattr(check, "program", lambda name: str(Path(sys.executable).with_name(name)))
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "0")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    assert check.passes(["pytest", str(tmp_path)])  # and leaves unchecked code in the usual cache
    assert not check.passes_with_bounds_checks(str(tmp_path))
    assert "IndexError" in capfd.readouterr().out


@pytest.mark.parametrize(("arguments", "status"), [([], 1), (["-k", "pitch"], 0)])
def test_the_bounds_are_checked_unless_tests_are_chosen(monkeypatch, arguments, status):
    monkeypatch.setattr(sys, "argv", ["check.py", *arguments])
    monkeypatch.setattr(check, "prepare", lambda *_, **__: None)
    monkeypatch.setattr(check, "passes", lambda command, **variables: "NUMBA_BOUNDSCHECK" not in variables)
    assert check.main() == status


def test_a_quick_check_leaves_out_the_slow_tests_and_the_other_systems(monkeypatch):
    commands = []
    monkeypatch.setattr(sys, "argv", ["check.py", "--quick"])
    monkeypatch.setattr(check, "prepare", lambda *_, **__: None)
    monkeypatch.setattr(check, "passes", lambda command: commands.append(command) or True)
    assert check.main() == 0
    assert [command[0] for command in commands] == ["ruff", "ruff", "mypy", "lint-imports", "pytest"]
    assert "not slow" in commands[-1]


@pytest.mark.parametrize("script", ["run.py", "check.py"])
def test_the_scripts_load_from_anywhere_with_only_the_standard_library(script, tmp_path):
    load = f"import runpy; print(runpy.run_path({str(check.ROOT / 'tools' / script)!r})['prepare'].__name__)"
    assert subprocess.check_output([sys.executable, "-I", "-S", "-c", load], cwd=tmp_path, text=True) == "prepare\n"
