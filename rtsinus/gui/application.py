"""Starting Qt without letting it abort, and running the window until it closes."""

import gc
import os
import sys
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from rtsinus.errors import RtsinusError
from rtsinus.processes import Ownership

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

    from rtsinus.gui.window import Window

_NO_SERVER = ("could not connect to display", "Failed to create wl_display")
_LIBRARIES = "libegl1 libgl1 libxcb-cursor0 libxkbcommon-x11-0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0"
_ADVICE = f"install Qt's libraries (Debian and Ubuntu: sudo apt install {_LIBRARIES}), or use 'rtsinus tune'"
# A repaint lets go of the interpreter hundreds of times. While another thread is busy, each would cost the usual 5 ms.
_SWITCH_INTERVAL_S = 0.0005


def start_qt() -> "QApplication | None":
    """Return the application, or None if there is no screen."""
    platforms = _platforms()
    if not platforms:
        return None
    os.environ["PYQTGRAPH_QT_LIB"] = "PySide6"
    try:
        from PySide6.QtCore import qInstallMessageHandler
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        raise RtsinusError(f"Qt cannot be loaded ({error}); {_ADVICE}") from error
    if isinstance(running := QApplication.instance(), QApplication):
        return running
    gc.disable()  # until `finish_starting`: a start makes little garbage, and looking for it takes a tenth longer
    complaints: list[str] = []
    qInstallMessageHandler(lambda _kind, _context, message: complaints.append(message))
    # Qt aborts if no platform works, so the list ends with one that always does.
    application = QApplication(["rtsinus", "-platform", f"{platforms};offscreen"])
    qInstallMessageHandler(None)
    if application.platformName() != "offscreen" or "offscreen" in platforms:
        return application
    gc.enable()
    if any(sign in complaint for sign in _NO_SERVER for complaint in complaints):
        return None
    advice = "unset QT_QPA_PLATFORM, or " * ("QT_QPA_PLATFORM" in os.environ) + _ADVICE
    raise RtsinusError(f"Qt cannot open a window with its {platforms} plugin; {advice}")


def finish_starting() -> None:
    """Set the interpreter up for smooth drawing, now that the loading is over."""
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    Ownership.is_command = True  # the window has the process to itself, however it was started
    gc.freeze()  # a full collection would otherwise walk all that is loaded, and drop several frames
    gc.enable()


def _platforms() -> str:
    """Return the platform plugins to try, in Qt's notation."""
    if chosen := os.environ.get("QT_QPA_PLATFORM"):
        return chosen
    if own := {"win32": "windows", "darwin": "cocoa"}.get(sys.platform):
        return own
    servers = {"wayland": "WAYLAND_DISPLAY", "xcb": "DISPLAY"}
    return ";".join(plugin for plugin, variable in servers.items() if os.environ.get(variable))


def run_window(
    application: "QApplication", window: "Window", duration_s: float | None, is_stopped: Callable[[], object]
) -> None:
    """Show the window until it is closed or `is_stopped`, or for `duration_s` once the analysis runs.

    If the first input fails before it gives a frame, the window closes and the error is raised.
    """
    from rtsinus.audio.stream.worker import Status

    first = window.feed.sound
    started_s = time.monotonic()

    def failure() -> Exception | None:
        return first.worker.error if first and first.worker.newest is None else None

    def watch() -> None:
        nonlocal started_s
        if first and first.worker.status in (Status.STARTING, Status.COMPILING):
            started_s = time.monotonic()
        if not gc.isenabled() and not (first and first.worker.status is Status.STARTING):
            finish_starting()
        if failure() or is_stopped() or (duration_s and time.monotonic() - started_s >= duration_s):
            application.exit()

    window.pacer.timer.timeout.connect(watch)
    try:
        window.show()
        application.exec()
    finally:
        window.close()
    if error := failure():
        raise error
