"""The flags that the benchmarks on labelled notes share."""

import argparse
import re
from pathlib import Path

from rtsinus.cli.options import counting_number
from tools.benchmarks.trackers import installed


def notes_parser(description: str | None, *, needs_notes: bool = False) -> argparse.ArgumentParser:
    """Return a parser for the notes, the trackers and the saved runs."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    notes = parser.add_mutually_exclusive_group(required=needs_notes)
    notes.add_argument("--public", action="store_true", help="use the public notes, which npm fetches the first time")
    notes.add_argument("--notes", type=Path, help="a folder with an index.csv of path,midi")
    parser.add_argument("--trackers", type=_trackers, default=",".join(installed()), help="default: %(default)s")
    parser.add_argument("--every", type=counting_number, default=1, metavar="N", help="take one note in so many")
    parser.add_argument("--save", type=output_file, metavar="FILE", help="write the figures as JSON")
    parser.add_argument("--compare", type=Path, metavar="FILE", help="show what has changed since a saved run")
    return parser


def output_file(text: str) -> Path:
    """Refuse a file that cannot be written now, and not after minutes of measuring."""
    path = Path(text)
    if path.is_dir() or not path.parent.is_dir():
        raise argparse.ArgumentTypeError(f"cannot write {path}; name a file in a folder that exists")
    return path


def pattern(text: str) -> str:
    try:
        return re.compile(text).pattern
    except re.error as error:
        raise argparse.ArgumentTypeError(f"{text!r} is not a regular expression ({error})") from None


def count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a count; use 0 or more")
    return int(text)


def _trackers(text: str) -> list[str]:
    names = text.split(",")
    if missing := set(names) - set(installed()):
        advice = "pip install '.[peers]' adds others"
        raise argparse.ArgumentTypeError(f"{', '.join(missing)} is not among {', '.join(installed())}; {advice}")
    return names
