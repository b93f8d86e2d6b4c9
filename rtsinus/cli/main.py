"""The entry point: chooses a command, runs it, and turns its errors into one line.

A command is a module of this package with ``add_arguments(parser)`` and ``run(args) -> int``. Only the chosen one
is imported. Its docstring opens its help.
"""

import argparse
import atexit
import difflib
import errno
import gc
import importlib
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from itertools import takewhile
from typing import Any, NoReturn

from rtsinus import RtsinusError, RtsinusWarning, __version__
from rtsinus.cli.messages import say, tolerate_encodings
from rtsinus.flags import explain
from rtsinus.processes import Ownership

COMMANDS = {
    "tune": "the tuner in a terminal",
    "log": "write peaks or pitch to a file or standard output",
    "notes": "list the notes played, as CSV or MIDI, or sum up their intonation",
    "devices": "list the inputs",
    "calibrate": "measure an input's clock against a tone of known frequency",
    "fit": "estimate sinusoids as finely as the noise allows",
    "design": "choose a window, its length and its zero padding",
    "resynth": "rebuild a sound from its partials",
    "compile": "compile the analysis now, so that no later start waits for it",
}
FAILED, MISUSED, INTERRUPTED = 1, 2, 130
COLLECT_AFTER_OBJECTS = 300_000  # more than a start makes. At Python's usual 700, the search takes a fifth of it


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        say(f"{message}; see '{self.prog} --help'")
        raise SystemExit(MISUSED)

    def parse(self, words: list[str]) -> argparse.Namespace:
        """Parse the words, with files and flags in any order, and suggest the flag that a misspelt one is nearest.

        The result's `given` lists the long flags among them.
        """
        args, unknown = self.parse_known_args(words)
        if unknown and not any(word.startswith("-") for word in unknown):
            args, unknown = self.parse_known_intermixed_args(words)
        if unknown:
            flags = getattr(self, "_option_string_actions", ())  # argparse has no public list of them
            near = difflib.get_close_matches(unknown[0].partition("=")[0], flags, 1, 0.7)
            self.error(f"{unknown[0]!r} is not expected" + (f" (did you mean {near[0]}?)" if near else ""))
        args.given = [word.partition("=")[0] for word in takewhile("--".__ne__, words) if word.startswith("--")]
        return args


class _VersionFlag(argparse.Action):
    def __call__(self, *_: object, **__: object) -> NoReturn:
        print(_describe_version())
        raise SystemExit(0)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit status."""
    tolerate_encodings()
    if argv is None:
        Ownership.is_command = True
        warnings.showwarning = partial(_show_warning, warnings.showwarning)
        atexit.register(gc.freeze)  # or Python looks through all that numba has loaded, several times, as it ends
    try:
        status = _run(list(sys.argv[1:] if argv is None else argv))
        if sys.stdout:
            sys.stdout.flush()
    except SystemExit as leaving:
        return int(leaving.code or 0)
    except (RtsinusError, OSError) as error:
        if _has_reader_gone(error):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains as it exits
            return 0
        say(explain(error))
        return FAILED
    except MemoryError:
        say("there is not enough memory; use a shorter window or less audio")
        return FAILED
    except KeyboardInterrupt:
        return INTERRUPTED
    return status


def _show_warning(usual: Callable[..., None], warning: Warning | str, *details: Any) -> None:
    say(str(warning)) if isinstance(warning, RtsinusWarning) else usual(warning, *details)


def _has_reader_gone(error: Exception) -> bool:
    """On Windows a write to a closed pipe gives EINVAL, as much else does, so there the write is tried again."""
    if isinstance(error, OSError) and error.errno == errno.EINVAL and sys.stdout:
        try:
            sys.stdout.flush()
        except OSError:
            return True
    return isinstance(error, BrokenPipeError)


def _run(words: list[str]) -> int:
    if words[:1] == ["--version"]:
        print(_describe_version())
        return 0
    if words[:1] == ["help"] and not os.path.exists("help"):
        words = [*words[1:2], "--help"]
    name = words.pop(0) if words and words[0] in COMMANDS else None
    if name is None:
        _refuse_stray_command(words)
    if name:  # the window has its own ways with the collector
        gc.set_threshold(COLLECT_AFTER_OBJECTS)
    command = importlib.import_module(f"rtsinus.cli.{name or 'window'}")
    parser = _Parser(
        prog=f"rtsinus {name}" if name else "rtsinus",
        description=command.__doc__,
        epilog=None if name else _list_commands(),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # a later flag would break a script that relied on an abbreviation
    )
    parser.add_argument("--version", action=_VersionFlag, nargs=0, help="show the version and the FFT library")
    command.add_arguments(parser)
    return int(command.run(parser.parse(words)))


def _describe_version() -> str:
    from rtsinus.spectrum.fft import describe_backend  # slow to import, which `--help` should not be

    return f"rtsinus {__version__}\nFFT: {describe_backend()}"


def _list_commands() -> str:
    lines = (f"  rtsinus {name:<11}{summary}" for name, summary in COMMANDS.items())
    return "\n".join(["other commands, each with its own --help:", *lines])


def _refuse_stray_command(words: list[str]) -> None:
    """Catch a misspelt command, which the window would take for a missing file."""
    if words and words[0].isalpha() and not os.path.exists(words[0]):
        near = difflib.get_close_matches(words[0].lower(), COMMANDS, 1)
        advice = f"did you mean 'rtsinus {near[0]}'?" if near else f"the commands are {', '.join(COMMANDS)}"
        say(f"there is no command or file named {words[0]!r}; {advice}")
        raise SystemExit(MISUSED)
