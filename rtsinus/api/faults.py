"""Errors and warnings as a Python caller needs them."""

import contextlib
import inspect
import warnings
from collections.abc import Iterable, Iterator

from rtsinus.errors import RtsinusError, RtsinusWarning, SettingsError
from rtsinus.flags import explain


@contextlib.contextmanager
def public_errors() -> Iterator[None]:
    """Raise the system's errors as `RtsinusError`."""
    try:
        yield
    except OSError as error:
        raise RtsinusError(explain(error)) from error


def warn(messages: Iterable[str]) -> None:
    """Issue each as an `RtsinusWarning` from the caller's line.

    `warnings.warn` would remember every text for ever, and these hold times and go on for as long as a device does.
    """
    frame = inspect.currentframe()
    while frame and frame.f_back and frame.f_globals.get("__name__", "").startswith(("rtsinus.", "contextlib")):
        frame = frame.f_back
    assert frame
    place = frame.f_code.co_filename, frame.f_lineno, frame.f_globals.get("__name__", "<unknown>")
    for message in messages:
        warnings.warn_explicit(message, RtsinusWarning, *place)


def check_type(name: str, value: object, kind: type, example: str) -> None:
    """Refuse an argument that is neither None nor of the kind."""
    if value is not None and not isinstance(value, kind):
        raise SettingsError(f"{name} is {value!r:.60}; use {example}")
