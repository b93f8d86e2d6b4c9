"""Write peaks, or pitch, from the microphone or from recordings.

rtsinus log --pitch -o pitch.csv          the microphone, until Ctrl-C
rtsinus log take.flac -o take.sdif        a file
rtsinus log recordings/ -o logs/          a folder, on all cores
sox take.aiff -t wav - | rtsinus log -    a pipe
"""

import argparse
import glob
import math
import os
import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from rtsinus.cli import idle_flags, options
from rtsinus.cli.messages import say
from rtsinus.errors import SettingsError
from rtsinus.jobs.signals import SIGNALLED

if TYPE_CHECKING:
    from rtsinus.audio.files.wav import Layout
    from rtsinus.jobs.log.job import LogJob

FORMATS = ("csv", "jsonl", "sdif")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the logger's own flags, and the shared ones."""
    count, number = options.counting_number, options.positive_number
    parser.add_argument("files", nargs="*", metavar="FILE", help="sound files, folders, or - for standard input")
    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", metavar="OUT", help="a file, or a folder for several; {time} stands for the start, in UTC")
    add("--pitch", action="store_true", help="write the pitch of every frame in place of the peaks")
    add("--format", type=str.lower, choices=FORMATS, help="(default: by OUT's extension, or else csv)")
    add("--force", action="store_true", help="overwrite an existing log")
    add("--rotate", metavar="TIME|SIZE", help="start a new part this often: 10min, 1h, 1d, 100MB")
    add("--record", metavar="FILE", help="also keep the sound, as .flac or .wav, on the log's clock")
    add("--osc", metavar="HOST:PORT", help="also send pitch and partials as Open Sound Control messages")
    add = parser.add_argument_group("keeping a log small").add_argument
    add("--max-peaks", dest="kept_peaks", type=count, metavar="N", help="keep each frame's strongest peaks")
    add("--min-level", type=float, metavar="DB", help="drop weaker peaks, as in --min-level -60")
    add("--band", type=options.frequency_band, metavar="LOW:HIGH", help="drop peaks outside this band, in Hz")
    add("--interval", type=number, metavar="SECONDS", help="keep one frame in this time")
    add = parser.add_argument_group("raw PCM").add_argument
    add("--rate", type=count, metavar="HZ", help="the sample rate of an input that has no header")
    add(
        "--encoding",
        metavar="NAME",
        help="s16le (the default), s24le (3 bytes), S24_LE (4), s32le, f32le, u8 and others",
    )
    add("--channel-count", type=count, metavar="N", help="how many channels are interleaved (default: 1)")
    options.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Log one input, or each of several."""
    if args.files and args.device is not None:
        raise SettingsError("--device is for the microphone; give either it or a file")
    if sys.platform == "win32":  # whose shells leave wildcards to the program
        args.files = [found for name in args.files for found in _expand_wildcards(name)]
    job = _make_job(args)
    now = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime())
    output = args.output and args.output.replace("{time}", now)
    to_folder = bool(output) and (os.path.isdir(output) or output.endswith(("/", os.sep)))
    if to_folder and args.files in ([], ["-"]):
        raise SettingsError(f"{output} is a folder; name a file in it, such as {os.path.join(output, '{time}.csv')}")
    idle_flags.ignore(args, idle_flags.SCREEN_NAMES, "a log always has English names with sharps")
    if args.pitch and not args.osc:
        idle_flags.ignore(args, "--max-peaks --min-level --band", "they choose peaks, and a pitch log has none")
    if to_folder or len(args.files) > 1 or any(map(os.path.isdir, args.files)):
        if args.record is not None:
            raise SettingsError("--record keeps the sound of one input; name one file and one log, or leave it out")
        return _log_batch(job, args.files, output)
    path = None if output in (None, "-") else Path(output)
    if args.record is not None:
        job = replace(job, record=Path(args.record.replace("{time}", now)))
    idle_flags.ignore_force(args, has_file=path or job.record)
    if path is None and args.format == "sdif" and sys.stdout.isatty():
        raise SettingsError("SDIF is not text; name a file with -o, or pipe it to a program")
    return _log_single(job, args.files[0] if args.files else None, path)


def _expand_wildcards(name: str) -> list[str]:
    """Brackets are part of a name on Windows. A name that matches nothing is kept, to be reported as missing."""
    has_wildcards = "*" in name or "?" in name
    return (has_wildcards and sorted(glob.glob(name.replace("[", "[[]")))) or [name]


def _log_single(job: "LogJob", file: str | None, path: Path | None) -> int:
    from rtsinus.cli.log_status import StatusLine
    from rtsinus.jobs.log.single import log_one

    result = log_one(job, file, path, StatusLine)
    return SIGNALLED + result.stopped_by if result.stopped_by else 0


def _log_batch(job: "LogJob", names: list[str], output: str | None) -> int:
    from rtsinus.cli.progress import BarReporter
    from rtsinus.jobs.log.batch import log_many

    logged, total, problems, stopped_by = log_many(job, names, output, BarReporter())
    if not total:
        return 1
    say(f"logged {logged} of {total} files" + (" before being stopped" if stopped_by else ""))
    return SIGNALLED + stopped_by if stopped_by else int(logged < total or bool(problems))


def _make_job(args: argparse.Namespace) -> "LogJob":
    from rtsinus.jobs.log.job import LogJob
    from rtsinus.logs.output import identify
    from rtsinus.logs.writing.rotation import parse_rotation
    from rtsinus.logs.writing.selection import Selection
    from rtsinus.logs.writing.writer import LogOptions
    from rtsinus.tracking.settings import HIGHEST_RATE_HZ

    setup = options.resolve(args, unattended=True)
    band_hz = args.band
    if band_hz and band_hz[1] == math.inf:  # which the metadata's JSON cannot hold
        band_hz = band_hz[0], HIGHEST_RATE_HZ / 2
    log_options = LogOptions(
        pitch=args.pitch,
        format=args.format,
        selection=Selection(
            max_peaks=args.kept_peaks, min_level_db=args.min_level, band_hz=band_hz, interval_s=args.interval
        ),
        rotation=None if args.rotate is None else parse_rotation(args.rotate),
        force=args.force,
        inputs=identify(*filter(None, (args.preset, args.temperament, args.keyboard_map))),
    )
    return LogJob(
        settings=replace(setup.settings, max_peaks=max(setup.settings.max_peaks, args.kept_peaks or 0)),
        tuning=setup.tuning,
        options=log_options,
        clock_ppm=None if args.files else setup.clock_ppm,
        device=args.device,
        channel=args.channel,
        start_s=args.start,
        duration_s=args.duration,
        layout=_raw_layout(args),
        osc=args.osc,
    )


def _raw_layout(args: argparse.Namespace) -> "Layout | None":
    from rtsinus.audio.files.wav import raw_layout

    if (args.rate, args.encoding, args.channel_count) == (None, None, None):
        return None
    if not args.files:
        raise SettingsError("--rate, --encoding and --channel-count describe raw PCM; name a file, or - for a pipe")
    if args.rate is None:
        raise SettingsError("raw PCM needs its rate, as in --rate 48000")
    return raw_layout(args.rate, args.encoding or "s16le", args.channel_count or 1)
