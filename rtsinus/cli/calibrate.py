"""Measure an input's clock against a tone of known frequency, and keep the correction for that input.

The tone must come from something more exact than the sound card, such as a signal generator, and not from the same
card. With no frequency, this lists the corrections that are kept.
"""

import argparse
from dataclasses import replace
from typing import TYPE_CHECKING

from rtsinus.cli import options
from rtsinus.cli.messages import say
from rtsinus.errors import RtsinusError

if TYPE_CHECKING:
    from rtsinus.config.setup import Setup

PATIENCE_S = 30.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group()
    what.add_argument("known_hz", nargs="?", type=options.positive_number, metavar="HZ", help="the tone's frequency")
    what.add_argument("--forget", action="store_true", help="remove the input's correction")
    options.add_input_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from rtsinus.config.files import printable
    from rtsinus.config.setup import Setup

    setup = Setup(preset="none")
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
    from rtsinus.audio.devices import portaudio
    from rtsinus.audio.inputs import open_source
    from rtsinus.audio.stream.worker import Worker
    from rtsinus.config.files import printable
    from rtsinus.music.calibration import ENOUGH_S, Calibration
    from rtsinus.music.notes import cents_between
    from rtsinus.tracking.settings import Settings

    calibration, usual = Calibration(args.known_hz), Settings()
    settings = replace(usual, highest_hz=max(usual.highest_hz, 1.1 * args.known_hz))
    with open_source(device=args.device, channel=args.channel) as source, portaudio.libraries_muted():
        say(f"listening to {source.name} for {args.known_hz:g} Hz, for {args.duration or ENOUGH_S:g} s")
        with Worker(source, settings, duration_s=args.duration or PATIENCE_S) as worker:
            has_ended = False
            while not has_ended:
                has_ended = worker.wait(0.1)
                calibration.update(worker.take_frames())
                has_ended |= not args.duration and calibration.heard_s >= ENOUGH_S
                for notice in worker.take_notices():
                    say(notice)
    if worker.error:
        raise worker.error
    ppm, sigma_ppm = calibration.result()
    print(
        f"{printable(source.name)}: the clock is off by {ppm:+.1f} +/- {max(sigma_ppm, 0.1):.1f} ppm, "
        f"so its readings are corrected by {cents_between(1 + ppm / 1e6, 1):+.3f} cent"
    )
    _save(setup, source.name, ppm)


def _forget(setup: "Setup", device: str | None) -> None:
    """Remove a correction. Its device need not be plugged in, if it is given by name."""
    from rtsinus.audio.devices.listing import find_input

    kept = setup.saved.table("calibration_ppm")
    named = [name for name in kept if device and not device.isdecimal() and device.casefold() in name.casefold()]
    name = device if device and device in kept else named[0] if len(named) == 1 else find_input(device).name
    if name not in kept:
        raise RtsinusError(f"{name} is not calibrated; 'rtsinus calibrate' lists the inputs that are")
    _save(setup, name, None)
    say(f"{name} is no longer corrected")


def _save(setup: "Setup", device_name: str, ppm: float | None) -> None:
    if not setup.save_clock_ppm(device_name, ppm):
        raise RtsinusError(f"the change could not be saved in {setup.saved.path}")
