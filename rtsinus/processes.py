"""This process, and starting helper programs."""

import os
import sys
from typing import Any

_CREATE_NEW_PROCESS_GROUP, _CREATE_NO_WINDOW = 0x200, 0x8000000  # subprocess has these only on Windows


class Ownership:
    """`is_command` is true if the process runs one of rtsinus's own commands, and false if rtsinus is a guest in it."""

    is_command = False


def detached() -> dict[str, Any]:
    """Return the arguments of `subprocess.Popen` that keep Ctrl-C from a child, and give it no window of its own."""
    if sys.platform == "win32":  # which ignores start_new_session
        return {"creationflags": _CREATE_NEW_PROCESS_GROUP | _CREATE_NO_WINDOW}
    return {"start_new_session": True}


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
