"""The flags that commands share, and their resolution into a tuning and analysis settings."""

import argparse
import contextlib
import math
import re
from typing import TYPE_CHECKING

from rtsinus.cli.idle_flags import ignore
from rtsinus.cli.messages import say

if TYPE_CHECKING:
    from rtsinus.config.setup import Setup


START_HELP = "begin this far into a recording; times stay those of the file"


def add_arguments(parser: argparse.ArgumentParser, *, with_start: bool = True) -> None:
    """Add all the shared flags: those of the input, the tuning and the analysis."""
    add_input_arguments(parser, with_start=with_start)
    add_tuning_arguments(parser)
    add_analysis_arguments(parser)


def add_input_arguments(parser: argparse.ArgumentParser, *, with_start: bool = False) -> None:
    """Add --device, --channel, --duration and perhaps --start."""
    add = parser.add_argument_group("input").add_argument
    add("--device", metavar="NUMBER|NAME", help="the input, by its number or part of its name (see: rtsinus devices)")
    add("--channel", type=counting_number, metavar="N", help="the channel to read, from 1")
    if with_start:
        add("--start", type=start_time, default=0.0, metavar="SECONDS", help=START_HELP)
    add("--duration", type=positive_number, metavar="SECONDS", help="stop after this much sound")


def add_tuning_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags that set the targets and their names."""
    add = parser.add_argument_group("tuning").add_argument
    add("--a4", dest="a4_hz", type=positive_number, metavar="HZ", help="the reference pitch (default: 440)")
    add(
        "--temperament",
        metavar="NAME|FILE.scl",
        help="equal, just, pythagorean, meantone, werckmeister3, kirnberger3, vallotti, young, young1, an equal "
        "division such as 19-edo, or a Scala file",
    )
    add("--root", metavar="NOTE", help="the note on which the temperament is built (default: C)")
    add(
        "--keyboard-map",
        metavar="FILE.kbm|none",
        help="a Scala keyboard map, which lays the temperament on keys, in place of --a4 and --root",
    )
    add("--transpose", metavar="KEY", help="name notes as an instrument in this key writes them: Bb, Eb, F, Bb2")
    add("--note", metavar="NOTE", help="lock to one note, such as A2, and look for it first")
    add("--note-names", metavar="NAMES", help="english, german or solfege, on screen")
    add("--accidentals", metavar="KIND", help="sharps or flats, on screen")


def add_analysis_arguments(parser: argparse.ArgumentParser) -> None:
    """Add --preset and the flags that set how the sound is analysed."""
    add = parser.add_argument_group("preset and analysis").add_argument
    add("--preset", metavar="NAME|FILE", help="an instrument, such as guitar, violin or piano; a TOML file; or none")
    add("--window", metavar="NAME", help="the window's shape, such as blackman or kaiser:9 (default: hann)")
    for flag, key, kind, unit, meaning in (
        ("--window-ms", "window_s", _milliseconds, "MS", "one fixed window length (default: chosen for each frame)"),
        ("--hop-ms", "hop_s", _milliseconds, "MS", "the time between frames (default: 10)"),
        ("--max-bias", "max_bias_hz", positive_number, "HZ", "the bias allowed in a peak, which sets the zero padding"),
        ("--lowest", "lowest_hz", float, "HZ", "the lowest pitch (default: 25)"),
        ("--highest", "highest_hz", float, "HZ", "the highest pitch (default: 4500)"),
        ("--voices", "voices", counting_number, "N", "the most notes to find at once, up to 12 (default: 1)"),
    ):
        add(flag, dest=key, type=kind, metavar=unit, help=meaning)
    add(
        "--partial",
        type=counting_number,
        metavar="N",
        help="tune this one partial: the reading is its frequency over N, or over its ratio in the preset",
    )
    add(
        "--response",
        metavar="quick|normal|steady",
        help="how the reading moves: quick for voices and winds, steady for pianos, organs and reeds that beat "
        "(default: normal)",
    )
    add(
        "--sensitivity",
        metavar="low|normal|high",
        help="how faint a sound is read, with one voice: low for noisy rooms; normal ignores faint mains hum, and "
        "much fainter sounds just after a note; high reads whatever has a pitch (default: normal)",
    )


def resolve(args: argparse.Namespace, *, unattended: bool = False, quiet: bool = False) -> "Setup":
    """Combine the flags, the preset and the saved settings. Notices go to standard error, unless `quiet`.

    Every attribute of `args` that is named like a key of a preset counts as a flag.
    """
    from rtsinus.config.choices import ANALYSIS_KEYS, TUNING_KEYS
    from rtsinus.config.setup import Setup
    from rtsinus.music.notes import parse_note
    from rtsinus.music.temperaments import EQUAL

    given = {key: value for key, value in vars(args).items() if value is not None}
    flags = {key: given[key] for key in (*TUNING_KEYS, *ANALYSIS_KEYS) if key in given}
    setup = Setup(flags, preset=given.get("preset"), unattended=unattended)
    if "note" in given:
        setup.lock(parse_note(given["note"]) - setup.tuning.transpose)
    for notice in () if quiet else setup.saved.notices:
        say(notice)
    if setup.settings.voices > 1:
        ignore(args, "--sensitivity", "it is for one voice")
    if unattended and not setup.tuning.keyboard_map and setup.tuning.temperament == EQUAL:
        ignore(args, "--root", "equal temperament is the same on every root; choose another with --temperament")
    return setup


def positive_number(text: str) -> float:
    """Read a flag's value that must be finite and over 0."""
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number over 0, such as 2.5")
    return number


def start_time(text: str) -> float:
    """Read a time from 0, in seconds or as a clock shows it.

    >>> start_time("2.5"), start_time("1:02.5")
    (2.5, 62.5)
    """
    if re.fullmatch(r"\s*\d{1,6}(:[0-5]?\d){1,2}(\.\d*)?\s*", text):
        return sum(float(part) * 60**power for power, part in enumerate(reversed(text.split(":"))))
    with contextlib.suppress(ValueError):
        if 0 <= (time_s := float(text)) < math.inf:
            return time_s
    raise argparse.ArgumentTypeError(f"{text!r} is not a time from 0 on, such as 2.5 or 1:30")


def counting_number(text: str) -> int:
    """Read a flag's value that counts from 1."""
    if not text.strip().isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number; count from 1")
    return int(text)


def frequency_band(text: str) -> tuple[float, float]:
    """Read LOW:HIGH or LOW-HIGH, in Hz. Either may be left out.

    >>> frequency_band("80-2000"), frequency_band("430:")
    ((80.0, 2000.0), (430.0, inf))
    """
    try:
        low, high = text.split(":") if ":" in text else re.split(r"(?<![eE])[-–]", text)
        return float(low.strip() or 0), float(high.strip() or math.inf)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not two frequencies in Hz, such as 430:450") from None


def _milliseconds(text: str) -> float:
    return positive_number(text) / 1000
