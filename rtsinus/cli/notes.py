"""List the notes that are played, each with its times, name, frequency, error and level.

rtsinus notes take.flac                       as CSV
rtsinus notes take.flac -o take.mid --bend    as MIDI, with the intonation
rtsinus notes pitch.csv -o labels.txt         from a log, as a label track
rtsinus notes --summary                       the microphone; Ctrl-C gives an intonation report
rtsinus notes --voices 6 --midi-port fluid    play a synthesiser from the microphone
"""

import argparse
import contextlib
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from rtsinus.cli import idle_flags, options
from rtsinus.errors import SettingsError
from rtsinus.jobs.signals import SIGNALLED

if TYPE_CHECKING:
    from rtsinus.music.intonation import Intonation
    from rtsinus.music.tuning import Tuning

FORMATS = ("csv", "midi", "labels")
SLOWEST_BPM, FASTEST_BPM, LONGEST_MS = 10, 1000, 60_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's own flags, and the shared ones."""
    parser.add_argument("file", nargs="?", metavar="FILE", help="a sound file, a log, or - for sound on standard input")
    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", metavar="OUT", help="a file for the notes: .csv, .mid, or .txt for a label track")
    add("--format", type=str.lower, choices=FORMATS, help="(default: by OUT's extension, or else csv)")
    add("--bend", action="store_true", help="in MIDI, bend each note to the frequency that was played")
    add("--tempo", type=_tempo, metavar="BPM", help="of a MIDI file; the notes keep their times (default: 120)")
    add("--midi-port", metavar="NAME", help="play the notes to this port as they come; 'virtual' makes a new one")
    add("--shortest-ms", type=_length, default=0.0, metavar="MS", help="leave out notes that are shorter")
    add("--summary", action="store_true", help="print an intonation report; the notes then go only to OUT")
    add("--force", action="store_true", help="overwrite an existing file")
    options.add_arguments(parser)


def _tempo(text: str) -> float:
    return _number_within(text, SLOWEST_BPM, FASTEST_BPM, "beats a minute")


def _length(text: str) -> float:
    return _number_within(text, 0, LONGEST_MS, "milliseconds")


def _number_within(text: str, least: float, most: float, unit: str) -> float:
    with contextlib.suppress(ValueError):
        if least <= (number := float(text)) <= most:
            return number
    raise argparse.ArgumentTypeError(f"{text!r} is not a number of {unit} from {least:g} to {most:g}")


def run(args: argparse.Namespace) -> int:
    """Write the notes, and print the report."""
    from rtsinus.cli.messages import LineReporter
    from rtsinus.cli.progress import BarReporter
    from rtsinus.jobs.notes import NotesJob, write_notes
    from rtsinus.logs.notes.files import report_csv
    from rtsinus.logs.output import identify

    if args.file is not None and args.device is not None:
        raise SettingsError("--device is for the microphone; give either it or a file")
    if args.file and os.path.isdir(args.file):
        raise SettingsError(f"{args.file} is a folder; name one recording or log in it")
    path = None if args.output in (None, "-") else Path(args.output)
    setup = options.resolve(args, unattended=True)
    job = NotesJob(
        settings=setup.settings,
        tuning=setup.tuning,
        path=path,
        format=_choose_format(args, path),
        bend=args.bend,
        tempo_bpm=args.tempo,
        midi_port=args.midi_port,
        shortest_s=args.shortest_ms / 1000,
        force=args.force,
        summary=args.summary,
        protected=identify(*filter(None, (args.preset, args.temperament, args.keyboard_map))),
        clock_ppm=setup.clock_ppm,
        device=args.device,
        channel=args.channel,
        start_s=args.start,
        duration_s=args.duration,
    )
    _note_idle_flags(args, path, setup.settings.voices)
    shares_terminal = path is None and not args.summary  # with the bar, perhaps through a pager
    report, stopped_by = write_notes(job, args.file, LineReporter() if shares_terminal else BarReporter())
    if report:
        print(report_csv(report) if args.format and not path else _report_text(report, setup.tuning), end="")
    return SIGNALLED + stopped_by if stopped_by else 0


def _note_idle_flags(args: argparse.Namespace, path: Path | None, voices: int) -> None:
    from rtsinus.logs.metadata import stated_voices
    from rtsinus.logs.reading import is_log, read_metadata

    if args.file and is_log(args.file):
        logged = stated_voices(read_metadata(args.file))
        flags = f"{idle_flags.ANALYSIS} --channel" + " --voices" * (logged not in (None, voices))
        idle_flags.ignore(args, flags, f"{args.file} is a log, whose analysis is over; use the recording")
    else:
        idle_flags.ignore(args, "--response", "it shapes the needle's reading, and notes are measured without that")
    if not args.summary or (args.format and not path):
        idle_flags.ignore(args, idle_flags.SCREEN_NAMES, "files of notes always have English names with sharps")
    idle_flags.ignore_force(args, has_file=path)


def _choose_format(args: argparse.Namespace, path: Path | None) -> str | None:
    """Return the format of the notes, or None if the report or a port takes their place."""
    from rtsinus.logs.notes.files import note_format_of

    chosen = args.format or note_format_of(path)
    if args.bend and chosen != "midi" and args.midi_port is None:
        raise SettingsError("--bend is for MIDI; add -o NAME.mid, or --midi-port NAME")
    if args.tempo and chosen != "midi":
        raise SettingsError("--tempo is for a MIDI file; add -o NAME.mid")
    if args.midi_port is not None and not (args.output or args.format):
        return None
    if path is None and args.summary:
        if chosen != "csv":
            raise SettingsError(f"the report takes standard output; name a file for the {chosen} with -o")
        return None
    if path is None and chosen == "midi" and sys.stdout and sys.stdout.isatty():
        raise SettingsError("MIDI is not text; name a file with -o, or pipe it to a program")
    return chosen


def _report_text(report: "Intonation", tuning: "Tuning") -> str:
    if not report.rows:
        return "No notes were found.\n"
    lines = [f"{'note':<8}{'count':>6}{'median cents':>14}{'median Hz':>11}{'spread cents':>14}"]
    for row in report.rows:
        name = row.target.label + ("" if row.target.degree is None else f" ({row.target.degree})")
        spread = f"{row.spread_cents:.1f}" if row.played > 1 else "-"
        lines.append(f"{name:<8}{row.played:>6}{row.median_cents:>+z14.1f}{row.median_hz:>+z11.2f}{spread:>14}")
    count = f"{report.note_count} note{'s' * (report.note_count > 1)}"
    implied = f"Implied A4 = {report.implied_a4_hz:.2f} Hz"
    return "\n".join([*lines, "", f"{implied}: {count}, {report.offset_cents:+z.1f} cents from {tuning.describe()}\n"])
