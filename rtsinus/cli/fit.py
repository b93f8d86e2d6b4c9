"""Find the sinusoids in a stretch of sound, and measure each as finely as the noise allows.

Amplitudes and phases are those at the start of the stretch. Each ± is one standard error.

  rtsinus fit piano.wav --start 0.2 --duration 1.5 --band 430:450
"""

import argparse
import json
import math
import os
from dataclasses import asdict
from pathlib import Path

from rtsinus.cli.idle_flags import ignore_force
from rtsinus.cli.messages import LineReporter, say
from rtsinus.cli.options import counting_number, frequency_band, positive_number
from rtsinus.errors import RtsinusError, SettingsError
from rtsinus.fit import Sinusoid
from rtsinus.fit.checks import MAX_SINUSOIDS
from rtsinus.fit.nonlinear import DEFAULT_MAX_COUNT
from rtsinus.jobs.fit.stretch import DEFAULT_DURATION_S, StretchFit, fit_stretch

JSON_VERSION = 1
PLOT_SUFFIXES = (".png", ".jpg", ".jpeg")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `rtsinus fit`."""
    add = parser.add_argument
    add("file", metavar="FILE", help="a sound file, or - for standard input")
    add("--start", type=_time, default=0.0, metavar="SECONDS", help="where the stretch begins (default: 0)")
    add(
        "--duration",
        type=positive_number,
        metavar="SECONDS",
        help=f"its length (default: the rest, up to {DEFAULT_DURATION_S:g})",
    )
    add("--band", type=frequency_band, metavar="LOW:HIGH", help="look only between these frequencies, in Hz")
    add("--channel", type=counting_number, metavar="N", help="the channel to read, from 1")
    add(
        "--decay",
        action=argparse.BooleanOptionalAction,
        help="fit decaying or steady sinusoids (default: whichever the sound shows)",
    )
    add(
        "--max-count",
        type=counting_number,
        default=DEFAULT_MAX_COUNT,
        metavar="N",
        help=f"the most sinusoids to fit; the strongest are kept (default: {DEFAULT_MAX_COUNT})",
    )
    add("--json", action="store_true", help="print JSON instead of a table")
    add(
        "--plot",
        nargs="?",
        const="",
        metavar="PICTURE",
        help=f"draw spectrum, fit and residual in a window, or to a file ({', '.join(PLOT_SUFFIXES)})",
    )
    add("--force", action="store_true", help="replace the picture if it exists")


def run(args: argparse.Namespace) -> int:
    """Fit the stretch, print the sinusoids, and plot them if asked."""
    if args.max_count > MAX_SINUSOIDS:
        raise SettingsError(f"--max-count is {args.max_count}; use {MAX_SINUSOIDS} at most")
    if args.plot:
        _check_picture(Path(args.plot), args.file, force=args.force)
    ignore_force(args, has_file=args.plot)
    fit = fit_stretch(
        args.file,
        start_s=args.start,
        duration_s=args.duration,
        band_hz=args.band,
        channel=args.channel,
        decaying=args.decay,
        max_count=args.max_count,
        reporter=LineReporter(),
    )
    (_print_json if args.json else _print_table)(fit)
    if fit.attack_end_s:
        say(f"the stretch holds an attack, which sinusoids fit poorly; try --start {fit.attack_end_s:.2f}")
    if args.plot is not None:
        try:
            from rtsinus.gui.fit_plot import plot_fit
        except ImportError as error:
            raise RtsinusError(f"--plot needs Qt, which will not load ({error}); install what it names") from error
        plot_fit(
            fit.samples,
            fit.sinusoids,
            fit.rate_hz,
            start_s=fit.start_s,
            band_hz=args.band and fit.band_hz,
            name=fit.name,
            path=args.plot,
        )
    return 0


def _print_json(fit: StretchFit) -> None:
    stretch = {"rate_hz": fit.rate_hz, "start_s": fit.start_s, "duration_s": fit.duration_s, "band_hz": fit.band_hz}
    print(json.dumps({"version": JSON_VERSION, **stretch, "sinusoids": list(map(asdict, fit.sinusoids))}, indent=2))


def _print_table(fit: StretchFit) -> None:
    count = f"{len(fit.sinusoids) or 'No'} sinusoid{'s' * (len(fit.sinusoids) != 1)}"
    heading = f"{count} from {fit.start_s:g} to {fit.start_s + fit.duration_s:g} s"
    print("\n".join([heading, *_table(fit.sinusoids)]), flush=True)


def _table(sinusoids: list[Sinusoid]) -> list[str]:
    if not sinusoids:
        return []
    columns = [
        _column("frequency, Hz", [(each.frequency_hz, each.frequency_sigma_hz) for each in sinusoids]),
        _column("amplitude, dB", [(each.amplitude_db, each.amplitude_sigma_db) for each in sinusoids]),
        _column("phase, rad", [(each.phase_rad, each.phase_sigma_rad) for each in sinusoids]),
    ]
    if any(each.decay_sigma_db_per_s for each in sinusoids):
        columns.append(_column("decay, dB/s", [(each.decay_db_per_s, each.decay_sigma_db_per_s) for each in sinusoids]))
    return ["    ".join(row).rstrip() for row in zip(*columns, strict=True)]


def _column(heading: str, values: list[tuple[float, float]]) -> list[str]:
    """Write values with the digits that their errors support, and their decimal points in line."""
    rows = []
    for value, sigma in values:
        decimals = min(max(math.ceil(math.log10(3 / sigma)), 0), 9) if sigma else 0
        whole, point, fraction = f"{value:z.{decimals}f}".partition(".")
        rows.append((whole, point + fraction, f"± {sigma:.{decimals}f}" if sigma else ""))
    widths = [max(map(len, parts)) for parts in zip(*rows, strict=True)]
    cells = [f"{whole:>{widths[0]}}{fraction:<{widths[1]}} {sigma:<{widths[2]}}" for whole, fraction, sigma in rows]
    return [cell.center(max(len(heading), len(cells[0]))) for cell in (heading, *cells)]


def _check_picture(path: Path, sound: str, *, force: bool) -> None:
    if path.suffix.lower() not in PLOT_SUFFIXES:
        raise SettingsError(f"cannot draw to {path}; use a name that ends in {', '.join(PLOT_SUFFIXES)}")
    if not path.parent.is_dir():
        raise SettingsError(f"there is no folder named {path.parent}; make it, or draw somewhere else")
    if path.exists() and os.path.exists(sound) and path.samefile(sound):
        raise SettingsError(f"{path} is the sound being fitted; draw to another name")
    if os.path.lexists(path) and not force:
        raise SettingsError(f"{path} exists; choose another name, or replace it with --force")


def _time(text: str) -> float:
    try:
        if 0 <= float(text) < 1e9:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a time in seconds, such as 0.5")
