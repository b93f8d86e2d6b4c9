"""The system libraries and programs that rtsinus needs, and their installation on Debian and Ubuntu."""

from __future__ import annotations

import ctypes
import glob
import importlib.util
import os
import shutil
import subprocess
import sys

# Each Debian package is known by what it provides: a library, a pattern of paths, or a program.
SOUND = {"libportaudio2": "libportaudio.so.2"}
WINDOW = {
    "fonts-dejavu-core": "/usr/share/fonts/*/*",
    "libdbus-1-3": "libdbus-1.so.3",
    "libegl1": "libEGL.so.1",
    "libfontconfig1": "libfontconfig.so.1",
    "libgl1": "libGL.so.1",
    "libglib2.0-0": "libglib-2.0.so.0",
    "libx11-xcb1": "libX11-xcb.so.1",
    "libxcb-cursor0": "libxcb-cursor.so.0",
    "libxcb-icccm4": "libxcb-icccm.so.4",
    "libxcb-image0": "libxcb-image.so.0",
    "libxcb-keysyms1": "libxcb-keysyms.so.1",
    "libxcb-randr0": "libxcb-randr.so.0",
    "libxcb-render-util0": "libxcb-render-util.so.0",
    "libxcb-shape0": "libxcb-shape.so.0",
    "libxcb-shm0": "libxcb-shm.so.0",
    "libxcb-sync1": "libxcb-sync.so.1",
    "libxcb-xfixes0": "libxcb-xfixes.so.0",
    "libxcb-xkb1": "libxcb-xkb.so.1",
    "libxkbcommon-x11-0": "libxkbcommon-x11.so.0",
}
TESTS = {
    "ffmpeg": "ffmpeg",
    "fluidsynth": "fluidsynth",
    "fonts-dejavu-core": "/usr/share/fonts/*/*/DejaVuSans.ttf",
    "jackd2": "jackd",
    "libasound2-plugins": "/usr/lib/*/alsa-lib/libasound_module_pcm_pulse.so",
    "pulseaudio": "pulseaudio",
    "pulseaudio-utils": "paplay",
    "sox": "sox",
    "timgm6mb-soundfont": "/usr/share/sounds/sf2/TimGM6mb.sf2",
    "tmux": "tmux",
    "xauth": "xauth",
    "xvfb": "Xvfb",
}


def say(message: str) -> None:
    """Tell the user, leaving standard output to the program that is started."""
    print(f"setup: {message}", file=sys.stderr, flush=True)


def succeeds(command: list[str]) -> bool:
    """Run a step of the set-up, which must neither eat piped audio nor write into a piped log."""
    return subprocess.call(command, stdin=subprocess.DEVNULL, stdout=sys.stderr) == 0


def find_missing(packages: dict[str, str]) -> dict[str, str]:
    """Return those that are absent. On Windows and macOS, the wheels bring their own libraries."""
    if sys.platform in ("win32", "darwin"):
        return {}
    return {package: sign for package, sign in packages.items() if not _is_present(sign)}


def venv_package() -> dict[str, str]:
    """Return the package that lets Python make virtual environments, if it is absent, as it is on a new Debian."""
    return {} if importlib.util.find_spec("ensurepip") else {f"python3.{sys.version_info.minor}-venv": "ensurepip"}


def install(missing: dict[str, str], *, may_ask: bool = True) -> bool:
    """Install packages, or else say how to, and tell whether they are now there."""
    if not shutil.which("apt-get"):
        names = ", ".join(os.path.basename(sign) for sign in missing.values())
        say(f"these are missing; install them with your system's package manager: {names}")
        return False
    names = " ".join(missing)
    say(f"these system packages are missing: {names}")
    is_root = sys.platform != "win32" and os.geteuid() == 0
    if is_root or (may_ask and _consents_to_sudo()):
        say("installing them with apt-get")
        apt = [] if is_root else ["sudo"]
        apt += ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", "-o", "DPkg::Lock::Timeout=120"]
        succeeds([*apt, "update"])  # one broken source need not stop the installation
        if succeeds([*apt, "install", "--yes", "--no-install-recommends", *missing]):
            return True
    say(f"to install them yourself: sudo apt-get install {names}")
    return False


def can_ask() -> bool:
    """Tell whether someone is there to answer a question."""
    return bool(sys.stdin) and sys.stdin.isatty() and sys.stderr.isatty()


def _consents_to_sudo() -> bool:
    if not (shutil.which("sudo") and can_ask()):
        return False
    print("setup: install them now, with sudo apt-get? [y/N] ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")


def _is_present(sign: str) -> bool:
    if sign.startswith("/"):
        return any(glob.iglob(sign))
    if ".so." not in sign:
        return shutil.which(sign) is not None
    try:
        ctypes.CDLL(sign)
    except OSError:
        return False
    return True
