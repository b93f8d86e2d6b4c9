#!/usr/bin/env python3
"""Set up a virtual environment in the checkout if need be, and start rtsinus with these arguments."""

import os
import signal
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from tools.bootstrap.environment import prepare, program
from tools.bootstrap.system_packages import SOUND, WINDOW


def main() -> int:
    has_screen = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    prepare({**SOUND, **WINDOW} if has_screen else SOUND)
    command = [program("rtsinus"), *sys.argv[1:]]
    if sys.platform != "win32":
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for rtsinus, which must be left to finish its log
    return subprocess.call(command)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
