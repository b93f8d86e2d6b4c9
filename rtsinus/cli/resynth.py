"""Rebuild a sound from its partials: take out the noise, hear what is left, or change one voice.

rtsinus resynth take.wav -o clean.wav --residual noise.wav    the sinusoids, and the rest
rtsinus resynth duet.wav --voices 2                           list the voices
rtsinus resynth duet.wav --voices 2 --gain 2=-12 -o out.wav   turn the second down
rtsinus resynth duet.wav --voices 2 --stems stems/            a file for each
rtsinus resynth take.csv -o take.wav                          play a peak log
"""

import argparse
import math
from pathlib import Path

from rtsinus.cli import options
from rtsinus.errors import SettingsError

MAX_GAIN_DB = 60.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's flags."""
    count, number = options.counting_number, options.positive_number
    parser.add_argument("input", metavar="INPUT", help="a sound file, a peak log, or - for standard input")
    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", type=Path, metavar="OUT.wav", help="the sinusoids; or with --gain, the whole changed sound")
    add("--residual", type=Path, metavar="FILE", help="the input less OUT")
    add("--stems", type=Path, metavar="FOLDER", help="a file for each voice, and one for the rest")
    add("--force", action="store_true", help="overwrite existing files")
    add = parser.add_argument_group("voices").add_argument
    add("--voices", type=count, metavar="N", help="find and list up to this many (default: 6 with --gain or --stems)")
    add(
        "--gain",
        type=_gain,
        action="append",
        default=[],
        metavar="VOICE=DB",
        help="change a voice, by its number in the list: 1=+6, 2=-12 or 2=mute; may be repeated",
    )
    add("--lowest", dest="lowest_hz", type=number, metavar="HZ", help="the lowest pitch of a voice (default: 25)")
    add("--highest", dest="highest_hz", type=number, metavar="HZ", help="the highest pitch of a voice (default: 4500)")
    add("--a4", dest="a4_hz", type=number, metavar="HZ", help="the reference for the notes' names (default: 440)")
    add = parser.add_argument_group("input").add_argument
    add("--channel", type=count, metavar="N", help="only this channel, from 1 (default: all)")
    add("--duration", type=number, metavar="SECONDS", help="stop after this much sound")


def run(args: argparse.Namespace) -> int:
    """Write the files that are asked for, and list the voices if any are looked for."""
    if not (args.output or args.residual or args.stems or args.voices):
        raise SettingsError("there is nothing to do; give -o OUT.wav, --residual, --stems, or --voices to list them")
    if args.gain and not (args.output or args.residual):
        raise SettingsError("--gain needs a file for the changed sound; add -o OUT.wav")
    if len(dict(args.gain)) < len(args.gain):
        raise SettingsError("--gain names a voice twice; give each voice one gain")
    setup = options.resolve(args, unattended=True)

    from rtsinus.cli.resynth_job import resynthesise  # numba is slow to import

    resynthesise(args, setup)
    return 0


def _gain(text: str) -> tuple[int, float]:
    """Read VOICE=DB as the voice and its factor."""
    voice, _, level = text.lower().replace("−", "-").partition("=")
    try:
        number, gain_db = int(voice), -math.inf if level.strip() == "mute" else float(level.strip().removesuffix("db"))
    except ValueError:
        number, gain_db = 0, math.nan
    if number < 1 or not gain_db <= MAX_GAIN_DB:
        advice = f"give a voice's number and up to {MAX_GAIN_DB:+g} dB, as in 1=+6, 2=-12 or 2=mute"
        raise argparse.ArgumentTypeError(f"{text!r} is not a gain; {advice}")
    return number, 10 ** (gain_db / 20)
