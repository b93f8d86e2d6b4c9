"""The tuner in a terminal: the note, a needle, the error in Hz and cents, and the level.

When its output is piped, it prints a plain line four times a second while a note sounds.
"""

import argparse
import os
import sys
from contextlib import closing
from typing import TYPE_CHECKING

from rtsinus.cli import idle_flags, options
from rtsinus.cli.messages import say

if TYPE_CHECKING:
    from rtsinus.audio.source import Source
    from rtsinus.audio.stream.worker import Worker
    from rtsinus.config.setup import Setup

POLL_S = 0.1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="FILE", help="a sound file, or - (default: the microphone)")
    options.add_arguments(parser, with_start=False)


def run(args: argparse.Namespace, *, demo_fallback: bool = False, start_s: float = 0.0) -> int:
    """Tune. With no microphone, the demo plays on a terminal's screen, and in plain lines only if `demo_fallback`."""
    from rtsinus.audio.c_messages import libraries_muted
    from rtsinus.audio.inputs import open_source

    setup = options.resolve(args)
    idle_flags.ignore_device(args)
    has_screen = _can_draw()
    source = open_source(
        args.file,
        device=args.device,
        channel=args.channel,
        paced=has_screen,
        demo_fallback=demo_fallback or has_screen,
        start_s=start_s,
    )
    with source, libraries_muted():
        worker = (_draw if has_screen else _print)(setup, source, args.duration)
    if worker.error:
        raise worker.error
    if worker.lost_samples:
        say(f"{'at least ' * source.may_hide_losses}{worker.lost_samples} samples were lost")
    return 0


def _can_draw() -> bool:
    is_terminal = bool(sys.stdout) and sys.stdout.isatty() and os.environ.get("TERM") not in ("dumb", "unknown")
    return is_terminal and sys.stdout.encoding.lower().startswith("utf")


def _draw(setup: "Setup", source: "Source", duration_s: float | None) -> "Worker":
    from rtsinus.cli.terminal.screen import show
    from rtsinus.cli.terminal.session import Session
    from rtsinus.jobs.tuner.sound import Sound

    with closing(Sound(source, setup, duration_s=duration_s)) as sound:
        show(Session(setup, sound))
    return sound.worker


def _print(setup: "Setup", source: "Source", duration_s: float | None) -> "Worker":
    from rtsinus.cli.terminal.lines import LinePrinter
    from rtsinus.jobs.tuner.sound import Sound
    from rtsinus.music.tuning import Tuning

    if setup.preset or setup.tuning != Tuning():
        say(f"{setup.preset.title + ': ' if setup.preset else ''}{setup.tuning.describe()}")
    lines = LinePrinter(setup, is_demo=source.kind == "demo")
    with closing(Sound(source, setup, duration_s=duration_s, listeners=[lines])) as sound:
        has_ended = False
        while not has_ended:
            has_ended = sound.worker.wait(POLL_S)
            for notice in sound.take_notices():
                say(notice)
    if not (lines.count or lines.unread or sound.worker.error):
        say(f"no note was heard in {source.name}")
    return sound.worker
