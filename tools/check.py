#!/usr/bin/env python3
"""Set up as run.py does, then run ruff, mypy, import-linter and pytest. Any arguments go to pytest.

With none, the kernels' tests then run again with bounds checking on.
With --quick, it checks types for this system alone, and runs the tests that are not marked slow, on every core.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from tools.bootstrap.environment import ROOT, prepare, program
from tools.bootstrap.system_packages import SOUND, TESTS, WINDOW

KERNEL_TESTS = [
    "tests/tracking",
    "tests/logs/test_tables.py",
    "tests/music/test_note_events.py",
    "tests/music/test_chords.py",
]


def passes(command: list[str], **variables: str) -> bool:
    """Run one of the environment's programs, with some more environment variables."""
    print("==", *(f"{name}={value}" for name, value in variables.items()), *command, flush=True)
    path = os.path.dirname(program("python")) + os.pathsep + os.environ.get("PATH", os.defpath)
    environment = {**os.environ, "PATH": path, **variables}
    return subprocess.call([program(command[0]), *command[1:]], cwd=ROOT, env=environment) == 0


def passes_with_bounds_checks(*tests: str) -> bool:
    """Run tests with every index in every kernel checked.

    The kernels are compiled into a cache of their own, which is not kept.
    """
    with tempfile.TemporaryDirectory(prefix="rtsinus-bounds-", ignore_cleanup_errors=True) as cache:
        return passes(["pytest", "-ra", *tests], NUMBA_BOUNDSCHECK="1", NUMBA_CACHE_DIR=cache)


def main() -> int:
    arguments = sys.argv[1:]
    if arguments in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    prepare({**SOUND, **WINDOW, **TESTS}, for_tests=True)
    is_quick = arguments[:1] == ["--quick"]
    others = () if is_quick else ("win32", "darwin")
    commands = (
        ["ruff", "check", "."],
        ["ruff", "format", "--check", "."],
        ["mypy"],
        *(["mypy", "--platform", other, "--cache-dir", f".mypy_cache/{other}"] for other in others),
        ["lint-imports"],
        ["pytest", "-ra", *(["-m", "not slow", "-n", "auto", *arguments[1:]] if is_quick else arguments)],
    )
    failed = [" ".join(command) for command in commands if not passes(command)]
    if not arguments and not passes_with_bounds_checks(*KERNEL_TESTS):
        failed.append("pytest with bounds checks")
    if failed:
        print(f"failed: {'; '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
