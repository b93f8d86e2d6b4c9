"""Rebuild a sound from its partials: take out the noise, hear what is left, or change one voice.

rtsinus resynth take.wav -o clean.wav --residual noise.wav    the sinusoids, and the rest
rtsinus resynth duet.wav --voices 2                           list the voices
rtsinus resynth duet.wav --voices 2 --gain 2=-12 -o out.wav   turn the second down
rtsinus resynth duet.wav --voices 2 --stems stems/            a file for each
rtsinus resynth song.wav --voices 1 --gain 1=+6 -o out.wav    turn the singer up
rtsinus resynth take.csv -o take.wav                          play a peak log
"""

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING

from rtsinus.cli import idle_flags, options
from rtsinus.cli.messages import say
from rtsinus.errors import SettingsError
from rtsinus.jobs.signals import SIGNALLED, StopSignals

if TYPE_CHECKING:
    from rtsinus.synthesis.score import Score

MAX_GAIN_DB = 60.0


class _ExitOnSignal(StopSignals):
    """Leaves at a signal by way of an exception, which removes the half-written files."""

    def note(self, number: int, _frame: object = None) -> None:
        raise SystemExit(SIGNALLED + number)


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
    add(
        "--voices",
        type=count,
        metavar="N",
        help="find and list up to this many players; 1 is the lead of a song (default: 6 with --gain or --stems)",
    )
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
    parser.set_defaults(keyboard_map="none")  # its notes are those of equal temperament, whatever map is saved
    add = parser.add_argument_group("input").add_argument
    add("--channel", type=count, metavar="N", help="only this channel, from 1 (default: all)")
    add("--start", type=options.start_time, default=0.0, metavar="SECONDS", help=options.START_HELP)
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
    if not (args.voices or args.gain or args.stems):
        idle_flags.ignore(args, "--lowest --highest --a4", "no voices are looked for; add --voices")
    idle_flags.ignore_force(args, has_file=args.output or args.residual or args.stems)

    from rtsinus.cli.progress import BarReporter
    from rtsinus.jobs.resynthesis import Resynthesis, ResynthesisJob  # numba is slow to import

    job = ResynthesisJob(
        input=args.input,
        output=args.output,
        residual=args.residual,
        stems=args.stems,
        force=args.force,
        voices=args.voices,
        gains=dict(args.gain),
        channel=args.channel,
        start_s=args.start,
        duration_s=args.duration,
        settings=setup.settings,
    )
    resynthesis = Resynthesis(job, BarReporter())
    if resynthesis.score:
        _list_voices(resynthesis.score, setup.tuning.a4_hz, args.start)
    with _ExitOnSignal():
        resynthesis.write()
    return 0


def _list_voices(score: "Score", a4_hz: float, from_s: float) -> None:
    from rtsinus.music.notes import nearest_note, note_name

    if not score.voice_count:
        say("found no voices")
        return
    print("voice   start_s     end_s  note  frequency_hz")
    for start_s, end_s, frequency_hz, _, voice in score.notes:
        name = note_name(nearest_note(frequency_hz, a4_hz))
        print(f"{voice:5} {from_s + start_s:9.2f} {from_s + end_s:9.2f}  {name:4} {frequency_hz:13.1f}", flush=True)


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
