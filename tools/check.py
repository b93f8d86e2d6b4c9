#!/usr/bin/env python3
"""Set up as run.py does, then run ruff, mypy, import-linter and pytest. Any arguments go to pytest."""

import os
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from tools.bootstrap.environment import ROOT, prepare, program
from tools.bootstrap.system_packages import SOUND, TESTS, WINDOW


def main() -> int:
    if sys.argv[1:] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    prepare({**SOUND, **WINDOW, **TESTS}, for_tests=True)
    path = os.path.dirname(program("python")) + os.pathsep + os.environ.get("PATH", os.defpath)
    failed = []
    for name, *arguments in (
        ["ruff", "check", "."],
        ["ruff", "format", "--check", "."],
        ["mypy"],
        ["lint-imports"],
        ["pytest", "-ra", *sys.argv[1:]],
    ):
        step = " ".join([name, *arguments])
        print(f"== {step}", flush=True)
        if subprocess.call([program(name), *arguments], cwd=ROOT, env={**os.environ, "PATH": path}):
            failed.append(step)
    if failed:
        print(f"failed: {'; '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
