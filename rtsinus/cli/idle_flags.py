"""Saying so when a flag can have no effect. The command goes on, since a script may give one set of flags to all."""

import argparse

from rtsinus.cli.messages import say

ANALYSIS = "--window --window-ms --hop-ms --max-bias --lowest --highest --partial --response --sensitivity"
SCREEN_NAMES = "--note-names --accidentals"


def ignore(args: argparse.Namespace, flags: str, reason: str) -> None:
    """Name those of some flags that were given, with the reason why they do nothing."""
    if idle := [flag for flag in dict.fromkeys(getattr(args, "given", ())) if flag in flags.split()]:
        say(f"ignoring {' and '.join(filter(None, (', '.join(idle[:-1]), idle[-1])))}: {reason}")


def ignore_device(args: argparse.Namespace) -> None:
    """Do so for a command that takes a file in place of the microphone."""
    if args.file is not None:
        ignore(args, "--device", "a file is read in place of the microphone")


def ignore_force(args: argparse.Namespace, *, has_file: object) -> None:
    if not has_file:
        ignore(args, "--force", "no file is written")
