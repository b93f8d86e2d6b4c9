"""Starting and restarting PortAudio, which sees only the devices that were there when it started.

A restart frees every stream in the process, and those may be the calling program's. So it waits until none is open.
"""

import atexit
import contextlib
import gc
import sys
import threading
import weakref
from collections.abc import Iterator
from functools import cache
from typing import Any

from rtsinus import interrupts
from rtsinus.audio.c_messages import libraries_muted
from rtsinus.audio.source import AudioError
from rtsinus.processes import Ownership

TIMEOUT_S = 3.0  # PortAudio's calls can hang for as long as a sound server does
CANNOT_LOOK = "a device that was plugged in later cannot be seen until this program has closed its other sound streams"
_STREAM_CLASSES = ("Stream", "InputStream", "OutputStream", "RawStream", "RawInputStream", "RawOutputStream")

_lock = threading.RLock()
_ours: weakref.WeakKeyDictionary[Any, bool] = weakref.WeakKeyDictionary()  # and whether each is a playback
_others: weakref.WeakSet[Any] = weakref.WeakSet()  # the caller's, as last found


class NoInputError(AudioError):
    """There is no microphone to use, though none was asked for by name."""


def has_started() -> bool:
    return "sounddevice" in sys.modules


@cache
def load() -> Any:
    """Start PortAudio and return the sounddevice module."""
    try:
        with in_use():
            import sounddevice
    except OSError as error:
        advice = "install it (Debian and Ubuntu: sudo apt install libportaudio2)"
        raise NoInputError(f"sound devices need the PortAudio library; {advice}, or name a sound file") from error
    except Exception as error:  # its class is in the module that failed to import
        raise NoInputError(f"PortAudio did not start ({error}); check the sound server, or name a file") from error
    atexit.register(_close_at_exit, sounddevice)  # before sounddevice's own handler, as the last one runs first
    return sounddevice


def start(stream: Any, *, is_playback: bool = False) -> None:
    """Start a stream, which is closed at the exit if it is open then. One that will not start is closed at once."""
    _ours[stream] = is_playback
    try:
        stream.start()
    except BaseException:
        stream.close()
        raise


def restart(*, stop_playback: bool = False) -> bool:
    """Look at the devices afresh, unless a stream is open, and tell whether none was.

    sounddevice has only private calls for that. Should they go, the devices known at the start can still be reopened.
    """
    sounddevice = load()
    with in_use():
        is_busy = any(_is_open(each) and not (is_playback and stop_playback) for each, is_playback in _ours.items())
        if is_busy or _may_others_have_streams(sounddevice):
            return False
        _close_all(_ours)
        if hasattr(sounddevice, "_terminate") and hasattr(sounddevice, "_initialize"):
            with contextlib.suppress(sounddevice.PortAudioError):  # the last start may have failed
                sounddevice._terminate()
            try:
                sounddevice._initialize()
            except sounddevice.PortAudioError as error:
                raise NoInputError(f"PortAudio did not start ({error}); check the sound server") from error
    return True


def close(stream: Any) -> None:
    """Close a stream, but give up waiting for one that has hung."""

    def close_now() -> None:
        with contextlib.suppress(AudioError), in_use():
            stream.close()

    with interrupts.held():
        thread = threading.Thread(target=close_now, name="rtsinus closing", daemon=True)
        thread.start()
        thread.join(1.0)


@contextlib.contextmanager
def in_use() -> Iterator[None]:
    """Hold PortAudio for one thread, and hide what it, ALSA and JACK print about every device that they try."""
    with interrupts.held():
        if not _lock.acquire(timeout=TIMEOUT_S):
            raise AudioError("the sound system is not answering; restart it, or plug the device in again")
        try:
            with libraries_muted():
                yield
        finally:
            _lock.release()


def _may_others_have_streams(sounddevice: Any) -> bool:
    """sounddevice keeps no list of streams, so they are sought among the objects that refer to their classes."""
    if Ownership.is_command:
        return False
    if any(map(_is_open, _others)):  # the search holds the GIL for some 20 ms, which their sound should be spared
        return True
    classes: list[Any] = [kind for name in _STREAM_CLASSES if isinstance(kind := getattr(sounddevice, name, 0), type)]
    for kind in classes:
        classes += [subclass for subclass in kind.__subclasses__() if subclass not in classes]
    found = gc.get_referrers(*classes)
    _others.update(each for each in found if type(each) in classes and each not in _ours)
    # `gc.freeze` hides objects from the search. Had it hidden a stream, it would have hidden the classes too.
    is_hidden = bool(classes) and not any(each is classes[0].__mro__ for each in found)
    return is_hidden or any(map(_is_open, _others))


def _is_open(stream: Any) -> bool:
    return hasattr(stream, "latency") and not stream.closed  # one that failed to open has no latency


def _close_all(streams: Any) -> None:
    for stream in filter(_is_open, list(streams)):
        stream.close()


def _close_at_exit(sounddevice: Any) -> None:
    """Stop the callbacks before Python goes. The lock is kept, so that no search for a device opens another stream."""
    if _lock.acquire(timeout=0.2):
        with libraries_muted():
            _close_all(_ours)
    elif hasattr(sounddevice, "_exit_handler"):
        # A thread is stuck on a device that has hung. That handler would wait for it too, so do its work here.
        atexit.unregister(sounddevice._exit_handler)
        _may_others_have_streams(sounddevice)
        _close_all(_others)
