"""Errors as the commands and the window word them: with flags, and without an errno."""

from rtsinus.errors import Option, RtsinusError, worded


def explain(error: BaseException) -> str:
    """Put an error in words.

    >>> explain(RtsinusError("it exists", Option("; use {}", "force", True), Option(" or {}", "keyboard_map", "none")))
    'it exists; use --force or --keyboard-map none'
    """
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return (worded(error.parts, _as_flag) if isinstance(error, RtsinusError) else str(error)) or type(error).__name__


def _as_flag(option: Option) -> str:
    flag = "-o" if option.name == "output" else f"--{option.name.replace('_', '-')}"
    return flag if option.value is None or option.value is True else f"{flag} {option.value}"
