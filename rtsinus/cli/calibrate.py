"""Measure an input's clock against a tone of known frequency, and keep the correction for that input.

The tone must come from something more exact than the sound card, such as a signal generator, and not from the same
card. With no frequency, this lists the corrections that are kept.
"""

import argparse
from typing import TYPE_CHECKING

from rtsinus.cli import idle_flags, options
from rtsinus.cli.messages import LineReporter, say

if TYPE_CHECKING:
    from rtsinus.config.setup import Setup


def add_arguments(parser: argparse.ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group()
    what.add_argument("known_hz", nargs="?", type=options.positive_number, metavar="HZ", help="the tone's frequency")
    what.add_argument("--forget", action="store_true", help="remove the input's correction")
    options.add_input_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from rtsinus.config.files import printable
    from rtsinus.config.setup import Setup

    setup = Setup(preset="none")
    if not args.known_hz:
        flags = "--channel --duration" + " --device" * (not args.forget)
        idle_flags.ignore(args, flags, "nothing is measured without a tone's frequency")
    try:
        if args.forget:
            _forget(setup, args.device)
        elif args.known_hz:
            _calibrate(setup, args)
        elif corrections := setup.saved.table("calibration_ppm"):
            print(*(f"{ppm:+8.2f} ppm  {printable(name)}" for name, ppm in corrections.items()), sep="\n")
        else:
            say("no input is calibrated; play a known tone and give its frequency, as in: rtsinus calibrate 1000")
    finally:
        for notice in setup.take_notices():
            say(notice)
    return 0


def _calibrate(setup: "Setup", args: argparse.Namespace) -> None:
    from rtsinus.audio.c_messages import libraries_muted
    from rtsinus.audio.inputs import open_source
    from rtsinus.config.files import printable
    from rtsinus.jobs.calibration import measure_clock, save_correction
    from rtsinus.music.calibration import ENOUGH_S, Calibration
    from rtsinus.music.notes import cents_between

    calibration = Calibration(args.known_hz)
    with open_source(device=args.device, channel=args.channel) as source, libraries_muted():
        say(f"listening to {source.name} for {args.known_hz:g} Hz, for {args.duration or ENOUGH_S:g} s")
        ppm, sigma_ppm = measure_clock(source, calibration, args.duration, LineReporter())
    print(
        f"{printable(source.name)}: the clock is off by {ppm:+.1f} +/- {max(sigma_ppm, 0.1):.1f} ppm, "
        f"so its readings are corrected by {cents_between(1 + ppm / 1e6, 1):+.3f} cent"
    )
    save_correction(setup, source, ppm)


def _forget(setup: "Setup", device: str | None) -> None:
    from rtsinus.jobs.calibration import forget_correction

    say(f"{forget_correction(setup, device)} is no longer corrected")
