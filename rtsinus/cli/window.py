"""Show a tuner and a spectrum of the microphone, of a sound file, or of a log.

With no microphone it plays a demo. With no screen it is the tuner in the terminal.
"""

import argparse
import contextlib
from pathlib import Path

from rtsinus import interrupts
from rtsinus.cli import idle_flags, options
from rtsinus.cli.messages import say
from rtsinus.jobs.signals import StopSignals


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="FILE", help="a sound file or a log (default: the microphone)")
    add = parser.add_argument_group("window").add_argument
    add(
        "--workspace",
        type=str.lower,
        choices=("tune", "spectrum", "timeline"),
        metavar="tune|spectrum|timeline",
        help="the job that the window opens for (default: the last one chosen)",
    )
    add(
        "--mic-calibration",
        metavar="FILE|none",
        help="a measuring microphone's response, as rows of Hz and dB, to take out of the spectrum",
    )
    add("--against", metavar="FILE", help="a melody (MIDI, or a table of notes) or another take, to compare with")
    options.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from rtsinus.gui.application import run_window, start_qt

    application = start_qt()
    if application is None:
        return _run_in_terminal(args)

    from rtsinus.audio.c_messages import libraries_muted
    from rtsinus.jobs.spectrum.levels import InputLevels
    from rtsinus.jobs.timeline.comparison import Comparison
    from rtsinus.jobs.timeline.opening import open_input
    from rtsinus.logs.reading import is_log

    setup = options.resolve(args, quiet=True)  # the window passes its notices on
    levels = InputLevels(setup.saved, args.mic_calibration)
    path = None if args.file is None else Path(args.file)
    idle_flags.ignore_device(args)
    if path and is_log(path):
        idle_flags.ignore(args, "--channel", f"{path} is a log, which has one")
        idle_flags.ignore(args, f"{idle_flags.ANALYSIS} --voices", f"{path} is a log, so they wait for another input")
    with contextlib.ExitStack() as stack:
        with interrupts.held():
            comparison = None if args.against is None else Comparison(Path(args.against), setup)
            if comparison:
                stack.callback(comparison.close)
            opened = open_input(
                setup,
                path,
                device=args.device,
                channel=args.channel,
                demo_fallback=True,
                start_s=args.start,
                duration_s=args.duration,
            )
            stack.callback(opened.close)
        workspace = args.workspace or ("timeline" if comparison else None)
        from rtsinus.gui.window import Window

        window = Window(setup, opened, workspace=workspace, levels=levels)
        if args.preset:
            window.workspaces.open_for_instrument(is_saved=False)
        if comparison:
            window.feed.timeline.compare(comparison)
            if not args.workspace:
                window.feed.compared.emit()
        window.feed.noticed.connect(say)
        with StopSignals() as signals, libraries_muted():
            run_window(application, window, args.duration, lambda: signals.number)
    return 0


def _run_in_terminal(args: argparse.Namespace) -> int:
    from rtsinus.cli import tune

    say("there is no screen, so the readings are shown here")
    idle_flags.ignore(args, "--workspace --mic-calibration --against", "there is no window")
    return tune.run(args, demo_fallback=True, start_s=args.start)
