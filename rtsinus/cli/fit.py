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

import numpy as np

from rtsinus.audio.inputs import open_source
from rtsinus.audio.source import Source
from rtsinus.cli.messages import say
from rtsinus.cli.options import counting_number, positive_number
from rtsinus.errors import RtsinusError, SettingsError
from rtsinus.fit import Sinusoid, find_sinusoids, synthesize
from rtsinus.fit.checks import MAX_SINUSOIDS, check_band
from rtsinus.fit.nonlinear import DEFAULT_MAX_COUNT

JSON_VERSION = 1
DEFAULT_DURATION_S = 10.0
MAX_SAMPLES = 3_000_000  # a minute at 48 kHz; no real tone holds still for longer
PLOT_SUFFIXES = (".png", ".jpg", ".jpeg")
# An attack is in the way if the residual is within 20 dB of the sound, and most of it comes before the attack's end.
_POOR_FIT, _ATTACK_SHARE, _ATTACK_S = 0.01, 0.5, 0.1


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
    add("--band", type=_band, metavar="LOW:HIGH", help="look only between these frequencies, in Hz")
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
    with open_source(args.file, channel=args.channel) as source:
        rate_hz, band_hz = source.rate_hz, check_band(args.band, source.rate_hz)
        start_s, samples = _read_stretch(source, args.start, args.duration)
    sinusoids = find_sinusoids(samples, rate_hz, band_hz=band_hz, decaying=args.decay, max_count=args.max_count)
    fitted = synthesize(sinusoids, len(samples), rate_hz)
    duration_s = len(samples) / rate_hz
    if args.json:
        stretch = {"rate_hz": rate_hz, "start_s": start_s, "duration_s": duration_s, "band_hz": band_hz}
        print(json.dumps({"version": JSON_VERSION, **stretch, "sinusoids": list(map(asdict, sinusoids))}, indent=2))
    else:
        count = f"{len(sinusoids) or 'No'} sinusoid{'s' * (len(sinusoids) != 1)}"
        print("\n".join([f"{count} from {start_s:g} to {start_s + duration_s:g} s", *_table(sinusoids)]), flush=True)
    if sinusoids and not args.band and (delay_s := _attack_end_s(samples, samples - fitted, rate_hz)):
        say(f"the stretch holds an attack, which sinusoids fit poorly; try --start {start_s + delay_s:.2f}")
    if args.plot is not None:
        try:
            from rtsinus.gui.fit_plot import plot_fit
        except ImportError as error:
            raise RtsinusError(f"--plot needs Qt, which will not load ({error}); install what it names") from error
        plot_fit(
            samples,
            sinusoids,
            rate_hz,
            start_s=start_s,
            band_hz=args.band and band_hz,
            name=source.name,
            path=args.plot,
        )
    return 0


def _read_stretch(source: Source, start_s: float, duration_s: float | None) -> tuple[float, np.ndarray]:
    """Return the time of the first sample of the stretch, and its samples."""
    longest_s = MAX_SAMPLES / source.rate_hz
    if duration_s and min(duration_s, (source.duration_s or math.inf) - start_s) > longest_s:
        raise SettingsError(f"--duration {duration_s:g} is too long to fit at once; use {int(longest_s)} s at most")
    first = round(start_s * source.rate_hz)
    wanted = round(min(duration_s or DEFAULT_DURATION_S, longest_s) * source.rate_hz)
    position = 0
    blocks: list[np.ndarray] = [np.zeros(0)]
    if source.seekable and first:
        source.seek(start_s)
        position = first
    to_read = first - position + wanted + 1  # one more shows whether the sound goes on
    for block in source.blocks(to_read / source.rate_hz):
        if position + len(block) > first:
            blocks.append(block[max(first - position, 0) :])
        position += len(block)
    samples = np.concatenate(blocks)
    for notice in source.take_notices():
        say(notice)
    if not len(samples):
        end_s = source.duration_s or position / source.rate_hz
        raise SettingsError(f"{source.name} ends at {end_s:g} s; use {'an earlier --start' if first else 'more sound'}")
    if duration_s and len(samples) < wanted:
        say(f"{source.name} ends at {position / source.rate_hz:g} s; fitting up to there")
    if not duration_s and len(samples) > wanted:
        say(f"fitting {wanted / source.rate_hz:g} s only; choose the stretch with --start and --duration")
    return first / source.rate_hz, samples[:wanted]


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


def _attack_end_s(samples: np.ndarray, residual: np.ndarray, rate_hz: float) -> float | None:
    """Return the time into the stretch at which an attack is over, if there is one that spoils the fit."""
    magnitudes = np.abs(samples - samples.mean())
    end = int(np.argmax(magnitudes > magnitudes.max() / 2)) + round(_ATTACK_S * rate_hz)
    misfit = (residual - residual.mean()) ** 2
    is_poor = misfit.mean() > _POOR_FIT * samples.var()
    is_early = misfit[:end].sum() > _ATTACK_SHARE * misfit.sum() and 2 * end < len(samples)
    return end / rate_hz if is_poor and is_early else None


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


def _band(text: str) -> tuple[float, float]:
    try:
        low, high = text.split(":")
        return float(low or 0), float(high or math.inf)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a band in Hz, such as 430:450") from None
