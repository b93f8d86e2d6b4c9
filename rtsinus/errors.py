"""The errors that rtsinus raises on purpose. Each message names the cause and what would work."""

import errno
from collections.abc import Callable, Iterable
from typing import NamedTuple

DISK_FULL = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)  # the system's own errors that mean so
_ARGUMENTS = ("channel", "device", "force", "keyboard_map", "temperament")  # the options that Python's calls have


class Option(NamedTuple):
    """A part of a message that names an option. Each front end puts its own word for that at the phrase's ``{}``.

    A front end that has no such option says what it is given `otherwise`.
    """

    phrase: str
    name: str
    value: object = None
    otherwise: str = ""


def worded(parts: Iterable[str | Option], name_of: Callable[[Option], str | None]) -> str:
    """Join the parts of a message. Plain text, which may be a user's, is never changed."""

    def word(option: Option) -> str:
        return option.phrase.replace("{}", name, 1) if (name := name_of(option)) else option.otherwise

    return "".join(word(part) if isinstance(part, Option) else str(part) for part in parts)


def _as_argument(option: Option) -> str | None:
    value = "" if option.value is None else f"={option.value!r}"
    return option.name + value if option.name in _ARGUMENTS else None


class RtsinusError(Exception):
    """The root of them all. The commands print one as a single line, with no traceback."""

    def __init__(self, *parts: str | Option) -> None:
        super().__init__(*([worded(parts, _as_argument)] if any(isinstance(p, Option) for p in parts) else parts))
        self.parts = parts


class SettingsError(RtsinusError, ValueError):
    """A setting or an argument that cannot work."""


class RtsinusWarning(UserWarning):
    """A fault that a call worked round: samples were lost, a device went away, or a file was cut short."""
