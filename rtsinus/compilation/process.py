"""The program that compiles kernels for the launcher. Several share the work, each taking the next part that is free.

Its arguments are the cache's name, and then each kernel as ``module:name``. It ends when its standard input does.
"""

import contextlib
import gc
import importlib
import os
import sys
import threading


def main(folder_name: str, *wanted: str) -> None:
    threading.Thread(target=_end_with_launcher, daemon=True).start()
    gc.set_threshold(100_000)  # at Python's usual 700, the search for garbage takes a tenth of the time

    import filelock

    from rtsinus.compilation.cache import FOLDER_NAME
    from rtsinus.compilation.kernel import Kernel

    for each in wanted:
        importlib.import_module(each.partition(":")[0])
    if folder_name != FOLDER_NAME:
        return  # the sources have changed since the launcher imported them
    for may_wait in (False, True):  # the second round waits for what others have taken, in case they are stopped
        for kernel in (Kernel.every[each.partition(":")[2]] for each in wanted):
            if not (kernel.is_ready or Kernel.write_error):
                with contextlib.suppress(filelock.Timeout):
                    kernel.load(may_wait=may_wait)


def _end_with_launcher() -> None:
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    main(*sys.argv[1:])
    os._exit(0)  # Python would take a second to free it all
